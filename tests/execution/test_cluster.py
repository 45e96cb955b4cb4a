"""On a real cluster of two processes, on loopback."""

import os
import signal
import threading
import time
from unittest import mock

import cities
import every_model
import numpy as np
import pandas as pd
import pytest
import toys
from distributed import Client, LocalCluster
from results import assert_same_results
from scipy import stats

import quakerisk as qr
from quakerisk.cli.demos import write_example
from quakerisk.execution.parcels import PREFIX, Parcel

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    # Dask changes the environment, which would hold the processes of later tests to one thread.
    with (
        mock.patch.dict(os.environ),
        LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def parcels(client):
    return client.run_on_scheduler(lambda dask_scheduler: [n for n in dask_scheduler.worker_plugins if "quake" in n])


def tasks_done(client):
    return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)


@pytest.mark.parametrize("name", every_model.NAMES)
def test_every_model_gives_the_same_bits(client, name):
    catalog, model = every_model.case(name, 2500)
    before = tasks_done(client)
    alone, spread = (qr.simulate(catalog, model, seed=5, client=where).losses for where in (None, client))
    assert alone.any()
    assert alone.tobytes() == spread.tobytes()
    assert tasks_done(client) - before > 2
    assert not parcels(client)


def test_every_analysis_gives_the_same_bits(client):
    catalog, stock, city = every_model.events(20_000), toys.stock(), cities.city()
    portfolio, sites = every_model.case("portfolio")[1], toys.exposure_frame(5).assign(imt="PGA", level=0.2)
    users_catalog = qr.Catalog(catalog.to_frame().drop(columns=["rate", "density"]).astype({"event_id": str}), rate=2)
    weaker, few = cities.city(cities.buildings().iloc[1:]), every_model.events()
    tiny, repeated = every_model.events(100), qr.Published(runs=2, max_rounds=1)
    for analysis in (
        lambda **how: qr.simulate(users_catalog, stock, by="district", **how).by_tag,
        lambda **how: qr.simulate_blocks(few, city, **how).annual,
        lambda **how: qr.block_damage(toys.repeated_event(2, strike=0, dip=20), city, n=100, **how),
        lambda **how: qr.compare(few, city, {"less": weaker}, **how).changes,
        lambda **how: qr.simulate_logic_tree(few, stock, **how).curves,
        lambda **how: qr.ord_tables(catalog, portfolio, samples=2, **how).melt["gross"],
        lambda **how: qr.simulate_locations(few, portfolio, sets=4, **how).curves,
        lambda **how: qr.select_scenarios(tiny, stock, [50], method=repeated, **how).winners,
        lambda **how: qr.multisite_counts(catalog, sites, toys.SHAKING, **how).distribution(),
        lambda **how: pd.DataFrame(qr.hazard_curves(few, sites, toys.SHAKING, "PGA", **how).rates[:, 0]),
        lambda **how: pd.DataFrame(qr.sample_losses(toys.repeated_event(2, strike=0, dip=20), stock, n=100, **how)),
    ):
        before = tasks_done(client)
        assert analysis(seed=1).equals(analysis(seed=1, client=client))
        assert tasks_done(client) > before


def test_selection_sends_its_model_once(client, monkeypatch):
    register = mock.Mock(wraps=client.register_plugin)
    monkeypatch.setattr(client, "register_plugin", register)
    catalog, stock = every_model.case("sampled damage", 1000)
    alone, spread = (
        qr.select_scenarios(catalog, stock, [100], seed=1, max_evaluations=2500, client=where)
        for where in (None, client)
    )
    assert alone.scenarios.equals(spread.scenarios)
    assert len(spread.history) > 2
    # The stock, and its sampler of ground-motion fields.
    assert register.call_count == 2


def test_a_search_over_parameters_with_a_closure(client):
    hazard, scale = qr.ParametricHazard({"x": stats.norm(), "y": stats.norm()}, rate=1), 0.3

    def loss(theta, rng):
        return np.exp(theta.sum(axis=1) + scale * rng.standard_normal(len(theta)))

    alone, spread = (
        qr.select_scenarios(hazard, loss, 20, seed=1, max_evaluations=1500, client=where) for where in (None, client)
    )
    assert alone.scenarios.equals(spread.scenarios)


def test_a_worker_dies_mid_run(client, tmp_path):
    catalog, mark, here = qr.Catalog({"x": np.arange(20_000.0)}, rate=1), tmp_path / "killed", os.getpid()

    def loss(theta, rng):
        if os.getpid() != here and theta[0, 0] == 9000 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        if os.getpid() != here:
            # Long enough for the new worker to take a share.
            time.sleep(0.3)
        return theta[:, 0] * rng.random(len(theta))

    spread = qr.simulate(catalog, loss, seed=1, client=client)
    assert mark.exists()
    assert spread.losses.tobytes() == qr.simulate(catalog, loss, seed=1).losses.tobytes()
    client.wait_for_workers(2, timeout=60)


def test_a_job_gives_the_same_files(client, tmp_path, cli):
    job, before = write_example("grid", tmp_path), tasks_done(client)
    job.write_text(job.read_text().replace("size = 20000", "size = 3000") + "max_evaluations = 3600\n")
    assert cli("run", job, "--out", tmp_path / "alone").exit_code == 0
    assert cli("run", job, "--out", tmp_path / "spread", "--scheduler", client.scheduler.address).exit_code == 0
    assert tasks_done(client) > before
    assert_same_results(tmp_path / "alone", tmp_path / "spread")


def test_errors_come_back_as_they_are(client):
    catalog, lock = every_model.events(), threading.Lock()
    with pytest.raises(qr.InputError, match="NaN or infinity for 300 of 300 events, first for event 0"):
        qr.simulate(catalog, lambda theta, rng: theta[:, 0] * np.nan, seed=1, client=client)
    with pytest.raises(FileNotFoundError):
        qr.simulate(catalog, lambda theta, rng: np.load("no such file"), seed=1, client=client)
    with pytest.raises(qr.InputError, match="cannot be sent to the workers"):
        qr.simulate(catalog, lambda theta, rng: lock, seed=1, client=client)
    for wrong, words in (("nonsense://", "none answers"), (3, "Pass an open")):
        with pytest.raises(qr.InputError, match=words):
            qr.simulate(catalog, toys.stock(), seed=1, client=wrong)


def test_workers_that_would_compute_otherwise_are_refused(client, monkeypatch):
    catalog, stock = every_model.case("sampled damage")
    with monkeypatch.context() as patch:
        patch.setattr("quakerisk.execution.cluster.__version__", "0.0.0")
        with pytest.raises(qr.InputError, match="Install the same"):
            qr.simulate(catalog, stock, seed=1, client=client)
    monkeypatch.setenv("QUAKERISK_INSTRUCTION_SET", "baseline")
    alone, spread = (qr.simulate(catalog, stock, seed=1, client=where).losses for where in (None, client))
    assert alone.tobytes() == spread.tobytes()


def test_what_a_killed_program_left_is_cleared(client):
    client.register_plugin(Parcel(b""), f"{PREFIX}Client-gone/1")
    qr.simulate(*every_model.case("function"), seed=1, client=client)
    assert not parcels(client)
