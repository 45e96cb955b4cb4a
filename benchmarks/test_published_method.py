"""Quality is the true objective at the chosen event over the best in the catalog."""

import numpy as np
import pytest
from papers import MagnitudeAlone, MagnitudeAndDistance

import quakerisk as qr
from quakerisk.sources.sphere import distance_km

pytestmark = pytest.mark.quality

PERIODS, SEEDS = [50, 100, 500, 1000], range(10)


def over_seeds(benchmark, function):
    return np.array(benchmark.pedantic(lambda: [function(seed) for seed in SEEDS], rounds=1))


@pytest.mark.parametrize("kernel", ["gaussian", "lognormal"])
def test_section_4_2(benchmark, say, kernel):
    def quality(seed):
        problem = MagnitudeAndDistance(seed)
        method = qr.Published(kernel=kernel, evaluations_per_event=10, max_rounds=40)
        return problem.quality(
            qr.select_scenarios(problem.catalog, problem.loss, PERIODS, seed=seed, method=method).scenarios
        )

    qualities = over_seeds(benchmark, quality)
    say(f"Section 4.2, {kernel}: median quality {np.median(qualities, axis=0).round(2)}, worst {qualities.min():.2f}")


def test_section_4_1(benchmark, say):
    def quality(seed):
        problem = MagnitudeAlone(seed)
        method = qr.Published(
            kernel="lognormal", neighbours=70, events_per_round=5, evaluations_per_event=10, max_rounds=40
        )
        found = qr.select_scenarios(problem.catalog, problem.loss, losses=problem.target, seed=seed, method=method)
        return problem.quality(found.scenarios)

    qualities = over_seeds(benchmark, quality)
    say(f"Section 4.1, lognormal: median quality {np.median(qualities):.2f}, worst {qualities.min():.2f}")


@pytest.mark.parametrize("sampling", ["uniform-magnitude", "focused"])
def test_valparaisos_spread(valparaiso, benchmark, say, sampling):
    sources, stock = valparaiso[0], valparaiso[1]["sampled"]

    def scenarios(seed):
        catalog = sources.sample(20_000, seed=seed, sampling=sampling, rupture="point", near=stock)
        found = qr.select_scenarios(catalog, stock, PERIODS, seed=seed, method="published").scenarios
        return found["mag"], distance_km(found["lon"], found["lat"], -71.57, -33.03), found["loss"]

    mag, away_km, loss = over_seeds(benchmark, scenarios).transpose(1, 0, 2)
    say(f"Valparaíso, {sampling}: magnitude {np.median(mag, axis=0).round(1)} ± {mag.std(axis=0, ddof=1).round(2)}")
    say(f"  distance: median {np.median(away_km, axis=0).round()} km, at most {away_km.max(axis=0).round()} km")
    say(f"  losses scatter by {(100 * loss.std(axis=0, ddof=1) / loss.mean(axis=0)).round(1)} %")
