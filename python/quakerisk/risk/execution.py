"""Evaluating a loss model in chunks, so that memory stays bounded and progress shows."""

from collections.abc import Callable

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


def evaluate_measures(model: LossModel, draws: Draws, run: Run, label: str = "Event losses") -> dict[str, Floats]:
    """All of the model's, in one pass."""
    losses = np.empty((len(model._measures), len(draws)))
    with run.progress(label, len(draws), "events") as advance:
        _in_chunks(model._measure_losses, losses.T, draws, run, advance, _batch(model, DEFAULT_CHUNK_SIZE))
    return dict(zip(model._measures, losses, strict=True))
