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
# A fault 100 km long that runs north, and is 20 km wide.
TRACE = [[0, 0], [0, 100 / KM_PER_DEGREE]]
SIMPLE = {"dip": 30, "upper_depth_km": 2, "lower_depth_km": 12}


def source(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return qr.read_sources({"type": "Feature", "geometry": geometry, "properties": RECURRENCE | properties})


def incremental_point(mags, rates):
    no_gutenberg_richter = dict.fromkeys(("rate_per_year", "b_value", "min_mag", "max_mag"))
    return source("Point", [10, 45], **no_gutenberg_richter, mags=mags, rates=rates, depth_km=8)


def edge(depth_km):
    """Of the simple fault, at that depth."""
    lon = depth_km * np.sqrt(3) / KM_PER_DEGREE
    return [[lon, lat, -1000 * depth_km] for _, lat in TRACE]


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


@pytest.mark.parametrize("edges", [[edge(2), edge(12)], [edge(12)[::-1], edge(2), edge(5)]])
def test_a_plane_complex_fault_is_the_simple_one(edges):
    simple = source("LineString", TRACE, **SIMPLE).sample(300, seed=1).to_frame()
    complex_ = source("MultiLineString", edges).sample(300, seed=1).to_frame()
    for name in set(RUPTURE_COLUMNS) - {"strike"}:
        np.testing.assert_allclose(complex_[name], simple[name], atol=0.02)
    assert np.abs((complex_["strike"] + 180) % 360 - 180).max() < 0.1


def test_only_the_ruptures_of_a_bent_fault_need_a_surface():
    assert "surface" not in source("LineString", TRACE, **SIMPLE).sample(9, seed=1).to_frame()
    bent = source("LineString", [[0, 0], [0.2, 0.4], [0, 0.8]], dip=90, lower_depth_km=12)
    assert (bent.sample(9, seed=1).to_frame()["surface"] != "").all()
    assert "surface" not in bent.sample(9, seed=1, rupture="point").to_frame()


@pytest.mark.parametrize("sampling", ["plain", "uniform-magnitude", "focused"])
def test_incremental_magnitudes_keep_their_values_and_rates(sampling):
    point = incremental_point([5, 5.5, 7], [0.1, 0.04, 0.01])
    events = point.sample(20_000, seed=1, sampling=sampling, near=([10], [45.1])).to_frame()
    assert events[["lon", "lat", "depth_km"]].drop_duplicates().to_numpy().tolist() == [[10, 45, 8]]
    rates = events.groupby("mag")["rate"].sum()
    errors = np.sqrt((events["rate"] ** 2).groupby(events["mag"]).sum())
    assert rates.index.tolist() == [5, 5.5, 7]
    assert (np.abs(rates - [0.1, 0.04, 0.01]) < 4 * errors).all()


def test_characteristic_magnitudes():
    mfd = Characteristic(0.9, 5, 7.5)

    def density(mag):
        return float(mfd.density(np.array(mag)))

    assert mfd.density(np.array([7.01, 7.49])) == pytest.approx(density(6.0))
    for share in (0.3, 0.8, 0.99, 1):
        mag = float(mfd.quantile(np.array(share)))
        jumps = [7] if mag > 7 else []
        integral, _ = integrate.quad(density, 5, mag, points=jumps)
        assert integral == pytest.approx(share)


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
    exposure = toys.exposure_frame(9).assign(lon=179.99, lat=-40.1)
    stock = toys.stock(exposure, qr.GroundMotion({"crust": "BooreEtAl2014"}, vs30=400))
    found = qr.select_scenarios(fault.sample(1000, seed=1), stock, [100], seed=1).scenarios.iloc[0]
    assert found["lon_low"] <= found["lon"] <= found["lon_high"] < found["lon_low"] + 1


def test_a_magnitude_without_a_rate_leaves_the_catalog_readable():
    catalog = incremental_point([5, 6, 7], [0.1, 0, 0.01]).sample(99, seed=1)
    assert qr.read_catalog(catalog.to_frame()).rate == pytest.approx(0.11)


def outline_of(kind, coordinates, **properties):
    (only_source,) = source(kind, coordinates, **properties).sources
    return only_source.outline()


def test_a_faults_outline_is_its_surface_seen_from_above():
    outline = outline_of("LineString", TRACE, **SIMPLE)
    (ring_km,) = np.array(outline.lines) * KM_PER_DEGREE
    assert (outline.kind, outline.depth_range_km, outline.weights) == ("fault", (2, 12), None)
    np.testing.assert_allclose(ring_km.min(axis=0), [2 * np.sqrt(3), 0], atol=0.01)
    np.testing.assert_allclose(ring_km.max(axis=0), [12 * np.sqrt(3), 100], atol=0.01)


def test_a_zones_outline_has_its_rings_and_the_depths_of_its_surface():
    ring = [[0, 0, -5000], [1, 0, -45_000], [1, 1, -45_000], [0, 0, -5000]]
    outline = outline_of("Polygon", [ring])
    assert (outline.kind, outline.depth_range_km, outline.weights) == ("area", (5, 45), None)
    assert [line.tolist() for line in outline.lines] == [[corner[:2] for corner in ring]]


def test_the_outline_of_points_has_their_weights():
    places = [[0, 0], [1, 2]]
    outline = outline_of("MultiPoint", places, weights=[0.25, 0.75], min_depth_km=3, max_depth_km=9)
    assert (outline.kind, outline.depth_range_km) == ("points", (3, 9))
    assert [line.tolist() for line in outline.lines] == [places]
    assert outline.weights.tolist() == [0.25, 0.75]
