import numpy as np
import portfolios as toy
import pytest
import toys
from scipy import stats
from scipy.spatial.distance import pdist

import quakerisk as qr
from quakerisk.uncertainty.designs import DESIGNS, maximin_hypercube


def ishigami(points):
    x, y, z = (np.pi * (2 * points - 1)).T
    return np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2


# The partial variances of Ishigami's function with a = 7 and b = 0.1: of x, of y, and of x with z.
PARTS = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)])


@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_is_unbiased_and_spends_its_budget(design):
    counted = []

    def corner(points):
        counted.append(len(points))
        return 5.0 * (points[:, 0] > 0.9) * points[:, 1] + points[:, 2]

    found = qr.estimate_mean(corner, dimensions=3, n=256, designs=design, repetitions=100, seed=1).iloc[0]
    assert found["mean"] == pytest.approx(0.75, abs=4 * found["mean_error"])
    assert found["standard_error_low"] < found["standard_error"] < found["standard_error_high"]
    assert sum(counted) == 25_600


def test_errors_are_those_of_theory():
    found = qr.estimate_mean(ishigami, dimensions=3, n=512, designs=DESIGNS[:2], repetitions=200, seed=1)
    # A Latin hypercube leaves only what does not add over the factors (Stein 1987).
    expected = np.sqrt(np.array([PARTS.sum(), PARTS[2]]) / 512)
    assert found["standard_error"].to_numpy() == pytest.approx(expected, rel=4 / np.sqrt(400))
    widths = (found["standard_error_high"] - found["standard_error_low"]) / found["standard_error"]
    assert widths.to_numpy() == pytest.approx(2 * 1.96 / np.sqrt(400), rel=0.3)


def test_stratifying_beats_monte_carlo_on_a_step():
    def step(points):
        return (points[:, 1] > 0.3) * points[:, 1]

    found = qr.estimate_mean(step, dimensions=2, n=2048, designs=DESIGNS, seed=1)
    assert (found["standard_error_high"][1:] < found["standard_error_low"][0]).all()


def test_the_hypercube_is_latin_and_spread_out():
    designs = [maximin_hypercube(20, 3, np.random.default_rng(seed)) for seed in range(40)]
    assert (np.sort(np.array(designs) * 20 // 1, axis=1) == np.arange(20)[:, None]).all()
    plain = [pdist(stats.qmc.LatinHypercube(3, rng=seed + 99).random(20)).min() for seed in range(40)]
    maximin = [pdist(points).min() for points in designs]
    assert stats.ttest_ind(maximin, plain, alternative="greater").pvalue < 1e-3


def test_indices_of_the_ishigami_function():
    found = qr.sobol_indices(ishigami, dimensions=3, n=2**15, seed=1)
    exact = {"first_order": [PARTS[0], PARTS[1], 0], "total": [PARTS[0] + PARTS[2], PARTS[1], PARTS[2]]}
    for kind, parts in exact.items():
        widths = found[f"{kind}_high"] - found[f"{kind}_low"]
        assert (np.abs(found[kind] - parts / PARTS.sum()) < widths).all()
        assert widths.max() < 0.04
    grouped = qr.sobol_indices(ishigami, dimensions=3, groups={"xz": [0, 2], "y": [1]}, n=2**15, seed=1)
    share_of_xz = 1 - PARTS[1] / PARTS.sum()
    assert grouped[["first_order", "total"]].iloc[0].tolist() == pytest.approx([share_of_xz] * 2, abs=0.02)


def test_the_intervals_cover_the_exact_indices():
    runs = [qr.sobol_indices(ishigami, dimensions=3, n=400, seed=seed).iloc[1] for seed in range(60)]
    for kind in ("first_order", "total"):
        covered = sum(row[f"{kind}_low"] <= PARTS[1] / PARTS.sum() <= row[f"{kind}_high"] for row in runs)
        assert stats.binomtest(covered, 60, 0.95).pvalue > 1e-3


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("options", [{}, {"dense_limit": 5, "truncation": 2}, {"spatial_correlation": "LothBaker2013"}])
def test_a_scenario_has_the_distribution_of_the_keyed_draws(options):
    models = {"interface": {"MontalvaEtAl2017SInter": 0.8, "YoungsEtAl1997SInter": 0.2}}
    model = toy.realistic_portfolio(toy.varied_locations(12), shaking=qr.GroundMotion(models, vs30=500, **options))
    loss = qr.ScenarioLoss(toy.EVENT, model)
    assert len(loss.groups) == 6
    designed = loss(np.random.default_rng(1).random((20_000, loss.dimensions)))
    assert stats.ks_2samp(designed, qr.sample_losses(toy.EVENT, model, n=20_000, seed=1)[0]).pvalue > 1e-3


def test_a_scenarios_indices_against_enumeration():
    steady = qr.GroundMotion({"all": toy.by_soil}, vs30=500, truncation=0)
    mapping = toy.HEIGHTS.assign(weight=[0.1, 0.3, 0.15, 0.45])
    model = toy.portfolio(None, toy.EIGHTHS, steady, mapping=mapping, damage="expected")
    # By height and quality, which these weights make independent.
    ratios = np.array([[0.375, 0.125], [0.75, 0.5]])
    height_chances = np.array([0.4, 0.6])
    quality_chances = np.array([0.25, 0.75])
    height_variance = np.cov(ratios @ quality_chances, aweights=height_chances, ddof=0)
    quality_variance = np.cov(height_chances @ ratios, aweights=quality_chances, ddof=0)
    parts = np.array([height_variance, quality_variance])
    found = qr.sobol_indices(qr.ScenarioLoss(toy.EVENT, model), n=20_000, seed=1)
    assert found["factor"].tolist() == ["height", "quality"]
    assert (np.abs(found["total"] - parts / parts.sum()) < found["total_high"] - found["total_low"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"designs": "sobol", "n": 100}, "power of two"),
        ({"designs": "sobol", "dimensions": 30_000}, "at most 21,201"),
        ({"designs": "halton"}, "unknown"),
        ({"dimensions": None}, "dimensions"),
        ({"function": lambda points: points}, "one finite number for each row"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(qr.InputError, match=message):
        qr.estimate_mean(**{"function": ishigami, "dimensions": 3, "n": 64, "seed": 1} | options)


def test_a_loss_that_never_varies_has_no_indices():
    with pytest.raises(qr.InputError, match="no variance to share"):
        qr.sobol_indices(qr.ScenarioLoss(toy.EVENT | {"mag": 1}, toy.portfolio(shaking=toys.SHAKING)), n=64, seed=1)
