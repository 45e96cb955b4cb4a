"""Valparaíso's OpenQuake job, as it is but for its length."""

import json
import shutil
import sys

from openquake_cases import offline
from process import measure


def job_of(datasets, folder, years):
    shutil.copytree(datasets / "valparaiso", folder / "valparaiso", copy_function=shutil.copyfile)
    job = folder / "valparaiso/openquake/job.ini"
    job.write_text(job.read_text().replace("ses_per_logic_tree_path = 2000", f"ses_per_logic_tree_path = {years}"))
    return job, [sys.executable, "-m", "quakerisk", "run", job, "--out", folder / "results"]


def test_beside_openquake(datasets, openquake, tmp_path, benchmark, say):
    job, ours = job_of(datasets, tmp_path, 10_000)
    theirs = [openquake / "bin" / "oq", "run", job]
    # Its first run compiles.
    measure(offline([*theirs, "-p", "ses_per_logic_tree_path=1000"]))
    runs = [measure(ours) for _ in range(5)]
    peer_s, peer_mb = benchmark.pedantic(measure, [offline(theirs)], rounds=1)
    seconds, megabytes = (runs := sorted(runs + [measure(ours) for _ in range(4)]))[4]
    say(f"10,000 years: OpenQuake {peer_s:.0f} s, {peer_mb:,.0f} MB in its largest process")
    say(f"  ours, the median of nine: {seconds:.2f} s, {megabytes:,.0f} MB: {peer_s / seconds:.1f} times as fast")
    say(f"  from {runs[0][0]:.2f} to {runs[-1][0]:.2f} s")


def test_half_a_million_years(datasets, tmp_path, benchmark, say):
    seconds, megabytes = benchmark.pedantic(measure, [job_of(datasets, tmp_path, 500_000)[1]], rounds=1)
    say(f"500,000 years: {seconds:.0f} s, {megabytes:,.0f} MB")
    say(f"  {json.loads((tmp_path / 'results/summary.json').read_text())['systems']['buildings']}")
