import gc
import json
import os
from pathlib import Path

import pytest
import toys
from click.testing import CliRunner
from hypothesis import Phase, settings
from toys import SHAKING

import quakerisk as qr
from quakerisk import _core
from quakerisk.cli.main import main

pytest.register_assert_rewrite("results")
settings.register_profile(
    "quick", derandomize=True, max_examples=25, phases=[Phase.generate], deadline=None, database=None
)
settings.load_profile("quick")

# Every full collection walks through all the libraries that the tests have imported, so let them come less often.
gc.set_threshold(50_000, 20, 20)

CORE_FILES = ("odd_arrays", "load_shed", "cascade", "power_grid", "distances", "reach")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "instruction_set" in item.fixturenames or item.path.stem.removeprefix("test_") in CORE_FILES:
            item.add_marker(pytest.mark.core)


@pytest.fixture(scope="session")
def reference():
    """The folder of independently computed right answers. Its README gives their origins."""
    return Path(__file__).resolve().parent / "reference"


@pytest.fixture(scope="session")
def shared():
    """Third-party data, which lie beside the checkout and are not part of it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"the third-party data are not in {folder}")
    return folder


@pytest.fixture(params=_core.instruction_sets())
def instruction_set(request, monkeypatch):
    monkeypatch.setenv("QUAKERISK_INSTRUCTION_SET", request.param)
    return request.param


@pytest.fixture(scope="session")
def valparaiso(shared):
    """The real sources, and the real stock by damage mode."""
    folder = shared / "datasets" / "valparaiso"
    exposure, fragility = qr.read_exposure(folder / "exposure.csv"), qr.read_fragility(folder / "fragility.csv")
    stocks = {mode: qr.BuildingStock(exposure, fragility, SHAKING, damage=mode) for mode in ("expected", "sampled")}
    return qr.read_sources(folder / "source_zones.geojson"), stocks


@pytest.fixture(scope="session")
def cli():
    return lambda *arguments: CliRunner().invoke(
        main, [str(argument) for argument in arguments], catch_exceptions=False
    )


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
