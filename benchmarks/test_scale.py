"""Every loss model on more threads and more events; what a cluster costs; and how soon Ctrl-C is answered."""

import os
import pickle
import signal
import subprocess
import sys
import time
from unittest import mock

import demo_losses
import numpy as np
import pytest
from agreement import assert_within_errors
from distributed import Client, LocalCluster
from process import QUAKERISK, measure, measure_job
from valparaiso_reference import assert_reference_aal, buildings_job

import quakerisk as qr
from quakerisk.cli.demos import write_example
from quakerisk.execution.work import SUM_BLOCK
from quakerisk.sources.draws import Draws

# For each demo, events enough for about a second.
EVENTS = {"valparaiso": 20_000, "city": 10_000, "portfolio": 100_000, "grid": 150_000, "ieee39": 300_000}
CLUSTER_EVENTS = 2**20
INTERRUPTED_STATUS = 130


def losses_command(job, size):
    return [sys.executable, demo_losses.__file__, job, str(size), job.with_name("aal.npy")]


@pytest.mark.parametrize("name", EVENTS)
def test_threads_and_ten_times_the_events(tmp_path, race, say, name):
    job = write_example(name, tmp_path)
    size = EVENTS[name]
    catalog, model = demo_losses.catalog_and_model(job, size)
    seconds, results = race(
        one_thread=lambda: qr.simulate(catalog, model, seed=1, threads=1),
        two_threads=lambda: qr.simulate(catalog, model, seed=1, threads=2),
    )
    scaling = seconds["one_thread"] / seconds["two_threads"]
    say(f"{name}: {size / seconds['two_threads']:,.0f} events/s; two threads {scaling:.2f} x one")
    np.testing.assert_array_equal(results["one_thread"].losses, results["two_threads"].losses)

    say(f"  {size:,} events, from process start: {measure(losses_command(job, size))}")
    aal, aal_error = np.load(tmp_path / "aal.npy")
    assert aal == results["one_thread"].average_annual_loss > 0

    # Catalogs of other sizes are other samples of the same earthquakes.
    say(f"  {10 * size:,} events, from process start: {measure(losses_command(job, 10 * size))}")
    long_aal, long_error = np.load(tmp_path / "aal.npy")
    assert_within_errors(long_aal, aal, np.hypot(long_error, aal_error))

    say(f"  the whole demo: {measure([*QUAKERISK, 'run', job])}")
    demo = next(iter(qr.read_results(tmp_path / "results").summary["systems"].values()))
    assert_within_errors(demo["average_annual_loss"], long_aal, np.hypot(demo["average_annual_loss_error"], long_error))


@pytest.mark.parametrize("size", [10**6, 10**7])
def test_ten_million_events(datasets, tmp_path, once, say, size):
    cost = once(measure_job, buildings_job(datasets, size), tmp_path)
    results = qr.read_results(tmp_path / "results")
    say(f"{size:,} events, curves only: {cost}; {results.summary['timings_s']}")

    assert_reference_aal(results, "point ruptures")


# Dask changes the environment, which would hold the processes of later benchmarks to one thread.
@mock.patch.dict(os.environ)
def test_what_a_cluster_costs(valparaiso, race, say):
    """The scheduler runs in this process, so its processor time counts with the client's."""
    sources, stocks = valparaiso
    stock = stocks["sampled"]
    catalog = sources.sample(CLUSTER_EVENTS, seed=1, rupture="point")
    small_catalog = sources.sample(128, seed=1, rupture="point")
    client_seconds = []
    options = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:

        def on_workers():
            start = time.process_time()
            losses = qr.simulate(catalog, stock, seed=1, client=client).losses
            client_seconds.append(time.process_time() - start)
            return losses

        seconds, losses = race(
            rounds=2,
            small_call=lambda: qr.simulate(small_catalog, stock, seed=1, client=client).losses,
            workers=on_workers,
            threads=lambda: qr.simulate(catalog, stock, seed=1, threads=2).losses,
        )
    client_microseconds = 1e6 * min(client_seconds) / CLUSTER_EVENTS
    bytes_an_event = len(pickle.dumps(Draws.of_all(catalog, 1)[:SUM_BLOCK].portable())) / SUM_BLOCK
    model_mb = len(pickle.dumps(stock)) / 1e6
    say(f"{CLUSTER_EVENTS:,} events: two workers {seconds['workers']:.1f} s, two threads {seconds['threads']:.1f} s")
    say(f"  client and scheduler: {client_microseconds:.2f} µs an event; {bytes_an_event:.0f} bytes an event")
    say(f"  the model: {model_mb:.1f} MB; a call of 128 events takes {seconds['small_call']:.2f} s")

    np.testing.assert_array_equal(losses["workers"], losses["threads"])


def answer_ctrl_c():
    """A process that was started in the background inherits an order to ignore it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def seconds_to_stop(command, after_s):
    """From Ctrl-C to the end of the process. If the command ends first, it is run again and interrupted sooner."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, preexec_fn=answer_ctrl_c, **quiet) as process:
        time.sleep(after_s)
        if process.poll() is not None:
            assert process.returncode == 0
            return seconds_to_stop(command, after_s / 2)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        process.wait()
        seconds = time.perf_counter() - start
    # It neither crashed nor ran to its end. Python ends by the signal itself if nothing catches KeyboardInterrupt.
    assert process.returncode in (INTERRUPTED_STATUS, -signal.SIGINT)
    return seconds


def test_ctrl_c_and_import(tmp_path, race, say):
    """In Python, where nothing ends the process by force, and on the command line."""
    jobs = {name: write_example(name, tmp_path / name) for name in EVENTS}
    in_python = [seconds_to_stop(losses_command(job, 20 * EVENTS[name]), after_s=7) for name, job in jobs.items()]
    moments = [("portfolio", 0.3), ("portfolio", 1), ("portfolio", 6), ("city", 4), ("grid", 3)]
    in_commands = [seconds_to_stop([*QUAKERISK, "run", jobs[name]], after_s) for name, after_s in moments]
    say(f"From Ctrl-C to the end, at most: Python {max(in_python):.2f} s, command line {max(in_commands):.2f} s")

    command = [sys.executable, "-c", "import quakerisk; print(quakerisk.__version__)"]
    seconds, printed = race(rounds=5, start=lambda: subprocess.check_output(command, text=True))
    say(f"Starting Python and importing quakerisk: {seconds['start']:.2f} s")
    assert printed["start"].strip() == qr.__version__
