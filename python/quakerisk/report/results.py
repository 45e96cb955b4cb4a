"""The results folder."""

import hashlib
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from quakerisk import __version__
from quakerisk.base.files import FORMAT_VERSION, PROGRAM
from quakerisk.execution.processor import instruction_set
from quakerisk.io.catalogs.saved import write_events
from quakerisk.io.geojson.writer import json_text, write_points
from quakerisk.io.stored.folder import EVENT_LOSSES, SUMMARY
from quakerisk.io.tables.parquet import write_parquet
from quakerisk.io.tables.written_csv import text_columns, write_csv
from quakerisk.jobs.analyses.chapter import Chapter, Files
from quakerisk.jobs.outcome import Outcome, all_warnings
from quakerisk.jobs.study import Study
from quakerisk.report.drawing import stacked
from quakerisk.report.page import render_report


def checksums(files: Mapping[str, Path]) -> dict[str, str]:
    found = {}
    for name, path in files.items():
        with path.open("rb") as file:
            found[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


def _system_summary(outcome: Outcome) -> dict[str, Any]:
    table = outcome.return_period_losses
    years = [f"{period:.15g}" for period in table["return_period"]]
    return {
        "unit": outcome.losses.unit,
        "average_annual_loss": outcome.losses.average_annual_loss,
        "average_annual_loss_error": outcome.losses.average_annual_loss_error,
        "return_period_losses": dict(zip(years, table["loss"], strict=True)),
        "return_period_losses_error": dict(zip(years, table["standard_error"], strict=True)),
        "evaluations": outcome.selection.evaluations if outcome.selection else len(outcome.losses.losses),
        "sobol_index": outcome.selection.sobol_index if outcome.selection else None,
    }


def _explanations(by_name: dict[str, Outcome]) -> Files:
    sites, cells = [], []
    for name, outcome in by_name.items():
        periods = outcome.scenario_periods
        for years, shaking, table in zip(periods, outcome.shakings, outcome.disaggregations, strict=True):
            residuals = {f"between_event_{measure}": value for measure, value in shaking.between_event.items()}
            head = {"system": name, "return_period": years}
            sites.append(pd.DataFrame({**head, "loss": shaking.loss, **residuals, **shaking.sites}))
            cells.append(pd.DataFrame({**head, **table}))
    return {"scenario_shaking.geojson": pd.concat(sites), "disaggregation.csv": pd.concat(cells)} if sites else {}


def _tables(by_name: dict[str, Outcome]) -> Files:
    scenarios = {name: o.selection.scenarios for name, o in by_name.items() if o.selection}
    by_file = {
        "loss_curve.csv": {name: o.losses.curve() for name, o in by_name.items()},
        "losses_by_tag.csv": {name: o.losses.by_tag for name, o in by_name.items() if o.system.tags},
        "scenarios.csv": scenarios,
        "scenarios.geojson": scenarios,
        "scenario_modes.csv": {
            n: o.selection.modes for n, o in by_name.items() if o.selection and len(o.selection.modes)
        },
        "historical.csv": {name: o.historical for name, o in by_name.items() if o.historical is not None},
    }
    return {file: stacked(tables) for file, tables in by_file.items() if tables}


def _write_files(folder: Path, files: Files) -> dict[str, list[str]]:
    """Gives each CSV file's columns of text, which a reader could not tell from numbers."""
    texts = {}
    for name, content in files.items():
        if not isinstance(content, pd.DataFrame):
            write_parquet(content, folder / name)
        elif name.endswith(".geojson"):
            write_points(content, folder / name, indent=2 if len(content) < 100 else None)
        else:
            write_csv(content, folder / name)
            texts[name] = text_columns(content)
    return texts


def write_results(
    folder: Path,
    study: Study,
    outcomes: list[Outcome],
    chapters: list[Chapter],
    input_sha256: Mapping[str, str],
    threads: int,
) -> None:
    started = time.perf_counter()
    by_name = {outcome.system.name: outcome for outcome in outcomes}
    files = {name: content for chapter in chapters for name, content in chapter.files.items()}
    with ThreadPoolExecutor(1) as beside:
        # Parquet is written without the GIL.
        losses = {name: outcome.losses.losses for name, outcome in by_name.items()}
        events = study.catalog and losses and beside.submit(write_events, study.catalog, losses, folder / EVENT_LOSSES)
        texts = _write_files(folder, {**_tables(by_name), **_explanations(by_name), **files})
        (folder / "report.html").write_text(render_report(study, outcomes, chapters), encoding="utf-8")
        if events:
            events.result()
    summary = {
        "format_version": FORMAT_VERSION,
        "program": PROGRAM,
        "version": __version__,
        "systems": {name: _system_summary(outcome) for name, outcome in by_name.items()},
        **{chapter.name: chapter.summary for chapter in chapters if chapter.summary},
        "warnings": all_warnings(study, outcomes, chapters),
        "catalog": study.catalog and {"events": len(study.catalog), "rate_per_year": study.catalog.rate},
        "settings": study.job.model_dump(),
        "sources": study.sources.rupture_settings() if study.sources else None,
        "input_sha256": input_sha256,
        "instruction_set": instruction_set(),
        "threads": threads,
        "timings_s": {
            "prepare": study.seconds,
            **{name: outcome.seconds for name, outcome in by_name.items()},
            "write": time.perf_counter() - started,
        },
        "files": sorted(path.name for path in folder.iterdir()),
        "text_columns": texts,
    }
    (folder / SUMMARY).write_text(json_text(summary), encoding="utf-8")
