"""What a finished search has found for its target: the scenario, how sure it is, and the other causes.

The scenario's expected quality is the posterior mean of its Z over the largest Z of any contender. A source's share is
its part of the summed cause rate, and so is that of a mode. A mode's earthquake is the one at the highest peak of the
objective of that cause alone.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats
from quakerisk.selection.default.earthquakes.causes import NO_CAUSE, cause_of_each_node
from quakerisk.selection.default.earthquakes.cutoffs import cutoff_warnings
from quakerisk.selection.default.earthquakes.landscape import Causes
from quakerisk.selection.default.earthquakes.nodes import RuptureMaker
from quakerisk.selection.default.earthquakes.peak_search import Lead, PeakSearch
from quakerisk.selection.default.earthquakes.representative import Earthquake, ListedEvents, earthquake_at
from quakerisk.selection.default.modes import SMALLEST_SHARE
from quakerisk.selection.default.rules import GOOD_ENOUGH
from quakerisk.selection.numerics import TINY, systematic_sample
from quakerisk.selection.objective import kernel_sums
from quakerisk.selection.source_shares import SourceNames
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.resolution import Resolution
from quakerisk.systems.engine_model import EngineModel

# An answer that is good enough on average is still not sure if a poor quality has more than this chance.
_POOR_QUALITY = 0.9
_TOLERATED_CHANCE = 0.1
# The posterior leaves out the error of the regression's form, which only losses at the target can show. So many fix
# the tail there to 10 %.
_FEWEST_TIMES_REACHED = 100
_MODE_CONTENDERS = 150


@dataclass(frozen=True, eq=False)
class Cause:
    earthquake: Earthquake
    # Its objective over the scenario's.
    height: float
    share: float


@dataclass(frozen=True, eq=False)
class Answer:
    # The scenario comes first.
    causes: list[Cause]
    leads: list[Lead]
    expected_quality: float
    relative_error: float
    is_sure: bool
    # The events that may be as good.
    rivals: pd.DataFrame
    source_shares: dict[str, float]
    # Each goes on from "The scenario".
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Concluder:
    """What the answers for all targets need. `maker` is None for a catalog without a source model."""

    model: EngineModel
    resolution: Resolution
    names: SourceNames
    maker: RuptureMaker | None
    # Where the earthquakes of the answer come from.
    supply: RuptureMaker | ListedEvents

    def answer(self, search: PeakSearch) -> Answer:
        search.finish()
        leader = search.posterior.leader
        causes = search.levels.finest.landscape.causes
        source_of_node = self.names.numbers(causes.nodes.catalog)
        peak = search.levels.contenders[leader].point
        every_node = np.full(len(causes.nodes), True)
        scenario = earthquake_at(peak, causes, every_node, self.names, self.supply, search.rng)

        search.judge(scenario)
        posterior = search.posterior
        contenders = search.levels.contenders
        qualities = posterior.qualities[-1]
        doubt = self._doubt(qualities, posterior.shortfall_from_losses, search.times_reached)

        warnings = cutoff_warnings(
            scenario, causes, source_of_node, self.maker, self.model, self.resolution, search.rng
        )
        if doubt:
            warnings.append(doubt)
        all_causes = search.all_causes
        return Answer(
            causes=self._causes(search, scenario, search.levels.finest.landscape.objective[-1]),
            leads=search.leads,
            expected_quality=float(qualities.mean()),
            relative_error=posterior.relative_error(-1),
            is_sure=doubt is None,
            rivals=_events_of([contenders[number] for number in posterior.rivals_of(len(contenders) - 1)]),
            source_shares=self.names.shares(all_causes.nodes.catalog, all_causes.rates),
            warnings=warnings,
        )

    def _doubt(self, qualities: Floats, shortfall_from_losses: float, times_reached: int) -> str | None:
        """Why the scenario is not sure, and the setting that would help. `qualities` are its posterior draws."""
        if times_reached < _FEWEST_TIMES_REACHED:
            return f"is not sure, since only {times_reached} evaluations reached its loss: raise max_evaluations"
        expected_quality = qualities.mean()
        if expected_quality >= GOOD_ENOUGH and (qualities < _POOR_QUALITY).mean() <= _TOLERATED_CHANCE:
            return None
        if shortfall_from_losses >= (1 - expected_quality) / 2:
            remedy = "raise max_evaluations"
        elif self.maker is None:
            remedy = "use a catalog of more events, or a coarser resolution_km"
        else:
            remedy = "use a coarser resolution_km"
        return f"is not sure, with an expected quality of {expected_quality:.2f}: {remedy}"

    def _causes(self, search: PeakSearch, scenario: Earthquake, scenario_objective: float) -> list[Cause]:
        causes = search.all_causes
        source_of_node = self.names.numbers(causes.nodes.catalog)
        cause_of_node = cause_of_each_node(causes, source_of_node)
        has_cause = cause_of_node != NO_CAUSE
        shares = np.bincount(cause_of_node[has_cause], causes.rates[has_cause]) / causes.rates.sum()

        # The scenario belongs to the cause of the nearest node, of its own source if that has any here.
        distances = np.linalg.norm(causes.nodes.points - scenario.point, axis=1)
        of_other_source = source_of_node != self.names.numbers(scenario.catalog)[scenario.row]
        scenario_cause = cause_of_node[np.lexsort((distances, of_other_source, ~has_cause))[0]]

        others = []
        for number in np.flatnonzero(shares >= SMALLEST_SHARE):
            if number != scenario_cause:
                is_counted = cause_of_node == number
                peak = _peak_of(causes, is_counted, search.rng)
                earthquake = earthquake_at(peak, causes, is_counted, self.names, self.supply, search.rng)
                height = _objective_at(earthquake, search) / scenario_objective
                others.append(Cause(earthquake, min(height, 1.0), float(shares[number])))
        others.sort(key=lambda cause: -cause.height)
        return [Cause(scenario, 1.0, float(shares[scenario_cause])), *others]


def _events_of(earthquakes: list[Earthquake]) -> pd.DataFrame:
    rows_by_catalog: dict[Catalog, list[int]] = {}
    for earthquake in earthquakes:
        rows_by_catalog.setdefault(earthquake.catalog, []).append(earthquake.row)
    return pd.concat([catalog.events.iloc[rows] for catalog, rows in rows_by_catalog.items()])


def _peak_of(causes: Causes, is_counted: Flags, rng: np.random.Generator) -> Floats:
    points, rates = causes.nodes.points[is_counted], causes.rates[is_counted]
    contenders = points[systematic_sample(np.arange(len(rates)), rates + TINY, _MODE_CONTENDERS, rng)]
    sums, _ = kernel_sums(contenders, points, rates[:, None])
    return np.asarray(contenders[sums.argmax()])


def _objective_at(earthquake: Earthquake, search: PeakSearch) -> float:
    """By whichever nodes are denser there: those of all causes, or those around the best."""
    estimates = []
    for causes in (search.all_causes, search.levels.finest.landscape.causes):
        terms = causes.near(earthquake.point)
        effective_nodes = terms.sum() ** 2 / ((terms**2).sum() + TINY)
        estimates.append((effective_nodes, terms.sum()))
    return float(max(estimates)[1])
