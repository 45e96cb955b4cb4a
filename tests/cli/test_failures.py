"""Kills, interruptions, and a lack of disk or memory."""

import fcntl
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import portfolios
import pytest
import toys
from results import assert_same_results, contents

import quakerisk as qr
from quakerisk.execution import memory
from quakerisk.execution.work import Executor

SCENARIOS = "by = ['district']\n[scenarios]\nreturn_periods = [100]\nmax_evaluations = 1500\n"


def launch(job, *more, **options):
    command = [sys.executable, "-m", "quakerisk", "run", job, *more]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


def wait_for_journal(job, process, least_bytes):
    journal = job.parent / "results.checkpoint/1.journal"
    while not (journal.exists() and journal.stat().st_size > least_bytes):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.005)


@pytest.fixture
def computed(monkeypatch):
    """The size of every part that is computed, and not looked up."""
    sizes, results = [], Executor.results

    def counting(self, *arguments):
        for part, result in results(self, *arguments):
            sizes.append(len(part))
            yield part, result

    monkeypatch.setattr(Executor, "results", counting)
    return sizes


@pytest.fixture
def unfinished(job, cli, monkeypatch):
    """Runs the job up to its report, and gives the journal."""

    def interrupt(*arguments):
        raise KeyboardInterrupt

    def run():
        with monkeypatch.context() as patch:
            patch.setattr("quakerisk.report.publishing.render_report", interrupt)
            assert cli("run", job).exit_code == 130
        return job.parent / "results.checkpoint/1.journal"

    return run


def test_a_killed_run_resumes_to_the_same_files(job, cli, computed):
    job.write_text(job.read_text().replace("size = 600", "size = 400_000") + "by = ['district']")
    with launch(job) as process:
        wait_for_journal(job, process, 10**6)
        process.kill()
    assert not (job.parent / "results").exists()
    assert cli("run", job, "--resume", "--threads", 1).exit_code == 0
    resumed = sum(computed)
    assert cli("run", job, "--out", job.parent / "whole").exit_code == 0
    assert resumed <= sum(computed) - resumed - 65_536
    assert_same_results(job.parent / "results", job.parent / "whole")
    assert not list(job.parent.glob("*.checkpoint"))


def test_a_journal_may_end_or_be_damaged_anywhere(job, cli, unfinished, computed):
    job.write_text(job.read_text() + SCENARIOS)
    assert cli("run", job, "--out", job.parent / "whole").exit_code == 0
    whole, journal = sum(computed), unfinished()
    content, work = journal.read_bytes(), []
    cut = np.random.default_rng(1).integers(len(content) // 3, len(content) // 2)
    flipped = content[:cut] + bytes([content[cut] ^ 1]) + content[cut + 1 :]
    for left in (content[:5], content[:cut], flipped, content):
        journal.parent.mkdir(exist_ok=True)
        journal.write_bytes(left)
        computed.clear()
        assert cli("run", job, "--resume").exit_code == 0
        assert_same_results(job.parent / "results", job.parent / "whole")
        work.append(sum(computed))
    assert whole == work[0] > work[1] == work[2] > work[3] == 0


def test_changed_inputs_are_refused_and_no_checkpoint_is_lost(job, cli, unfinished, computed):
    journal, exposure = unfinished(), job.parent / "exposure.csv"
    saved, before = journal.read_bytes(), exposure.read_text()
    refused = cli("run", job, "--resume", "--seed", 2)
    assert (refused.exit_code, "changed since the run began: the seed" in refused.stderr) == (2, True)
    exposure.write_text(before.replace("adobe", "brick", 1))
    assert "changed since the run began: exposure.csv" in cli("run", job, "--resume").stderr
    assert unfinished().read_bytes() == saved
    exposure.write_text(before)
    computed.clear()
    assert (cli("run", job, "--resume").exit_code, computed) == (0, [])


@pytest.mark.parametrize("renames", [0, 1, 2])
def test_a_kill_while_results_are_swapped(job, cli, renames):
    results, scratch = job.parent / "results", job.parent / "results.checkpoint"
    cli("run", job)
    (results / "notes.txt").write_text("mine")
    shutil.copytree(results, scratch / "new")
    (scratch / "1.journal").touch()
    for source, target in [(results, scratch / "old"), (scratch / "new", results)][:renames]:
        source.rename(target)
    assert cli("run", job, "--resume").exit_code == 0
    assert ((results / "notes.txt").read_text(), scratch.exists()) == ("mine", False)


def test_a_checkpoints_place_may_be_taken(job, cli):
    (folder := job.parent / "results.checkpoint").mkdir()
    descriptor = os.open(folder, os.O_RDONLY)
    fcntl.flock(descriptor, fcntl.LOCK_EX)
    assert "another run is writing" in cli("run", job).stderr
    os.close(descriptor)
    for name in ("old", "notes.txt"):
        (folder / name).write_text("mine")
        assert "holds other files" in cli("run", job).stderr
        assert (folder / name).read_text() == "mine"


@pytest.mark.parametrize("most_bytes", [2000, 20_000])
def test_writes_that_fail_leave_earlier_results_whole(job, cli, most_bytes):
    """A limit on the size of files fails real writes: to the checkpoint, or else to the results."""
    cli("run", job)
    before = contents(job.parent / "results")
    with launch(job, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes,) * 2)) as process:
        message = process.stderr.read()
    assert process.returncode == 2
    assert re.search(r"Error: .*results.*: it cannot be written \(file too large\)", message)
    assert "Traceback" not in message
    assert contents(job.parent / "results") == before
    assert cli("run", job, "--resume").exit_code == 0


