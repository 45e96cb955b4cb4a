import numpy as np
import pytest
import toys
from cascades import ieee39
from papers import COVARIANCE, MEAN, SLOPES
from scipy import integrate, stats

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate
from quakerisk.selection.published.deterministic import expected_feasibility
from quakerisk.selection.published.stochastic import medoids
from quakerisk.sources.draws import Draws

SOURCE = stats.multivariate_normal(MEAN, COVARIANCE)
HAZARD = qr.ParametricHazard({("mag", "ln_r"): SOURCE}, rate=1)
SPREAD = SLOPES @ COVARIANCE @ SLOPES


def lognormal(sigma, calls=None):
    def loss(theta, rng):
        if calls is not None:
            calls.append(len(theta))
        return np.exp(theta @ SLOPES + sigma * rng.standard_normal(len(theta)))

    return loss


def exact(loss, sigma):
    """The distribution of the parameters given the loss, whose mean is the scenario."""
    pull = COVARIANCE @ SLOPES / (SPREAD + sigma**2)
    covariance = COVARIANCE - np.outer(pull, COVARIANCE @ SLOPES)
    return stats.multivariate_normal(MEAN + pull * (np.log(loss) - SLOPES @ MEAN), covariance, allow_singular=True)


def qualities(found, sigma):
    laws = [exact(loss, sigma) for loss in found.scenarios["loss"]]
    chosen = found.scenarios[["mag", "ln_r"]].to_numpy()
    return np.array([law.pdf(theta) / law.pdf(law.mean) for law, theta in zip(laws, chosen, strict=True)])


def test_the_exact_answer_is_the_papers():
    assert exact(3.1859, 1).mean == pytest.approx([7.561, 3.072], abs=1e-3)


@pytest.mark.parametrize("method", ["published", None])
def test_a_nearly_deterministic_loss_gets_the_constrained_optimum(method):
    calls = []
    found = qr.select_scenarios(HAZARD, lognormal(0.01, calls), [20, 100], seed=1, method=method, max_evaluations=1000)
    assert found.sobol_index > 0.99
    assert sum(calls) == found.evaluations <= 1000
    assert found.scenarios["converged"].all()
    for row in found.scenarios.itertuples():
        assert [row.mag, row.ln_r] == pytest.approx(exact(row.loss, 0).mean, abs=0.03)
        true_ln_loss = SLOPES @ MEAN + np.sqrt(SPREAD) * stats.norm.isf(1 / row.return_period)
        assert abs(np.log(row.loss) - true_ln_loss) < 4 * row.loss_standard_error / row.loss


def test_a_deterministic_loss_by_exceedance_may_be_the_mode():
    found = qr.select_scenarios(HAZARD, lognormal(0), losses=[0.01, 1], seed=1, approach="exceedance")
    assert found.scenarios[["mag", "ln_r"]].to_numpy() == pytest.approx(np.array([MEAN, exact(1, 0).mean]), abs=0.03)


def test_the_stochastic_branch_shares_its_budget_among_return_periods():
    calls = []
    method = qr.PublishedContinuous(steps=10, kernel="lognormal")
    found = qr.select_scenarios(HAZARD, lognormal(1, calls), [50, 100], seed=1, method=method)
    assert found.sobol_index < 0.98
    assert 9900 < sum(calls) == found.evaluations <= 10_000
    # Within one standard deviation of the parameters given the loss.
    assert qualities(found, 1).min() > np.exp(-0.5)


def test_the_default_pins_down_the_loss_and_the_scenario():
    found = qr.select_scenarios(HAZARD, lognormal(1), [100], seed=1)
    scenario = found.scenarios.iloc[0]
    assert scenario["loss"] == pytest.approx(3.1859, abs=4 * scenario["loss_standard_error"])
    plain = qr.simulate(HAZARD.sample(found.evaluations, seed=1), lognormal(1), seed=1)
    assert scenario["loss_standard_error"] < plain.return_period_losses([100])["standard_error"][0]
    assert qualities(found, 1)[0] > 0.85
    assert found.evaluations <= 10_000


def test_the_sobol_index_of_a_sum_of_normals():
    hazard = qr.ParametricHazard({"a": stats.norm(20, 2), "b": stats.Normal(), "c": 5}, rate=1)
    found = qr.select_scenarios(hazard, lambda x, rng: x.sum(axis=1) + rng.normal(size=len(x)), [10], seed=1)
    # A variance from 100 weighted pairs has a relative error of about 0.17.
    assert found.sobol_index == pytest.approx(5 / 6, abs=3 * 0.17 / 6)
    assert found.scenarios["c"][0] == 5


