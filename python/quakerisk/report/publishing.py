"""`run_job`: from a job to its results folder. It stands here because the report is the last step of a run."""

import os
from collections.abc import Callable
from pathlib import Path

from quakerisk.base.checks import check_seed
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import with_changes
from quakerisk.execution.run import ClientLike, Progress, running
from quakerisk.io.stored.results import Results, read_results
from quakerisk.io.text import PathLike
from quakerisk.jobs.job_file import JobLike, JobSource
from quakerisk.jobs.running import Reporter, run_study
from quakerisk.jobs.study import prepare
from quakerisk.report.page import load_report_libraries, render_report
from quakerisk.report.wording import overview


def run_job(
    job: JobLike,
    out: PathLike | None = None,
    *,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | Progress = False,
    client: ClientLike = None,
    resume: bool = False,
    allow_python: bool = False,
    notify: Callable[[str], object] | None = None,
) -> Results:
    """Run a job, and write its results folder and report. This is what ``quakerisk run`` does, but it prints nothing.

    Everything is read and checked before any long work. The folder appears whole or not at all: after a failure or an
    interruption, earlier results are still there, and ``resume=True`` goes on from the checkpoint beside them.

    Parameters
    ----------
    job : path, list of two paths, or dict
        A ``job.toml``; OpenQuake's ``job.ini``; its hazard job and then its risk job; or a dict with the tables and
        keys of a ``job.toml``. Paths in a file start from that file's folder, and paths in a dict from the current one.
    out : path, optional
        The results folder. By default it is ``results`` beside the job file, or for a dict in the current folder.
    seed : int, optional
        Takes the place of the job's seed.
    threads : int, optional
        By default, every core. The results do not depend on it.
    progress : bool or callable, default False
        True shows bars on standard error. A function is called as ``progress(stage, done, total)`` on the caller's
        thread, first with ``done=0`` and then as the stage advances; `total` is None where it is not known. An
        exception that it raises stops the run, and keeps the checkpoint.
    client : distributed.Client or str, optional
        A Dask cluster, or its scheduler's address, to spread the work over.
    resume : bool, default False
        Go on from the checkpoint of a run that did not finish. One made from other inputs is refused.
    allow_python : bool, default False
        Run the Python files that the job names as ground-motion models. Leave it off for jobs that you do not trust.
    notify : callable, optional
        Is given a sentence, before the work starts, if a checkpoint was wanted and is missing, or is there and unused.

    Returns
    -------
    Results
        As `read_results` gives them.

    Raises
    ------
    InputError
        With every problem that was found in the job and its files.

    Examples
    --------
    >>> job = {
    ...     "catalog": {"sources": "source_zones.geojson", "size": 2000},
    ...     "ground_motion": {
    ...         "models": {"interface": "MontalvaEtAl2017SInter", "intraslab": "MontalvaEtAl2017SSlab"},
    ...         "vs30": 500,
    ...     },
    ...     "buildings": {"exposure": "exposure.csv", "fragility": "fragility.csv"},
    ... }
    >>> results = qr.run_job(job, out="results", seed=1)
    >>> results.losses("buildings").losses.shape
    (2000,)
    """
    source = JobSource.of(job)
    folder = source.folder / "results" if out is None else _as_folder(out)
    if seed is not None:
        seed = check_seed(seed)
    reporter = Reporter(load_report_libraries, render_report)
    with running(threads, progress, client) as run:
        with run.progress("Reading the job", 1, "jobs") as advance:
            study = prepare(source, seed, allow_python)
            advance(1)
        findings = run_study(study, folder, run, reporter, resume=resume, notify=notify)
    # The host program may change its folder before it reads a table.
    return with_changes(read_results(folder.absolute()), overview=overview(findings))


def _as_folder(out: PathLike) -> Path:
    if not isinstance(out, str | os.PathLike):
        raise refuse("out", f"{out!r} is not allowed", "Give the path of a folder")
    return Path(out)
