"""Losses summed by groups of assets, such as those with one value of a tag, and then over events."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from itertools import pairwise

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Texts
from quakerisk.base.immutable import Resident
from quakerisk.base.sampling_error import sum_error
from quakerisk.execution.run import Run
from quakerisk.execution.work import SUM_BLOCK
from quakerisk.sources.draws import Draws

# The losses of a block of draws, by group, take about 32 MB.
_LOSSES_PER_BLOCK = 2**22


class Sums(Resident):
    """A system's losses by group.

    The core's object cannot be sent to a worker, so `build` makes it wherever it is first needed. `events` turns draws
    into what that object takes.
    """

    def __init__(self, build: Callable[[], _core.AssetLosses], events: Callable[[Draws], _core.Events]) -> None:
        self._build = build
        self._events = events

    @cached_property
    def _native(self) -> _core.AssetLosses:
        return self._build()

    def losses(self, draws: Draws, run: _core.Run) -> Floats:
        """With shape (draws, groups)."""
        return self._native.losses(self._events(draws), run)

    def totals(self, at_risk: Floats, draws: Draws, run: _core.Run) -> Floats:
        """The columns of `Totals` for some weighted draws, with a row for each group. `at_risk` may be empty."""
        assert draws.weights is not None
        return self._native.totals(self._events(draws), draws.weights, at_risk, run)


@dataclass(frozen=True, eq=False)
class Split:
    """Losses by the values of a tag: `sums` has a group for each of `labels`."""

    labels: Texts
    sums: Sums
    # Whether the groups' losses in a draw add up to the model's own to double precision.
    adds_up_exactly: bool = False


@dataclass(frozen=True, eq=False)
class Totals:
    """For each group, the sums over the draws of weight × loss, and of its square.

    `weights_by_share` has a column for each of the falling `_core.TOTALS_SHARES`: the summed weight of the draws that
    lose at least that share of what the group has at risk, but not the share before it.
    """

    weighted_sum: Floats
    sum_of_squares: Floats
    weights_by_share: Floats

    def standard_error(self, independent_draws: float) -> Floats:
        """That of `weighted_sum`, if the draws stand for so many independent ones."""
        return np.asarray(sum_error(self.weighted_sum, self.sum_of_squares, independent_draws))


def sum_over_draws(
    tag: str, split: Split, draws: Draws, weights: Floats, run: Run, at_risk: Floats | None = None
) -> Totals:
    """The totals of each label. They count the weights by share only if given what each label has `at_risk`."""
    # The order of the draws is that of the sums, so it must be canonical.
    ordered = replace(draws, weights=weights)[draws.canonical_order()]
    blocks = ordered.blocks(SUM_BLOCK) if len(draws) else [ordered]
    work = partial(split.sums.totals, np.zeros(0) if at_risk is None else at_risk)
    with run.progress(f"Losses by {tag}", len(draws), "events") as advance:
        columns = reduce(np.add, (block_totals for _, block_totals in run.results(work, blocks, advance)))
    return Totals(
        weighted_sum=columns[:, _core.TOTALS_SUM],
        sum_of_squares=columns[:, _core.TOTALS_SQUARES],
        weights_by_share=columns[:, _core.TOTALS_FIRST_SHARE :],
    )


def totals_by(tag: str, split: Split, draws: Draws, weights: Floats, count: float, run: Run) -> tuple[Floats, Floats]:
    """For each label, the weighted sum of its losses and that sum's standard error.

    The draws stand for `count` independent ones.
    """
    totals = sum_over_draws(tag, split, draws, weights, run)
    return totals.weighted_sum, totals.standard_error(count)


def sum_over_events(tag: str, split: Split, draws: Draws, weights: Floats, run: Run) -> Totals:
    """As `sum_over_draws`, where events have several draws: the squares are those of each event's sum."""
    ordered = replace(draws, weights=weights)[draws.canonical_order()]
    # A block ends where an event does.
    event_starts = _event_starts(ordered)
    block_size = min(SUM_BLOCK, _LOSSES_PER_BLOCK // len(split.labels) + 1)
    _, first_events = np.unique(event_starts // block_size, return_index=True)
    edges = np.append(event_starts[first_events], len(ordered))
    blocks = (ordered[start:end] for start, end in pairwise(edges))

    totals = np.zeros((2, len(split.labels)))
    with run.progress(f"Losses by {tag}", len(draws), "samples") as advance:
        for _, block_totals in run.results(partial(_sum_and_square_by_event, split.sums), blocks, advance):
            totals += block_totals
    weighted_sum, sum_of_squares = totals
    return Totals(weighted_sum, sum_of_squares, weights_by_share=np.zeros((len(split.labels), 0)))


def _event_starts(ordered: Draws) -> Indices:
    return np.flatnonzero(np.diff(ordered.rows, prepend=-1))


def _sum_and_square_by_event(sums: Sums, ordered: Draws, run: _core.Run) -> Floats:
    """Two rows, with a column for each group: the sum of the events' weighted losses, and that of their squares."""
    assert ordered.weights is not None
    by_draw = sums.losses(ordered, run) * ordered.weights[:, None]
    by_event = np.add.reduceat(by_draw, _event_starts(ordered))
    return np.array([by_event.sum(axis=0), (by_event**2).sum(axis=0)])