def test_expected_feasibility_is_its_integral():
    for mean, deviation in ((0, 1), (0.7, 0.5), (-3, 2)):
        law, reach = stats.norm(mean, deviation), 2 * deviation
        integral = integrate.quad(lambda u, law=law, reach=reach: (reach - abs(u)) * law.pdf(u), -reach, reach)[0]
        assert expected_feasibility(np.array([mean]), np.array([deviation]))[0] == pytest.approx(integral)


def test_medoids_are_the_central_members_of_clear_clusters():
    points = np.array([0, 0.1, 0.3, 10, 10.2, 10.3])[:, None]
    assert sorted(medoids(points, 2, np.random.default_rng(0))) == [1, 4]


def test_the_ieee_example_against_brute_force():
    hazard, model, *_ = ieee39()
    plain = qr.simulate(hazard.sample(300_000, seed=0), model, seed=0)
    loss = plain.at_return_period(100)
    found = [qr.select_scenarios(hazard, model, [100], seed=1, method=m).scenarios for m in (None, "published")]
    for scenarios in found:
        assert scenarios["loss"][0] == pytest.approx(loss, abs=4 * scenarios["loss_standard_error"][0])
    # A factorial design over the events that cause about that loss, and the two answers.
    causes = hazard.points_of(plain.catalog)[np.abs(plain.losses - loss) < 0.05]
    levels = np.quantile(causes, [0.15, 0.35, 0.55, 0.75], axis=0).T
    design = np.stack(np.meshgrid(*levels), axis=-1).reshape(-1, 4)
    points = np.vstack([*(scenarios[hazard._random_names] for scenarios in found), design])
    events = hazard.catalog_at(points, np.ones(len(points)))
    rows, samples = np.divmod(np.arange(len(points) * 3000), 3000)
    drawn = evaluate(model, Draws(events, rows, samples, 0, shared=True), Run(2)).reshape(len(points), -1)
    objective = stats.norm(loss, 0.03).pdf(drawn).mean(axis=1) * events.density
    assert objective[0] > 0.85 * objective.max()
    assert objective[1] > np.exp(-1) * objective.max()


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"a": stats.poisson(3)}, "'a'.*continuous"),
        ({"a": stats.beta}, "'a'.*with its parameters"),
        ({"a": SOURCE}, "1 continuous"),
        ({"a": 1.0}, "none is random"),
    ],
)
def test_bad_distributions_are_named(parameters, words):
    with pytest.raises(qr.InputError, match=words):
        qr.ParametricHazard(parameters, rate=1)


def test_a_budget_too_small_and_a_plain_catalog_are_refused():
    with pytest.raises(qr.InputError, match="Add at least"):
        qr.select_scenarios(HAZARD, lognormal(1), [10], seed=1, method="published", max_evaluations=300)
    with pytest.raises(qr.InputError, match="needs distributions"):
        qr.select_scenarios(
            qr.Catalog({"a": range(99)}, 1), lognormal(1), [10], seed=1, method=qr.PublishedContinuous()
        )


def test_a_loss_in_steps_gets_the_likeliest_event_of_its_step():
    hazard = qr.ParametricHazard({"a": stats.norm(), "b": stats.norm()}, rate=1)
    found = qr.select_scenarios(hazard, lambda x, rng: np.floor(np.maximum(x.sum(axis=1), 0)), [100], seed=1).scenarios
    assert found["loss"][0] == 3
    assert stats.norm.pdf(found[["a", "b"]]).prod() > 0.9 * stats.norm.pdf(1.5) ** 2


def test_earthquakes_may_have_constant_places_but_no_impossible_tails():
    given = {"mag": stats.uniform(6, 2), "lon": -71.7, "lat": -33, "depth_km": 30, "tectonic_region": "interface"}
    found = qr.select_scenarios(qr.ParametricHazard(given, 0.1), toys.stock(), [100], seed=1, max_evaluations=1500)
    assert 6 < found.scenarios["mag"][0] < 8
    with pytest.raises(qr.InputError, match=r"depth_km.*truncnorm"):
        qr.ParametricHazard(given | {"depth_km": stats.norm(12, 3.3)}, 0.1)
    with pytest.raises(qr.InputError, match="strike"):
        qr.ParametricHazard(given | {"dip": 30, "length_km": 40, "width_km": 10}, 0.1)
