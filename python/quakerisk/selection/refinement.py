"""More events from a catalog's source model or hazard: steadier t-year losses, and candidates beyond the catalog's.

The pooled events must still give an unbiased loss curve. For a `ParametricHazard` with density f and annual rate
lambda, n events from f and m from each of some normal proposals q_k count as one sample of their mixture, so an event
stands for the annual rate

    lambda f(theta) / (n f(theta) + m sum_k q_k(theta)).

A source model's two samples are pooled as `sources.pooling` says. A standard error falls with the root of the size, so
bringing a relative error e down to 2 % takes n ((e / 0.02)^2 - 1) more.

The systems of a job get one pool between them, which has as many events as the least steady of them needs, as far as
the costliest can afford.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.risk.curve import ReturnPeriodLoss
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.published.continuous import PublishedContinuous
from quakerisk.selection.request import Request
from quakerisk.selection.scatter import Scatter
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.parametric import ParametricHazard
from quakerisk.sources.pooling import pool_with_focused_sample
from quakerisk.systems.engine_model import EngineModel, LocatedModel

ADDED_EVENTS_STAGE = "More events nearby"

# Keeps the added events independent of a catalog that was drawn with the same seed.
_SEED_MASK = 0x5EED_0000_0000_0000
_FEWEST_ADDED_EVENTS = 100

# From a source model: the relative standard error to reach, and the largest catalog that the effort grows with.
_STEADY_ENOUGH = 0.02
_LARGEST_COUNTED_CATALOG = 40_000

# From a ParametricHazard: three limits on the number of importance samples.
_SHARE_OF_SPARE_EVALUATIONS = 0.7
_MOST_PER_FIRST_EVENT = 10
_MOST_IMPORTANCE_SAMPLES = 50_000
# A proposal is fitted to at least so many events for each parameter, and widened by this standardised variance.
_CAUSES_PER_PARAMETER = 15
_ADDED_VARIANCE = 0.05


@dataclass(frozen=True, eq=False)
class Wanted:
    """A system whose scenarios are wanted, with its losses on the catalog as it was given."""

    model: EngineModel
    first: EventLosses
    scatter: Scatter

    def t_year_losses(self, request: Request) -> list[ReturnPeriodLoss]:
        return [self.first.loss_curve.at(years) for years in request.return_periods]


def pooled_catalog(request: Request, systems: Sequence[Wanted]) -> Catalog:
    """The request's catalog, followed by as many events as its method adds. With none, it is that very catalog."""
    spare_evaluations = request.budget - max(system.scatter.evaluations for system in systems) - len(request.catalog)
    if request.method is None and request.catalog.is_parametric:
        return _pool_with_importance_sample(request, systems, spare_evaluations)
    if request.method is None:
        return _pool_with_source_sample(request, systems, spare_evaluations)

    is_deterministic = all(system.scatter.is_deterministic for system in systems)
    if isinstance(request.method, PublishedContinuous) and is_deterministic and request.return_periods:
        # This branch needs few evaluations itself, which leaves the rest to the t-year losses.
        spare_evaluations -= request.method.steps * len(request.return_periods)
        if 1 <= spare_evaluations < math.inf:
            return _pool_with_plain_sample(request.catalog, int(spare_evaluations), request.seed)
    return request.catalog


def _pool_with_plain_sample(catalog: Catalog, count: int, seed: int) -> Catalog:
    hazard = ParametricHazard.of(catalog)
    added = hazard.sample(count, seed=seed ^ _SEED_MASK)
    points = np.vstack([hazard.points_of(catalog), hazard.points_of(added)])
    equal_rates = np.full(len(points), hazard.rate / len(points))
    return hazard.catalog_at(points, equal_rates)


