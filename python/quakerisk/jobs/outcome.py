"""The systems' loss curves and scenarios."""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from quakerisk.base.errors import refuse
from quakerisk.execution.run import Run
from quakerisk.jobs.chapter import Insert
from quakerisk.jobs.event_table import EventTable
from quakerisk.jobs.study import Study
from quakerisk.jobs.system import System
from quakerisk.risk.simulation import EventLosses, splits_by_tag, summarise_losses
from quakerisk.selection.refinement import ADDED_EVENTS_STAGE, Wanted, pooled_catalog
from quakerisk.selection.result import Selection
from quakerisk.selection.scatter import Scatter, judge_scatter
from quakerisk.selection.select import select_from_losses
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

    def source_shares(self, years: float) -> dict[str, float]:
        """Each source's share of the earthquakes behind a scenario's loss, the largest first."""
        assert self.selection is not None
        shares = self.selection.source_shares
        shares = shares[shares["return_period"] == years]
        return dict(zip(shares["source"], shares["share"], strict=True))

    def other_causes(self, scenario: Mapping[Any, Any]) -> list[dict[Any, Any]]:
        """The rows of `Selection.modes` for a scenario's loss, but for its own."""
        assert self.selection is not None
        modes = self.selection.modes
        is_other = (modes["return_period"] == scenario["return_period"]) & (modes["event_id"] != scenario["event_id"])
        return list(modes[is_other].to_dict("records"))


def compute_outcomes(study: Study, run: Run) -> tuple[Study, list[Outcome]]:
    """One for each system, all from the same events. The study comes back with the table of those events."""
    if study.table is None:
        return study, []
    stopwatch = _Stopwatch()
    table, scatters = _pool_events(study, study.table, stopwatch, run)
    study = study.on_table(table)

    outcomes = []
    for system in study.systems:
        with stopwatch.timing(system):
            outcomes.append(_curve_and_scenarios(study, table, system, scatters.get(system), run))

    finished = []
    for outcome in _with_all_made_events(outcomes, table, run):
        with stopwatch.timing(outcome.system):
            explained = _explain_scenarios(outcome, study.historical, run)
        finished.append(replace(explained, seconds=stopwatch.seconds[outcome.system]))
    return study, finished


class _Stopwatch:
    """Adds up the time that each system takes."""

    def __init__(self) -> None:
        self.seconds: dict[System, float] = defaultdict(float)

    @contextmanager
    def timing(self, system: System) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[system] += time.perf_counter() - started


def _pool_events(
    study: Study, table: EventTable, stopwatch: _Stopwatch, run: Run
) -> tuple[EventTable, dict[System, Scatter]]:
    """The table with the events that the scenarios' method adds, and the scatter of each system that gets scenarios."""
    if study.request is None:
        return table, {}
    wanted = {}
    for system in study.systems:
        if system.gets_scenarios:
            with stopwatch.timing(system):
                first = table.estimate(system, run)
                wanted[system] = Wanted(system.model, first, judge_scatter(study.request, first, system.model, run))
    if wanted:
        table = table.extended_to(pooled_catalog(study.request, list(wanted.values())), ADDED_EVENTS_STAGE)
    return table, {system: wanted[system].scatter for system in wanted}


def _curve_and_scenarios(study: Study, table: EventTable, system: System, scatter: Scatter | None, run: Run) -> Outcome:
    """`scatter` is None for a system that gets no scenarios."""
    warnings = [*table.catalog.warnings, *study.model_warnings[system.whole_model]]
    splits = splits_by_tag(system.model, system.tags)
    drawn = table.estimate(system, run)
    losses = summarise_losses(drawn, table.seed, splits, warnings, run, table.losses(system).last_by_tag)
    t_year_losses = losses.return_period_losses(study.job.return_periods)
    if study.request and scatter:
        selection = select_from_losses(study.request, losses, system.model, run, scatter)
        return Outcome(system, losses, t_year_losses, list(selection.warnings), selection)

    if not (losses.samples > 0).any() and not system.is_part:
        remedy = "Check the fragility's units (g), the coordinates and the catalog's magnitudes"
        raise refuse(system.name, f"all {losses.samples.size:,} losses are zero", remedy)
    warnings = list(losses.warnings)
    for years, note in zip(t_year_losses["return_period"], t_year_losses["note"], strict=True):
        if note:
            warnings.append(f"The {years:g}-year loss: {note}.")
    return Outcome(system, losses, t_year_losses, warnings)


def _with_all_made_events(outcomes: list[Outcome], table: EventTable, run: Run) -> list[Outcome]:
    """Each search has numbered the events that it made from the table's end. Here they follow each other."""
    pool_size = len(table.catalog)
    catalog = table.catalog
    made_rows = []
    for outcome in outcomes:
        first_row = len(catalog)
        if outcome.selection:
            catalog = catalog.followed_by_made(outcome.selection.events, pool_size)
        made_rows.append(range(first_row, len(catalog)))
    table = table.extended_to(catalog, "The scenarios' earthquakes")

    on_one_table = []
    for outcome, rows in zip(outcomes, made_rows, strict=True):
        losses = outcome.losses
        if len(catalog) > pool_size:
            losses = losses.followed_by(catalog, table.estimate(outcome.system, run).samples[pool_size:])
        selection = outcome.selection.on_table(losses, rows) if outcome.selection else None
        on_one_table.append(replace(outcome, losses=losses, selection=selection))
    return on_one_table


def _explain_scenarios(outcome: Outcome, historical: Catalog | None, run: Run) -> Outcome:
    if outcome.selection is None:
        return outcome
    # The selection forgets its run, which has the job's checkpoint and cluster.
    selection = replace(outcome.selection, run=run)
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
