"""A system's losses and scenarios."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from quakerisk.base.errors import InputError, Problem
from quakerisk.execution.run import Run
from quakerisk.jobs.analyses.chapter import Chapter
from quakerisk.jobs.restoration import Restoration, restorations
from quakerisk.jobs.study import Study
from quakerisk.jobs.system import System
from quakerisk.report.wording import heading
from quakerisk.risk.simulation import EventLosses, event_losses
from quakerisk.selection.published.continuous import PublishedContinuous
from quakerisk.selection.result import Selection
from quakerisk.selection.select import select_in_run
from quakerisk.selection.shaking import Shaking
from quakerisk.systems.grid.power_grid import PowerGrid


@dataclass(frozen=True, eq=False)
class Outcome:
    system: System
    losses: EventLosses
    return_period_losses: pd.DataFrame
    selection: Selection | None
    warnings: list[str]
    seconds: float = 0.0
    # For each scenario.
    shakings: Sequence[Shaking] = ()
    disaggregations: Sequence[pd.DataFrame] = ()
    restorations: Sequence[Restoration] = ()
    historical: pd.DataFrame | None = None

    @property
    def scenario_periods(self) -> list[float]:
        """The return periods that have a scenario; one whose loss is zero has none."""
        return self.selection.scenarios["return_period"].tolist() if self.selection else []


def analyse(study: Study, system: System, run: Run) -> Outcome:
    started, job = time.perf_counter(), study.job
    assert study.catalog is not None
    assert study.measured is not None
    selection = None
    if job.scenarios and system.selects:
        options = job.scenarios.model_dump(exclude={"historical"})
        if study.catalog.parametric_hazard and job.scenarios.method:
            options["method"] = PublishedContinuous()
        selection = select_in_run(study.catalog, system.model, run, seed=job.seed, by=system.tags, **options)
        losses, warnings = selection.losses, list(selection.warnings)
        table = selection.pooled_losses.return_period_losses(job.scenarios.return_periods)
    else:
        whole = system.whole or system.model
        splits, known = (
            {tag: system.model.split_by(tag) for tag in system.tags},
            [*study.catalog.warnings, *study.checked[whole]],
        )
        losses = event_losses(
            study.measured.draws, study.measured(whole, run)[system.measure], system.model.unit, splits, known, run
        )
        table = losses.return_period_losses((job.scenarios or job.output).return_periods)
        notes = zip(table["return_period"], table["note"], strict=True)
        warnings = [*losses.warnings, *(f"The {years:g}-year loss: {note}." for years, note in notes if note)]
    if not ((losses.losses > 0).any() or system.is_part):
        remedy = "Check the fragility's units (g), the coordinates and the catalog's magnitudes"
        raise InputError(Problem(f"all {len(losses.losses):,} losses are zero", remedy, field=system.name))
    outcome = Outcome(system, losses, table, selection, warnings)
    if selection:
        outcome = _explained(outcome, replace(selection, run=run), study)
    return replace(outcome, seconds=time.perf_counter() - started)


def _explained(outcome: Outcome, selection: Selection, study: Study) -> Outcome:
    numbers, model = range(len(selection.scenarios)), outcome.system.model
    shakings = [selection.shaking(number) for number in numbers]
    assumed = [f"Historical events: {text}" for text in study.historical.warnings] if study.historical else []
    return replace(
        outcome,
        warnings=outcome.warnings + assumed,
        shakings=shakings,
        disaggregations=[selection.disaggregation(number) for number in numbers],
        restorations=restorations(model, selection, shakings) if isinstance(model, PowerGrid) else (),
        historical=selection.compare(study.historical) if study.historical else None,
    )


def all_warnings(study: Study, outcomes: list[Outcome], chapters: list[Chapter]) -> list[str]:
    """Each once; in a job of several systems, one that is not about all of them says which it is about."""
    own = [
        text if all(text in other.warnings for other in outcomes) else f"{heading(outcome.system.name)}: {text}"
        for outcome in outcomes
        for text in outcome.warnings
    ]
    others = [text for text in study.other_warnings if not (outcomes and text in study.system_warnings)]
    return list(dict.fromkeys([*own, *others, *(text for chapter in chapters for text in chapter.warnings)]))
