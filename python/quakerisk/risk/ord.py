"""A portfolio's results as the tables of the Open Results Data standard."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk._errors import check_integer, check_seed, positive_numbers, refuse
from quakerisk._run import Run
from quakerisk._text import name_some
from quakerisk._types import Floats, Indices
from quakerisk.risk.annual import AnnualLosses
from quakerisk.risk.curve import sum_error
from quakerisk.risk.execution import DEFAULT_CHUNK_SIZE
from quakerisk.risk.simulation import check_catalog, draw_count
from quakerisk.sources.catalog import Catalog, Draws
from quakerisk.systems.portfolio.portfolio import Output, Portfolio, check_portfolio

ORD_RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000, 2500, 5000, 10_000)
ORD_SAMPLES = 10
_SAMPLED, FULL_UNCERTAINTY, _SAMPLE_MEAN = 2, 2, 4
_MOST_SUMMARIES = 1000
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


def _moments(rows: Indices, sums: Floats, perspective: str) -> tuple[pd.DataFrame, Floats]:
    """From sums by event, sample, summary and output: a row for each event and summary with a loss, and its losses."""
    event, summary = np.nonzero(sums[..., _OUTPUTS[perspective][0]].any(axis=1))
    losses, most, impacted, exposed = (sums[event, :, summary, own] for own in (*_OUTPUTS[perspective], Output.exposed))
    columns = {
        "row": rows[event],
        "SummaryId": summary + 1,
        "ChanceOfLoss": (losses > 0).mean(axis=1),
        "MeanLoss": losses.mean(axis=1),
        "SDLoss": losses.std(axis=1, ddof=min(1, losses.shape[1] - 1)),
        "MaxLoss": most.max(axis=1),
        "FootprintExposure": exposed.max(axis=1),
        "MeanImpactedExposure": impacted.mean(axis=1),
        "MaxImpactedExposure": impacted.max(axis=1),
    }
    return pd.DataFrame(columns), losses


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
        ids = catalog.event_id
        self._order = np.argsort(ids, kind="stable")
        self._event_ids = np.argsort(self._order) + 1 if ids.dtype == object else ids

    def _sampled(self, seed: int, run: Run) -> dict[str, list[tuple[pd.DataFrame, Floats]]]:
        catalog, samples, outputs = self._catalog, self._samples, list(Output)[: Output.site]
        native, shape = self._portfolio._grouped(self._groups, outputs), (samples, len(self._labels), len(outputs))
        size = max(min(DEFAULT_CHUNK_SIZE // samples, 2**24 // int(np.prod(shape))), 1)
        parts: dict[str, list[tuple[pd.DataFrame, Floats]]] = {name: [] for name in _OUTPUTS}
        order = self._order[catalog.rates[self._order] > 0]
        with run.progress("ORD tables", len(order), "events") as advance:
            for start in range(0, len(order), size):
                rows = order[start : start + size]
                draws = Draws(catalog, np.repeat(rows, samples), np.tile(np.arange(samples), len(rows)), seed)
                sums = native.losses(self._portfolio._field.events(draws), run.native()).reshape(-1, *shape)
                for name, own in parts.items():
                    own.append(_moments(rows, sums, name))
                advance(start + len(rows))
        return parts

    def run(self, seed: int, run: Run, known: Sequence[str] = ()) -> OrdTables:
        catalog, ids = self._catalog, np.arange(1, len(self._labels) + 1)
        values = np.bincount(self._groups, self._portfolio._value)
        summaries = pd.DataFrame({"SummaryId": ids, "label": self._labels, "value": values})
        melt, ept, alt, beyond = {}, {}, {}, set[float]()
        for name, parts in self._sampled(seed, run).items():
            table, losses = pd.concat([own for own, _ in parts], ignore_index=True), np.vstack([x for _, x in parts])
            rows, summary = table.pop("row").to_numpy(), table["SummaryId"].to_numpy()
            rates = catalog.rates[rows]
            for position, column, own in (
                (0, "EventId", self._event_ids[rows]),
                (2, "SampleType", _SAMPLED),
                (3, "EventRate", rates),
            ):
                table.insert(position, column, own)
            terms = rates * table["MeanLoss"].to_numpy()
            mean, squares, variance = (
                np.bincount(summary - 1, own, len(ids)).astype(float)
                for own in (terms, terms**2, rates * (losses**2).mean(axis=1))
            )
            summaries[f"{name}_standard_error"] = sum_error(mean, squares, draw_count(catalog))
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
) -> OrdTables:
    """Draw `samples` losses of every event, the first of which is that of `simulate`, and tabulate them.

    With `summary_by`, each value of that column of the locations has its own SummaryId.
    """
    check_catalog(catalog)
    check_portfolio(portfolio)
    study = OrdStudy(catalog, portfolio, samples, return_periods, summary_by)
    return study.run(check_seed(seed), Run.of(threads, progress), [*catalog.warnings, *portfolio._check(catalog)])
