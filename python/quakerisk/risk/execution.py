"""Evaluating a loss model in chunks, so that memory stays bounded and progress shows."""

from collections.abc import Callable, Sequence

import numpy as np

from quakerisk import _core
from quakerisk._run import Run
from quakerisk._types import Floats
from quakerisk.sources.catalog import Draws
from quakerisk.systems.loss_model import LossModel

DEFAULT_CHUNK_SIZE = 65_536


def _in_chunks(
    losses_of: Callable[[Draws, _core.Run], Floats],
    losses: Floats,
    draws: Draws,
    run: Run,
    advance: Callable[[int], None],
    size: int,
) -> Floats:
    start, chunk = 0, draws[:0]
    native = run.native(lambda fraction: advance(start + int(fraction * len(chunk))))
    for start in range(0, len(draws), size):
        chunk = draws[start : start + size]
        losses[start : start + size] = losses_of(chunk, native)
        advance(start + len(chunk))
    return losses


def _batch(model: LossModel, chunk_size: int) -> int:
    return model._fixed_batch or min(chunk_size, model._largest_batch)


def evaluate(
    model: LossModel,
    draws: Draws,
    run: Run,
    advance: Callable[[int], None] = lambda done: None,
    chunk_size: int = DEFAULT_CHUNK_SIZE,
) -> Floats:
    return _in_chunks(model._losses, np.empty(len(draws)), draws, run, advance, _batch(model, chunk_size))


def evaluate_measures(models: Sequence[LossModel], draws: Draws, run: Run) -> list[dict[str, Floats]]:
    """All the measures of each model in one pass, which models share if they can."""
    joint = models[0]._jointly(models[1:])
    if joint is None:
        return [evaluate_measures([model], draws, run)[0] for model in models]
    losses = np.empty((len(models), len(models[0]._measures), len(draws)))
    with run.progress("Event losses", len(draws), "events") as advance:
        _in_chunks(joint, losses.reshape(-1, len(draws)).T, draws, run, advance, _batch(models[0], DEFAULT_CHUNK_SIZE))
    return [dict(zip(models[0]._measures, own, strict=True)) for own in losses]
