"""One loss for every event of a catalog, and what follows from them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property, partial, reduce

import numpy as np
import pandas as pd

from quakerisk._errors import check_integer, check_seed, refuse
from quakerisk._run import ClientLike, Run, running
from quakerisk._types import Floats, Immutable
from quakerisk._work import SUM_BLOCK
from quakerisk.risk.curve import LossCurve, sum_error
from quakerisk.risk.execution import DEFAULT_CHUNK_SIZE, evaluate
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.function import LossFunction, as_loss_model
from quakerisk.systems.loss_model import LossModel, Split

_TAG_COLUMNS = ["tag", "label", "average_annual_loss", "standard_error"]


def draw_count(catalog: Catalog) -> float:
    return len(catalog) if catalog.years is None else math.inf


class EventLosses(Immutable):
    """The result of `simulate`. `losses` has one entry for each event of `catalog`; errors are standard errors."""

    def __init__(
        self, catalog: Catalog, losses: Floats, unit: str, warnings: Sequence[str], by_tag: pd.DataFrame | None = None
    ) -> None:
        self.catalog, self.losses, self.unit, self.warnings = catalog, losses, unit, tuple(warnings)
        self.by_tag = pd.DataFrame(columns=_TAG_COLUMNS) if by_tag is None else by_tag
        annual = np.sort(losses * catalog.rates)
        self.average_annual_loss = float(annual.sum())
        self.average_annual_loss_error = float(sum_error(annual.sum(), (annual**2).sum(), draw_count(catalog)))

    def __repr__(self) -> str:
        annual = f"{self.average_annual_loss:.4g} ± {self.average_annual_loss_error:.2g}"
        return f"EventLosses({len(self.losses):,} events, average annual loss {annual})"

    @cached_property
    def _curve(self) -> LossCurve:
        return LossCurve(self.losses, self.catalog.rates, draw_count(self.catalog))

    def at_return_period(self, years: float) -> float:
        """The loss that one event reaches once in `years`; NaN beyond the catalog."""
        return self._curve.at(years).loss

    def return_period_losses(self, years: Iterable[float]) -> pd.DataFrame:
        """`return_period`, `loss`, `standard_error`, and a `note` where the loss is NaN or rough."""
        return pd.DataFrame([asdict(self._curve.at(period)) for period in years])

    def curve(self) -> pd.DataFrame:
        """`loss`, its `annual_rate` and `return_period`, and a 95 % band: `annual_rate_low`, `annual_rate_high`."""
        return self._curve.table()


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


def check_catalog(catalog: Catalog) -> None:
    if not isinstance(catalog, Catalog):
        raise refuse("catalog", f"a {type(catalog).__name__} is not allowed", "Pass a Catalog, as sample() gives one")


def simulate(
    catalog: Catalog,
    model: LossModel | LossFunction,
    *,
    seed: int,
    threads: int | None = None,
    by: str | Sequence[str] = (),
    chunk_size: int = DEFAULT_CHUNK_SIZE,
    progress: bool = False,
    client: ClientLike = None,
) -> EventLosses:
    """Draw one loss for every event.

    `model` is a loss model, or a function of (theta, rng) that returns a loss for each row of theta. `by` names
    tags for which the average annual loss is wanted. `threads` (by default every core) and `chunk_size` change
    speed and memory, never the result. Nor does `client`, a Dask client or its scheduler's address, which spreads the
    work over a cluster. `progress` shows a bar on standard error.
    """
    check_catalog(catalog)
    model, seed, chunk_size = as_loss_model(model), check_seed(seed), check_integer("chunk_size", chunk_size, 1)
    with running(threads, progress, client) as run:
        return simulated(catalog, model, seed, by, run, chunk_size)


def simulated(
    catalog: Catalog,
    model: LossModel,
    seed: int,
    by: str | Sequence[str],
    run: Run,
    chunk_size: int = DEFAULT_CHUNK_SIZE,
) -> EventLosses:
    warnings = [*catalog.warnings, *model._check(catalog)]
    splits = {tag: model._split(tag) for tag in ([by] if isinstance(by, str) else by)}
    draws = Draws.of_all(catalog, seed)
    with run.progress("Event losses", len(catalog), "events") as advance:
        losses = evaluate(model, draws, run, advance, chunk_size)
    return event_losses(draws, losses, model.unit, splits, warnings, run)


def event_losses(
    draws: Draws, losses: Floats, unit: str, splits: Mapping[str, Split], known: Sequence[str], run: Run
) -> EventLosses:
    """From one draw of every event, and the warnings that are `known` so far."""
    catalog, warnings = draws.catalog, list(known)
    if not losses.any():
        warnings.append("No event of the catalog causes a loss.")
    if negative := int((losses < 0).sum()):
        warnings.append(f"{negative:,} losses are negative: they count in the average, and as no loss elsewhere.")
    damaging = np.flatnonzero(losses)
    again = draws[damaging], catalog.rates[damaging], draw_count(catalog), run
    tables = [
        pd.DataFrame(dict(zip(_TAG_COLUMNS, [tag, split.labels, *totals_by(tag, split, *again)], strict=True)))
        for tag, split in splits.items()
    ]
    return EventLosses(catalog, losses, unit, warnings, pd.concat(tables, ignore_index=True) if tables else None)
