"""One loss for every event of a catalog, and what follows from them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer, check_seed
from quakerisk.base.immutable import Immutable
from quakerisk.base.sampling_error import sum_error
from quakerisk.execution.run import ClientLike, Run, running
from quakerisk.risk.curve import LossCurve
from quakerisk.risk.evaluation import DEFAULT_CHUNK_SIZE, evaluate
from quakerisk.sources.catalog import Catalog, check_catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.adapters import as_engine_model
from quakerisk.systems.engine_model import EngineModel
from quakerisk.systems.function import LossFunction
from quakerisk.systems.loss_model import LossModel
from quakerisk.systems.sums import Split, totals_by

_TAG_COLUMNS = ["tag", "label", "average_annual_loss", "standard_error"]


class EventLosses(Immutable):
    """The result of `simulate`. `losses` has one entry for each event of `catalog`; errors are standard errors."""

    def __init__(
        self, catalog: Catalog, losses: Floats, unit: str, warnings: Sequence[str], by_tag: pd.DataFrame | None = None
    ) -> None:
        self.catalog, self.losses, self.unit, self.warnings = catalog, losses, unit, tuple(warnings)
        self.by_tag = pd.DataFrame(columns=_TAG_COLUMNS) if by_tag is None else by_tag
        annual = np.sort(losses * catalog.rates)
        self.average_annual_loss = float(annual.sum())
        self.average_annual_loss_error = float(sum_error(annual.sum(), (annual**2).sum(), independent_draws(catalog)))

    def __repr__(self) -> str:
        annual = f"{self.average_annual_loss:.4g} ± {self.average_annual_loss_error:.2g}"
        return f"EventLosses({len(self.losses):,} events, average annual loss {annual})"

    @cached_property
    def loss_curve(self) -> LossCurve:
        return LossCurve(self.losses, self.catalog.rates, independent_draws(self.catalog))

    def at_return_period(self, years: float) -> float:
        """The loss that one event reaches once in `years`; NaN beyond the catalog."""
        return self.loss_curve.at(years).loss

    def return_period_losses(self, years: Iterable[float]) -> pd.DataFrame:
        """`return_period`, `loss`, `standard_error`, and a `note` where the loss is NaN or rough."""
        return pd.DataFrame([asdict(self.loss_curve.at(period)) for period in years])

    def curve(self) -> pd.DataFrame:
        """`loss`, its `annual_rate` and `return_period`, and a 95 % band: `annual_rate_low`, `annual_rate_high`."""
        return self.loss_curve.table()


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
    model, seed, chunk_size = as_engine_model(model), check_seed(seed), check_integer("chunk_size", chunk_size, 1)
    with running(threads, progress, client) as run:
        return simulate_in_run(catalog, model, seed, by, run, chunk_size)


def simulate_in_run(
    catalog: Catalog,
    model: EngineModel,
    seed: int,
    by: str | Sequence[str],
    run: Run,
    chunk_size: int = DEFAULT_CHUNK_SIZE,
) -> EventLosses:
    warnings = [*catalog.warnings, *model.check(catalog)]
    splits = {tag: model.split_by(tag) for tag in ([by] if isinstance(by, str) else by)}
    draws = Draws.of_all(catalog, seed)
    with run.progress("Event losses", len(catalog), "events") as advance:
        losses = evaluate(model, draws, run, advance, chunk_size)
    return summarise_losses(draws, losses, model.unit, splits, warnings, run)


def summarise_losses(
    draws: Draws, losses: Floats, unit: str, splits: Mapping[str, Split], known: Sequence[str], run: Run
) -> EventLosses:
    """From one draw of every event, and the warnings that are `known` so far."""
    catalog, warnings = draws.catalog, list(known)
    if not losses.any():
        warnings.append("No event of the catalog causes a loss.")
    if negative := int((losses < 0).sum()):
        warnings.append(f"{negative:,} losses are negative: they count in the average, and as no loss elsewhere.")
    damaging = np.flatnonzero(losses)
    again = draws[damaging], catalog.rates[damaging], independent_draws(catalog), run
    tables = [
        pd.DataFrame(dict(zip(_TAG_COLUMNS, [tag, split.labels, *totals_by(tag, split, *again)], strict=True)))
        for tag, split in splits.items()
    ]
    return EventLosses(catalog, losses, unit, warnings, pd.concat(tables, ignore_index=True) if tables else None)
