"""One loss for every event of a catalog, and what follows from them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer, check_seed
from quakerisk.base.immutable import Immutable, with_changes
from quakerisk.base.sampling_error import sum_error
from quakerisk.execution.run import ClientLike, Progress, Run, running
from quakerisk.risk.curve import LossCurve
from quakerisk.risk.evaluation import DEFAULT_CHUNK_SIZE, evaluate
from quakerisk.sources.catalog import Catalog, check_catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.adapters import as_engine_model
from quakerisk.systems.engine_model import EngineModel
from quakerisk.systems.function import LossFunction
from quakerisk.systems.loss_model import LossModel
from quakerisk.systems.sums import Split, sum_over_draws, sum_over_events

_TAG_COLUMNS = ["tag", "label", "average_annual_loss", "standard_error"]


class EventLosses(Immutable):
    """An event loss table, with the curve and the average annual loss (AAL) that follow from it. `simulate` gives it.

    Errors are standard errors of the sampling. They leave out the uncertainty of the models.

    Attributes
    ----------
    catalog : Catalog
        The events, each with an annual rate.
    losses : numpy.ndarray
        One loss for each event, in the catalog's order.
    samples : numpy.ndarray
        All the losses that the figures rest on, with shape (events, samples). The first column is `losses`. Only the
        portfolio of a job has more: those of its ORD tables.
    unit : str
        The unit of the losses.
    average_annual_loss : float
        The sum over the events of the annual rate times the mean of the `samples`.
    average_annual_loss_error : float
        Its standard error.
    by_tag : DataFrame
        For each `tag` that was asked for and each `label` of it, the `average_annual_loss` and its `standard_error`.
    warnings : tuple of str
        What was dropped, clamped or extrapolated on the way.

    Examples
    --------
    >>> events = qr.Catalog({"size": [1.0, 10.0]}, rate=0.11, weights=[10, 1])
    >>> result = qr.simulate(events, lambda theta, rng: 100 * theta[:, 0], seed=1)
    >>> round(result.average_annual_loss, 6)
    20.0
    >>> result.at_return_period(50), result.at_return_period(100)
    (100.0, 1000.0)
    """

    def __init__(
        self, catalog: Catalog, losses: Floats, unit: str, warnings: Sequence[str], by_tag: pd.DataFrame | None = None
    ) -> None:
        self.catalog = catalog
        self.samples = losses.reshape(len(catalog), -1)
        self.losses = np.ascontiguousarray(self.samples[:, 0])
        self.unit = unit
        self.warnings = tuple(warnings)
        self.by_tag = pd.DataFrame(columns=_TAG_COLUMNS) if by_tag is None else by_tag

        # Sorted, so that the sums do not depend on the order of the events.
        contributions = np.sort(self.samples.mean(axis=1) * catalog.rates)
        total = contributions.sum()
        self.average_annual_loss = float(total)
        self.average_annual_loss_error = float(sum_error(total, (contributions**2).sum(), independent_draws(catalog)))

    def __repr__(self) -> str:
        annual = f"{self.average_annual_loss:.4g} ± {self.average_annual_loss_error:.2g}"
        return f"EventLosses({len(self.losses):,} events, average annual loss {annual})"

    @cached_property
    def loss_curve(self) -> LossCurve:
        """The curve that the other methods read.

        :meta private:
        """
        return LossCurve(self.samples, self.catalog.rates, independent_draws(self.catalog))

    def followed_by(self, longer: Catalog, added_losses: Floats) -> "EventLosses":
        """On the same catalog followed by events of rate 0, which change no figure. They have as many samples.

        :meta private:
        """
        return EventLosses(longer, np.append(self.samples, added_losses), self.unit, self.warnings, self.by_tag)

    def at_return_period(self, years: float) -> float:
        """Give the t-year loss: the largest loss that single events reach at an annual rate of at least 1 / t.

        Parameters
        ----------
        years : float
            The return period t.

        Returns
        -------
        float
            The loss. It is NaN if t is longer than the return period of the largest loss, or shorter than the time
            between events.
        """
        return self.loss_curve.at(years).loss

    def return_period_losses(self, years: Iterable[float]) -> pd.DataFrame:
        """Give several t-year losses, with their standard errors after Woodruff (1952).

        Parameters
        ----------
        years : list of float
            The return periods.

        Returns
        -------
        DataFrame
            `return_period`, `loss`, `standard_error`, and a `note` that says why a loss is NaN or rough.
        """
        return pd.DataFrame([asdict(self.loss_curve.at(period)) for period in years])

    def curve(self) -> pd.DataFrame:
        """Give the loss exceedance curve, in at most 2,000 rows.

        Returns
        -------
        DataFrame
            Rising values of `loss`, the `annual_rate` of reaching each, its `return_period` in years, and a 95 % band
            from `annual_rate_low` to `annual_rate_high`.
        """
        return self.loss_curve.table()


def simulate(
    catalog: Catalog,
    model: LossModel | LossFunction,
    *,
    seed: int,
    threads: int | None = None,
    by: str | Sequence[str] = (),
    chunk_size: int = DEFAULT_CHUNK_SIZE,
    progress: bool | Progress = False,
    client: ClientLike = None,
) -> EventLosses:
    """Draw one loss for every event of a catalog: an event-based risk calculation.

    Parameters
    ----------
    catalog : Catalog
        The events, each with an annual rate.
    model : LossModel or callable
        The exposed system, or a function of ``(theta, rng)`` that returns a loss for each row of ``theta``.
    seed : int
        Fixes every random number.
    threads : int, optional
        By default every core. It never changes the result.
    by : str or list of str, default ()
        Tags of the exposure by which to split the average annual loss.
    chunk_size : int, default 65536
        The most events to work on at once. It changes speed and memory, never the result.
    progress : bool or callable, default False
        True shows a bar on standard error. A function is called as ``progress(stage, done, total)``.
    client : distributed.Client or str, optional
        A Dask client, or its scheduler's address, to spread the work over. It never changes the result.

    Returns
    -------
    EventLosses
        The losses, their exceedance curve and the average annual loss.

    Examples
    --------
    >>> result = qr.simulate(catalog, stock, seed=1, by="taxonomy")
    >>> result.losses.shape
    (2000,)
    >>> result.at_return_period(500) > result.at_return_period(100) > result.average_annual_loss
    True
    """
    check_catalog(catalog)
    model = as_engine_model(model)
    seed = check_seed(seed)
    chunk_size = check_integer("chunk_size", chunk_size, 1)
    with running(threads, progress, client) as run:
        warnings = input_warnings(catalog, model)
        splits = splits_by_tag(model, by)
        losses = draw_event_losses(catalog, model, seed, run, chunk_size)
        return summarise_losses(losses, seed, splits, warnings, run)


def input_warnings(catalog: Catalog, model: EngineModel) -> list[str]:
    """It refuses a catalog that the model cannot take."""
    return [*catalog.warnings, *model.check(catalog)]


def splits_by_tag(model: EngineModel, by: str | Sequence[str]) -> dict[str, Split]:
    tags = [by] if isinstance(by, str) else by
    return {tag: model.split_by(tag) for tag in tags}


def draw_event_losses(
    catalog: Catalog, model: EngineModel, seed: int, run: Run, chunk_size: int = DEFAULT_CHUNK_SIZE
) -> EventLosses:
    """One loss for each event, as yet without warnings or tags."""
    with run.progress("Event losses", len(catalog), "events") as advance:
        losses = evaluate(model, Draws.of_all(catalog, seed), run, advance, chunk_size)
    return EventLosses(catalog, losses, model.unit, ())


def summarise_losses(
    drawn: EventLosses,
    seed: int,
    splits: Mapping[str, Split],
    earlier_warnings: Sequence[str],
    run: Run,
    last_by_tag: Mapping[str, Floats] | None = None,
) -> EventLosses:
    """The same losses with their warnings, and their averages by tag.

    For some tags, `last_by_tag` may have the losses of the catalog's last events, by event and label.
    """
    warnings = list(earlier_warnings)
    if not drawn.samples.any():
        warnings.append("No event of the catalog causes a loss.")
    negative_count = int((drawn.samples < 0).sum())
    if negative_count:
        warnings.append(f"{negative_count:,} losses are negative: they count in the average, and as no loss elsewhere.")

    tables = []
    for tag, split in splits.items():
        known = (last_by_tag or {}).get(tag, np.zeros((0, len(split.labels))))
        means, errors = _annual_losses_by_label(drawn, known, tag, split, seed, run)
        tables.append(pd.DataFrame(dict(zip(_TAG_COLUMNS, [tag, split.labels, means, errors], strict=True))))
    by_tag = pd.concat(tables, ignore_index=True) if tables else drawn.by_tag
    return with_changes(drawn, warnings=tuple(warnings), by_tag=by_tag)


def _annual_losses_by_label(
    drawn: EventLosses, known: Floats, tag: str, split: Split, seed: int, run: Run
) -> tuple[Floats, Floats]:
    """With their standard errors.

    The last events' losses by label are `known`. Every other draw that causes a loss is evaluated again, with the same
    random numbers.
    """
    catalog = drawn.catalog
    first_known = len(catalog) - len(known)
    samples_per_event = drawn.samples.shape[1]
    rows, sample_numbers = np.nonzero(drawn.samples[:first_known])
    damaging = Draws(catalog, rows, sample_numbers, seed)
    sum_up = sum_over_draws if samples_per_event == 1 else sum_over_events
    totals = sum_up(tag, split, damaging, catalog.rates[rows] / samples_per_event, run)

    known_terms = known * catalog.rates[first_known:, None]
    means = totals.weighted_sum + known_terms.sum(axis=0)
    squares = totals.sum_of_squares + (known_terms**2).sum(axis=0)
    return means, sum_error(means, squares, independent_draws(catalog))
