"""What is saved comes back, and so does what earlier versions saved."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import toys
from results import STORED
from scipy import stats

import quakerisk as qr
from quakerisk.base.files import LATEST_FORMAT_VERSION
from quakerisk.execution.processor import instruction_set
from quakerisk.execution.work import Executor

CATALOGS = {
    "weighted": lambda: toys.sources().sample(200, seed=1, near=(-71.6, -33)),
    "years": lambda: toys.sources().event_set(300, seed=1),
    "text ids": lambda: toys.repeated_event(3, event_id=["007", "=1+1", "7"], strike=0, dip=20),
    "any hazard": lambda: qr.Catalog({"rate": [1.0, 2.0], "kind": ["a", "b"]}, rate=0.3, weights=[1, 3]),
    "distributions": lambda: qr.ParametricHazard({"x": stats.norm()}, rate=2).sample(9, seed=1),
}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED / "1", tmp_path / "stored")


@pytest.mark.parametrize("name", CATALOGS)
def test_a_catalog_comes_back_with_its_losses(name, tmp_path):
    catalog = CATALOGS[name]()
    qr.write_catalog(catalog, tmp_path / "c.parquet")
    again = qr.read_catalog(tmp_path / "c.parquet")
    pd.testing.assert_frame_equal(again.to_frame(), catalog.to_frame())
    model = toys.stock() if "mag" in catalog.parameters else lambda theta, rng: rng.random(len(theta))
    first, second = (qr.simulate(events, model, seed=1) for events in (catalog, again))
    assert first.losses.tobytes() == second.losses.tobytes()
    assert (first.average_annual_loss_error, first.warnings) == (second.average_annual_loss_error, second.warnings)
    with pytest.raises(qr.InputError, match="it exists"):
        qr.write_catalog(catalog, tmp_path / "c.parquet")


def test_stored_results_open_whole(stored):
    results = qr.read_results(stored / "results")
    losses = results.losses("buildings")
    summary = results.summary["systems"]["buildings"]
    assert losses.average_annual_loss == pytest.approx(summary["average_annual_loss"], rel=1e-12)
    assert losses.average_annual_loss_error == pytest.approx(summary["average_annual_loss_error"], rel=1e-12)
    assert sorted(losses.by_tag["label"]) == ["'=quoted", "007", "<script>", "=1+1"]
    assert losses.by_tag["average_annual_loss"].sum() == pytest.approx(losses.average_annual_loss)
    assert results.table("scenarios")["loss"].tolist() == list(summary["return_period_losses"].values())
    assert all(len(results.table(name.split(".")[0])) for name in results.summary["files"] if name != "report.html")
    pd.testing.assert_frame_equal(qr.read_catalog(stored / "catalog.parquet").to_frame(), results.catalog.to_frame())


def test_results_give_their_folder_and_warnings(stored):
    summary = stored / "results/summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"warnings": ["One.", "Two."]}))
    results = qr.read_results(str(stored / "results"))
    assert results.folder == stored / "results"
    assert results.warnings == ("One.", "Two.")


def test_a_stored_job_gives_its_stored_losses(stored, cli):
    before = qr.read_results(stored / "results").losses("buildings").losses
    assert cli("run", stored / "job.toml").exit_code == 0
    np.testing.assert_allclose(qr.read_results(stored / "results").losses("buildings").losses, before, 1e-3, 1)


def test_a_stored_checkpoint_resumes(stored, cli, monkeypatch):
    if instruction_set() == "baseline":
        pytest.skip("the checkpoint is from a processor with fused multiply-add")
    before = qr.read_results(stored / "results").losses("buildings").losses
    computed = []
    compute = Executor.results

    def note_and_compute(executor, work, *arguments):
        computed.append(work)
        return compute(executor, work, *arguments)

    monkeypatch.setattr(Executor, "results", note_and_compute)
    assert cli("run", stored / "job.toml", "--resume").exit_code == 0
    assert qr.read_results(stored / "results").losses("buildings").losses.tobytes() == before.tobytes()
    resumed = len(computed)
    assert cli("run", stored / "job.toml").exit_code == 0
    assert resumed < len(computed) - resumed


def test_a_stored_catalog_with_surfaces_gives_its_stored_shaking():
    catalog = qr.read_catalog(STORED / "2/catalog.parquet")
    stored = pd.read_csv(STORED / "2/ln_median_pga.csv")
    shaking = qr.GroundMotion({"all": "ChiouYoungs2008"}, vs30=500, truncation=0)
    found = toys.ln_shaking(catalog, shaking, {"lon": [10.2], "lat": [45.2]}, [0.0]).ravel()
    np.testing.assert_allclose(found, stored["ln_median"], atol=1e-4)


def test_a_later_format_is_refused(stored, monkeypatch):
    summary = stored / "results/summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"format_version": LATEST_FORMAT_VERSION + 1}))
    monkeypatch.setattr("quakerisk.io.tables.parquet.FORMAT_VERSION", LATEST_FORMAT_VERSION + 1)
    qr.write_catalog(CATALOGS["years"](), stored / "later.parquet")
    for read in (lambda: qr.read_results(summary.parent), lambda: qr.read_catalog(stored / "later.parquet")):
        with pytest.raises(qr.InputError, match="Upgrade quakerisk"):
            read()
