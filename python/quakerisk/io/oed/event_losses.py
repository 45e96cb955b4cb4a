"""Sampling every event's losses, and the moments of them that make ORD's moment event loss table (MELT)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.execution.run import Run
from quakerisk.execution.work import SUM_BLOCK
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.portfolio.memory import check_room_for_losses
from quakerisk.systems.portfolio.portfolio import Portfolio
from quakerisk.systems.sums import Sums


class _Outputs(NamedTuple):
    """What the core calls a perspective's loss, its loss if all that shakes is destroyed, and the value with a loss."""

    loss: _core.Output
    largest_loss: _core.Output
    impacted_value: _core.Output


_OUTPUTS_BY_PERSPECTIVE = {
    "gross": _Outputs(_core.Output.gross, _core.Output.most_gross, _core.Output.impacted_gross),
    "ground_up": _Outputs(_core.Output.ground_up, _core.Output.exposed, _core.Output.impacted_ground_up),
}
_MONEY_OUTPUTS: list[_core.Output] = [output for output in _core.Output if output != _core.Output.site]

# The work on a block of events gives one array, so that a worker can send it and a checkpoint can store it. Its columns
# are these three numbers, then the moments, and then the loss in each sample.
_PERSPECTIVE = 0
_EVENT = 1
_SUMMARY = 2
_MOMENT_NAMES = (
    "ChanceOfLoss",
    "MeanLoss",
    "SDLoss",
    "MaxLoss",
    "FootprintExposure",
    "MeanImpactedExposure",
    "MaxImpactedExposure",
)
_FIRST_MOMENT = 3
_FIRST_SAMPLE = _FIRST_MOMENT + len(_MOMENT_NAMES)

# The core's sums for a block of events take at most 128 MB, unless one event needs more.
_SUMS_PER_BLOCK = 2**24
# At the peak, as measured: for a row of a MELT, for each of its samples, and for those of the summary being sorted.
_ROW_BYTES = 260
_SAMPLE_BYTES = 20
_SORTING_BYTES = 32


@dataclass(frozen=True, eq=False)
class SampledLosses:
    """One perspective's results, with a row for each event and summary that has a loss in some sample.

    `catalog_rows` gives the event, and `summary` counts from 0. `moments` has the MELT's columns under ORD's names, and
    `losses` a column for each sample.
    """

    perspective: str
    catalog_rows: Indices
    summary: Indices
    moments: dict[str, Floats]
    losses: Floats


def _rows_with_a_loss(sums: Floats, perspective: int, outputs: _Outputs) -> Floats:
    """From the core's sums by event, sample, summary and output."""
    event, summary = np.nonzero(sums[..., _MONEY_OUTPUTS.index(outputs.loss)].any(axis=1))

    def by_sample(output: _core.Output) -> Floats:
        return sums[event, :, summary, _MONEY_OUTPUTS.index(output)]

    losses = by_sample(outputs.loss)
    impacted_value = by_sample(outputs.impacted_value)
    has_several_samples = losses.shape[1] > 1
    moments = {
        "ChanceOfLoss": (losses > 0).mean(axis=1),
        "MeanLoss": losses.mean(axis=1),
        "SDLoss": losses.std(axis=1, ddof=1 if has_several_samples else 0),
        "MaxLoss": by_sample(outputs.largest_loss).max(axis=1),
        "FootprintExposure": by_sample(_core.Output.exposed).max(axis=1),
        "MeanImpactedExposure": impacted_value.mean(axis=1),
        "MaxImpactedExposure": impacted_value.max(axis=1),
    }
    moment_columns = [moments[name] for name in _MOMENT_NAMES]
    return np.column_stack([np.full(len(event), perspective), event, summary, *moment_columns, losses])


def _sample_block(sums: Sums, samples: int, draws: Draws, run: _core.Run) -> Floats:
    """The rows of all perspectives. Events are counted from the block's first."""
    event_count = len(draws) // samples
    block_sums = sums.losses(draws, run).reshape(event_count, samples, -1, len(_MONEY_OUTPUTS))
    numbered = enumerate(_OUTPUTS_BY_PERSPECTIVE.values())
    return np.vstack([_rows_with_a_loss(block_sums, perspective, outputs) for perspective, outputs in numbered])


class EventLossSampler:
    """Draws `samples` losses of each event, for each summary: a group of the portfolio's risks."""

    def __init__(self, catalog: Catalog, portfolio: Portfolio, summary_of_risk: Indices, samples: int) -> None:
        self._catalog = catalog
        self._portfolio = portfolio
        self._summary_of_risk = summary_of_risk
        self._summary_count = int(summary_of_risk.max()) + 1
        self._samples = samples

    def check_memory(self) -> None:
        """Refuse tables that would not fit."""
        samples = self._samples
        loss_outputs = [outputs.loss for outputs in _OUTPUTS_BY_PERSPECTIVE.values()]
        bytes_per_perspective = self._summary_count * (_ROW_BYTES + samples * _SAMPLE_BYTES) + samples * _SORTING_BYTES
        bytes_per_event = len(loss_outputs) * bytes_per_perspective
        sums = self._portfolio.sums(self._summary_of_risk, loss_outputs)
        check_room_for_losses("samples", self._catalog, self._portfolio, sums, samples, bytes_per_event)

    def sample(self, catalog_rows: Indices, seed: int, run: Run) -> Iterator[SampledLosses]:
        """For each perspective in turn, with the events in the order of these rows."""
        blocks = self._sample_blocks(catalog_rows, seed, run)
        for number, perspective in enumerate(_OUTPUTS_BY_PERSPECTIVE):
            rows = np.vstack([block[block[:, _PERSPECTIVE] == number] for block in blocks])
            yield SampledLosses(
                perspective,
                catalog_rows=rows[:, _EVENT].astype(np.intp),
                summary=rows[:, _SUMMARY].astype(np.intp),
                moments=dict(zip(_MOMENT_NAMES, rows[:, _FIRST_MOMENT:_FIRST_SAMPLE].T, strict=True)),
                losses=rows[:, _FIRST_SAMPLE:],
            )

    def _sample_blocks(self, catalog_rows: Indices, seed: int, run: Run) -> list[Floats]:
        """Their events are rows of the catalog."""
        samples = self._samples
        draws_per_block = min(SUM_BLOCK, _SUMS_PER_BLOCK // (self._summary_count * len(_MONEY_OUTPUTS)))
        events_per_block = max(draws_per_block // samples, 1)
        parts = (
            Draws.of_rows(self._catalog, catalog_rows[start : start + events_per_block], seed, samples)
            for start in range(0, len(catalog_rows), events_per_block)
        )
        work = partial(_sample_block, self._portfolio.sums(self._summary_of_risk, _MONEY_OUTPUTS), samples)
        blocks = []
        with run.progress("ORD tables", len(catalog_rows) * samples, "samples") as advance:
            for draws, block in run.results(work, parts, advance):
                first_draws = block[:, _EVENT].astype(np.intp) * samples
                block[:, _EVENT] = draws.rows[first_draws]
                blocks.append(block)
        return blocks