def _pool_with_importance_sample(request: Request, systems: Sequence[Wanted], spare_evaluations: float) -> Catalog:
    """It has a proposal for each target loss of each system."""
    catalog = request.catalog
    affordable = _SHARE_OF_SPARE_EVALUATIONS * spare_evaluations
    count = int(min(affordable, _MOST_PER_FIRST_EVENT * len(catalog), _MOST_IMPORTANCE_SAMPLES))
    if count < _FEWEST_ADDED_EVENTS:
        return catalog

    hazard = ParametricHazard.of(catalog)
    first_points = hazard.points_of(catalog)
    centre = first_points.mean(axis=0)
    scale = first_points.std(axis=0)
    standardised = (first_points - centre) / scale
    proposals = []
    for system in systems:
        target_losses = request.losses or [_above_all_if_unknown(t.loss) for t in system.t_year_losses(request)]
        proposals += [_proposal_around_causes(standardised, system.first.losses, loss) for loss in target_losses]
    count_per_proposal = count // len(proposals)

    rng = np.random.Generator(np.random.Philox(request.seed ^ _SEED_MASK))
    samples = [proposal.rvs(count_per_proposal, rng).reshape(count_per_proposal, -1) for proposal in proposals]
    added_points = centre + scale * np.vstack(samples)
    is_possible = hazard.density(added_points) > 0
    points = np.vstack([first_points, added_points[is_possible]])

    density = hazard.density(points)
    proposal_density = sum(proposal.pdf((points - centre) / scale) for proposal in proposals) / scale.prod()
    rates = hazard.rate * density / (len(catalog) * density + count_per_proposal * proposal_density)
    return hazard.catalog_at(points, rates)


def _above_all_if_unknown(t_year_loss: float) -> float:
    return math.inf if math.isnan(t_year_loss) else t_year_loss


def _proposal_around_causes(points: Floats, losses: Floats, target_loss: float) -> Any:
    """A normal distribution fitted to the events with the largest losses: as many below the target as above it."""
    from scipy.stats import multivariate_normal

    dimensions = points.shape[1]
    cause_count = max(2 * np.count_nonzero(losses >= target_loss), _CAUSES_PER_PARAMETER * dimensions)
    causes = points[np.argsort(-losses, kind="stable")][:cause_count]
    return multivariate_normal(causes.mean(axis=0), np.cov(causes.T) + _ADDED_VARIANCE * np.eye(dimensions))


def _pool_with_source_sample(request: Request, systems: Sequence[Wanted], spare_evaluations: float) -> Catalog:
    """Nothing is added if events cannot be focused on these systems, or if too few are needed or affordable."""
    catalog = request.catalog
    models = [system.model for system in systems if isinstance(system.model, LocatedModel)]
    if catalog.sampler is None or not models or not any((system.first.samples > 0).any() for system in systems):
        return catalog
    is_focused = catalog.sampler.sampling == "focused"
    # A model too costly to double a focused catalog would win little from adding to it.
    if is_focused and all(model.effort.refinement < 1 for model in models):
        return catalog

    t_year_losses = [estimate for system in systems for estimate in system.t_year_losses(request)]
    lacking_share = (_largest_relative_error(t_year_losses) / _STEADY_ENOUGH) ** 2 - 1
    if not lacking_share > 0:
        return catalog
    affordable_share = min(_affordable_share(system, is_focused) for system in systems)
    count = min(affordable_share * min(len(catalog), _LARGEST_COUNTED_CATALOG), spare_evaluations / 2)
    if is_focused:
        count = min(count, lacking_share * len(catalog))
    if int(count) < max(len(catalog) // 10, _FEWEST_ADDED_EVENTS):
        return catalog

    lon = np.concatenate([model.lon for model in models])
    lat = np.concatenate([model.lat for model in models])
    return pool_with_focused_sample(catalog, int(count), request.seed ^ _SEED_MASK, lon, lat)


def _affordable_share(system: Wanted, is_focused: bool) -> float:
    """The events that may be added for each one of the catalog.

    One with k samples costs k evaluations. In a focused catalog it is worth about √k events, so fewer will do.
    """
    samples_per_event = system.first.samples.shape[1]
    return system.model.effort.refinement / (math.sqrt(samples_per_event) if is_focused else 1)


def _largest_relative_error(t_year_losses: list[ReturnPeriodLoss]) -> float:
    """Infinite if one of them is zero or not known, or if there are none to judge by."""
    errors = [estimate.standard_error / estimate.loss if estimate.loss > 0 else math.inf for estimate in t_year_losses]
    return max(errors, default=math.inf)
