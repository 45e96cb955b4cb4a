"""Evaluating a loss model in batches, so that memory stays bounded and progress shows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.execution.run import Advance, Run
from quakerisk.execution.work import Work
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import Effort, EngineModel
from quakerisk.systems.sums import Split

DEFAULT_CHUNK_SIZE = 65_536


def evaluate(
    model: EngineModel, draws: Draws, run: Run, advance: Advance | None = None, chunk_size: int = DEFAULT_CHUNK_SIZE
) -> Floats:
    """The model's main loss in each draw."""
    losses = np.empty(len(draws))
    _fill_in_batches(losses, model.draw_losses, model.effort, draws, run, advance, chunk_size)
    return losses


def evaluate_loss_types(
    models: Sequence[EngineModel], draws: Draws, run: Run, stage: str = "Event losses"
) -> list[dict[str, Floats]]:
    """For each model, its losses by loss type. The models share one pass over the draws if they can."""
    first, *others = models
    joint_work = first.joint_work(others)
    if joint_work is None:
        return [evaluate_loss_types([model], draws, run, stage)[0] for model in models]

    losses = np.empty((len(models), len(first.loss_types), len(draws)))
    view_by_draw = losses.reshape(-1, len(draws)).T
    with run.progress(stage, len(draws), "events") as advance:
        _fill_in_batches(view_by_draw, joint_work, first.effort, draws, run, advance, DEFAULT_CHUNK_SIZE)
    return [dict(zip(first.loss_types, model_losses, strict=True)) for model_losses in losses]


def evaluate_by_label(model: EngineModel, split: Split, draws: Draws, run: Run, stage: str) -> Floats:
    """The model's main loss by draw and label. It costs no more than the total alone."""
    losses = np.empty((len(draws), len(split.labels)))
    with run.progress(stage, len(draws), "events") as advance:
        _fill_in_batches(losses, split.sums.losses, model.effort, draws, run, advance, DEFAULT_CHUNK_SIZE)
    return losses


def _fill_in_batches(
    losses: Floats, work: Work[Draws], effort: Effort, draws: Draws, run: Run, advance: Advance | None, chunk_size: int
) -> None:
    """Write the work's result for each draw to its row of `losses`."""
    batch_size = effort.fixed_batch or min(chunk_size, effort.largest_batch)
    draws = replace(draws, with_density=effort.reads_density)
    start = 0
    for batch, batch_losses in run.results(work, draws.blocks(batch_size), advance, by_draw=not effort.fixed_batch):
        rows = losses[start : start + len(batch)]
        # A checkpoint may hold a single loss type without its axis.
        rows[:] = batch_losses.reshape(rows.shape)
        start += len(batch)
