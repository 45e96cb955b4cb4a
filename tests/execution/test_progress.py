"""Reporting progress to a callback."""

import threading

import every_model
import pytest

import quakerisk as qr
from quakerisk.execution.run import running


def test_a_stage_begins_at_zero_and_never_goes_back(capsys):
    calls = []
    with running(1, lambda *call: calls.append(call)) as run, run.progress("Stage", 9, "events") as advance:
        for done in (0, 4, 2, 4, 9):
            advance(done)
    assert calls == [("Stage", 0, 9), ("Stage", 4, 9), ("Stage", 9, 9)]
    assert capsys.readouterr() == ("", "")


def test_the_callback_runs_on_the_calling_thread_and_reaches_the_total():
    catalog, model = every_model.case("sampled damage", 3000)
    calls = []
    threads = set()

    def progress(stage, done, total):
        calls.append((stage, done, total))
        threads.add(threading.get_ident())

    qr.simulate(catalog, model, seed=1, threads=2, chunk_size=1000, progress=progress)
    assert calls[0] == ("Event losses", 0, 3000)
    assert ("Event losses", 1000, 3000) in calls
    assert calls[-1] == ("Event losses", 3000, 3000)
    assert threads == {threading.get_ident()}


def test_an_exception_of_the_callback_stops_the_work():
    class Cancelled(Exception):
        pass

    catalog, model = every_model.case("sampled damage", 3000)
    amounts_done = []

    def progress(stage, done, total):
        amounts_done.append(done)
        if done > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        qr.simulate(catalog, model, seed=1, threads=2, chunk_size=1000, progress=progress)
    assert len(amounts_done) == 2
    assert amounts_done[-1] <= 1000
