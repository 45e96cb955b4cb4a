import numpy as np
import pandas as pd
import pytest
from papers import MagnitudeAlone, MagnitudeAndDistance

import quakerisk as qr
from quakerisk.sources.sphere import distance_km

PERIODS = [50, 100, 500, 1000]


@pytest.mark.parametrize("approach", ["occurrence", "exceedance"])
def test_section_4_2(approach):
    method, qualities = qr.Published(kernel="lognormal", evaluations_per_event=10), []
    for seed in range(3):
        problem = MagnitudeAndDistance(seed)
        found = qr.select_scenarios(problem.catalog, problem.loss, PERIODS, seed=seed, approach=approach, method=method)
        scenarios = found.scenarios
        assert scenarios["converged"].all()
        misses = abs(scenarios["loss"] - problem.exact_loss(np.array(PERIODS)))
        assert (misses < 4 * scenarios["loss_standard_error"]).all()
        qualities.extend(problem.quality(scenarios, approach))
    # An independent implementation has medians from 0.81 to 0.95 with this kernel.
    assert np.median(qualities) > 0.81


def test_section_4_1():
    method = qr.Published(
        kernel="lognormal", neighbours=70, events_per_round=5, evaluations_per_event=10, max_rounds=25
    )
    qualities = []
    for seed in range(5):
        problem = MagnitudeAlone(seed)
        found = qr.select_scenarios(problem.catalog, problem.loss, losses=[problem.target], seed=seed, method=method)
        qualities.extend(problem.quality(found.scenarios))
    # The third mode is 0.79 of the top.
    assert np.median(qualities) > 0.79


def test_valparaiso_is_near_brute_force(valparaiso):
    sources, stocks = valparaiso
    catalog = sources.sample(20_000, seed=1, rupture="point", near=stocks["expected"])
    scenarios = qr.select_scenarios(catalog, stocks["expected"], PERIODS, seed=1, method="published").scenarios
    assert (scenarios["tectonic_region"] == "interface").all()
    # Brute force finds these within 30 km; events 0.2 units or 20 km from them still score 0.9.
    # From seed to seed, the method's magnitudes have a standard deviation of up to 0.18.
    excess = scenarios["mag"] - [6.5, 6.7, 7.0, 7.3]
    assert abs(excess.mean()) < 0.2
    assert excess.abs().max() < 3 * 0.18
    assert (distance_km(scenarios["lon"], scenarios["lat"], -71.57, -33.03) < 50).all()


def test_threads_change_nothing_and_the_budget_holds():
    problem, calls = MagnitudeAndDistance(1, size=1000), []

    def loss(theta, rng):
        calls.append(len(theta))
        return problem.loss(theta, rng)

    options = {"seed": 1, "method": "published", "max_evaluations": 1170}
    one, two = (qr.select_scenarios(problem.catalog, loss, [20, 50], threads=n, **options) for n in (1, 2))
    pd.testing.assert_frame_equal(one.scenarios, two.scenarios, check_exact=True)
    assert 1000 < sum(calls) / 2 == one.evaluations <= 1170
    assert not one.scenarios["converged"].any()
    assert sum("before it converged" in warning for warning in one.warnings) == 2
