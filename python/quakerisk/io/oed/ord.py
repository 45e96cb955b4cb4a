"""A portfolio's results as the tables of the Open Results Data standard."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_integer, check_seed, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.sampling_error import sum_error
from quakerisk.base.text import name_some
from quakerisk.execution.run import ClientLike, Run, running
from quakerisk.execution.work import SUM_BLOCK
from quakerisk.risk.annual import AnnualLosses
from quakerisk.sources.catalog import Catalog, check_catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.portfolio.memory import check_room_for_losses
from quakerisk.systems.portfolio.portfolio import Output, Portfolio, check_portfolio
from quakerisk.systems.sums import Sums

ORD_RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000, 2500, 5000, 10_000)
ORD_SAMPLES = 10
_SAMPLED, FULL_UNCERTAINTY, _SAMPLE_MEAN = 2, 2, 4
_MOST_SUMMARIES = 1000
# At the peak, as measured: for a row of a MELT, for each of its samples, and for those of the summary being sorted.
_ROW_BYTES, _SAMPLE_BYTES, _SORTING_BYTES = 260, 20, 32
_MOMENTS = (
    "ChanceOfLoss",
    "MeanLoss",
    "SDLoss",
    "MaxLoss",
    "FootprintExposure",
    "MeanImpactedExposure",
    "MaxImpactedExposure",
)
# Each perspective's loss, most loss and impacted value.
_OUTPUTS = {
    "gross": (Output.gross, Output.most_gross, Output.impacted_gross),
    "ground_up": (Output.ground_up, Output.exposed, Output.impacted_ground_up),
}


@dataclass(frozen=True, eq=False)
class OrdTables:
    """The result of `ord_tables`. `melt`, `ept` and `alt` have a table for "gross" and one for "ground_up".

    `summaries` says what each SummaryId stands for, with each perspective's standard error of the annual mean.
    `events` gives the EventId of each `event_id`, which is the same unless the catalog's are text.
    """

    melt: Mapping[str, pd.DataFrame]
    ept: Mapping[str, pd.DataFrame]
    alt: Mapping[str, pd.DataFrame]
    summaries: pd.DataFrame
    events: pd.DataFrame
    warnings: tuple[str, ...]


def _moments(sums: Sums, samples: int, draws: Draws, run: _core.Run) -> Floats:
    """A row for each perspective, event and summary with a loss: those three, the _MOMENTS, and the losses."""
    drawn, tables = sums.losses(draws, run).reshape(len(draws) // samples, samples, -1, Output.site), []
    for perspective, outputs in enumerate(_OUTPUTS.values()):
        event, summary = np.nonzero(drawn[..., outputs[0]].any(axis=1))
        losses, most, impacted, exposed = (drawn[event, :, summary, own] for own in (*outputs, Output.exposed))
        moments = (
            (losses > 0).mean(axis=1),
            losses.mean(axis=1),
            losses.std(axis=1, ddof=min(1, samples - 1)),
            most.max(axis=1),
            exposed.max(axis=1),
            impacted.mean(axis=1),
            impacted.max(axis=1),
        )
        tables.append(np.column_stack([np.full(len(event), perspective), event, summary, *moments, losses]))
    return np.vstack(tables)


def _exceedance(losses: Floats, rates: Floats, years: Sequence[float]) -> Iterator[tuple[int, int, float, float]]:
    """Rows of EPCalc, EPType, ReturnPeriod and Loss, from losses by event and sample."""
    for calculation, own in ((FULL_UNCERTAINTY, losses), (_SAMPLE_MEAN, losses.mean(axis=1, keepdims=True))):
        event, sample = np.nonzero(own)
        annual = AnnualLosses(own[event, sample], rates[event] / own.shape[1])
        # More samples of an event do not make the catalog longer.
        longest = 1 / rates[own.max(axis=1).argmax()] if len(rates) else np.inf
        for period in (period for period in years if period <= longest * (1 + 1e-9)):
            for kind, loss in enumerate((*annual.occurrence(period), *annual.aggregate(period)), 1):
                yield calculation, kind, period, loss


class OrdStudy:
    """Checked, and ready to run."""

    def __init__(
        self, catalog: Catalog, portfolio: Portfolio, samples: int, return_periods: Iterable[float], by: str | None
    ) -> None:
        self._catalog, self._portfolio = catalog, portfolio
        self._samples = check_integer("samples", samples, 1, 10_000)
        self._years = sorted(set(positive_numbers("return_periods", return_periods)), reverse=True)
        if self._years[-1] <= 1:
            raise refuse("return_periods", "a year's loss has none of 1 year or less", "Give longer ones")
        self._groups, self._labels = portfolio._labels(by)
        if len(self._labels) > _MOST_SUMMARIES:
            message = f"{by} has {len(self._labels):,} values"
            raise refuse("summary_by", message, f"Choose a column with at most {_MOST_SUMMARIES:,}")
        summaries, losses = len(self._labels), [outputs[0] for outputs in _OUTPUTS.values()]
        most_bytes = summaries * (_ROW_BYTES + self._samples * _SAMPLE_BYTES) + self._samples * _SORTING_BYTES
        sums = portfolio._sums(self._groups, losses)
        check_room_for_losses("samples", catalog, portfolio, sums, self._samples, len(losses) * most_bytes)
        ids = catalog.event_id
        self._order = np.argsort(ids, kind="stable")
        self._event_ids = np.argsort(self._order) + 1 if ids.dtype == object else ids

    def _sampled(self, seed: int, run: Run) -> Iterator[tuple[str, Indices, Indices, Floats]]:
        """For each perspective: rows of the catalog, SummaryIds, and the moments followed by the losses."""
        catalog, samples, outputs = self._catalog, self._samples, list(Output)[: Output.site]
        size = max(min(SUM_BLOCK, 2**24 // (len(self._labels) * len(outputs))) // samples, 1)
        order, tables = self._order[catalog.rates[self._order] > 0], []
        parts = (Draws.of_rows(catalog, order[at : at + size], seed, samples) for at in range(0, len(order), size))
        work = partial(_moments, self._portfolio._sums(self._groups, outputs), samples)
        with run.progress("ORD tables", len(order) * samples, "samples") as advance:
            for draws, table in run.results(work, parts, advance):
                table[:, 1] = draws.rows[table[:, 1].astype(np.intp) * samples]
                tables.append(table)
        for perspective, name in enumerate(_OUTPUTS):
            own = np.vstack([table[table[:, 0] == perspective] for table in tables])
            yield name, own[:, 1].astype(np.intp), own[:, 2].astype(np.intp) + 1, own[:, 3:]

    def run(self, seed: int, run: Run, known: Sequence[str] = ()) -> OrdTables:
        catalog, ids = self._catalog, np.arange(1, len(self._labels) + 1)
        values = np.bincount(self._groups, self._portfolio._value)
        summaries = pd.DataFrame({"SummaryId": ids, "label": self._labels, "value": values})
        melt, ept, alt, beyond = {}, {}, {}, set[float]()
        for name, rows, summary, columns in self._sampled(seed, run):
            rates, losses = catalog.rates[rows], columns[:, len(_MOMENTS) :]
            head = {"EventId": self._event_ids[rows], "SummaryId": summary, "SampleType": _SAMPLED, "EventRate": rates}
            table = pd.DataFrame(head | dict(zip(_MOMENTS, columns.T, strict=False)))
            terms = rates * table["MeanLoss"].to_numpy()
            mean, squares, variance = (
                np.bincount(summary - 1, own, len(ids)).astype(float)
                for own in (terms, terms**2, rates * (losses**2).mean(axis=1))
            )
            summaries[f"{name}_standard_error"] = sum_error(mean, squares, independent_draws(catalog))
            curves = pd.DataFrame(
                [
                    (own, *row)
                    for own in ids
                    for row in _exceedance(losses[summary == own], rates[summary == own], self._years)
                ],
                columns=["SummaryId", "EPCalc", "EPType", "ReturnPeriod", "Loss"],
            )
            beyond |= {years for years in self._years if (curves["ReturnPeriod"] == years).sum() < 8 * len(ids)}
            melt[name], ept[name] = (
                table,
                curves.sort_values(["SummaryId", "EPCalc", "EPType"], kind="stable", ignore_index=True),
            )
            alt[name] = pd.DataFrame(
                {"SummaryId": ids, "SampleType": _SAMPLED, "MeanLoss": mean, "SDLoss": np.sqrt(variance)}
            )
        lacking = name_some([f"{years:,g}" for years in sorted(beyond)], 20)
        warnings = [
            *known,
            *[f"The EPT leaves out losses at {lacking} years, which are beyond the catalog."] * bool(beyond),
        ]
        events = pd.DataFrame({"EventId": self._event_ids, "event_id": catalog.event_id}).iloc[self._order]
        return OrdTables(melt, ept, alt, summaries, events.reset_index(drop=True), tuple(warnings))


def ord_tables(
    catalog: Catalog,
    portfolio: Portfolio,
    *,
    seed: int,
    samples: int = ORD_SAMPLES,
    return_periods: Iterable[float] = ORD_RETURN_PERIODS,
    summary_by: str | None = None,
    threads: int | None = None,
    progress: bool = False,
    client: ClientLike = None,
) -> OrdTables:
    """Draw `samples` losses of every event, the first of which is that of `simulate`, and tabulate them.

    With `summary_by`, each value of that column of the locations has its own SummaryId.
    """
    check_catalog(catalog)
    check_portfolio(portfolio)
    study = OrdStudy(catalog, portfolio, samples, return_periods, summary_by)
    with running(threads, progress, client) as run:
        return study.run(check_seed(seed), run, [*catalog.warnings, *portfolio.check(catalog)])
