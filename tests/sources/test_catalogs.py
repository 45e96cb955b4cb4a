import pickle

import numpy as np
import pandas as pd
import pytest
import toys
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import quakerisk as qr
from quakerisk.sources.ruptures import RuptureShape
from quakerisk.sources.sphere import EARTH_RADIUS_KM, KM_PER_DEGREE

NEAR = ([-71.5], [-33.0])
SLAB = ((-72, -1, -5000), (-71, -1, -45000), (-71, 1, -45000), (-72, 1, -5000))


def share_above(mag, b=0.9, low=5, high=8.5):
    """By the truncated Gutenberg-Richter law of the toy zones."""
    return (10 ** (-b * mag) - 10 ** (-b * high)) / (10 ** (-b * low) - 10 ** (-b * high))


def sine(degrees):
    return np.sin(np.radians(degrees))


@pytest.mark.parametrize("sampling", ["plain", "uniform-magnitude", "focused"])
def test_weighted_rates_match_the_closed_form(sampling):
    events = toys.sources().sample(100_000, seed=1, sampling=sampling, near=NEAR).to_frame()
    subsets_and_rates = [
        (events["mag"] > 0, 2.5),
        (events["tectonic_region"] == "intraslab", 0.5),
        (events["depth_km"] < 20, 0.5),
        (events["lat"] > -32.5, 2.5 * (sine(32.5) - sine(32)) / (sine(34) - sine(32))),
    ]
    for mag in (5, 6, 7.5):
        for in_subset, true_rate in subsets_and_rates:
            rates = events["rate"].where(in_subset & (events["mag"] > mag), 0)
            standard_error = rates.std() * len(rates) ** 0.5
            assert abs(rates.sum() - true_rate * share_above(mag)) <= 4 * standard_error + 1e-9


@pytest.mark.parametrize("sampling", ["plain", "uniform-magnitude", "focused"])
def test_density_is_the_sources_whatever_the_sampling(sampling):
    events = toys.sources(toys.zone()).sample(500, seed=1, sampling=sampling, near=NEAR).to_frame()
    area_km2 = EARTH_RADIUS_KM**2 * np.radians(1.5) * (sine(34) - sine(32))
    beta = 0.9 * np.log(10)
    per_mag = stats.truncexpon(3.5 * beta, loc=5, scale=1 / beta).pdf(events["mag"])
    np.testing.assert_allclose(events["density"], 2 * per_mag / area_km2, rtol=1e-4)


def test_uniform_magnitudes_are_uniform():
    mag = toys.sources().sample(5000, seed=1).parameters["mag"]
    assert stats.kstest(mag, stats.uniform(5, 3.5).cdf).pvalue > 1e-3


def test_a_mesh_gives_depth_strike_and_dip():
    events = toys.sources(toys.zone(SLAB)).sample(500, seed=1).to_frame()
    np.testing.assert_allclose(events["depth_km"], 5 + 40 * (events["lon"] + 72), atol=1e-9)
    np.testing.assert_allclose(events["dip"], np.degrees(np.arctan(40 / KM_PER_DEGREE)), atol=0.01)
    np.testing.assert_allclose(np.cos(np.radians(events["strike"])), 1, atol=1e-6)


def test_a_concave_zone_with_a_hole_has_no_events_outside():
    zone = toys.zone([(0, 0), (3, 0), (3, 1), (1, 1), (1, 3), (0, 3)])
    zone["geometry"]["coordinates"].append([[0.2, 0.2], [0.8, 0.2], [0.8, 0.8], [0.2, 0.8], [0.2, 0.2]])
    events = toys.sources(zone).sample(20_000, seed=1, sampling="plain").parameters
    lon, lat = events["lon"], events["lat"]
    assert not ((lon > 1) & (lat > 1)).any()
    assert not ((abs(lon - 0.5) < 0.3) & (abs(lat - 0.5) < 0.3)).any()
    # The eastern arm has 2 of the zone's 4.64 square degrees.
    assert stats.binomtest(int((lon > 1).sum()), 20_000, 2 / 4.64).pvalue > 1e-3


