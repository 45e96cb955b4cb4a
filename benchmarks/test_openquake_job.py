"""Valparaíso's OpenQuake job, as it is but for its length."""

import shutil

import numpy as np
from agreement import assert_within_errors
from openquake_cases import last_peer_result, offline
from process import QUAKERISK, measure
from valparaiso_reference import assert_reference_aal

import quakerisk as qr

YEARS, LONG_YEARS = 10_000, 500_000


def copy_of_job(datasets, folder, years):
    shutil.copytree(datasets / "valparaiso", folder / "valparaiso", copy_function=shutil.copyfile)
    job = folder / "valparaiso/openquake/job.ini"
    job.write_text(job.read_text().replace("ses_per_logic_tree_path = 2000", f"ses_per_logic_tree_path = {years}"))
    return job


def test_beside_openquake(datasets, openquake, tmp_path, once, say):
    job = copy_of_job(datasets, tmp_path, YEARS)
    our_command = [*QUAKERISK, "run", job, "--out", tmp_path / "results"]
    their_command = [openquake / "bin" / "oq", "run", job]
    # Its first run compiles.
    measure(offline([*their_command, "-p", f"ses_per_logic_tree_path={YEARS // 10}"]))
    # Our runs lie on both sides of its long one, in case the machine's speed drifts.
    our_costs = [measure(our_command) for _ in range(5)]
    theirs = once(measure, offline(their_command))
    our_costs += [measure(our_command) for _ in range(4)]
    our_costs.sort()
    ours = our_costs[4]
    say(f"{YEARS:,} years: OpenQuake {theirs} in its largest process")
    say(f"  ours, the median of nine: {ours}: {theirs.seconds / ours.seconds:.1f} times as fast")
    say(f"  from {our_costs[0].seconds:.2f} to {our_costs[-1].seconds:.2f} s")

    their_aal, their_error = last_peer_result(openquake, tmp_path)["means"]["structural/loss"]
    losses = qr.read_results(tmp_path / "results").losses("buildings")
    say(f"  average annual loss: ours {losses.average_annual_loss:.3g}, OpenQuake's {their_aal:.3g}")
    assert_within_errors(losses.average_annual_loss, their_aal, np.hypot(losses.average_annual_loss_error, their_error))


def test_half_a_million_years(datasets, tmp_path, once, say):
    job = copy_of_job(datasets, tmp_path, LONG_YEARS)
    cost = once(measure, [*QUAKERISK, "run", job, "--out", tmp_path / "results"])
    results = qr.read_results(tmp_path / "results")
    say(f"{LONG_YEARS:,} years: {cost}")
    say(f"  {results.summary['systems']['buildings']}")

    assert_reference_aal(results, "job.ini")
