"""How much of the loss's variance the hazard's parameters explain.

That share is their closed Sobol' index, S = 1 - E[Var(L | theta)] / Var(L) (Rosero-Velásquez and Straub 2022, eq. 11).
For two independent losses L and L' of one event, (L - L')^2 / 2 is unbiased for Var(L | theta). Only a few events are
evaluated a second time. Those whose loss is far from the mean make up most of the variance, so they are picked with a
higher chance p_i, and each term is divided by it.
"""

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.numerics import TINY
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import EngineModel

# From this index on, the loss counts as deterministic.
_NEARLY_ALL = 0.98
# One huge loss that happens to come again must not decide, so the index has to hold without the largest few too.
_LARGEST_LEFT_OUT = 3
# No search gets this far in an event's sample numbers.
_FIRST_SAMPLE_NUMBER = 2**31


def closed_sobol_index(first: EventLosses, model: EngineModel, count: int, seed: int, run: Run) -> tuple[float, bool]:
    """The index, from `count` more losses at the catalog's events, and whether the loss is as good as deterministic."""
    losses = first.losses
    rising = np.argsort(losses, kind="stable")
    chances = _chances_of_repeating(losses)
    # Evenly spaced in the cumulative chance, from the smallest loss to the largest.
    cuts = (np.arange(count) + 0.5) / count
    repeated_rows = np.sort(rising[np.searchsorted(np.cumsum(chances[rising])[:-1], cuts)])

    sample_numbers = _FIRST_SAMPLE_NUMBER + np.arange(count)
    second_losses = evaluate(model, Draws(first.catalog, repeated_rows, sample_numbers, seed), run)
    # Their sum estimates that of the conditional variances of all events.
    unexplained = (second_losses - losses[repeated_rows]) ** 2 / (2 * count * chances[repeated_rows])

    def index_among(rows: Indices) -> float:
        total = losses[rows].var() * len(rows)
        if not total > 0:
            return 1.0
        return float(np.clip(1 - unexplained[np.isin(repeated_rows, rows)].sum() / total, 0, 1))

    index = index_among(rising)
    index_without_largest = index_among(rising[:-_LARGEST_LEFT_OUT])
    return index, min(index, index_without_largest) >= _NEARLY_ALL


def _chances_of_repeating(losses: Floats) -> Floats:
    """The quarter of a deviation leaves a chance to events whose loss is the mean."""
    weights = np.abs(losses - losses.mean()) + losses.std() / 4 + TINY
    return np.asarray(weights / weights.sum())
