import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
import toys

import quakerisk as qr
from quakerisk.sources.recurrence import fit_recurrence
from quakerisk.sources.seismicity import mainshocks

RING = [(-72, -34), (-70, -34), (-70, -32), (-72, -32)]
TRUE = {"rate_per_year": 30, "b_value": 1.1, "min_mag": 4, "max_mag": 8}


def polygon(ring=RING, **properties):
    return {
        "type": "Feature",
        "geometry": toys.zone(ring)["geometry"],
        "properties": {"tectonic_region": "crust"} | properties,
    }


def recorded(*zones, seed=1, rounded=True):
    """A century from 1920, in which small earthquakes were missed until 1990."""
    events = century_of(json.dumps(toys.collection(*zones)), seed)
    frame = events.assign(mag=events["mag"].round(1 if rounded else 9))
    return frame[(frame["year"] >= 1990) | (frame["mag"] >= 5.2)]


@cache
def century_of(geojson_text, seed):
    """Several tests draw the same centuries."""
    events = qr.read_sources(json.loads(geojson_text)).event_set(100, seed=seed, rupture="point").to_frame()
    year = 1919 + events["year"] + np.random.default_rng(seed).random(len(events))
    return events[["lon", "lat", "depth_km"]].assign(year=year, mag=events["mag"])


@pytest.mark.parametrize("rounded", [True, False])
def test_a_known_model_is_recovered_with_honest_errors(rounded):
    options = {"completeness": {1990: 4.5, 1920: 5.5}, "end_year": 2020, "smoothing_km": 0}
    catalogs = [recorded(toys.zone(RING, **TRUE), seed=seed, rounded=rounded) for seed in range(60)]
    fits = pd.concat(qr.fit_sources(polygon(max_mag=8), catalog, **options).zones for catalog in catalogs)
    rate = 30 * (10**-0.55 - 10**-4.4) / (1 - 10**-4.4)
    for name, error, truth in (("rate_per_year", "rate_error", rate), ("b_value", "b_error", 1.1)):
        scores = (fits[name] - truth) / fits[error]
        assert abs(scores.mean()) < 3 / np.sqrt(60)
        assert abs(scores.std() - 1) < 3 / np.sqrt(2 * 60)


