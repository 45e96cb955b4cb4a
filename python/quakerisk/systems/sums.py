"""Losses summed by groups of assets, and over draws."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Texts
from quakerisk.base.immutable import Resident
from quakerisk.base.sampling_error import sum_error
from quakerisk.execution.run import Run
from quakerisk.execution.work import SUM_BLOCK
from quakerisk.sources.draws import Draws


class Sums(Resident):
    """Losses by group. `build` makes the core's object, where it is first needed; it takes the `events` of draws."""

    def __init__(self, build: Callable[[], _core.AssetLosses], events: Callable[[Draws], _core.Events]) -> None:
        self._build, self._events = build, events

    @cached_property
    def _native(self) -> _core.AssetLosses:
        return self._build()

    def losses(self, draws: Draws, run: _core.Run) -> Floats:
        """By draw and group."""
        return self._native.losses(self._events(draws), run)

    def totals(self, wholes: Floats, draws: Draws, run: _core.Run) -> Floats:
        """For each group, the weighted sum and that of its terms' squares; with `wholes`, the weights by share lost."""
        assert draws.weights is not None
        return self._native.totals(self._events(draws), draws.weights, wholes, run)


@dataclass(frozen=True, eq=False)
class Split:
    """Losses by the values of a tag: `sums` has a group for each of `labels`."""

    labels: Texts
    sums: Sums


def summed(tag: str, split: Split, draws: Draws, weights: Floats, run: Run, wholes: Floats | None = None) -> Floats:
    """The core's totals, by label."""
    # In a canonical order, since that sets the order of the sums.
    ordered = replace(draws, weights=weights)[draws.canonical_order()]
    work = partial(split.sums.totals, np.zeros(0) if wholes is None else wholes)
    with run.progress(f"Losses by {tag}", len(draws), "events") as advance:
        results = run.results(work, ordered.blocks(SUM_BLOCK) if len(draws) else [ordered], advance)
        return reduce(np.add, (sums for _, sums in results))


def totals_by(tag: str, split: Split, draws: Draws, weights: Floats, count: float, run: Run) -> tuple[Floats, Floats]:
    """For each label, the weighted sum over draws and its error. The draws stand for `count` independent ones."""
    total, squares = summed(tag, split, draws, weights, run).T
    return total, np.asarray(sum_error(total, squares, count))
