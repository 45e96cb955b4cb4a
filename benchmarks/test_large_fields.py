"""Sparse correlation on synthetic clustered sites: its error, where it pays, and its cost at scale."""

import sys
from functools import partial

import numpy as np
import toys
from agreement import STANDARD_ERRORS, assert_total_of_samples
from process import measure
from scipy import stats
from scipy.spatial import KDTree

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.hazard.correlation.factors import correlation_error, sparse_factors
from quakerisk.hazard.correlation.spatial import Decay, goda_atkinson_2010, heresi_miranda_2019, jayaram_baker_2009
from quakerisk.hazard.imt import PGA, Imt
from quakerisk.sources.sphere import positions_km

# For each model of correlation: the claimed error, and the claimed number of neighbours.
CLAIMS = {
    "Jayaram-Baker, PGA": (jayaram_baker_2009(PGA), 0.006, 40),
    "Jayaram-Baker, 1 s": (jayaram_baker_2009(Imt(1.0)), 0.004, 40),
    "Heresi-Miranda, PGA": (heresi_miranda_2019(PGA), 0.010, 40),
    "Goda-Atkinson, PGA": (goda_atkinson_2010(PGA), 0.012, 80),
    "the longest range of the coregional models": (Decay(250 / 3), 0.002, 40),
    "squared exponential, 50 km": (Decay(50, 2), 0.000, 80),
}
# The errors are computed exactly, so they may exceed their claims only in the digit that is printed last.
LAST_DIGIT = 0.001
# The approximation's error, as the README promises it.
PROMISED_ERROR = 0.02
MANY_SITES = 1_000_000
SIZES = (20_000, 100_000, 200_000, MANY_SITES)


def test_error(once, say):
    positions = positions_km(*toys.clustered_sites(200_000))
    positions = positions[KDTree(positions).indices]
    decays = [decay for decay, _, _ in CLAIMS.values()]
    factors, _ = once(sparse_factors, positions, decays, Run(2))
    for (name, (decay, claimed_error, claimed_neighbours)), factor in zip(CLAIMS.items(), factors, strict=True):
        error = correlation_error(factor, positions, decay, probes=100)
        neighbours = factor.links.shape[1] - 1
        say(f"200,000 sites, {name}: error {error:.3f} with {neighbours} neighbours")

        assert error < claimed_error + LAST_DIGIT
        assert neighbours == claimed_neighbours


def assert_jayaram_baker(residuals, lon, lat):
    """Compares pairs of sites with the model's correlation for PGA: each site with itself, and with three others."""
    positions = positions_km(lon, lat)
    first = np.random.default_rng(0).integers(len(lon), size=1000)
    apart_km, second = KDTree(positions).query(positions[first], k=[1, 2, 20, 200])
    expected = jayaram_baker_2009(PGA)(apart_km).mean(axis=0)
    pga = residuals[:, :, 0]
    # The fields are independent of each other, though the pairs within one are not.
    by_field = (pga[:, first, None] * pga[:, second]).mean(axis=1, dtype=float)
    margin = PROMISED_ERROR + STANDARD_ERRORS * stats.sem(by_field)
    np.testing.assert_array_less(np.abs(by_field.mean(axis=0) - expected), margin)


def test_crossover(race, say):
    sites = {size: toys.clustered_sites(size) for size in (250, 500, 1000, 2000, 4000)}
    samplers = {}
    for size, (lon, lat) in sites.items():
        sample = partial(qr.sample_residuals, lon, lat, "PGA", n=10_000, seed=1)
        samplers[f"sparse {size}"] = partial(sample, dense_limit=1)
        samplers[f"dense {size}"] = partial(sample, dense_limit=15_000)
    seconds, residuals = race(**samplers)
    ratios = [f"{size}: {seconds[f'dense {size}'] / seconds[f'sparse {size}']:.2f}" for size in sites]
    say(f"10,000 fields with set-up, dense over sparse, by sites: {', '.join(ratios)}")

    for size, (lon, lat) in sites.items():
        assert_jayaram_baker(residuals[f"sparse {size}"], lon, lat)
        assert_jayaram_baker(residuals[f"dense {size}"], lon, lat)


def test_400_fields(race, say):
    sites = {f"{size:,}": toys.clustered_sites(size) for size in SIZES}
    samplers = {
        size: partial(qr.sample_residuals, lon, lat, "PGA", n=400, seed=1) for size, (lon, lat) in sites.items()
    }
    seconds, residuals = race(rounds=2, **samplers)
    say("400 fields with set-up: " + "; ".join(f"{size} sites {taken:.2f} s" for size, taken in seconds.items()))

    for size, (lon, lat) in sites.items():
        assert_jayaram_baker(residuals[size], lon, lat)


def one_building_a_site(size):
    lon, lat = toys.clustered_sites(size)
    return toys.exposure_frame(size).assign(lon=lon, lat=lat, number=1)


def losses_of(exposure):
    """In 400 events, with three cross-correlated IMTs."""
    fragility = toys.fragility_frame()
    fragility.loc[fragility["taxonomy"] == "brick", "imt"] = "SA(0.3)"
    ground_motion = qr.GroundMotion(toys.MODELS, vs30=500, period_correlation="BakerJayaram2008")
    stock = toys.stock(exposure, ground_motion, fragility)
    return qr.simulate(toys.sources().sample(400, seed=1), stock, seed=1).losses


def test_a_million_sites_to_losses(tmp_path, once, say):
    cost = once(measure, [sys.executable, __file__, str(MANY_SITES), tmp_path / "losses.npy"])
    say(f"A million sites, three cross-correlated IMTs, 400 events to losses: {cost}")

    # Samples of 1,000 buildings are small enough for the exact, dense factor.
    exposure = one_building_a_site(MANY_SITES)
    sample_losses = np.array([losses_of(exposure.sample(1000, random_state=seed)) for seed in range(20)])
    assert_total_of_samples(np.load(tmp_path / "losses.npy"), sample_losses * MANY_SITES / 1000)


if __name__ == "__main__":
    size, out = sys.argv[1:]
    np.save(out, losses_of(one_building_a_site(int(size))))
