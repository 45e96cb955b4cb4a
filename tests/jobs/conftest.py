import json

import pytest
import toys

JOB = """\
seed = 1
[catalog]
sources = "zones.geojson"
size = 600
[ground_motion]
models = { interface = "MontalvaEtAl2017SInter", intraslab = "MontalvaEtAl2017SSlab" }
vs30 = 500
[buildings]
exposure = "exposure.csv"
fragility = "fragility.csv"
"""


@pytest.fixture
def job(tmp_path):
    (tmp_path / "zones.geojson").write_text(json.dumps(toys.collection()))
    toys.exposure_frame().to_csv(tmp_path / "exposure.csv", index=False)
    toys.fragility_frame().to_csv(tmp_path / "fragility.csv", index=False)
    (tmp_path / "job.toml").write_text(JOB)
    return tmp_path / "job.toml"
