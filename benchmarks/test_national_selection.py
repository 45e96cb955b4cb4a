"""The time of a selection on source models of national size, whose earthquakes are those of one area source."""

import time

import numpy as np
import pytest
from agreement import assert_within_errors
from brute_force import Effort, find_truth
from layouts import box, grid_km, lon_lat, model, source, towns

import quakerisk as qr

RETURN_PERIODS = [100, 1000]
RATE_PER_YEAR, DEPTH_KM = 12.0, 10
# 317 points to a side, 2.5 km apart.
SPACING_KM, HALF_WIDTH_KM = 2.5, 396.25
BRANCHES = 300
LEAST_QUALITY = 0.9
STOCK = towns((1, 0.5, 1e9))


def strip(name, west_km, east_km, rate_factor=1.0, **properties):
    """A part of the country, with its share of the rate."""
    rate = rate_factor * RATE_PER_YEAR * (east_km - west_km) / (2 * HALF_WIDTH_KM)
    return source(name, box(west_km, -HALF_WIDTH_KM, east_km, HALF_WIDTH_KM), rate, depth_km=DEPTH_KM, **properties)


def one_area():
    return model(strip("Country", -HALF_WIDTH_KM, HALF_WIDTH_KM))


def point_sources():
    """Each is a source of its own, with the rate of the cell that it stands for."""
    places = lon_lat(grid_km(HALF_WIDTH_KM, SPACING_KM))
    cell_areas = np.cos(np.radians(places[:, 1]))
    rates = RATE_PER_YEAR * cell_areas / cell_areas.sum()
    features = [
        source(f"p{number}", {"type": "Point", "coordinates": place}, rate, depth_km=DEPTH_KM)
        for number, (place, rate) in enumerate(zip(places.tolist(), rates.tolist(), strict=True))
    ]
    return model(*features)


def branches():
    """Each has its own border, rate and b-value. Their mean differs from the area by under 0.1 % at any magnitude."""
    alternatives = {}
    for number, spread in enumerate(np.linspace(-1, 1, BRANCHES)):
        border_km = 60 * spread
        own = {"rate_factor": 1 + 0.3 * (-1) ** number, "b_value": 1 + 0.01 * spread}
        halves = strip("West", -HALF_WIDTH_KM, border_km, **own), strip("East", border_km, HALF_WIDTH_KM, **own)
        alternatives[f"b{number}"] = model(*halves), 1 / BRANCHES
    return qr.SourceModel.from_branches({"all": alternatives})


@pytest.fixture(scope="module")
def truth():
    # A small effort tells a good scenario from a poor one.
    effort = Effort(survey_events=1_000_000, ruptures=1_200_000, losses=800_000, sample_numbers=200_000)
    return find_truth(one_area(), STOCK, RETURN_PERIODS, effort)


@pytest.mark.parametrize("build", [one_area, point_sources, branches])
def test_time_and_answer(once, say, truth, build):
    sources = build()
    catalog = sources.sample(10_000, seed=1, near=STOCK)
    started, cpu_started = time.perf_counter(), time.process_time()
    found = once(lambda: qr.select_scenarios(catalog, STOCK, RETURN_PERIODS, seed=1, threads=1))
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started

    scenarios = found.scenarios
    qualities, _ = truth.qualities(scenarios)
    say(
        f"{build.__name__}, {len(sources.sources):,} sources: {seconds:.1f} s, {cpu_seconds:.1f} s of CPU, "
        f"{found.evaluations:,} evaluations; quality {qualities.round(3)}"
    )
    assert_within_errors(scenarios["loss"], truth.losses, np.hypot(scenarios["loss_standard_error"], truth.loss_errors))
    assert qualities.min() >= LEAST_QUALITY
