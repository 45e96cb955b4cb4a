"""Evaluating a loss model in chunks, so that memory stays bounded and progress shows."""

from collections.abc import Sequence

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.execution.run import Advance, Run
from quakerisk.execution.work import Work
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import EngineModel

DEFAULT_CHUNK_SIZE = 65_536


def _filled(
    losses: Floats, model: EngineModel, work: Work[Draws], draws: Draws, run: Run, advance: Advance | None, size: int
) -> Floats:
    parts, start = draws.blocks(model.effort.fixed_batch or min(size, model.effort.largest_batch)), 0
    for part, own in run.results(work, parts, advance, by_draw=not model.effort.fixed_batch):
        losses[start : (start := start + len(part))] = own
    return losses


def evaluate(
    model: EngineModel, draws: Draws, run: Run, advance: Advance | None = None, chunk_size: int = DEFAULT_CHUNK_SIZE
) -> Floats:
    return _filled(np.empty(len(draws)), model, model.draw_losses, draws, run, advance, chunk_size)


def evaluate_loss_types(models: Sequence[EngineModel], draws: Draws, run: Run) -> list[dict[str, Floats]]:
    """All the measures of each model in one pass, which models share if they can."""
    joint = models[0].joint_work(models[1:])
    if joint is None:
        return [evaluate_loss_types([model], draws, run)[0] for model in models]
    losses = np.empty((len(models), len(models[0].loss_types), len(draws)))
    with run.progress("Event losses", len(draws), "events") as advance:
        _filled(losses.reshape(-1, len(draws)).T, models[0], joint, draws, run, advance, DEFAULT_CHUNK_SIZE)
    return [dict(zip(models[0].loss_types, own, strict=True)) for own in losses]
