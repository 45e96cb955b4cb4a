"""The rounds in which the searches for all target losses share one budget and every evaluation.

A search gets a few thousand evaluations in its first round, and in each later one a constant factor more, until its
leader is clear or its share of the budget is spent. Without a given budget, that share falls with what a loss costs.
What one search leaves goes to the others in the last round.

A catalog without a source model is its own set of nodes. If it is a random sample and too thin for the default
resolution, its peaks would be those of chance, so the kernel is widened until n = (sum_j z_j)² / sum_j z_j², the
effective number of events under it, is large enough at the peak.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from itertools import repeat

import numpy as np

from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.default.earthquakes.answer import Answer, Concluder
from quakerisk.selection.default.earthquakes.evidence import Evidence
from quakerisk.selection.default.earthquakes.findings import MOST_NAMED_PER_TARGET, as_findings
from quakerisk.selection.default.earthquakes.landscape import Causes
from quakerisk.selection.default.earthquakes.likelihood import Likelihood
from quakerisk.selection.default.earthquakes.nodes import CauseCells, Nodes, RuptureMaker
from quakerisk.selection.default.earthquakes.peak_search import PeakSearch
from quakerisk.selection.default.earthquakes.representative import ListedEvents
from quakerisk.selection.default.rules import FEWEST_USUAL_EVALUATIONS
from quakerisk.selection.numerics import TINY, systematic_sample
from quakerisk.selection.objective import kernel_points, kernel_sums
from quakerisk.selection.search import Findings, Task
from quakerisk.selection.source_shares import SourceNames
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.resolution import Resolution
from quakerisk.systems.engine_model import EngineModel, LocatedModel

_ROUNDS = 5
_LARGEST_FIRST_ROUND = 4000

# Without a budget, a model that is not known to be cheap gets so many evaluations for each target.
_USUAL_EVALUATIONS_PER_TARGET = 2500
# A cheap one gets as many for each target as make so many intensities, counting this overhead for each evaluation.
_INTENSITIES_PER_TARGET = 40_000_000
_OVERHEAD_INTENSITIES = 80

# A smaller catalog is taken for a list of all the earthquakes that there are, and not for a random sample.
_SMALLEST_SAMPLE = 2000
_ENOUGH_EFFECTIVE_EVENTS = 100
_WIDENINGS = (1, 1.5, 2, 3, 4)
_TRIED_PEAKS = 300


def choose_earthquakes(
    first: EventLosses, task: Task, target_losses: Sequence[float], resolution: Resolution | None
) -> Findings:
    """`resolution` is None where the user has left it open."""
    catalog = first.catalog
    evidence = Evidence(first, task)
    # A stream for each target, so that threads cannot change the result. Single precision keeps rounding out of it.
    rngs = [np.random.default_rng([task.seed, int(np.float32(loss).view(np.uint32))]) for loss in target_losses]
    spare_evaluations = _evaluations_to_spend(task, len(catalog), len(target_losses))
    with ThreadPoolExecutor(task.run.threads) as threads:
        likelihoods = list(threads.map(Likelihood, repeat(evidence), target_losses, rngs))
        maker = None
        warnings = []
        nodes: Nodes | CauseCells
        if catalog.sampler:
            resolution = resolution or Resolution()
            maker = RuptureMaker(catalog, catalog.sampler, evidence.describer, resolution)
            survey = maker.survey(task.model, np.random.default_rng([task.seed, 0]))
            nodes = CauseCells(maker, survey, list(threads.map(Likelihood.values, likelihoods, repeat(survey.traits))))
        else:
            nodes = _catalog_as_nodes(catalog, evidence, resolution or Resolution())
            if resolution is None:
                resolution = _resolution_for(nodes, likelihoods, rngs[0])
                nodes = replace(nodes, points=kernel_points(catalog.events, resolution))
                warnings = _widening_warnings(resolution)

        # Each earthquake that is made for the results needs a loss too. A loss function gets one of the catalog's.
        reserve = MOST_NAMED_PER_TARGET * len(target_losses)
        supply: RuptureMaker | ListedEvents
        if maker and isinstance(task.model, LocatedModel) and spare_evaluations >= reserve:
            supply, listed = maker, None
            spare_evaluations -= reserve
        else:
            supply = listed = ListedEvents(catalog, resolution)

        searches = list(
            threads.map(PeakSearch, repeat(evidence), target_losses, likelihoods, repeat(nodes), repeat(listed), rngs)
        )
        _spend(spare_evaluations, searches, evidence, threads)
        concluder = Concluder(task.model, resolution, SourceNames(catalog), maker, supply)

        def answer(search: PeakSearch) -> Answer | None:
            return concluder.answer(search) if evidence.covers(search.target_loss) else None

        answers = list(threads.map(answer, searches))
    return replace(as_findings(answers, first, task, evidence.evaluations, warnings), resolution=resolution)


def _evaluations_to_spend(task: Task, catalog_size: int, target_count: int) -> int:
    if math.isfinite(task.budget):
        return int(task.budget - catalog_size)
    return max(_evaluations_per_target(task.model) * target_count, FEWEST_USUAL_EVALUATIONS)


def _evaluations_per_target(model: EngineModel) -> int:
    """It follows the model's size, and never the clock, so that every machine gives the same answer."""
    if not isinstance(model, LocatedModel) or model.effort.refinement < 1:
        return _USUAL_EVALUATIONS_PER_TARGET
    sampler = model.gmf_sampler
    intensities = max(len(sampler.lon) * len(sampler.imts), len(model.lon)) + _OVERHEAD_INTENSITIES
    return max(_INTENSITIES_PER_TARGET // intensities, int(_USUAL_EVALUATIONS_PER_TARGET * model.effort.refinement))


def _spend(evaluations: int, searches: list[PeakSearch], evidence: Evidence, threads: Executor) -> None:
    evaluations_each = evaluations / len(searches)
    planned_sizes = _round_sizes(evaluations_each)
    for round_number, planned_size in enumerate(planned_sizes, start=1):
        active = [search for search in searches if not search.is_clear(evaluations_each)]
        size = evaluations // max(len(active), 1)
        if round_number < len(planned_sizes):
            size = min(size, planned_size)
        if not active or size == 0:
            return
        before = evidence.evaluations
        evidence.evaluate([search.propose(size) for search in active])
        evaluations -= evidence.evaluations - before
        list(threads.map(PeakSearch.update, active))


def _round_sizes(total: float) -> list[int]:
    """For one search: a geometric series with this sum."""
    first_size = min(total / _ROUNDS, _LARGEST_FIRST_ROUND)
    if first_size < 1:
        return [math.ceil(total)]
    growth = 1.0
    while first_size * (growth ** np.arange(_ROUNDS)).sum() < total:
        growth += 0.01
    return [int(first_size * growth**number) for number in range(_ROUNDS)]


def _catalog_as_nodes(catalog: Catalog, evidence: Evidence, resolution: Resolution) -> Nodes:
    is_sample = len(catalog) >= _SMALLEST_SAMPLE or catalog.years is not None or catalog.is_from_source_model
    in_first_half = catalog.event_keys % 2 == 0 if is_sample else None
    return Nodes(catalog, evidence.describer.traits(catalog), kernel_points(catalog.events, resolution), in_first_half)


def _resolution_for(nodes: Nodes, likelihoods: Sequence[Likelihood], rng: np.random.Generator) -> Resolution:
    """The default, or for a thin sample the finest that gives every target enough events."""
    if nodes.in_first_half is None:
        return Resolution()
    cause_rates = np.column_stack([Causes.of(nodes, likelihood).rates for likelihood in likelihoods]) + TINY
    cause_rates /= cause_rates.sum(axis=0)
    tried = systematic_sample(np.arange(len(nodes)), cause_rates.sum(axis=1), _TRIED_PEAKS, rng)
    for factor in _WIDENINGS:
        points = kernel_points(nodes.catalog.events, Resolution().widened(factor))
        sums, squares = kernel_sums(points[tried], points, cause_rates)
        at_peaks = sums.argmax(axis=0), np.arange(len(likelihoods))
        if (sums[at_peaks] ** 2 >= _ENOUGH_EFFECTIVE_EVENTS * squares[at_peaks]).all():
            break
    return Resolution().widened(factor)


def _widening_warnings(resolution: Resolution) -> list[str]:
    if resolution == Resolution():
        return []
    return [
        f"The catalog is too thin for the usual resolution, so scenarios are found at {resolution.km:g} km and "
        f"{resolution.mag:.2g} in magnitude. Use its source model or more events, or set resolution_km."
    ]
