"""How much of the loss's variance the hazard parameters explain."""

import numpy as np

from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import EngineModel

_NEARLY_ALL = 0.98
_LEFT_OUT = 3


def closed_sobol_index(first: EventLosses, model: EngineModel, count: int, seed: int, run: Run) -> tuple[float, bool]:
    """The index, from `count` more losses at the catalog's events, and whether the loss is as good as deterministic.

    Half the squared difference of two losses at one event estimates its conditional variance. The events that
    make up the variance are tried more often, and weighted down for it.
    """
    losses = first.losses
    chance = np.abs(losses - losses.mean()) + losses.std() / 4 + 1e-300
    chance /= chance.sum()
    order = np.argsort(losses, kind="stable")
    rows = np.sort(order[np.searchsorted(np.cumsum(chance[order])[:-1], (np.arange(count) + 0.5) / count)])
    # Sample numbers that no search reaches.
    again = evaluate(model, Draws(first.catalog, rows, 2**31 + np.arange(count), seed), run)
    halves = (again - losses[rows]) ** 2 / (2 * count * chance[rows])

    def index(left_out: int) -> float:
        kept = order[: len(order) - left_out]
        total = losses[kept].var() * len(kept)
        return float(np.clip(1 - halves[np.isin(rows, kept)].sum() / total, 0, 1)) if total > 0 else 1.0

    # One huge loss that happens to come again must not decide.
    return index(0), min(index(0), index(_LEFT_OUT)) >= _NEARLY_ALL