def test_ctrl_c_ends_a_run_and_keeps_its_checkpoint(job):
    job.write_text(job.read_text().replace("size = 600", "size = 1_000_000"))
    with launch(job, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        wait_for_journal(job, process, 0)
        process.send_signal(signal.SIGINT)
        message = process.stderr.read()
    assert (process.returncode, message.count("\n"), "--resume" in message) == (130, 1, True)
    assert [path.name for path in job.parent.glob("results*")] == ["results.checkpoint"]


@pytest.mark.parametrize("size", ["size = 1_000_000_000_000", "years = 1e12"])
@pytest.mark.parametrize("command", ["check", "run"])
def test_a_job_too_big_for_memory_is_refused_with_the_estimate(job, cli, command, size):
    job.write_text(job.read_text().replace("size = 600", size))
    result = cli(command, job)
    assert result.exit_code == 2
    assert re.search(
        rf"catalog.{size[:4]}.*events would need about [\d,.]+ GB of memory, and [\d,.]+ GB", result.stderr
    )


@pytest.mark.filterwarnings("ignore:.*point:RuntimeWarning")
def test_other_work_too_big_for_memory(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 2e8)
    event, (lon, lat) = toys.repeated_event(1), toys.clustered_sites(3000)
    sites = {"lon": lon[:500], "lat": lat[:500]}
    for too_big in (
        lambda: toys.sources().sample(10**7, seed=1),
        lambda: qr.sample_losses(event, toys.stock(), n=10**8, seed=1),
        lambda: qr.sample_fields(event, sites, toys.SHAKING, "PGA", n=10**6, seed=1),
        lambda: qr.sample_residuals(lon[:500], lat[:500], ["PGA"], n=10**6, seed=1),
        lambda: qr.sample_residuals(lon, lat, ["PGA"], n=1, seed=1, dense_limit=3000),
        lambda: qr.sample_fields(event, sites, toys.SHAKING, "PGA", seed=1, threads=1024),
    ):
        with pytest.raises(qr.InputError, match=r"GB of memory, and 0\.2 GB are available"):
            too_big()


@pytest.mark.parametrize(
    ("analysis", "events", "options"),
    [
        (qr.ord_tables, 6000, {"samples": 400}),
        (qr.ord_tables, 3000, {"samples": 400, "summary_by": "LocNumber"}),
        (qr.simulate_locations, 24_000, {"sets": 1024}),
    ],
)
def test_a_portfolios_estimate_is_near_its_peak(monkeypatch, analysis, events, options):
    """Half of the events are out of range and take no room, so the worst case would be twice too much."""
    rows = portfolios.locations(4, Latitude=0, Longitude=0, PostalCode="00")
    model = portfolios.portfolio(rows, zones=portfolios.grid())
    catalog = toys.repeated_event(events, lat=np.repeat([-33.0, 20.0], events // 2))
    tracemalloc.start()
    try:
        analysis(catalog, model, seed=1, return_periods=[10], **options)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    monkeypatch.setattr(memory, "available_bytes", lambda: 1.5 * peak_bytes)
    analysis(catalog, model, seed=1, return_periods=[10], **options)
    monkeypatch.setattr(memory, "available_bytes", lambda: peak_bytes / 1.5)
    with pytest.raises(qr.InputError, match=rf"{next(iter(options))} of {events:,} events would need about [\d.]+ GB"):
        analysis(catalog, model, seed=1, return_periods=[10], **options)


@pytest.mark.skipif(not Path("/proc/self/cgroup").exists(), reason="control groups are Linux's")
def test_a_containers_limit_counts(monkeypatch, tmp_path):
    for folder, limit in ((tmp_path, "memory.max"), (tmp_path / "memory", "memory.limit_in_bytes")):
        folder.mkdir(exist_ok=True)
        (folder / limit).write_text("5000\n")
        (folder / "memory.stat").write_text("anon 1000\ntotal_rss 1000\n")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    assert memory.available_bytes() == 4000
