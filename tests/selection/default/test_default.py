import numpy as np
import pandas as pd
import pytest
import toys
from hard_problems import ChangingScatter, TwoModes, ZerosAndCeiling, Zones
from papers import MagnitudeAlone, MagnitudeAndDistance
from scipy import optimize, stats

import quakerisk as qr
from quakerisk.selection.default.bins import Bins
from quakerisk.selection.default.modes import find_peaks
from quakerisk.selection.default.ordinal import OrdinalModel
from quakerisk.selection.default.regressors import Regressors


@pytest.mark.parametrize("approach", ["occurrence", "exceedance"])
@pytest.mark.parametrize("kind", [MagnitudeAndDistance, ZerosAndCeiling, ChangingScatter, Zones])
def test_quality_against_the_exact_objective(kind, approach):
    problem = kind(1)
    found = qr.select_scenarios(problem.catalog, problem.loss, [100], seed=1, approach=approach, max_evaluations=22_000)
    assert found.evaluations <= 22_000
    assert problem.quality(found.scenarios, approach) > 0.85


def test_section_4_1_has_three_modes():
    problem = MagnitudeAlone(1, size=20_000)
    modes = qr.select_scenarios(problem.catalog, problem.loss, losses=problem.target, seed=1).modes.sort_values("mag")
    # Within its own peak, the objective falls by 15 % about 0.2 units from the top.
    np.testing.assert_allclose(modes["mag"], [1.87, 4.38, 6.86], atol=0.2)
    mass = stats.norm(problem.ln_median(problem.mag), 0.7).pdf(10)
    exact = np.histogram(problem.mag, [0, 3.1, 5.6, 8.1], weights=mass)[0] / mass.sum()
    np.testing.assert_allclose(modes["share"], exact, atol=0.1)


def test_two_modes_are_told_from_one():
    for problem, mode_count in ((TwoModes(1), 2), (MagnitudeAndDistance(1), 1)):
        assert len(qr.select_scenarios(problem.catalog, problem.loss, [100], seed=1).modes) == mode_count


@pytest.mark.parametrize(("saddle", "peaks"), [(0.4, [50, 150]), (0.5, [50])])
def test_a_peak_is_distinct_only_beyond_a_deep_valley(saddle, peaks):
    """The lower peak is 0.75 high, so the valley has to go down to 0.45."""
    x = np.arange(200.0)
    objective = np.interp(x, [0, 50, 100, 150, 199], [0.1, 1, saddle, 0.75, 0.1])
    positions, shares = zip(*find_peaks(x[:, None], objective, np.ones(200)), strict=True)
    assert list(positions) == peaks
    assert shares == pytest.approx([1 / len(peaks)] * len(peaks), abs=0.03)


def test_a_loss_that_recurs_has_a_bin_to_itself():
    losses = np.append(np.arange(1.0, 200), [150.0] * 3)
    bins = Bins.around(150.0, losses)
    assert bins.is_atom
    assert set(losses[bins.bin_of(losses) == bins.target_edge + 1]) == {150}
    assert not Bins.around(150.0, losses[:-1]).is_atom


def test_a_loss_at_its_ceiling_and_a_loss_without_scatter():
    problem = MagnitudeAndDistance(1, size=5000)
    capped = qr.select_scenarios(problem.catalog, lambda t, rng: np.minimum(problem.loss(t, rng), 0.4), [100], seed=1)
    objective = stats.norm(problem.theta @ [0.8, -2], 0.5).sf(np.log(0.4)) * problem.catalog.density
    assert capped.scenarios["loss"].item() == 0.4
    assert objective[capped.scenarios["event_id"].item()] > 0.85 * objective.max()
    exact = qr.select_scenarios(problem.catalog, lambda t, rng: np.exp(t @ [0.8, -2]), losses=0.5, seed=1).scenarios
    assert 0.8 * exact["mag"].item() - 2 * exact["ln_r"].item() == pytest.approx(np.log(0.5), abs=0.1)


def test_the_score_is_the_likelihoods_gradient():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(50, 2))
    bins = Bins(edges=np.array([1.0, 2, 3, 4]), target_edge=2, is_atom=False)
    model = OrdinalModel(Regressors(rich=[x], plain=[x]), bins, by_exceedance=False)
    counts = rng.integers(3, size=(5, 50)).astype(float)
    coefficients = rng.normal(size=model.coefficient_count) / 2

    def ln_likelihood(coefficients):
        return (counts * np.log(model._predict(coefficients).bin_chances)).sum()

    score, _ = model._score_and_information(model._predict(coefficients), counts)
    np.testing.assert_allclose(score, optimize.approx_fprime(coefficients, ln_likelihood), atol=1e-2)


def test_threads_change_nothing_and_added_events_steady_the_losses():
    stock = toys.stock(damage="expected")
    catalog = toys.sources().sample(3000, seed=1)
    one, two = (qr.select_scenarios(catalog, stock, [20, 200], seed=1, threads=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.scenarios, two.scenarios, check_exact=True)
    large_catalog = toys.sources().sample(400_000, seed=2, near=stock)
    reference = qr.simulate(large_catalog, stock, seed=2).return_period_losses([20, 200])
    errors = one.scenarios["loss_standard_error"]
    assert (abs(one.scenarios["loss"] - reference["loss"]) < 4 * np.hypot(errors, reference["standard_error"])).all()
    assert (errors < qr.simulate(catalog, stock, seed=1).return_period_losses([20, 200])["standard_error"]).all()
    assert one.scenarios["mag"].between(one.scenarios["mag_low"], one.scenarios["mag_high"]).all()


def test_a_spent_budget_is_reported():
    problem = MagnitudeAndDistance(1, size=300)
    found = qr.select_scenarios(problem.catalog, problem.loss, [300], seed=1, max_evaluations=300)
    assert (found.evaluations, found.scenarios["converged"].item()) == (300, False)
    assert "before it converged" in found.warnings[-1]


def test_a_catalog_of_labels_alone():
    catalog = qr.Catalog({"kind": ["harmful", "harmless"] * 4500}, rate=1)
    found = qr.select_scenarios(catalog, lambda t, rng: (t[:, 0] == "harmful") * rng.random(len(t)), [50], seed=1)
    assert found.scenarios["kind"].item() == "harmful"
