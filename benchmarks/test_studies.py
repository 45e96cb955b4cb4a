import json

import pytest
import toys
from process import run_job

BUILDINGS = """
[catalog]
sources = "{data}/valparaiso/source_zones.geojson"
size = {size}
sampling = "uniform-magnitude"
rupture = "point"
[ground_motion]
models = {{ interface = "MontalvaEtAl2017SInter", intraslab = "MontalvaEtAl2017SSlab" }}
vs30 = 500
[buildings]
exposure = "{data}/valparaiso/exposure.csv"
fragility = "{data}/valparaiso/fragility.csv"
"""
GRID_SHAKING = """
[ground_motion]
models = {{ interface = "AbrahamsonEtAl2015SInter", intraslab = "AbrahamsonEtAl2015SSlab" }}
spatial_correlation = "GodaAtkinson2010"
vs30 = 500
"""
CHILE = """
[catalog]
sources = "{data}/valparaiso/source_zones.geojson"
size = {size}
rupture = "point"
[grid]
network = "{data}/grids/chile-national"
monitored = ["ASanta110", "Miraflores110"]
[scenarios]
"""
# For timing only: the source is synthetic, and the ground-motion model is not one for California.
CALIFORNIA = """
[catalog]
sources = "zones.geojson"
size = {size}
sampling = "plain"
[grid]
network = "{data}/grids/california/CaliforniaTestSystem.m"
coordinates = "{data}/grids/california/CATS_buses.csv"
exempt = {{ Type = "AddedNode" }}
"""
STUDIES = {
    "The 2024 paper's study": (BUILDINGS + "[scenarios]", 20_000),
    "The same by the published method": (BUILDINGS + "[scenarios]\nmethod = 'published'", 20_000),
    "The Chilean grid": (CHILE + GRID_SHAKING, 20_000),
    "The California grid, 10 events of M 6 to 6.5": (CALIFORNIA + GRID_SHAKING, 10),
}
ZONE = toys.zone(
    [(-122, 38), (-123, 37), (-117, 33), (-116, 34)], min_mag=6, max_mag=6.5, min_depth_km=5, max_depth_km=20
)


@pytest.mark.parametrize("name", STUDIES)
def test_whole_process(datasets, tmp_path, benchmark, say, name):
    template, size = STUDIES[name]
    runs = []
    (tmp_path / "zones.geojson").write_text(json.dumps(toys.collection(ZONE)))
    benchmark.pedantic(lambda: runs.append(run_job(template.format(data=datasets, size=size), tmp_path)), rounds=1)
    say(f"{name}: {min(runs)[0]:.1f} s, {min(runs)[1]:,.0f} MB")
