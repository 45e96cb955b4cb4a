"""More events from a catalog's source model or hazard: steadier t-year losses, and candidates beyond the catalog's."""

import numpy as np
import pandas as pd

from quakerisk.execution.run import Run
from quakerisk.risk.curve import ReturnPeriodLoss
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.parametric import ParametricHazard
from quakerisk.systems.engine_model import EngineModel, LocatedModel

_STEADY_ENOUGH = 0.02
# Keeps the added events independent of a catalog that was drawn with the same seed.
_SEED_MASK = 0x5EED_0000_0000_0000


def _with_likely_causes(
    first: EventLosses,
    hazard: ParametricHazard,
    model: EngineModel,
    losses: list[float],
    size: int,
    seed: int,
    run: Run,
) -> EventLosses:
    """Importance sampling from a normal distribution around each loss's causes, weighted as one mixture."""
    from scipy.stats import multivariate_normal

    points, rng = hazard.points_of(first.catalog), np.random.Generator(np.random.Philox(seed ^ _SEED_MASK))
    centre, scale = points.mean(axis=0), points.std(axis=0)
    ranked = ((points - centre) / scale)[np.argsort(-first.losses, kind="stable")]
    laws, each = [], size // len(losses)
    for loss in losses:
        causes = ranked[: max(2 * np.count_nonzero(first.losses >= loss), 15 * points.shape[1])]
        laws.append(multivariate_normal(causes.mean(axis=0), np.cov(causes.T) + 0.05 * np.eye(points.shape[1])))
    drawn = centre + scale * np.vstack([law.rvs(each, rng).reshape(each, -1) for law in laws])
    points = np.vstack([points, drawn[hazard.density(drawn) > 0]])
    density, count = hazard.density(points), len(first.losses)
    focus = sum(law.pdf((points - centre) / scale) for law in laws) / scale.prod()
    both = hazard.catalog_at(points, hazard.rate * density / (count * density + each * focus))
    return _evaluated(first, both, model, seed, run)


def extended(first: EventLosses, model: EngineModel, size: int, seed: int, run: Run) -> EventLosses:
    """With `size` more events, drawn plainly from the catalog's hazard."""
    hazard = ParametricHazard.of(first.catalog)
    points = np.vstack([hazard.points_of(first.catalog), hazard.points_of(hazard.sample(size, seed=seed ^ _SEED_MASK))])
    return _evaluated(
        first, hazard.catalog_at(points, np.full(len(points), hazard.rate / len(points))), model, seed, run
    )


def _evaluated(first: EventLosses, both: Catalog, model: EngineModel, seed: int, run: Run) -> EventLosses:
    added = np.arange(len(first.losses), len(both))
    with run.progress("More events nearby", len(added), "events") as advance:
        losses = evaluate(model, Draws(both, added, np.zeros_like(added), seed), run, advance)
    return EventLosses(both, np.concatenate([first.losses, losses]), first.unit, first.warnings)


def refined(
    first: EventLosses, model: EngineModel, targets: list[ReturnPeriodLoss], seed: int, run: Run, spare: float
) -> EventLosses:
    """The events and losses of `first`, followed by as many focused ones as are needed and affordable."""
    catalog = first.catalog
    if catalog.is_parametric:
        size = int(min(0.7 * spare, 10 * len(catalog), 50_000))
        losses = [target.loss if target.loss >= 0 else np.inf for target in targets]
        return (
            _with_likely_causes(first, ParametricHazard.of(catalog), model, losses, size, seed, run)
            if size >= 100
            else first
        )
    if catalog.sampler is None or not isinstance(model, LocatedModel) or not (first.losses > 0).any():
        return first
    # A model too costly to double a focused catalog would win little from adding to it.
    if catalog.sampler.focused and model.effort.refinement < 1:
        return first
    errors = [t.standard_error / t.loss if t.loss > 0 else np.inf for t in targets if t.return_period > 0]
    excess = (max(errors, default=np.inf) / _STEADY_ENOUGH) ** 2 - 1
    affordable = min(model.effort.refinement * min(len(catalog), 40_000), spare / 2)
    size = int(min(affordable, excess * len(catalog)) if catalog.sampler.focused else affordable * (excess > 0))
    if size < len(catalog) // 10 or size < 100:
        return first
    more = catalog.sampler.sample(size, seed=seed ^ _SEED_MASK, near=model)
    # Events that were not focused would only add noise to the curve; they remain as candidates.
    share = len(catalog) / (len(catalog) + size) if catalog.sampler.focused else 0.0
    both = Catalog.from_checked_columns(
        pd.concat([catalog.events[more.events.columns], more.events], ignore_index=True),
        np.concatenate([share * catalog.rates, (1 - share) * more.rates]),
        np.append(np.asarray(catalog.density), np.asarray(more.density)),
        free=catalog.free_parameters,
    )
    return _evaluated(first, both, model, seed, run)
