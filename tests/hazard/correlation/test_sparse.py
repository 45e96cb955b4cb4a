import pickle

import numpy as np
import pytest
import toys

import quakerisk as qr
from quakerisk.execution.run import Run, running
from quakerisk.hazard.correlation.factors import correlation_error, sparse_factors
from quakerisk.hazard.correlation.spatial import Decay, goda_atkinson_2010, heresi_miranda_2019, jayaram_baker_2009
from quakerisk.hazard.imt import PGA, Imt
from quakerisk.sources.sphere import distance_km, positions_km

LON, LAT = toys.clustered_sites(2500)


def distances_between_km(lon, lat):
    return distance_km(lon[:, None], lat[:, None], lon, lat)


@pytest.mark.parametrize(
    "decay",
    [
        jayaram_baker_2009(PGA),
        jayaram_baker_2009(Imt(3.0)),
        goda_atkinson_2010(Imt(1.0)),
        heresi_miranda_2019(Imt(0.3)),
        Decay(50, 2),
    ],
)
def test_the_error_is_within_two_hundredths_at_every_distance(decay):
    positions = positions_km(LON, LAT)
    (factor,), warnings = sparse_factors(positions, [decay], Run(2))
    assert not warnings
    assert correlation_error(factor, positions, decay, probes=1000) < 0.02


def test_the_measured_error_is_that_of_the_factor():
    lon, lat = LON[:400], LAT[:400]
    positions = positions_km(lon, lat)
    decay = goda_atkinson_2010(PGA)
    (factor,), _ = sparse_factors(positions, [decay], Run(2))
    root = np.eye(400)
    for links, weights in zip(factor.links, factor.weights, strict=True):
        root[links[0]] = weights @ root[links]
    error = np.abs(root @ root.T - decay(distances_between_km(lon, lat))).max()
    assert correlation_error(factor, positions, decay, probes=800) == pytest.approx(error, abs=1e-4)


def test_sampled_fields_have_the_models_correlation(instruction_set):
    drawn = qr.sample_residuals(LON, LAT, ["SA(1.0)"], n=10_000, seed=1)[:, ::100, 0]
    apart_km = distances_between_km(LON[::100], LAT[::100])
    toys.assert_covariance(drawn, jayaram_baker_2009(Imt(1.0))(apart_km))


def test_losses_depend_neither_on_order_nor_on_threads_nor_on_pickling():
    exposure = toys.exposure_frame(2500).assign(lon=LON, lat=LAT)
    catalog = toys.repeated_event(150)
    ground_motion = qr.GroundMotion(toys.MODELS, vs30=500, period_correlation="BakerJayaram2008")
    with running(1):
        first = qr.simulate(catalog, toys.stock(exposure, ground_motion), seed=1).losses
    shuffled = toys.stock(exposure.sample(frac=1, random_state=1), ground_motion)
    copy = pickle.loads(pickle.dumps(shuffled))
    np.testing.assert_array_equal(qr.simulate(catalog, copy, seed=1, threads=2, chunk_size=37).losses, first)


@pytest.mark.parametrize("lat", [np.zeros(1500), np.arange(1500) // 50 * 0.01])
def test_lines_and_regular_grids_are_no_obstacle(lat):
    lon = np.arange(1500) % (50 if lat.any() else 1500) * 0.01
    assert qr.sample_residuals(lon, lat, "PGA", n=200, seed=1).std() == pytest.approx(1, abs=0.03)
