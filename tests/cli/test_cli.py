import errno
import hashlib
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import toys
from results import contents

import quakerisk as qr


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_the_demo_writes_its_inputs_and_every_result(tmp_path, cli):
    folder = tmp_path / "demo"
    result = cli("demo", "--out", folder)
    assert result.exit_code == 0
    assert qr.read_exposure(folder / "exposure.csv").number.sum() == 122_893
    results = folder / "results"
    summary = json.loads((results / "summary.json").read_text())
    events, scenarios = pd.read_parquet(results / "event_losses.parquet"), pd.read_csv(results / "scenarios.csv")
    buildings = summary["systems"]["buildings"]
    assert summary["format_version"] == 1
    assert summary["input_sha256"]["exposure.csv"] == hashlib.sha256((folder / "exposure.csv").read_bytes()).hexdigest()
    assert list(buildings["return_period_losses"]) == ["50", "100", "500", "1000"]
    np.testing.assert_allclose(scenarios["loss"], list(buildings["return_period_losses"].values()))
    assert events["rate"] @ events["buildings"] == pytest.approx(buildings["average_annual_loss"])
    assert pd.read_csv(results / "losses_by_tag.csv")["average_annual_loss"].sum() == pytest.approx(
        buildings["average_annual_loss"]
    )
    assert list(pd.read_csv(results / "loss_curve.csv"))[:4] == ["system", "loss", "annual_rate", "return_period"]
    assert " ".join(scenarios.columns[:9]) == "system return_period loss event_id mag lon lat depth_km tectonic_region"
    points = [f["geometry"]["coordinates"] for f in json.loads((results / "scenarios.geojson").read_text())["features"]]
    np.testing.assert_allclose(points, scenarios[["lon", "lat"]])
    report = (results / "report.html").read_text()
    assert "Synthetic example" in report
    assert report.count("The most likely cause") == 4
    assert "http" not in report.replace("http-equiv", "").split("base64")[0]

    edit(folder / "job.toml", "seed = 1", "seed = 2")
    before = contents(folder)
    assert "differs from the example's" in cli("demo", "--out", folder).stderr
    assert contents(folder) == before


def test_a_job_gives_what_python_gives(job, cli):
    assert cli("run", job, "--seed", 5, "--threads", 1).exit_code == 0
    stock = toys.stock()
    expected = qr.simulate(toys.sources().sample(600, seed=5, near=stock), stock, seed=5)
    np.testing.assert_array_equal(
        pd.read_parquet(job.parent / "results/event_losses.parquet")["buildings"], expected.losses
    )
    assert not (job.parent / "results/scenarios.csv").exists()


def test_an_event_set_reports_what_is_beyond_it_and_runs_again_as_a_catalog(job, cli):
    edit(job, "size = 600", "years = 300")
    assert "500-year loss: it is beyond the catalog" in cli("run", job).stderr
    summary = json.loads((job.parent / "results/summary.json").read_text())
    assert summary["systems"]["buildings"]["return_period_losses"]["500"] is None
    edit(job, 'sources = "zones.geojson"\nyears = 300', 'events = "results/event_losses.parquet"')
    assert "would replace this input" in cli("run", job).stderr
    assert cli("run", job, "--out", job.parent / "again").exit_code == 0
    first, second = (pd.read_parquet(job.parent / name / "event_losses.parquet") for name in ("results", "again"))
    np.testing.assert_array_equal(first["buildings"], second["buildings"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("size", "sise", "field 'catalog.sise': the key is unknown. Did you mean 'size'?"),
        ("[buildings]", "[building]", "Did you mean 'buildings'?"),
        ("600", '"600"', "field 'catalog.size'"),
        ("600", "0", "job.toml, field 'catalog.size'"),
        ("size = 600", "size = 600\nyears = 5", "either size or years"),
        ("seed = 1", "seed = ", "not TOML"),
        ("2017SInter", "2017Inter", "field 'ground_motion.models.interface'"),
        ("vs30 = 500", "vs30 = 500\nspatial_correlation = 'JB2009'", "JayaramBaker2009"),
        ("vs30 = 500", "vs30 = nan", "ground_motion.vs30"),
        ("exposure.csv", "nowhere.csv", "nowhere.csv: the file cannot be read"),
        ("seed = 1", "[scenarios]\nreturn_periods = [1e9]", "beyond the catalog"),
        ("seed = 1", "[scenarios]\nreturn_periods = [0.1]", "no 0.1-year loss"),
        ("seed = 1", "[scenarios]\nreturn_periods = [-5]", "scenarios.return_periods"),
        ("seed = 1", "format_version = 2", "format_version"),
    ],
)
@pytest.mark.parametrize("command", ["check", "run"])
def test_bad_jobs_exit_with_2(job, cli, command, old, new, message):
    edit(job, old, new)
    result = cli(command, job)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (job.parent / "results").exists()


