"""Whole studies, from process start to the report."""

import json

import numpy as np
import pytest
import toys
from process import measure_job
from valparaiso_reference import assert_reference_aal, buildings_job, distance_from_centre_km

import quakerisk as qr

GRID_MODELS = {"interface": "AbrahamsonEtAl2015SInter", "intraslab": "AbrahamsonEtAl2015SSlab"}
GRID_GROUND_MOTION = {"models": GRID_MODELS, "spatial_correlation": "GodaAtkinson2010", "vs30": 500}
# Brute force finds these magnitudes for Valparaíso's four return periods, within 30 km.
BRUTE_FORCE_MAGS = [6.5, 6.7, 7.0, 7.3]
# In docs/measurements.md, the less exact method is off by up to 0.3 in its median, with a standard deviation of 0.18.
# Its scenarios are up to 50 km away, which is the farthest of 40 and so gets a fifth more.
MAG_MARGIN, DISTANCE_MARGIN_KM = 0.3 + 2 * 0.18, 60


@pytest.mark.parametrize("scenarios", [{}, {"method": "published"}], ids=["default", "published"])
def test_valparaisos_buildings(datasets, tmp_path, once, say, scenarios):
    """The study of the 2024 paper."""
    cost = once(measure_job, buildings_job(datasets, 20_000) | {"scenarios": scenarios}, tmp_path)
    say(f"The 2024 paper's study, by the {scenarios.get('method', 'default')} method: {cost}")

    results = qr.read_results(tmp_path / "results")
    assert_reference_aal(results, "point ruptures")
    found = results.table("scenarios")
    np.testing.assert_allclose(found["mag"], BRUTE_FORCE_MAGS, rtol=0, atol=MAG_MARGIN)
    assert distance_from_centre_km(found).max() < DISTANCE_MARGIN_KM


def assert_losses_follow_from_outages(results, model, events):
    """No peer computes a grid's recovery, so the worst losses are integrated again from their outages."""
    losses_mwh = results.losses("grid").losses
    assert losses_mwh.max() > 0
    for row in np.argsort(losses_mwh)[-events:]:
        outages = model.outages(results.catalog, results.catalog.event_id[row], seed=1)
        hours = np.diff(outages["repair_h"], prepend=0)
        assert losses_mwh[row] == pytest.approx(outages["shed_mw"] @ hours)


def test_the_chilean_grid(datasets, tmp_path, once, say):
    network = datasets / "grids/chile-national"
    monitored = ["ASanta110", "Miraflores110"]
    job = {
        "catalog": {"sources": str(datasets / "valparaiso/source_zones.geojson"), "size": 20_000, "rupture": "point"},
        "ground_motion": GRID_GROUND_MOTION,
        "grid": {"network": str(network), "monitored": monitored},
        "scenarios": {},
    }
    say(f"The Chilean grid: {once(measure_job, job, tmp_path)}")

    model = qr.PowerGrid(qr.read_grid(network), qr.GroundMotion(**GRID_GROUND_MOTION), monitored=monitored)
    assert_losses_follow_from_outages(qr.read_results(tmp_path / "results"), model, events=20)


def test_the_californian_grid(datasets, tmp_path, once, say):
    """For timing only: the source is synthetic, and the ground-motion model is not one for California."""
    outline = [(-122, 38), (-123, 37), (-117, 33), (-116, 34)]
    zone = toys.zone(outline, min_mag=6, max_mag=6.5, min_depth_km=5, max_depth_km=20)
    (tmp_path / "zones.geojson").write_text(json.dumps(toys.collection(zone)))
    network = datasets / "grids/california/CaliforniaTestSystem.m"
    coordinates = datasets / "grids/california/CATS_buses.csv"
    exempt = {"Type": "AddedNode"}
    job = {
        "catalog": {"sources": "zones.geojson", "size": 10, "sampling": "plain"},
        "ground_motion": GRID_GROUND_MOTION,
        "grid": {"network": str(network), "coordinates": str(coordinates), "exempt": exempt},
    }
    say(f"The California grid, 10 events of M 6 to 6.5: {once(measure_job, job, tmp_path)}")

    grid = qr.read_grid(network, coordinates=coordinates)
    model = qr.PowerGrid(grid, qr.GroundMotion(**GRID_GROUND_MOTION), exempt=exempt)
    assert_losses_follow_from_outages(qr.read_results(tmp_path / "results"), model, events=1)
