"""Sparse correlation on synthetic clustered sites: its error, where it pays, and its cost at scale."""

import sys

import numpy as np
import toys
from process import measure
from scipy.spatial import KDTree

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.hazard.correlation.factors import correlation_error, sparse_factors
from quakerisk.hazard.correlation.spatial import Decay, goda_atkinson_2010, heresi_miranda_2019, jayaram_baker_2009
from quakerisk.sources.sphere import positions_km

DECAYS = {
    "Jayaram-Baker, PGA": jayaram_baker_2009(0),
    "Jayaram-Baker, 1 s": jayaram_baker_2009(1),
    "Heresi-Miranda, PGA": heresi_miranda_2019(0),
    "Goda-Atkinson, PGA": goda_atkinson_2010(0),
    "the longest range of the coregional models": Decay(250 / 3),
    "squared exponential, 50 km": Decay(50, 2),
}


def test_error(benchmark, say):
    positions = positions_km(*toys.clustered_sites(200_000))
    positions = positions[KDTree(positions).indices]
    factors, _ = benchmark.pedantic(sparse_factors, (positions, list(DECAYS.values()), Run(2)), rounds=1)
    for (name, decay), factor in zip(DECAYS.items(), factors, strict=True):
        error = correlation_error(factor, positions, decay, probes=100)
        say(f"200,000 sites, {name}: error {error:.3f} with {factor.links.shape[1] - 1} neighbours")


def test_crossover(race, say):
    def draw(size, limit):
        return lambda: qr.sample_residuals(*toys.clustered_sites(size), "PGA", n=10_000, seed=1, dense_limit=limit)

    sizes = (250, 500, 1000, 2000, 4000)
    seconds = race(**{f"{size} {limit}": draw(size, limit) for size in sizes for limit in (1, 15_000)})
    ratios = (f"{size}: {seconds[f'{size} 15000'] / seconds[f'{size} 1']:.2f}" for size in sizes)
    say(f"10,000 fields with set-up, dense over sparse, by sites: {', '.join(ratios)}")


def test_400_fields(race, say):
    def draw(size):
        lon, lat = toys.clustered_sites(size)
        return lambda: qr.sample_residuals(lon, lat, "PGA", n=400, seed=1)

    seconds = race(rounds=2, **{f"{size:,}": draw(size) for size in (20_000, 100_000, 200_000, 1_000_000)})
    say("400 fields with set-up: " + "; ".join(f"{size} sites {own:.2f} s" for size, own in seconds.items()))


def test_a_million_sites_to_losses(benchmark, say):
    seconds, peak_mb = benchmark.pedantic(measure, ([sys.executable, __file__],), rounds=1)
    say(f"A million sites, three cross-correlated measures, 400 events to losses: {seconds:.0f} s, {peak_mb:,.0f} MB")


if __name__ == "__main__":
    lon, lat = toys.clustered_sites(1_000_000)
    fragility = toys.fragility_frame()
    fragility.loc[fragility["taxonomy"] == "brick", "imt"] = "SA(0.3)"
    shaking = qr.GroundMotion(toys.MODELS, vs30=500, period_correlation="BakerJayaram2008")
    stock = toys.stock(toys.exposure_frame(len(lon)).assign(lon=lon, lat=lat, number=1), shaking, fragility)
    assert np.any(qr.simulate(toys.sources().sample(400, seed=1), stock, seed=1).losses)
