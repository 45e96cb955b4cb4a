"""The command line. Heavy imports wait until a command needs them, so that help is instant."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from quakerisk import __version__
from quakerisk.base.errors import InputError
from quakerisk.cli.demos import EXAMPLES, write_example
from quakerisk.cli.interruption import INTERRUPTED_STATUS, tell_of_interruption
from quakerisk.cli.source_commands import sources
from quakerisk.cli.terminal import PATH, file_options, force_option, warn

_BAD_INPUT_STATUS = 2

_jobs = click.argument("jobs", type=PATH, nargs=-1, required=True, metavar="JOB")
_allow_python = click.option("--allow-python", is_flag=True, help="Run the Python files that the job names as models.")


class _Commands(click.Group):
    """Whatever the user can mend is told in a line or two, without a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(_BAD_INPUT_STATUS)
        except MemoryError:
            click.echo("Error: the machine ran out of memory. Use fewer events, sites or threads.", err=True)
            ctx.exit(_BAD_INPUT_STATUS)
        except KeyboardInterrupt:
            tell_of_interruption()
            ctx.exit(INTERRUPTED_STATUS)


def _run_options(command: Callable[..., None]) -> Callable[..., None]:
    seed = click.option("--seed", type=click.IntRange(0, 2**64 - 1), metavar="N", help="Use this seed, not the job's.")
    threads = click.option("--threads", type=click.IntRange(1, 1024), metavar="N", help="By default, every core.")
    return seed(threads(command))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="quakerisk")
def main() -> None:
    """Find the most likely earthquake behind the t-year loss. Start with `quakerisk demo`."""


@main.command()
@_jobs
@click.option("--out", type=PATH, metavar="DIR", help="By default, 'results' beside the job file.")
@_run_options
@click.option("--scheduler", metavar="ADDRESS", help="Spread the work over the Dask cluster of this scheduler.")
@click.option("--resume", is_flag=True, help="Go on from the checkpoint of a run that did not finish.")
@_allow_python
@file_options
def run(jobs: tuple[Path, ...], out: Path | None, scheduler: str | None, **options: Any) -> None:
    """Run a job and write its results.

    JOB is a job.toml, OpenQuake's job.ini, or its hazard job and then its risk job.
    """
    _run_and_tell(jobs, out or jobs[-1].parent / "results", client=scheduler, **options)


def _run_and_tell(jobs: tuple[Path, ...], out: Path, **options: Any) -> None:
    from quakerisk import run_job

    results = run_job(jobs, out, progress=sys.stderr.isatty(), notify=lambda note: warn([note]), **options)
    warn(results.warnings)
    for paragraph in results.overview:
        click.echo(f"\n{paragraph}")
    click.echo(f"\nReport: {out / 'report.html'}")


@main.command()
@_jobs
@_allow_python
@file_options
def check(jobs: tuple[Path, ...], allow_python: bool) -> None:
    """Validate a job and its inputs, without computing losses."""
    from quakerisk.jobs.job_file import JobSource
    from quakerisk.jobs.study import prepare
    from quakerisk.jobs.system import whole_systems

    study = prepare(JobSource.of(jobs), allow_python=allow_python)
    warn(dict.fromkeys(study.system_warnings + study.other_warnings))
    on_events = f", on {len(study.catalog):,} events" if study.catalog else ""
    click.echo(f"{jobs[-1]} is ready to run{on_events}.")
    for system in whole_systems(study.systems):
        click.echo(f"  {system.name}: {system.model.footprint().description}")


@main.command()
@_jobs
@click.option("--out", type=PATH, metavar="FILE", help="By default, the job's name with .toml, beside it.")
@force_option
def convert(jobs: tuple[Path, ...], out: Path | None, force: bool) -> None:
    """Write the job.toml that is equivalent to OpenQuake's job.ini, or to its hazard and risk jobs."""
    from quakerisk.jobs.job_file import convert_job

    out = out or jobs[-1].with_suffix(".toml")
    warn(convert_job(jobs, out, force))
    click.echo(f"Run it with: quakerisk run {out}")


main.add_command(sources)


@main.command()
@click.argument("name", required=False)
def models(name: str | None) -> None:
    """List the ground-motion models (GMPEs), or describe the one called NAME."""
    from quakerisk.cli.model_list import describe_families, describe_model

    click.echo(describe_families() if name is None else describe_model(name))


@main.command()
@click.argument("name", type=click.Choice(EXAMPLES), default=EXAMPLES[0])
@click.option(
    "--out", type=PATH, metavar="DIR", help="By default, 'quakerisk-demo', with '-NAME' added for other examples."
)
@_run_options
def demo(name: str, out: Path | None, seed: int | None, threads: int | None) -> None:
    """Write a synthetic example's job and inputs to a folder, and run it."""
    usual_folder = "quakerisk-demo" if name == EXAMPLES[0] else f"quakerisk-demo-{name}"
    folder = out or Path(usual_folder)
    job = write_example(name, folder)
    click.echo(f"A synthetic example is in {folder}. Edit it, then: quakerisk run {job}")
    _run_and_tell((job,), folder / "results", seed=seed, threads=threads)
