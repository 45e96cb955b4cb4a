"""The files of a results folder."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from quakerisk import __version__
from quakerisk.base.files import FORMAT_VERSION, PROGRAM
from quakerisk.execution.processor import instruction_set
from quakerisk.io.geojson.writer import json_text, write_points
from quakerisk.io.stored.event_losses import write_event_losses
from quakerisk.io.stored.folder import SUMMARY
from quakerisk.io.tables.parquet import write_parquet
from quakerisk.io.tables.written_csv import text_columns, write_csv
from quakerisk.jobs.chapter import Files, stacked
from quakerisk.jobs.findings import Findings
from quakerisk.jobs.outcome import Outcome

REPORT = "report.html"
# A GeoJSON file of fewer points than this is indented, for people to read.
_FEW_POINTS = 100


def write_results(
    folder: Path,
    findings: Findings,
    render_report: Callable[[Findings], str],
    input_sha256: Mapping[str, str],
    threads: int,
) -> None:
    """Fill an empty folder. The summary comes last, since it lists the other files."""
    started = time.perf_counter()
    files = {**_curve_and_scenario_files(findings), **_explanation_files(findings.outcomes)}
    for chapter in findings.chapters:
        files.update(chapter.files)
    with ThreadPoolExecutor(1) as beside:
        # Parquet is written without the GIL, so the event loss table costs no time beside the report.
        writing_event_losses = beside.submit(_write_event_losses, folder, findings)
        text_columns_by_file = _write_files(folder, files)
        (folder / REPORT).write_text(render_report(findings), encoding="utf-8")
        writing_event_losses.result()
    timings_s = {outcome.system.name: outcome.seconds for outcome in findings.outcomes}
    summary = _summary(findings) | {
        "input_sha256": input_sha256,
        "instruction_set": instruction_set(),
        "threads": threads,
        "timings_s": {"prepare": findings.study.seconds, **timings_s, "write": time.perf_counter() - started},
        "files": sorted(path.name for path in folder.iterdir()),
        "text_columns": text_columns_by_file,
    }
    (folder / SUMMARY).write_text(json_text(summary), encoding="utf-8")


def _write_event_losses(folder: Path, findings: Findings) -> None:
    if findings.outcomes:
        write_event_losses({outcome.system.name: outcome.losses for outcome in findings.outcomes}, folder)


def _write_files(folder: Path, files: Files) -> dict[str, list[str]]:
    """Gives each CSV file's columns of text, which a reader could not tell from numbers."""
    text_columns_by_file = {}
    for name, content in files.items():
        if not isinstance(content, pd.DataFrame):
            write_parquet(content, folder / name)
        elif name.endswith(".geojson"):
            write_points(content, folder / name, indent=2 if len(content) < _FEW_POINTS else None)
        else:
            write_csv(content, folder / name)
            text_columns_by_file[name] = text_columns(content)
    return text_columns_by_file


def _curve_and_scenario_files(findings: Findings) -> Files:
    """Each file stacks the tables of the systems that have one."""
    request = findings.study.request
    scenario_periods = request.return_periods if request else []
    curves, by_tag, scenarios, modes, winners, historical = {}, {}, {}, {}, {}, {}
    for outcome in findings.outcomes:
        name = outcome.system.name
        curves[name] = outcome.losses.loss_curve.table(return_periods=scenario_periods)
        if outcome.system.tags:
            by_tag[name] = outcome.losses.by_tag
        if outcome.selection:
            scenarios[name] = outcome.selection.scenarios
        if outcome.selection and len(outcome.selection.modes):
            modes[name] = outcome.selection.modes
        if outcome.selection and len(outcome.selection.winners):
            winners[name] = outcome.selection.winners
        if outcome.historical is not None:
            historical[name] = outcome.historical
    tables_by_file = {
        "loss_curve.csv": curves,
        "losses_by_tag.csv": by_tag,
        "scenarios.csv": scenarios,
        "scenarios.geojson": scenarios,
        "scenario_modes.csv": modes,
        "scenario_winners.csv": winners,
        "historical.csv": historical,
    }
    return {file: stacked(tables) for file, tables in tables_by_file.items() if tables}


def _explanation_files(outcomes: list[Outcome]) -> Files:
    """The shaking and the classical disaggregation of every scenario."""
    site_tables = []
    disaggregations = []
    for outcome in outcomes:
        for number, years in enumerate(outcome.scenario_periods):
            scenario = {"system": outcome.system.name, "return_period": years}
            shaking = outcome.shakings[number]
            residuals = {f"between_event_{imt}": residual for imt, residual in shaking.between_event.items()}
            site_tables.append(pd.DataFrame({**scenario, "loss": shaking.loss, **residuals, **shaking.sites}))
            disaggregations.append(pd.DataFrame({**scenario, **outcome.disaggregations[number]}))
    if not site_tables:
        return {}
    return {"scenario_shaking.geojson": pd.concat(site_tables), "disaggregation.csv": pd.concat(disaggregations)}


def _summary(findings: Findings) -> dict[str, Any]:
    study = findings.study
    catalog = None
    if study.catalog:
        added_events = findings.added_events
        catalog = {"events": len(study.catalog), "added_events": added_events, "rate_per_year": study.catalog.rate}
    return {
        "format_version": FORMAT_VERSION,
        "program": PROGRAM,
        "version": __version__,
        "systems": {outcome.system.name: _system_summary(outcome) for outcome in findings.outcomes},
        **{chapter.name: chapter.summary for chapter in findings.chapters if chapter.summary},
        "warnings": findings.warnings,
        "catalog": catalog,
        "settings": study.job.model_dump(),
        "sources": study.sources.rupture_settings() if study.sources else None,
    }


def _system_summary(outcome: Outcome) -> dict[str, Any]:
    table = outcome.return_period_losses
    years = [_years_as_key(period) for period in table["return_period"]]
    selection = outcome.selection
    return {
        "unit": outcome.losses.unit,
        "average_annual_loss": outcome.losses.average_annual_loss,
        "average_annual_loss_error": outcome.losses.average_annual_loss_error,
        "return_period_losses": dict(zip(years, table["loss"], strict=True)),
        "return_period_losses_error": dict(zip(years, table["standard_error"], strict=True)),
        "source_shares": {_years_as_key(period): outcome.source_shares(period) for period in outcome.scenario_periods},
        "resolution_km": selection.resolution_km if selection else None,
        "resolution_mag": selection.resolution_mag if selection else None,
        "samples": outcome.system.samples,
        "evaluations": selection.evaluations if selection else len(outcome.losses.losses),
        "sobol_index": selection.sobol_index if selection else None,
    }


def _years_as_key(return_period: float) -> str:
    return f"{return_period:.15g}"
