"""Evaluating a loss model in chunks, so that memory stays bounded and progress shows."""

from collections.abc import Sequence

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.execution.run import Advance, Run
from quakerisk.execution.work import Work
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import LossModel

DEFAULT_CHUNK_SIZE = 65_536


def _filled(
    losses: Floats, model: LossModel, work: Work[Draws], draws: Draws, run: Run, advance: Advance | None, size: int
) -> Floats:
    parts, start = draws.blocks(model._fixed_batch or min(size, model._largest_batch)), 0
    for part, own in run.results(work, parts, advance, by_draw=not model._fixed_batch):
        losses[start : (start := start + len(part))] = own
    return losses


def evaluate(
    model: LossModel, draws: Draws, run: Run, advance: Advance | None = None, chunk_size: int = DEFAULT_CHUNK_SIZE
) -> Floats:
    return _filled(np.empty(len(draws)), model, model._losses, draws, run, advance, chunk_size)


def evaluate_measures(models: Sequence[LossModel], draws: Draws, run: Run) -> list[dict[str, Floats]]:
    """All the measures of each model in one pass, which models share if they can."""
    joint = models[0]._jointly(models[1:])
    if joint is None:
        return [evaluate_measures([model], draws, run)[0] for model in models]
    losses = np.empty((len(models), len(models[0]._measures), len(draws)))
    with run.progress("Event losses", len(draws), "events") as advance:
        _filled(losses.reshape(-1, len(draws)).T, models[0], joint, draws, run, advance, DEFAULT_CHUNK_SIZE)
    return [dict(zip(models[0]._measures, own, strict=True)) for own in losses]
