"""A job from its files to its results, told on the terminal."""

import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import click

from quakerisk.cli.terminal import warn
from quakerisk.execution.checkpoint import checkpointing
from quakerisk.execution.processor import instruction_set
from quakerisk.execution.run import running
from quakerisk.io.stored.folder import check_destination, replacing
from quakerisk.io.text import settings
from quakerisk.jobs.outcome import Outcome, all_warnings, analyse
from quakerisk.jobs.study import prepare
from quakerisk.report.page import load_report_tools
from quakerisk.report.results import checksums, write_results
from quakerisk.report.wording import earthquake, heading, with_error


def run_job(
    jobs: Sequence[Path],
    out: Path,
    seed: int | None,
    threads: int | None,
    scheduler: str | None = None,
    resume: bool = False,
    allow_python: bool = False,
) -> None:
    with running(threads, sys.stderr.isatty(), scheduler) as run:
        study = prepare(jobs, seed, allow_python)
        check_destination(out, list(study.inputs.values()))
        files = checksums(study.inputs)
        options = {
            "the seed": str(study.job.seed),
            "--decimal": settings().decimal or "",
            "--encoding": settings().encoding or "",
            "the instruction set": "baseline" if instruction_set() == "baseline" else "fused",
        }
        with checkpointing(out, files | options, resume, run.executor) as checkpoint:
            warn(checkpoint.notes)
            run = replace(run, executor=checkpoint)
            with ThreadPoolExecutor(1) as beside:
                # While the core works without the GIL.
                beside.submit(load_report_tools)
                outcomes = [analyse(study, system, run) for system in study.systems if study.catalog]
            chapters = [analysis.run(run) for analysis in study.analyses]
            with replacing(out, checkpoint.folder) as new:
                write_results(new, study, outcomes, chapters, files, run.threads)
    warn(all_warnings(study, outcomes, chapters))
    for outcome in outcomes:
        if outcome.system.is_detailed:
            _describe(outcome)
    for chapter in chapters:
        if chapter.table is not None:
            click.echo(f"\n{chapter.title}\n{chapter.table.to_string(index=False)}")
    click.echo(f"\nReport: {out / 'report.html'}")


def _describe(outcome: Outcome) -> None:
    losses, footprint = outcome.losses, outcome.system.model.footprint()
    average = with_error(losses.average_annual_loss, losses.average_annual_loss_error, losses.unit)
    click.echo(f"\n{heading(outcome.system.name)}: average annual loss {average}")
    events = outcome.selection.scenarios.to_dict("records") if outcome.selection else []
    for row in outcome.return_period_losses.to_dict("records"):
        click.echo(f"{row['return_period']:>8,g} years: {with_error(row['loss'], row['standard_error'], losses.unit)}")
        if row["return_period"] in outcome.scenario_periods:
            event = events[outcome.scenario_periods.index(row["return_period"])]
            click.echo(f"{'':16}{earthquake(event, footprint.centre, footprint.centre_name)}")
