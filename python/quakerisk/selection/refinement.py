"""More events from a catalog's source model: steadier t-year losses, and candidates beyond the catalog's."""

import numpy as np
import pandas as pd

from quakerisk._run import Run
from quakerisk.risk.execution import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.sources.catalog import Catalog, Draws
from quakerisk.systems.loss_model import LocatedModel, LossModel

_STEADY_ENOUGH = 0.02
# Keeps the added events independent of a catalog that was drawn with the same seed.
_SEED_MASK = 0x5EED_0000_0000_0000


def refined(
    first: EventLosses, model: LossModel, return_periods: list[float], seed: int, run: Run, spare: float
) -> EventLosses:
    """The events and losses of `first`, followed by as many focused ones as are needed and affordable."""
    catalog = first.catalog
    if catalog._sampler is None or not isinstance(model, LocatedModel) or not (first.losses > 0).any():
        return first
    # A model too costly to double a focused catalog would win little from adding to it.
    if catalog._sampler.focused and model._refinement < 1:
        return first
    errors = [t.standard_error / t.loss if t.loss > 0 else np.inf for t in map(first._curve.at, return_periods)]
    excess = (max(errors, default=np.inf) / _STEADY_ENOUGH) ** 2 - 1
    affordable = min(model._refinement * min(len(catalog), 40_000), spare / 2)
    size = int(min(affordable, excess * len(catalog)) if catalog._sampler.focused else affordable * (excess > 0))
    if size < len(catalog) // 10 or size < 100:
        return first
    more = catalog._sampler.sample(size, seed=seed ^ _SEED_MASK, near=model)
    # Events that were not focused would only add noise to the curve; they remain as candidates.
    share = len(catalog) / (len(catalog) + size) if catalog._sampler.focused else 0.0
    both = Catalog._of_earthquakes(
        pd.concat([catalog._events[more._events.columns], more._events], ignore_index=True),
        np.concatenate([share * catalog.rates, (1 - share) * more.rates]),
        np.append(np.asarray(catalog.density), np.asarray(more.density)),
        free=catalog._free_names,
    )
    with run.progress("More events nearby", size, "events") as advance:
        draws = Draws(both, np.arange(len(catalog), len(both)), np.zeros(size, dtype=np.intp), seed)
        losses = evaluate(model, draws, run, advance)
    return EventLosses(both, np.concatenate([first.losses, losses]), first.unit, first.warnings)
