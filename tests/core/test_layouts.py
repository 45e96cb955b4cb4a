"""The names that the core gives to the columns of its arrays are those of the values that it puts there."""

import pickle

import numpy as np
import pytest

from quakerisk import _core

pytestmark = pytest.mark.core


def row_of(columns, **values):
    assert set(values) <= set(columns)
    return [values.get(name, 0.0) for name in columns]


def test_ruptures_and_distances():
    rupture = row_of(_core.RUPTURE_COLUMNS, depth_km=15, dip=90, length_km=40, width_km=20, ztor_km=5)
    east_deg, north_deg = np.degrees(np.array([12, 29]) / _core.EARTH_RADIUS_KM)
    (distances,) = _core.distances([rupture], [[east_deg, north_deg]])
    expected = {
        "rx": 12,
        "ry0": 9,
        "rjb": 15,
        "rrup": np.hypot(15, 5),
        "repi": np.hypot(12, 29),
        "rhypo": np.linalg.norm([12, 29, 15]),
    }
    assert dict(zip(_core.DISTANCE_COLUMNS, distances, strict=True)) == pytest.approx(expected, rel=1e-4)


def test_a_context_has_the_source_the_distances_and_the_site_parameters():
    assert (*_core.SOURCE_COLUMNS, *_core.DISTANCE_COLUMNS, *_core.SITE_COLUMNS, "site_number") == _core.CONTEXT_COLUMNS


def test_demands_and_performance_points():
    curve = _core.CapacityCurve(0.5, 0.2, 6.0, 0.4, 5.0, 0.5)
    point = dict(zip(_core.PERFORMANCE_POINT_COLUMNS, curve.at([0.25])[0], strict=True))
    demand = dict(zip(_core.DEMAND_COLUMNS, curve.needed([0.25])[0], strict=True))
    assert (point["sd_in"], point["sa_g"], point["damping_pct"]) == pytest.approx((0.25, 0.1, 5))
    assert demand["acceleration"] == pytest.approx(0.1, rel=0.01)
    assert demand["displacement"] == pytest.approx(demand["velocity"] * point["period_s"])


def test_the_shares_of_the_totals_fall_in_eight_steps_to_each_halving():
    steps = np.arange(len(_core.TOTALS_SHARES))
    np.testing.assert_array_equal(_core.TOTALS_SHARES, 0.5 ** (steps // 8) * (1 - steps % 8 / 16))


@pytest.mark.parametrize("codes", [_core.Distribution, _core.Output, _core.RiskDraw])
def test_codes_count_from_zero_and_can_be_sent_to_a_worker(codes):
    assert list(codes) == list(range(len(codes)))
    assert all(pickle.loads(pickle.dumps(code)) is code for code in codes)


def test_durations_grow_with_the_magnitude():
    numbers = _core.duration_of([5.5, 5.6, 7.4, 7.5])
    assert [_core.DURATIONS[number] for number in numbers] == ["short", "moderate", "moderate", "long"]
