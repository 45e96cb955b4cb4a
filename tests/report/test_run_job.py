import json
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import toys
from results import assert_same_results

import quakerisk as qr


class Cancelled(Exception):
    pass


def cancel_before_writing(stage, done, total):
    if stage == "Writing the results":
        raise Cancelled


@pytest.fixture
def content(job, monkeypatch):
    monkeypatch.chdir(job.parent)
    return tomllib.loads(job.read_text())


def test_it_writes_what_the_command_writes_and_prints_nothing(job, cli, capfd):
    results = qr.run_job(str(job), seed=5)
    assert capfd.readouterr() == ("", "")
    assert type(results) is qr.Results
    assert cli("run", job, "--seed", 5, "--out", job.parent / "command").exit_code == 0
    assert_same_results(job.parent / "results", job.parent / "command")


def test_a_dict_may_hold_pythons_own_types_and_is_left_as_it_was(content, monkeypatch, tmp_path_factory):
    content["catalog"] |= {"sources": Path("zones.geojson"), "size": np.int64(600), "years": None}
    content["output"] = {"return_periods": (50, np.float64(100))}
    content["buildings"]["ground_motion"] = {"vs30": 500}
    before = repr(content)
    results = qr.run_job(content, out="here")
    assert repr(content) == before
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    stock = toys.stock()
    expected = qr.simulate(toys.sources().sample(600, seed=1, near=stock), stock, seed=1)
    np.testing.assert_array_equal(results.losses("buildings").losses, expected.losses)
    assert list(results.summary["systems"]["buildings"]["return_period_losses"]) == ["50", "100"]


def test_an_openquake_job(job):
    qr.write_sources(toys.sources(), job.parent / "sources.xml")
    (job.parent / "job.ini").write_text(
        "[general]\ncalculation_mode = classical\nsource_model_logic_tree_file = sources.xml\n"
        "gsim = MontalvaEtAl2017SInter\nsites = -71.6 -33\nreference_vs30_value = 500\ninvestigation_time = 50\n"
        "maximum_distance = 300\ntruncation_level = 3\nintensity_measure_types_and_levels = {'PGA': [0.1, 0.2]}"
    )
    curves = qr.run_job(job.parent / "job.ini").table("hazard_curves")
    assert curves["level"].tolist() == [0.1, 0.2]
    np.testing.assert_allclose(curves["poe"], 1 - np.exp(-50 * curves["annual_rate"]))


def test_progress_goes_through_every_stage_to_its_end(content):
    calls = []
    qr.run_job(content, progress=lambda *call: calls.append(call))
    assert calls[0] == ("Reading the job", 0, 1)
    assert calls[-1] == ("Writing the results", 1, 1)
    assert (600, 600) in [(done, total) for _, done, total in calls]


def test_a_cancelled_run_resumes_but_not_with_other_keys(content):
    with pytest.raises(Cancelled):
        qr.run_job(content, progress=cancel_before_writing)
    assert not Path("results").exists()
    softer_soil = content | {"ground_motion": content["ground_motion"] | {"vs30": 300}}
    with pytest.raises(qr.InputError, match="changed since the run began: the job's keys"):
        qr.run_job(softer_soil, resume=True)
    notes = []
    qr.run_job(content, resume=True, notify=notes.append)
    assert notes == []
    qr.run_job(content, "whole", resume=True, notify=notes.append)
    assert len(notes) == 1
    assert_same_results(Path("results"), Path("whole"))


def test_jobs_on_two_threads_do_not_disturb_each_other(content):
    qr.run_job(content, "alone", seed=1)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda seed: qr.run_job(content, f"seed-{seed}", seed=seed, threads=1), [1, 2]))
    assert_same_results(Path("alone"), Path("seed-1"))
    assert json.loads(Path("seed-2/summary.json").read_text())["settings"]["seed"] == 2


@pytest.mark.parametrize(
    ("job_like", "options", "message"),
    [
        (5, {}, "field 'job': this int is not allowed"),
        ([], {}, "field 'job': this list is not allowed"),
        ("nowhere.toml", {}, "nowhere.toml: the file cannot be read"),
        ({"catalogue": {}}, {}, "the job, field 'catalogue': the key is unknown. Did you mean 'catalog'?"),
        ({"catalog": {1: 2}}, {}, "the job, field 'catalog'"),
        ("job.toml", {"seed": -1}, "field 'seed'"),
        ("job.toml", {"threads": 0}, "field 'threads'"),
        ("job.toml", {"out": 5}, "field 'out'"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(content, job_like, options, message):
    with pytest.raises(qr.InputError) as refusal:
        qr.run_job(job_like, **options)
    assert message in str(refusal.value)
    assert not list(Path().glob("results*"))
