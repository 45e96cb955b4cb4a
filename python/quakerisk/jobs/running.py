"""Running a study into its results folder, under a checkpoint."""

import hashlib
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from quakerisk.execution.checkpoint import checkpointing
from quakerisk.execution.processor import instruction_set
from quakerisk.execution.run import Run
from quakerisk.io.stored.folder import check_destination, replacing
from quakerisk.io.text import settings
from quakerisk.jobs.findings import Findings
from quakerisk.jobs.outcome import compute_outcomes
from quakerisk.jobs.results_folder import write_results
from quakerisk.jobs.study import Study


@dataclass(frozen=True)
class Reporter:
    """What makes the report. It is handed in, since the report builds on the job and not the other way round."""

    load_libraries: Callable[[], None]
    render: Callable[[Findings], str]


def run_study(
    study: Study, out: Path, run: Run, reporter: Reporter, *, resume: bool, notify: Callable[[str], object] | None
) -> Findings:
    """Compute everything, and put it in `out` all at once. `notify` hears what became of earlier checkpoints."""
    check_destination(out, list(study.inputs.values()))
    input_sha256 = _checksums(study.inputs)
    with checkpointing(out, input_sha256 | _settings_beside_files(study), resume, run.executor) as checkpoint:
        if notify:
            for note in checkpoint.notes:
                notify(note)
        run = replace(run, executor=checkpoint)
        with ThreadPoolExecutor(1) as beside:
            # They load while the core works without the GIL.
            beside.submit(reporter.load_libraries)
            study, outcomes = compute_outcomes(study, run)
        findings = Findings(study, outcomes, [analysis.run(run) for analysis in study.analyses])
        with run.progress("Writing the results", 1, "folders") as advance, replacing(out, checkpoint.folder) as folder:
            write_results(folder, findings, reporter.render, input_sha256, run.threads)
            advance(1)
    return findings


def _checksums(files: Mapping[str, Path]) -> dict[str, str]:
    checksums = {}
    for name, path in files.items():
        with path.open("rb") as file:
            checksums[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return checksums


def _settings_beside_files(study: Study) -> dict[str, str]:
    """All else that the results depend on, under the names by which a refused checkpoint tells what has changed."""
    named_settings = {
        "the seed": str(study.job.seed),
        "--decimal": settings().decimal or "",
        "--encoding": settings().encoding or "",
        "the instruction set": "baseline" if instruction_set() == "baseline" else "fused",
    }
    if not study.has_job_file:
        # Without defaults, so that a later version with more keys can resume it.
        keys = study.job.model_dump_json(exclude={"seed"}, exclude_defaults=True)
        named_settings["the job's keys"] = hashlib.sha256(keys.encode()).hexdigest()
    return named_settings
