import pytest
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
STUDIES = {
    "The 2024 paper's study": (BUILDINGS + "[scenarios]\nmethod = 'published'", 20_000),
    "Two million events, curves only": (BUILDINGS, 2_000_000),
}


@pytest.mark.parametrize("name", STUDIES)
def test_whole_process(datasets, tmp_path, benchmark, say, name):
    template, size = STUDIES[name]
    runs = []
    benchmark.pedantic(lambda: runs.append(run_job(template.format(data=datasets, size=size), tmp_path)), rounds=2)
    say(f"{name}: {min(runs)[0]:.1f} s, {min(runs)[1]:,.0f} MB")
