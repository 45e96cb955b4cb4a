import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from papers import MagnitudeAlone
from results import assert_same_results
from scipy import stats

import quakerisk as qr
from quakerisk.selection.published.repeated_runs import most_frequent, seed_of_run
from quakerisk.selection.search import Choice
from quakerisk.selection.space import Space

# Those of the paper's section 4.1, with few rounds, so that the runs disagree.
SETTINGS = {"kernel": "lognormal", "neighbours": 70, "events_per_round": 5, "evaluations_per_event": 10}
PROBLEM = MagnitudeAlone(1)


def select(seed=1, loss=PROBLEM.loss, runs=1, max_rounds=1, **options):
    method = qr.Published(runs=runs, max_rounds=max_rounds, **SETTINGS)
    return qr.select_scenarios(PROBLEM.catalog, loss, losses=[PROBLEM.target], seed=seed, method=method, **options)


def test_the_scenario_is_the_most_frequent_of_the_runs_made_one_by_one():
    runs = 8
    singles = [select(seed_of_run(1, number)) for number in range(runs)]
    wins = Counter(single.scenarios["event_id"].item() for single in singles)
    assert 1 < len(wins) < runs

    found = select(runs=runs)
    (scenario,) = found.scenarios.to_dict("records")
    assert (scenario["runs"], scenario["runs_won"]) == (runs, max(wins.values()))
    assert wins[scenario["event_id"]] == scenario["runs_won"]
    assert dict(zip(found.winners["event_id"], found.winners["runs_won"], strict=True)) == wins
    assert found.winners["event_id"][0] == scenario["event_id"] == found.history["event_id"].iloc[-1]
    assert found.evaluations == sum(single.evaluations for single in singles)
    np.testing.assert_array_equal(found.losses.losses, singles[0].losses.losses)
    assert singles[0].winners.empty
    assert "runs_won" not in singles[0].scenarios


def test_neighbouring_seeds_share_no_run():
    seeds = [seed_of_run(seed, number) for seed in (0, 1, 2, 2**64 - 1) for number in range(20)]
    assert len(set(seeds)) == len(seeds)


@pytest.mark.parametrize(
    ("winning_rows", "expected_row", "warning"),
    [
        ([0, 4, 4, 1, 2], 4, None),
        ([4, 0, 3, 2, 1], 2, "most central of 5 events that each won 1 of the 5 runs"),
        ([4, 4, 0, 0, 1], 0, "most central of 2 events that each won 2 of the 5 runs"),
        ([3, 1], 3, "most central of 2"),
        ([None, 1, 1], 1, "rests on 2 of the 3 runs"),
    ],
)
def test_a_tie_goes_to_the_most_central_event(winning_rows, expected_row, warning):
    space = Space(qr.Catalog({"mag": [5, 6, 6.2, 6.3, 9]}, 1.0))
    choices = [None if row is None else Choice(row, row != 1, 0.1, []) for row in winning_rows]
    chosen = most_frequent(choices, space)
    assert chosen.row == expected_row == next(iter(chosen.runs_won))
    assert not chosen.converged
    assert [warning in text for text in chosen.warnings] == ([True] if warning else [])


def test_the_runs_share_the_budget_whatever_the_threads():
    calls = []
    reported = []

    def loss(theta, rng):
        calls.append(len(theta))
        return PROBLEM.loss(theta, rng)

    options = {"runs": 3, "max_rounds": 25, "max_evaluations": 740}
    one = select(loss=loss, threads=1, progress=lambda *call: reported.append(call), **options)
    # Each run has 246, of which 100 go to the first losses, and 50 to each of two rounds.
    assert sum(calls) == one.evaluations == 3 * 200
    assert reported[-1] == ("Scenario search", one.evaluations - 100, None)
    assert any("before it converged" in warning for warning in one.warnings)
    pd.testing.assert_frame_equal(one.winners, select(threads=2, **options).winners, check_exact=True)
    with pytest.raises(qr.InputError, match="299 is less than 3 runs need to evaluate the 100 events once"):
        select(runs=3, max_evaluations=299)


def test_a_first_sample_from_distributions_leaves_room_for_every_run():
    hazard = qr.ParametricHazard({"mag": stats.beta(1, 3, scale=10)}, rate=1.0)
    method = qr.Published(runs=6, max_rounds=1, **SETTINGS)
    found = qr.select_scenarios(hazard, PROBLEM.loss, [5], seed=1, method=method, max_evaluations=1200)
    assert found.winners["runs_won"].sum() == 6
    assert found.evaluations <= 1200


class Cancelled(Exception):
    pass


@pytest.fixture
def content(job, monkeypatch):
    monkeypatch.chdir(job.parent)
    content = tomllib.loads(job.read_text())
    content["catalog"]["size"] = 60
    return content | {"scenarios": {"return_periods": [50], "method": "published", "runs": 3, "max_evaluations": 330}}


def test_a_job_that_is_cancelled_in_its_second_run_resumes(content):
    def cancel(stage, done, total):
        if stage == "Scenario search" and done > 90:
            raise Cancelled

    whole = qr.run_job(content, "whole")
    runs_won = whole.table("scenario_winners")["runs_won"]
    assert runs_won.sum() == 3
    assert whole.table("scenarios")["runs_won"].item() == runs_won.max()
    assert f"It won {runs_won.max()} of 3 runs" in Path("whole/report.html").read_text()

    with pytest.raises(Cancelled):
        qr.run_job(content, progress=cancel)
    notes = []
    qr.run_job(content, resume=True, notify=notes.append)
    assert notes == []
    assert_same_results(Path("results"), Path("whole"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"method": None}, "scenarios.runs': only the published method"),
        ({"runs": 0}, "scenarios.runs': 0 is not allowed"),
        ({"runs": 20}, "scenarios.max_evaluations': 330 is less than 20 runs need"),
    ],
)
def test_a_job_refuses_runs_that_cannot_be_made(content, changes, words):
    with pytest.raises(qr.InputError, match=words):
        qr.run_job(content | {"scenarios": content["scenarios"] | changes})
