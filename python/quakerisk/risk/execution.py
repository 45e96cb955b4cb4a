"""Evaluating a loss model in chunks, so that memory stays bounded and progress shows."""

from collections.abc import Callable

import numpy as np

from quakerisk._run import Run
from quakerisk._types import Floats
from quakerisk.sources.catalog import Draws
from quakerisk.systems.loss_model import LossModel

DEFAULT_CHUNK_SIZE = 65_536


def evaluate(
    model: LossModel,
    draws: Draws,
    run: Run,
    advance: Callable[[int], None] = lambda done: None,
    chunk_size: int = DEFAULT_CHUNK_SIZE,
) -> Floats:
    size = model._fixed_batch or min(chunk_size, model._largest_batch)
    losses = np.empty(len(draws))
    start, chunk = 0, draws[:0]
    native = run.native(lambda fraction: advance(start + int(fraction * len(chunk))))
    for start in range(0, len(draws), size):
        chunk = draws[start : start + size]
        losses[start : start + size] = model._losses(chunk, native)
        advance(start + len(chunk))
    return losses