@pytest.mark.parametrize(
    ("scaling", "mag", "rake", "area_km2"),
    [
        ("StrasserInterface", 8, 90, 13803.843),
        ("StrasserIntraslab", 7, -90, 1011.579),
        ("WC1994", 7, 180, 758.578),
        ("WC1994", 7, 90, 741.310),
        ("WC1994", 6, -90, 10**2.05),
    ],
)
def test_rupture_areas(scaling, mag, rake, area_km2):
    assert RuptureShape(scaling, 0, 100).area_km2(np.array([mag]), rake) == pytest.approx(area_km2, rel=1e-6)


@given(st.floats(1, 90), st.floats(0.5, 4), st.integers(0, 1000))
def test_ruptures_keep_their_area_and_fit_the_layer(dip, aspect_ratio, seed):
    events = toys.sources(toys.zone(dip=dip, aspect_ratio=aspect_ratio, max_mag=9.5)).sample(50, seed=seed).to_frame()
    bottom_km = events["ztor_km"] + events["width_km"] * sine(dip)
    np.testing.assert_allclose(events["length_km"] * events["width_km"], 10 ** (0.952 * events["mag"] - 3.476))
    assert ((events["ztor_km"] >= 10) & (bottom_km <= 50 + 1e-9)).all()
    assert events["depth_km"].between(events["ztor_km"] - 1e-9, bottom_km + 1e-9).all()
    unconstrained = bottom_km - events["ztor_km"] < 40 - 1e-6
    np.testing.assert_allclose((events["length_km"] / events["width_km"])[unconstrained], aspect_ratio)


def test_event_sets_are_poisson():
    catalog = toys.sources().event_set(4000, seed=1)
    counts = np.bincount(catalog.to_frame()["year"], minlength=4001)[1:]
    assert (catalog.rates == 1 / 4000).all()
    assert abs(counts.mean() - 2.5) < 4 * np.sqrt(2.5 / 4000)
    assert abs(counts.var() - 2.5) < 4 * np.sqrt((2.5 + 2 * 2.5**2) / 4000)


def test_zone_order_changes_nothing():
    first, second = toys.zone(id="a"), toys.zone(SLAB, id="b")
    frames = [toys.sources(*zones).sample(100, seed=1).to_frame() for zones in ((first, second), (second, first))]
    pd.testing.assert_frame_equal(*frames)


def test_only_a_parametric_hazards_catalogs_are_parametric():
    hazard = qr.ParametricHazard({"x": stats.norm()}, rate=1)
    catalog = hazard.sample(5, seed=1)
    assert catalog.is_parametric
    assert qr.ParametricHazard.of(catalog) is hazard
    assert not qr.Catalog(catalog.parameters, rate=1).is_parametric
    assert not toys.sources().sample(5, seed=1).is_parametric


def test_catalogs_are_immutable_and_picklable():
    frame = pd.DataFrame({"x": [1.0, 2.0], "kind": ["a", "b"]})
    catalog = qr.Catalog(frame, rate=3, weights=[1, 2])
    frame.loc[0, "x"] = 9
    copy = pickle.loads(pickle.dumps(catalog))
    assert copy.parameters["x"].tolist() == [1, 2]
    np.testing.assert_allclose(copy.rates, [1, 2])
    with pytest.raises(ValueError, match="read-only"):
        copy.rates[0] = 0
    with pytest.raises(AttributeError):
        copy.rates = None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": 0}, "rate"),
        ({"density": [1]}, "one number for each"),
        ({"density": [1, np.nan]}, "row 1, field 'density'"),
        ({"weights": [-1, 2]}, "row 0, field 'weights'"),
        ({"weights": [0, 0]}, "every value is zero"),
        ({"parameters": {"x": [1, np.inf]}}, "row 1, field 'x'"),
        ({"parameters": {"event_id": [4, 4], "x": [1, 2]}}, "duplicate"),
        ({"parameters": np.ones((2, 2))}, "not a table"),
    ],
)
def test_bad_catalogs(options, message):
    with pytest.raises(qr.InputError, match=message):
        qr.Catalog(**{"parameters": {"x": [1, 2]}, "rate": 1} | options)
