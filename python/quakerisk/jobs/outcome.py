"""A system's loss curve and scenarios."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from quakerisk.base.errors import refuse
from quakerisk.execution.run import Run
from quakerisk.jobs.chapter import Insert
from quakerisk.jobs.keys import ScenariosSection
from quakerisk.jobs.shared_losses import SharedLosses
from quakerisk.jobs.study import Study
from quakerisk.jobs.system import System
from quakerisk.risk.simulation import EventLosses, summarise_losses
from quakerisk.selection.published.catalog_method import Published
from quakerisk.selection.published.continuous import PublishedContinuous
from quakerisk.selection.request import Method
from quakerisk.selection.result import Selection
from quakerisk.selection.select import select_in_run
from quakerisk.selection.shaking import Shaking
from quakerisk.sources.catalog import Catalog


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a run found for one system."""

    system: System
    losses: EventLosses
    return_period_losses: pd.DataFrame
    warnings: list[str]
    selection: Selection | None = None
    seconds: float = 0.0
    # One for each scenario.
    shakings: Sequence[Shaking] = ()
    disaggregations: Sequence[pd.DataFrame] = ()
    # What only this kind of system can tell of its scenarios.
    insert: Insert | None = None
    # Known earthquakes, placed on the loss curve.
    historical: pd.DataFrame | None = None

    @property
    def scenarios(self) -> list[dict[Any, Any]]:
        """The rows of `Selection.scenarios`, if scenarios were asked for."""
        return self.selection.scenarios.to_dict("records") if self.selection else []

    @property
    def scenario_periods(self) -> list[float]:
        """The return periods that have a scenario; one whose loss is zero has none."""
        return [scenario["return_period"] for scenario in self.scenarios]


def compute_outcome(study: Study, system: System, shared_losses: SharedLosses, run: Run) -> Outcome:
    started = time.perf_counter()
    catalog = shared_losses.sample.draws.catalog
    if study.job.scenarios and system.gets_scenarios:
        outcome = _select_scenarios(system, catalog, study.job.scenarios, study.job.seed, run)
    else:
        outcome = _loss_curve_alone(system, shared_losses, study, run)
    losses = outcome.losses.losses
    if not (losses > 0).any() and not system.is_part:
        remedy = "Check the fragility's units (g), the coordinates and the catalog's magnitudes"
        raise refuse(system.name, f"all {len(losses):,} losses are zero", remedy)
    if outcome.selection:
        # The selection forgets its run, which has the job's checkpoint and cluster.
        outcome = _explain_scenarios(outcome, replace(outcome.selection, run=run), study.historical)
    return replace(outcome, seconds=time.perf_counter() - started)


def _select_scenarios(system: System, catalog: Catalog, section: ScenariosSection, seed: int, run: Run) -> Outcome:
    method: Method = None
    if section.method == "published":
        method = PublishedContinuous() if catalog.is_parametric else Published(runs=section.runs)
    selection = select_in_run(
        catalog,
        system.model,
        run,
        seed=seed,
        return_periods=section.return_periods,
        approach=section.approach,
        method=method,
        max_evaluations=section.max_evaluations,
        resolution_km=section.resolution_km,
        resolution_mag=section.resolution_mag,
        by=system.tags,
    )
    t_year_losses = selection.losses.return_period_losses(section.return_periods)
    return Outcome(system, selection.losses, t_year_losses, list(selection.warnings), selection)


def _loss_curve_alone(system: System, shared_losses: SharedLosses, study: Study, run: Run) -> Outcome:
    draws = shared_losses.sample.draws
    splits = {tag: system.model.split_by(tag) for tag in system.tags}
    warnings = [*draws.catalog.warnings, *study.model_warnings[system.whole_model]]
    losses = summarise_losses(draws, shared_losses.of_system(system, run), system.model.unit, splits, warnings, run)
    t_year_losses = losses.return_period_losses(study.job.return_periods)
    warnings = list(losses.warnings)
    for years, note in zip(t_year_losses["return_period"], t_year_losses["note"], strict=True):
        if note:
            warnings.append(f"The {years:g}-year loss: {note}.")
    return Outcome(system, losses, t_year_losses, warnings)


def _explain_scenarios(outcome: Outcome, selection: Selection, historical: Catalog | None) -> Outcome:
    scenarios = range(len(selection.scenarios))
    shakings = [selection.shaking(scenario) for scenario in scenarios]
    disaggregations = [selection.disaggregation(scenario) for scenario in scenarios]
    outcome = replace(outcome, shakings=shakings, disaggregations=disaggregations)
    if outcome.system.explain:
        outcome = replace(outcome, insert=outcome.system.explain(selection, shakings))
    if historical:
        assumptions = [f"Historical events: {text}" for text in historical.warnings]
        outcome = replace(outcome, historical=selection.compare(historical), warnings=outcome.warnings + assumptions)
    return outcome
