"""Every loss model on more threads and more events; what a cluster costs; and how soon Ctrl-C is answered."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from unittest import mock

import demo_losses
import pytest
from distributed import Client, LocalCluster
from process import measure, run_job
from test_studies import BUILDINGS

import quakerisk as qr
from quakerisk.cli.demos import write_example
from quakerisk.execution.work import SUM_BLOCK
from quakerisk.sources.draws import Draws

# For each demo, events enough for about a second.
EVENTS = {"valparaiso": 20_000, "city": 10_000, "portfolio": 100_000, "grid": 150_000, "ieee39": 300_000}


@pytest.mark.parametrize("name", EVENTS)
def test_threads_and_ten_times_the_events(tmp_path, race, say, name):
    job, size = write_example(name, tmp_path), EVENTS[name]
    case = demo_losses.demo_case(job, size)
    seconds = race(**{str(n): lambda n=n: qr.simulate(*case, seed=1, threads=n) for n in (1, 2)})
    say(f"{name}: {size / seconds['2']:,.0f} events/s; two threads {seconds['1'] / seconds['2']:.2f} x one")
    for own in (size, 10 * size):
        taken, megabytes = measure([sys.executable, demo_losses.__file__, job, str(own)])
        say(f"  {own:,} events, from process start: {taken:.1f} s, {megabytes:,.0f} MB")
    taken, megabytes = measure([sys.executable, "-m", "quakerisk", "run", job])
    say(f"  the whole demo: {taken:.1f} s, {megabytes:,.0f} MB")


@pytest.mark.parametrize("size", [10**6, 10**7])
def test_ten_million_events(datasets, tmp_path, benchmark, say, size):
    job = BUILDINGS.format(data=datasets, size=size)
    seconds, megabytes = benchmark.pedantic(run_job, (job, tmp_path), rounds=1)
    timings = json.loads((tmp_path / "results/summary.json").read_text())["timings_s"]
    say(f"{size:,} events, curves only: {seconds:.0f} s, {megabytes:,.0f} MB; {timings}")


# Dask changes the environment, which would hold the processes of later benchmarks to one thread.
@mock.patch.dict(os.environ)
def test_what_a_cluster_costs(valparaiso, race, say):
    """The scheduler runs in this process, so its processor time counts with the client's."""
    sources, stocks = valparaiso
    stock, size, spent = stocks["sampled"], 2**20, []
    catalog, few = (sources.sample(own, seed=1, rupture="point") for own in (size, 128))
    options = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:

        def spread():
            start = time.process_time()
            qr.simulate(catalog, stock, seed=1, client=client)
            spent.append(time.process_time() - start)

        seconds = race(
            rounds=2,
            few=lambda: qr.simulate(few, stock, seed=1, client=client),
            spread=spread,
            threads=lambda: qr.simulate(catalog, stock, seed=1, threads=2),
        )
    task = len(pickle.dumps(Draws.of_all(catalog, 1)[:SUM_BLOCK].portable()))
    say(f"{size:,} events: two workers {seconds['spread']:.1f} s, two threads {seconds['threads']:.1f} s")
    say(f"  client and scheduler: {1e6 * min(spent) / size:.2f} µs an event; {task / SUM_BLOCK:.0f} bytes an event")
    say(f"  the model: {len(pickle.dumps(stock)) / 1e6:.1f} MB; a call of 128 events takes {seconds['few']:.2f} s")


def seconds_to_stop(command, after_s):
    """If the command ends first, it is interrupted sooner."""
    options = {"stderr": subprocess.DEVNULL, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, **options) as process:
        time.sleep(after_s)
        if process.poll() is not None:
            assert process.returncode == 0
            return seconds_to_stop(command, after_s / 2)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        process.wait()
        return time.perf_counter() - start


def test_ctrl_c_and_import(tmp_path, benchmark, say):
    """In Python, where nothing ends the process by force, and on the command line."""
    jobs = {name: write_example(name, tmp_path / name) for name in EVENTS}
    python = [
        seconds_to_stop([sys.executable, demo_losses.__file__, job, str(20 * EVENTS[own])], 7)
        for own, job in jobs.items()
    ]
    moments = [("portfolio", 0.3), ("portfolio", 1), ("portfolio", 6), ("city", 4), ("grid", 3)]
    line = [seconds_to_stop([sys.executable, "-m", "quakerisk", "run", jobs[own]], after) for own, after in moments]
    say(f"From Ctrl-C to the process's end, at most: Python {max(python):.2f} s, command line {max(line):.2f} s")
    benchmark.pedantic(subprocess.run, [[sys.executable, "-c", "import quakerisk"]], rounds=5)
    say(f"Starting Python and importing quakerisk: {benchmark.stats['median']:.2f} s")
