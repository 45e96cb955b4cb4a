import numpy as np
import pytest
import toys
from scipy import integrate, stats

import quakerisk as qr
from quakerisk import _core
from quakerisk.sources.mfd import Characteristic
from quakerisk.sources.ruptures import RUPTURE_COLUMNS
from quakerisk.sources.sphere import KM_PER_DEGREE

RECURRENCE = {"tectonic_region": "crust", "rate_per_year": 0.1, "b_value": 1, "min_mag": 5, "max_mag": 7.6}
TRACE, SIMPLE = [[0, 0], [0, 100 / KM_PER_DEGREE]], {"dip": 30, "upper_depth_km": 2, "lower_depth_km": 12}


def source(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return qr.read_sources({"type": "Feature", "geometry": geometry, "properties": RECURRENCE | properties})


def edge(depth_km, way=1):
    return [[depth_km * np.sqrt(3) / KM_PER_DEGREE, lat, -1000 * depth_km] for _, lat in TRACE[::way]]


def test_ruptures_float_uniformly_within_a_simple_fault():
    events = source("LineString", TRACE, **SIMPLE).sample(4000, seed=1).to_frame()
    area_km2 = 10 ** (-3.42 + 0.9 * events["mag"])
    np.testing.assert_allclose(events["length_km"] * events["width_km"], np.minimum(area_km2, 2000), rtol=1e-3)
    np.testing.assert_allclose(events["dip"], 30, atol=0.01)
    np.testing.assert_allclose(events["lon"] * KM_PER_DEGREE, events["depth_km"] * np.sqrt(3), atol=0.01)
    small = events[events["mag"] < 6.5]
    along = (small["lat"] * KM_PER_DEGREE - small["length_km"] / 2) / (100 - small["length_km"])
    down = (small["ztor_km"] - 2) / (10 - small["width_km"] / 2)
    assert min(stats.kstest(share, "uniform").pvalue for share in (along, down)) > 1e-3


def test_a_whole_fault_is_at_the_right_distances():
    rupture = source("LineString", TRACE, **SIMPLE, floating=False).sample(1, seed=1).to_frame()[list(RUPTURE_COLUMNS)]
    rrup, rjb, rx, *_ = _core.distances(rupture, [[10 / KM_PER_DEGREE, 0.4]])[0]
    assert (rrup, rjb, rx) == pytest.approx((5, 0, 10 - 2 * np.sqrt(3)), abs=0.01)


@pytest.mark.parametrize("edges", [[edge(2), edge(12)], [edge(12, -1), edge(2), edge(5)]])
def test_a_plane_complex_fault_is_the_simple_one(edges):
    simple, complex_ = (
        s.sample(300, seed=1).to_frame()
        for s in (source("LineString", TRACE, **SIMPLE), source("MultiLineString", edges))
    )
    for name in set(RUPTURE_COLUMNS) - {"strike"}:
        np.testing.assert_allclose(complex_[name], simple[name], atol=0.02)
    assert np.abs((complex_["strike"] + 180) % 360 - 180).max() < 0.1


def test_a_bent_fault_says_how_far_flat_ruptures_stray():
    assert not source("LineString", TRACE, **SIMPLE).sample(9, seed=1).warnings
    bent = source("LineString", [[0, 0], [0.2, 0.4], [0, 0.8]], dip=90, lower_depth_km=12)
    assert "up to 13." in bent.sample(9, seed=1).warnings[0]


@pytest.mark.parametrize("sampling", ["plain", "uniform-magnitude", "focused"])
def test_incremental_magnitudes_keep_their_values_and_rates(sampling):
    recurrence = dict.fromkeys(RECURRENCE) | {
        "tectonic_region": "crust",
        "mags": [5, 5.5, 7],
        "rates": [0.1, 0.04, 0.01],
    }
    catalog = source("Point", [10, 45], **recurrence, depth_km=8).sample(
        20_000, seed=1, sampling=sampling, near=([10], [45.1])
    )
    events = catalog.to_frame()
    assert events[["lon", "lat", "depth_km"]].drop_duplicates().to_numpy().tolist() == [[10, 45, 8]]
    rates, errors = events.groupby("mag")["rate"].sum(), np.sqrt((events["rate"] ** 2).groupby(events["mag"]).sum())
    assert rates.index.tolist() == [5, 5.5, 7]
    assert (np.abs(rates - [0.1, 0.04, 0.01]) < 4 * errors).all()


def test_characteristic_magnitudes():
    law = Characteristic(0.9, 5, 7.5)
    assert law.density(np.array([7.01, 7.49])) == pytest.approx(float(law.density(np.array(6.0))))
    for share in (0.3, 0.8, 0.99, 1):
        reached = float(law.quantile(np.array(share)))
        assert integrate.quad(lambda mag: float(law.density(np.array(mag))), 5, reached, points=[7][: reached > 7])[
            0
        ] == pytest.approx(share)


@pytest.mark.parametrize(
    ("kind", "coordinates", "properties", "words"),
    [
        ("LineString", TRACE, {"dip": 45}, "'lower_depth_km': it is missing"),
        ("LineString", TRACE, SIMPLE | {"depth_km": 5}, "surface decides"),
        ("MultiLineString", [TRACE, TRACE], {}, "edges below one another"),
        ("Point", [0, 0], {}, "depth of the hypocentres"),
        ("Point", [0, 0], {"depth_km": 5, "mags": [6], "rates": [1]}, "mags and rates alone"),
        ("Point", [0, 0], {"depth_km": 5, "magnitudes": "characteristic", "max_mag": 5.4}, r"min_mag \+ 0.5"),
    ],
)
def test_bad_sources_are_named(kind, coordinates, properties, words):
    with pytest.raises(qr.InputError, match=words):
        source(kind, coordinates, **properties)


def test_a_scenarios_range_stays_narrow_across_the_antimeridian():
    fault = source("LineString", [[179.5, -40], [-179.5, -40.2]], dip=90, lower_depth_km=15)
    stock = toys.stock(
        toys.exposure_frame(9).assign(lon=179.99, lat=-40.1), qr.GroundMotion({"crust": "BooreEtAl2014"}, vs30=400)
    )
    found = qr.select_scenarios(fault.sample(1000, seed=1), stock, [100], seed=1).scenarios.iloc[0]
    assert found["lon_low"] <= found["lon"] <= found["lon_high"] < found["lon_low"] + 1


def test_a_magnitude_without_a_rate_leaves_the_catalog_readable():
    recurrence = dict.fromkeys(RECURRENCE) | {"tectonic_region": "crust", "mags": [5, 6, 7], "rates": [0.1, 0, 0.01]}
    catalog = source("Point", [10, 45], **recurrence, depth_km=8).sample(99, seed=1)
    assert qr.read_catalog(catalog.to_frame()).rate == pytest.approx(0.11)