def test_problems_in_several_files_come_together(job, cli):
    edit(job.parent / "exposure.csv", "a1,", "a0,")
    edit(job.parent / "fragility.csv", "0.17", "-1")
    message = cli("check", job).stderr
    assert "exposure.csv, row 3, field 'id'" in message
    assert "fragility.csv, row 2, field 'median'" in message


def test_all_losses_zero_is_an_error(job, cli):
    toys.fragility_frame().assign(median=99, beta=0.1).to_csv(job.parent / "fragility.csv", index=False)
    result = cli("run", job)
    assert (result.exit_code, "losses are zero" in result.stderr) == (2, True)


def test_results_never_replace_what_is_not_ours(job, cli):
    foreign = job.parent / "mine"
    foreign.mkdir()
    (foreign / "summary.json").write_text("{}")
    before = contents(job.parent)
    for target in (foreign, job, job / "below"):
        assert cli("run", job, "--out", target).exit_code == 2
    assert contents(job.parent) == before


def test_a_second_run_keeps_added_files_and_a_failed_one_keeps_all(job, cli, monkeypatch):
    results = job.parent / "results"
    cli("run", job)
    (results / "notes.txt").write_text("mine")
    first = contents(results)
    assert cli("run", job, "--seed", 2).exit_code == 0
    assert contents(results).keys() == first.keys()
    assert contents(results) != first

    def disk_full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("quakerisk.report.publishing.render_report", disk_full)
    before = contents(results)
    assert "no space left" in cli("run", job).stderr
    assert contents(results) == before
    assert [path.name for path in (job.parent / "results.checkpoint").iterdir()] == ["1.journal"]


def test_users_text_stays_text(job, cli):
    toys.exposure_frame().assign(district=["<script>x</script>", "=1+1"] * 30).to_csv(
        job.parent / "exposure.csv", index=False
    )
    job.write_text("title = '<img src=x>'\n" + job.read_text() + "by = ['district']\nunit = '$\\frac$'")
    assert cli("run", job).exit_code == 0
    report = (job.parent / "results/report.html").read_text()
    assert "&lt;script&gt;" in report
    assert "<script" not in report
    assert "<img src=x" not in report
    assert ",'=1+1," in (job.parent / "results/losses_by_tag.csv").read_text()


def test_the_module_runs_and_fails_without_a_traceback(tmp_path):
    result = subprocess.run(
        [sys.executable, "-m", "quakerisk", "check", tmp_path / "no.toml"], capture_output=True, text=True
    )
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("Error: ")


def test_scenarios_come_with_their_shaking_and_known_events(job, cli):
    (job.parent / "known.csv").write_text(
        "name,mag,lon,lat,depth_km,tectonic_region\n<b>$1,7.5,-71.8,-33,30,interface\n"
    )
    job.write_text(job.read_text() + "[scenarios]\nreturn_periods = [100]\nhistorical = 'known.csv'")
    assert cli("run", job).exit_code == 0
    results = job.parent / "results"
    sites = pd.DataFrame(
        f["properties"] for f in json.loads((results / "scenario_shaking.geojson").read_text())["features"]
    )
    assert sites["site_loss"].sum() == pytest.approx(sites["loss"][0])
    assert pd.read_csv(results / "disaggregation.csv")["share"].sum() == pytest.approx(1)
    assert pd.read_csv(results / "historical.csv")["event_id"].tolist() == ["<b>$1"]
    assert "&lt;b&gt;$1" in (results / "report.html").read_text()
