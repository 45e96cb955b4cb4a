"""More events from a catalog's source model or hazard: steadier t-year losses, and candidates beyond the catalog's.

The pooled events must still give an unbiased loss curve. For a `ParametricHazard` with density f and annual rate
lambda, n events from f and m from each of some normal proposals q_k count as one sample of their mixture, so an event
stands for the annual rate

    lambda f(theta) / (n f(theta) + m sum_k q_k(theta)).

For a source model, each of the two samples estimates the whole curve, and they are averaged by their sizes. A standard
error falls with the root of the size, so bringing a relative error e down to 2 % takes n ((e / 0.02)^2 - 1) more.
"""

import math
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.execution.run import Run
from quakerisk.risk.curve import ReturnPeriodLoss
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.request import Request
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.parametric import ParametricHazard
from quakerisk.systems.engine_model import EngineModel, LocatedModel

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


def add_focused_events(
    request: Request, first: EventLosses, model: EngineModel, spare_evaluations: float, run: Run
) -> EventLosses:
    """The events and losses of `first`, followed by as many focused ones as are needed and affordable."""
    t_year_losses = [first.loss_curve.at(years) for years in request.return_periods]
    if first.catalog.is_parametric:
        target_losses = request.losses or [_above_all_if_unknown(target.loss) for target in t_year_losses]
        pooled = _pool_with_importance_sample(first, target_losses, spare_evaluations, request.seed)
    else:
        pooled = _pool_with_source_sample(first, model, t_year_losses, spare_evaluations, request.seed)
    if pooled is None:
        return first
    return _evaluate_added_events(first, pooled, model, request.seed, run)


def add_plain_events(first: EventLosses, model: EngineModel, count: int, seed: int, run: Run) -> EventLosses:
    """The events and losses of `first`, followed by `count` more that are drawn plainly from its hazard."""
    hazard = ParametricHazard.of(first.catalog)
    added = hazard.sample(count, seed=seed ^ _SEED_MASK)
    points = np.vstack([hazard.points_of(first.catalog), hazard.points_of(added)])
    equal_rates = np.full(len(points), hazard.rate / len(points))
    return _evaluate_added_events(first, hazard.catalog_at(points, equal_rates), model, seed, run)


def _above_all_if_unknown(t_year_loss: float) -> float:
    return math.inf if math.isnan(t_year_loss) else t_year_loss


def _evaluate_added_events(first: EventLosses, pooled: Catalog, model: EngineModel, seed: int, run: Run) -> EventLosses:
    added_rows = np.arange(len(first.losses), len(pooled))
    with run.progress("More events nearby", len(added_rows), "events") as advance:
        added_losses = evaluate(model, Draws(pooled, added_rows, np.zeros_like(added_rows), seed), run, advance)
    return EventLosses(pooled, np.concatenate([first.losses, added_losses]), first.unit, first.warnings)


def _pool_with_importance_sample(
    first: EventLosses, target_losses: list[float], spare_evaluations: float, seed: int
) -> Catalog | None:
    """None if too few events are affordable."""
    first_count = len(first.losses)
    affordable = _SHARE_OF_SPARE_EVALUATIONS * spare_evaluations
    count = int(min(affordable, _MOST_PER_FIRST_EVENT * first_count, _MOST_IMPORTANCE_SAMPLES))
    if count < _FEWEST_ADDED_EVENTS:
        return None
    count_per_proposal = count // len(target_losses)

    hazard = ParametricHazard.of(first.catalog)
    first_points = hazard.points_of(first.catalog)
    centre = first_points.mean(axis=0)
    scale = first_points.std(axis=0)
    standardised = (first_points - centre) / scale
    proposals = [_proposal_around_causes(standardised, first.losses, loss) for loss in target_losses]

    rng = np.random.Generator(np.random.Philox(seed ^ _SEED_MASK))
    samples = [proposal.rvs(count_per_proposal, rng).reshape(count_per_proposal, -1) for proposal in proposals]
    added_points = centre + scale * np.vstack(samples)
    is_possible = hazard.density(added_points) > 0
    points = np.vstack([first_points, added_points[is_possible]])

    density = hazard.density(points)
    proposal_density = sum(proposal.pdf((points - centre) / scale) for proposal in proposals) / scale.prod()
    rates = hazard.rate * density / (first_count * density + count_per_proposal * proposal_density)
    return hazard.catalog_at(points, rates)


def _proposal_around_causes(points: Floats, losses: Floats, target_loss: float) -> Any:
    """A normal distribution fitted to the events with the largest losses: as many below the target as above it."""
    from scipy.stats import multivariate_normal

    dimensions = points.shape[1]
    cause_count = max(2 * np.count_nonzero(losses >= target_loss), _CAUSES_PER_PARAMETER * dimensions)
    causes = points[np.argsort(-losses, kind="stable")][:cause_count]
    return multivariate_normal(causes.mean(axis=0), np.cov(causes.T) + _ADDED_VARIANCE * np.eye(dimensions))


def _pool_with_source_sample(
    first: EventLosses, model: EngineModel, t_year_losses: list[ReturnPeriodLoss], spare_evaluations: float, seed: int
) -> Catalog | None:
    """None if events cannot be focused on this system, or if too few are needed or affordable."""
    catalog = first.catalog
    sampler = catalog.sampler
    if sampler is None or not isinstance(model, LocatedModel) or not (first.losses > 0).any():
        return None
    # A model too costly to double a focused catalog would win little from adding to it.
    if sampler.focused and model.effort.refinement < 1:
        return None

    lacking_share = (_largest_relative_error(t_year_losses) / _STEADY_ENOUGH) ** 2 - 1
    if not lacking_share > 0:
        return None
    count = min(model.effort.refinement * min(len(catalog), _LARGEST_COUNTED_CATALOG), spare_evaluations / 2)
    if sampler.focused:
        count = min(count, lacking_share * len(catalog))
    count = int(count)
    if count < max(len(catalog) // 10, _FEWEST_ADDED_EVENTS):
        return None

    added = sampler.sample(count, seed=seed ^ _SEED_MASK, near=model)
    # Events that were not focused would only add noise to the curve; they remain as candidates.
    first_share = len(catalog) / (len(catalog) + count) if sampler.focused else 0.0
    return catalog.followed_by(added, np.concatenate([first_share * catalog.rates, (1 - first_share) * added.rates]))


def _largest_relative_error(t_year_losses: list[ReturnPeriodLoss]) -> float:
    """Infinite if one of them is zero or not known, or if there are none to judge by."""
    errors = [estimate.standard_error / estimate.loss if estimate.loss > 0 else math.inf for estimate in t_year_losses]
    return max(errors, default=math.inf)
