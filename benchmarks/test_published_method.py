"""The published method of 2024, on the paper's examples and on Valparaíso.

Quality is the true objective at the chosen event over the best in the catalog.
"""

import numpy as np
import pytest
from agreement import assert_as_claimed, median_over_seeds, scatter_pct, std_over_seeds
from papers import MagnitudeAlone, MagnitudeAndDistance
from valparaiso_reference import distance_from_centre_km

import quakerisk as qr

pytestmark = pytest.mark.quality

RETURN_PERIODS = [50, 100, 500, 1000]
SEEDS = range(10)

# The claims of docs/measurements.md, for each return period.
MEDIAN_QUALITY = {"gaussian": [0.95, 0.92, 0.77, 0.64], "lognormal": [0.97, 0.96, 0.88, 0.66]}
MEDIAN_QUALITY_OF_SECTION_4_1 = 0.88
MEDIAN_MAG = {"uniform-magnitude": [6.6, 6.7, 6.9, 7.0], "focused": [6.5, 6.6, 7.1, 7.2]}
MEDIAN_DISTANCE_KM = {"uniform-magnitude": [30, 22, 22, 27], "focused": [12, 13, 16, 15]}
LOSS_SCATTER_PCT = {"uniform-magnitude": [18.2, 12.9, 14.2, 11.5], "focused": [3.5, 2.0, 1.4, 1.5]}


def over_seeds(function):
    return np.array([function(seed) for seed in SEEDS])


@pytest.mark.parametrize("kernel", ["gaussian", "lognormal"])
def test_section_4_2(once, say, kernel):
    method = qr.Published(kernel=kernel, evaluations_per_event=10, max_rounds=40)

    def quality(seed):
        problem = MagnitudeAndDistance(seed)
        found = qr.select_scenarios(problem.catalog, problem.loss, RETURN_PERIODS, seed=seed, method=method)
        return problem.quality(found.scenarios)

    qualities = once(over_seeds, quality)
    say(f"Section 4.2, {kernel}: median quality {median_over_seeds(qualities).round(2)}, worst {qualities.min():.2f}")

    assert_as_claimed(qualities, median_over_seeds, MEDIAN_QUALITY[kernel], last_digit=0.01)


def test_section_4_1(once, say):
    method = qr.Published(
        kernel="lognormal", neighbours=70, events_per_round=5, evaluations_per_event=10, max_rounds=40
    )

    def quality(seed):
        problem = MagnitudeAlone(seed)
        found = qr.select_scenarios(problem.catalog, problem.loss, losses=problem.target, seed=seed, method=method)
        return problem.quality(found.scenarios)

    qualities = once(over_seeds, quality)
    say(f"Section 4.1, lognormal: median quality {np.median(qualities):.2f}, worst {qualities.min():.2f}")

    assert_as_claimed(qualities, np.median, MEDIAN_QUALITY_OF_SECTION_4_1, last_digit=0.01)


@pytest.mark.parametrize("sampling", ["uniform-magnitude", "focused"])
def test_valparaisos_spread(valparaiso, once, say, sampling):
    sources, stocks = valparaiso
    stock = stocks["sampled"]

    def scenarios(seed):
        catalog = sources.sample(20_000, seed=seed, sampling=sampling, rupture="point", near=stock)
        found = qr.select_scenarios(catalog, stock, RETURN_PERIODS, seed=seed, method="published").scenarios
        return found["mag"], distance_from_centre_km(found), found["loss"]

    # Each has a row for each seed, and a column for each return period.
    mag, away_km, loss = once(over_seeds, scenarios).transpose(1, 0, 2)
    say(f"Valparaíso, {sampling}: magnitude {median_over_seeds(mag).round(1)} ± {std_over_seeds(mag).round(2)}")
    say(f"  distance: median {median_over_seeds(away_km).round()} km, at most {away_km.max(axis=0).round()} km")
    say(f"  losses scatter by {scatter_pct(loss).round(1)} %")

    assert_as_claimed(mag, median_over_seeds, MEDIAN_MAG[sampling], last_digit=0.1)
    assert_as_claimed(away_km, median_over_seeds, MEDIAN_DISTANCE_KM[sampling], last_digit=1)
    assert_as_claimed(loss, scatter_pct, LOSS_SCATTER_PCT[sampling], last_digit=0.1)
