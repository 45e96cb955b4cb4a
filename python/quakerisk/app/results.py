"""The results folder."""

import hashlib
import time
from pathlib import Path
from typing import Any

import pandas as pd

from quakerisk import __version__
from quakerisk._run import instruction_set, thread_count
from quakerisk.app.chapters.chapter import Chapter
from quakerisk.app.drawing import stacked
from quakerisk.app.report import render_report
from quakerisk.app.study import Outcome, Study, all_warnings
from quakerisk.io.folder import FORMAT_VERSION, PROGRAM, SUMMARY, replacing
from quakerisk.io.writers import json_text, write_csv, write_parquet, write_points

_LEADING_EVENT_COLUMNS = ["event_id", "mag", "lon", "lat", "depth_km", "tectonic_region", "rate", "density"]


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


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


def _write_explanations(folder: Path, by_name: dict[str, Outcome]) -> None:
    sites, cells = [], []
    for name, outcome in by_name.items():
        periods = outcome.scenario_periods
        for years, shaking, table in zip(periods, outcome.shakings, outcome.disaggregations, strict=True):
            residuals = {f"between_event_{measure}": value for measure, value in shaking.between_event.items()}
            head = {"system": name, "return_period": years}
            sites.append(pd.DataFrame({**head, "loss": shaking.loss, **residuals, **shaking.sites}))
            cells.append(pd.DataFrame({**head, **table}))
    if sites:
        write_points(pd.concat(sites), folder / "scenario_shaking.geojson", indent=None)
        write_csv(pd.concat(cells), folder / "disaggregation.csv")
    if known := {name: outcome.historical for name, outcome in by_name.items() if outcome.historical is not None}:
        write_csv(stacked(known), folder / "historical.csv")


def _write_losses(folder: Path, by_name: dict[str, Outcome]) -> None:
    events = next(iter(by_name.values())).losses.catalog._frame(slice(None))
    columns = {name: events[name] for name in _LEADING_EVENT_COLUMNS if name in events}
    columns |= {name: pd.Series(outcome.losses.losses, copy=False) for name, outcome in by_name.items()}
    columns |= {name: events[name] for name in events.columns if name not in columns}
    write_parquet([pd.DataFrame(columns, copy=False)], folder / "event_losses.parquet")
    write_csv(stacked({name: o.losses.curve() for name, o in by_name.items()}), folder / "loss_curve.csv")
    if tagged := {name: o.losses.by_tag for name, o in by_name.items() if o.system.tags}:
        write_csv(stacked(tagged), folder / "losses_by_tag.csv")
    if selected := {name: o.selection.scenarios for name, o in by_name.items() if o.selection}:
        write_csv(stacked(selected), folder / "scenarios.csv")
        write_points(stacked(selected), folder / "scenarios.geojson")
    if modes := {name: o.selection.modes for name, o in by_name.items() if o.selection and len(o.selection.modes)}:
        write_csv(stacked(modes), folder / "scenario_modes.csv")
    _write_explanations(folder, by_name)


def _write_chapter(folder: Path, chapter: Chapter) -> None:
    for name, content in chapter.files.items():
        if not isinstance(content, pd.DataFrame):
            write_parquet(content, folder / name)
        elif name.endswith(".geojson"):
            write_points(content, folder / name, indent=None)
        else:
            write_csv(content, folder / name)


def write_results(
    folder: Path, study: Study, outcomes: list[Outcome], chapters: list[Chapter], threads: int | None
) -> None:
    started = time.perf_counter()
    by_name = {outcome.system.name: outcome for outcome in outcomes}
    with replacing(folder) as new:
        if outcomes:
            _write_losses(new, by_name)
        for chapter in chapters:
            _write_chapter(new, chapter)
        (new / "report.html").write_text(render_report(study, outcomes, chapters), encoding="utf-8")
        summary = {
            "format_version": FORMAT_VERSION,
            "program": PROGRAM,
            "version": __version__,
            "systems": {name: _system_summary(outcome) for name, outcome in by_name.items()},
            **{chapter.name: chapter.summary for chapter in chapters if chapter.summary},
            "warnings": all_warnings(study, outcomes, chapters),
            "catalog": study.catalog and {"events": len(study.catalog), "rate_per_year": study.catalog.rate},
            "settings": study.job.model_dump(),
            "sources": study.sources._settings() if study.sources else None,
            "input_sha256": {name: _checksum(path) for name, path in study.inputs.items()},
            "instruction_set": instruction_set(),
            "threads": thread_count(threads),
            "timings_s": {
                "prepare": study.seconds,
                **{name: outcome.seconds for name, outcome in by_name.items()},
                "write": time.perf_counter() - started,
            },
            "files": sorted(path.name for path in new.iterdir()),
        }
        (new / SUMMARY).write_text(json_text(summary), encoding="utf-8")