@pytest.mark.parametrize("step", [0.1, 0.25, 0.5])
def test_whole_years_and_coarse_magnitudes(step):
    events = recorded(toys.zone(RING, **TRUE | {"rate_per_year": 300}), rounded=False).query("year >= 2010")
    events = events.assign(year=events["year"] // 1, mag=step * (events["mag"] / step).round())
    fit = qr.fit_sources(polygon(max_mag=8.5), events, completeness={2010: 4.5}, smoothing_km=0).zones.iloc[0]
    assert abs(fit["rate_per_year"] - 300 * 10**-0.55) < 3 * fit["rate_error"]
    assert abs(fit["b_value"] - 1.1) < 3 * fit["b_error"]


def test_one_period_without_a_limit_gives_akis_estimate():
    edges = np.arange(5, 20, 0.001)
    mags = 5 + np.random.default_rng(1).exponential(0.5, 400)
    fit = fit_recurrence(edges, np.histogram(mags, edges)[0] * 1.0, np.full(1, 10.0), 5)
    b_value = np.log10(np.e) / (mags.mean() - 5)
    assert list(vars(fit).values()) == pytest.approx([40, 2, b_value, b_value / 20], rel=1e-3)


def test_depths_and_places_follow_the_earthquakes():
    west = toys.zone([(-72, -34), (-71, -34), (-71, -32), (-72, -32)], id="w", **TRUE)
    deep = toys.zone(RING, id="d", **TRUE | {"min_depth_km": 100, "max_depth_km": 160})
    zones = toys.collection(
        polygon(id="top", max_depth_km=70), polygon(id="low", min_depth_km=70, tectonic_region="slab")
    )
    found = qr.fit_sources(zones, recorded(west, deep), completeness={1990: 4.1}, smoothing_km=20)
    events = found.sources.sample(20_000, seed=1, sampling="plain").to_frame()
    top, low = (events[events["source"] == name] for name in ("top", "low"))
    assert sorted(set(low["depth_km"])) == pytest.approx([110, 130, 150], abs=4)
    assert (top["lon"] < -70.8).mean() > 0.93
    assert (low["lon"] < -71).mean() == pytest.approx(0.5, abs=0.06)
    assert top["lon"].max() > -70.2


def test_declustering_by_windows():
    # At magnitude 7 they span 71 km and 2.5 years; at magnitude 5, 40 km and 0.39 years.
    year, north_km, mag = np.array(
        [(0, 0, 7), (2.4, 68, 5), (-1, 0, 6), (2.7, 0, 5), (1, 74, 5), (1.3, 110, 4), (1.5, 74, 4)]
    ).T
    assert mainshocks(year, 0 * mag, north_km / 111.195, mag).tolist() == [True, False, False, True, True, False, True]


def test_zones_from_point_sources():
    def points(name, places, rate):
        source = toys.zone(id=name, rate_per_year=rate, min_depth_km=None, max_depth_km=None, depth_km=30, rake=45)
        return source | {"geometry": {"type": "MultiPoint", "coordinates": places}}

    model = qr.read_sources(toys.collection(points("a", [[-71, -33], [-60, -33]], 2), points("b", [[-71.5, -33]], 3)))
    found = qr.fit_sources(polygon(), model, smoothing_km=0)
    fitted = found.zones[["rate_per_year", "b_value", "min_mag", "max_mag"]].iloc[0]
    assert fitted.tolist() == pytest.approx([4, 0.9, 5, 8.5], rel=1e-5)
    assert found.sources.sample(1, seed=1).to_frame()[["depth_km", "dip", "rake"]].iloc[0].tolist() == [30, 20, 45]
    assert "20.0% of the earthquakes lie in no zone." in found.warnings


@pytest.mark.parametrize("name", ["fitted.geojson", "fitted.xml"])
def test_comcat_to_a_model_that_runs(shared, tmp_path, cli, name):
    catalog = next((shared / "datasets/chile-seismicity").glob("*.csv"))
    ring = [(-75, -37), (-69, -37), (-69, -29), (-75, -29)]
    zones = tmp_path / "zones.geojson"
    zones.write_text(json.dumps(polygon(ring, tectonic_region="interface", max_depth_km=60, dip=20, strike=0)))
    result = cli("sources", "fit", zones, "--catalog", catalog, "--complete", 1976, 5, "--out", tmp_path / name)
    assert "mixed magnitude types" in result.stderr
    rows = pd.read_csv(catalog).query("-75 <= longitude <= -69 and -37 <= latitude <= -29 and depth < 60")
    model = qr.read_sources(tmp_path / name)
    # Those listed as 5.0 start at 4.95.
    assert 0.85 < model.rate / (len(rows) / 49.6) < 0.93
    assert not model.warnings
    assert qr.simulate(model.sample(500, seed=1), toys.stock(), seed=1).average_annual_loss > 0


@pytest.mark.parametrize(
    ("zone", "changes", "options", "message"),
    [
        (polygon(max_mag=5), {}, {}, "row 1 .*'max_mag': 5 is not above"),
        (polygon([(0, 0), (1, 0), (0, 1)]), {}, {}, "no zone holds"),
        (polygon(), {"mag": 5}, {}, "do not settle it"),
        (polygon(), {}, {"completeness": {1990: 3.8}}, "nothing below magnitude 4"),
        (polygon(), {"time": "01/02/2024"}, {}, "Write the year first"),
        (polygon(), {}, {"completeness": {1920: 4, 1990: 6}}, "years do not fit"),
    ],
)
def test_bad_fits(zone, changes, options, message):
    with pytest.raises(qr.InputError, match=message):
        qr.fit_sources(zone, recorded(toys.zone(RING, **TRUE)).assign(**changes), **options)
