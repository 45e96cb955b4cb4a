"""However a model writes the same earthquakes, the curve and the scenario stay within their stated errors.

Two equal towns lie 80 km apart, each in its own zone. West is half as active again as East. So a selection that counts
only a part of West's rate moves to the other town, far beyond any error.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import ORIGIN, box, grid_km, lon_lat, model, points, source, towns

import quakerisk as qr

YEARS = 500
CURVE_YEARS = [50, 200, YEARS, 2000]
# Chance exceeds four standard errors once in 16,000 times.
STANDARD_ERRORS = 4
EVENTS, EVALUATIONS = 4000, 16_000
HALF_WIDTH_KM, TOP_KM, BOTTOM_KM = 40, 6, 12
CENTRES_KM = {"West": -HALF_WIDTH_KM, "East": HALF_WIDTH_KM}
RATES = {"West": 0.15, "East": 0.1}
DEPTHS = {"min_depth_km": TOP_KM, "max_depth_km": BOTTOM_KM, "upper_depth_km": 0, "lower_depth_km": 20}
STOCK = towns((CENTRES_KM["West"], 0, 1e9), (CENTRES_KM["East"], 0, 1e9))

# Each example is a whole selection.
few_examples = settings(max_examples=2)
seeds = st.integers(1, 2**32)
# Neither part of West is then as active as East.
shares = st.floats(0.4, 0.6)


def zone(side, name=None, share=1.0, span_km=(-HALF_WIDTH_KM, HALF_WIDTH_KM), **properties):
    west_km, east_km = np.add(span_km, CENTRES_KM[side])
    area = box(west_km, -HALF_WIDTH_KM, east_km, HALF_WIDTH_KM)
    return source(name or side, area, share * RATES[side], **DEPTHS | properties)


def grid(side, spacing_km):
    places_km = np.add(grid_km(HALF_WIDTH_KM, spacing_km), (CENTRES_KM[side], 0))
    return source(side, points(places_km), RATES[side], **DEPTHS)


def volcano():
    """A point source beside the eastern town, which draws the scenario there."""
    return source("Volcano", points([(CENTRES_KM["East"] + 6, 0)]), 0.004, **DEPTHS)


def select(sources, seed):
    catalog = sources.sample(EVENTS, seed=seed, near=STOCK)
    return qr.select_scenarios(catalog, STOCK, [YEARS], seed=seed, max_evaluations=EVALUATIONS, threads=1)


@cache
def as_first_written(with_volcano=False):
    more = [volcano()] if with_volcano else []
    return select(model(zone("West"), zone("East"), *more), seed=0)


def assert_same_losses(first, second, error_column):
    errors = np.hypot(first[error_column], second[error_column])
    assert (abs(first["loss"] - second["loss"]) <= STANDARD_ERRORS * errors).all()


def assert_same_answer(found, expected, spacing_km=0.0):
    """Both ranges claim to hold the best event, so they must meet. On a grid, that is up to half a spacing away."""
    curves = [selection.losses.return_period_losses(CURVE_YEARS) for selection in (found, expected)]
    assert_same_losses(*curves, "standard_error")
    assert_same_losses(found.scenarios, expected.scenarios, "loss_standard_error")

    both = pd.concat([found.scenarios, expected.scenarios])
    lon_per_km, lat_per_km = lon_lat([(1, 1)])[0] - ORIGIN
    slacks = {"mag": 0, "lon": lon_per_km * spacing_km / 2, "lat": lat_per_km * spacing_km / 2}
    for name, slack in slacks.items():
        assert both[f"{name}_low"].max() <= both[f"{name}_high"].min() + slack, both.filter(like=name)
    # Ranges that spanned both towns would meet whatever the scenarios were.
    assert both["lon_high"].max() - both["lon_low"].min() < HALF_WIDTH_KM * lon_per_km


@few_examples
@given(seed=seeds, share=shares)
def test_cutting_a_source_in_two_on_the_map(seed, share):
    border_km = HALF_WIDTH_KM * (2 * share - 1)
    left = zone("West", "Left", share, span_km=(-HALF_WIDTH_KM, border_km))
    right = zone("West", "Right", 1 - share, span_km=(border_km, HALF_WIDTH_KM))
    assert_same_answer(select(model(left, right, zone("East")), seed), as_first_written())


@few_examples
@given(seed=seeds, share=shares)
def test_cutting_a_source_in_two_in_depth(seed, share):
    border_km = TOP_KM + share * (BOTTOM_KM - TOP_KM)
    upper = zone("West", "Upper", share, max_depth_km=border_km)
    lower = zone("West", "Lower", 1 - share, min_depth_km=border_km)
    assert_same_answer(select(model(upper, lower, zone("East")), seed), as_first_written())


@few_examples
@given(seed=seeds, share=shares)
def test_copying_a_source_at_a_share_of_its_rate(seed, share):
    copies = zone("West", share=share), zone("West", "Copy", 1 - share)
    assert_same_answer(select(model(*copies, zone("East")), seed), as_first_written())


@pytest.mark.parametrize(("west_km", "east_km"), [(2.5, 5), (5, 2.5)])
@few_examples
@given(seed=seeds)
def test_gridding_sources(west_km, east_km, seed):
    found = select(model(grid("West", west_km), grid("East", east_km)), seed)
    assert_same_answer(found, as_first_written(), spacing_km=west_km)


@few_examples
@given(seed=seeds, count=st.integers(3, 12))
def test_turning_a_source_into_branches(seed, count):
    """Their rates differ, and have West's as their mean. East is in a region of its own, which has no branches."""
    factors = np.linspace(0.7, 1.3, count)
    branches = {f"rate × {factor:.2f}": (model(zone("West", share=factor)), 1 / count) for factor in factors}
    tree = qr.SourceModel.from_branches(
        {"crust": branches, "foreland": model(zone("East", tectonic_region="foreland"))}
    )
    assert_same_answer(select(tree, seed), as_first_written())


def test_reordering_sources_changes_no_bit():
    found = select(model(volcano(), zone("East"), zone("West")), seed=0)
    pd.testing.assert_frame_equal(found.scenarios, as_first_written(with_volcano=True).scenarios, check_exact=True)


@few_examples
@given(seed=seeds)
def test_reordering_sources_by_their_names(seed):
    """A model sorts its sources by name, so only new names change the order in which they are drawn."""
    assert_same_answer(select(model(zone("West", "A"), zone("East", "B")), seed), as_first_written())


@few_examples
@given(seed=seeds, distance_km=st.floats(700, 2000), rate=st.floats(0.01, 1))
def test_adding_far_sources(seed, distance_km, rate):
    far_point = source("Far point", points([(distance_km, 0)]), rate, **DEPTHS)
    far_zone = source("Far zone", box(-100, distance_km, 100, distance_km + 200), rate, **DEPTHS)
    found = select(model(zone("West"), zone("East"), volcano(), far_point, far_zone), seed)
    assert_same_answer(found, as_first_written(with_volcano=True))
