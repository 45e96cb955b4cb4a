"""What the density of a catalog costs, beside the drawing of that catalog."""

import time
from dataclasses import replace

import numpy as np
from scipy import stats

import quakerisk as qr
from quakerisk.sources.mfd import GutenbergRichter
from quakerisk.sources.sphere import KM_PER_DEGREE, distance_km

# The kernel is cut off where it has fallen to 0.03 % of its peak, in place and in magnitude.
TOLERANCE = 2e-3
GRID_SIDE, GRID_STEP_DEG = 317, 0.05
B_VALUES = np.linspace(0.9, 1.1, 200)


def timed_events(name, draw, once, say):
    started = time.process_time()
    catalog = draw()
    drawn = time.process_time()
    once(lambda: catalog.density)
    density_s = time.process_time() - drawn
    say(f"{name}: {drawn - started:.2f} s to draw {len(catalog):,} events, and {density_s:.2f} s for their density")
    return catalog.to_frame()


def test_valparaisos_point_sources(datasets, once, say):
    sources = qr.read_sources(datasets / "valparaiso/openquake/source_model.xml").in_magnitude_bins(0.1)
    events = timed_events("Valparaíso", lambda: sources.event_set(430_000 / sources.rate, seed=1), once, say)

    for event in events[:5].itertuples():
        expected = 0
        for source in sources.sources:
            if source.tectonic_region == event.tectonic_region:
                away_km = distance_km(event.lon, event.lat, *source.places[0, :2])
                kernel = np.exp(-np.pi * ((away_km / 10) ** 2 + ((source.mfd.mags - event.mag) / 0.2) ** 2)) / 20
                expected += source.rate_per_year * source.mfd.shares @ kernel
        np.testing.assert_allclose(event.density, expected, rtol=TOLERANCE)


def test_a_national_grid_on_many_branches(once, say):
    places = GRID_STEP_DEG * np.mgrid[:GRID_SIDE, :GRID_SIDE].reshape(2, -1).T
    properties = {"tectonic_region": "crust", "mags": [6], "rates": [1], "depth_km": 9, "dip": 90}
    geometry = {"type": "MultiPoint", "coordinates": places.tolist()}
    features = [{"type": "Feature", "properties": properties, "geometry": geometry}]
    (grid,) = qr.read_sources({"type": "FeatureCollection", "features": features}).sources
    models = {f"b {b}": qr.SourceModel([replace(grid, mfd=GutenbergRichter(b, 5, 7))]) for b in B_VALUES}
    tree = qr.SourceModel.from_branches({"all": {name: (model, 1 / len(models)) for name, model in models.items()}})
    events = timed_events("A national grid", lambda: tree.sample(100_000, seed=1), once, say)

    inner = events[events["lon"].between(1, 15) & events["lat"].between(1, 15)][:1000]
    betas = B_VALUES[:, None] * np.log(10)
    per_mag = stats.truncexpon(2 * betas, loc=5, scale=1 / betas).pdf(inner["mag"]).mean(axis=0)
    cell_km2 = (GRID_STEP_DEG * KM_PER_DEGREE) ** 2 * np.cos(np.radians(inner["lat"]))
    np.testing.assert_allclose(inner["density"], per_mag / (len(places) * cell_km2), rtol=TOLERANCE)
