"""How many sites exceed their thresholds, or fail, together (Cito et al. 2023)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer, check_number, check_seed, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Resident
from quakerisk.base.return_periods import interpolated_level_at
from quakerisk.base.sampling_error import sum_error
from quakerisk.base.table import TableLike, as_table
from quakerisk.execution.run import ClientLike, Run, running
from quakerisk.execution.work import SUM_BLOCK
from quakerisk.hazard.curves import exceedance_rates, levels_for, named_sites
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import Imt, measure_column, measure_name
from quakerisk.hazard.logic_tree import LogicTree
from quakerisk.sources.catalog import Catalog, check_catalog, independent_draws
from quakerisk.sources.draws import Draws

_LEVELS_G = np.geomspace(1e-4, 20, 56)
_LONGEST_DISTRIBUTION = 2**24


@dataclass(frozen=True, eq=False)
class MultisiteCounts:
    """The result of `multisite_counts`.

    Every table names a count by `counted` ("exceedances" or "failures") and by its thresholds' `return_period` and
    `probability`. `thresholds` has each target's `level`. With `years`, a count is over that time; without, it is
    in one earthquake of the catalog.
    """

    thresholds: pd.DataFrame
    warnings: tuple[str, ...]
    _counts: pd.DataFrame
    # By count and number: the annual rate of such earthquakes; and by count, the errors of its first two moments.
    _rates: Floats
    _errors: Floats

    def moments(self, years: float | None = None) -> pd.DataFrame:
        """`mean` and `variance`, each with its standard `_error`."""
        numbers = np.arange(self._rates.shape[1])
        span = 1 / self._rates[0].sum() if years is None else check_number("years", years, 0, above=True)
        mean, square = (span * (self._rates * numbers**power).sum(axis=1) for power in (1, 2))
        mean_error, variance_error = span * self._errors.T
        variance = square - mean**2 if years is None else square
        return self._counts.assign(mean=mean, mean_error=mean_error, variance=variance, variance_error=variance_error)

    def distribution(self, years: float | None = None) -> pd.DataFrame:
        """The `chance` of each `number`, until those left are under 1e-9 in all."""
        tables = []
        for head, rates in zip(self._counts.to_dict("records"), self._rates, strict=True):
            chances = (
                rates / rates.sum()
                if years is None
                else _compound_poisson(rates * check_number("years", years, 0, above=True))
            )
            chances = chances[np.cumsum(chances[::-1])[::-1] > 1e-9]
            tables.append(pd.DataFrame({**head, "number": np.arange(len(chances)), "chance": chances}))
        return pd.concat(tables, ignore_index=True)


def _compound_poisson(expected: Floats) -> Floats:
    """The distribution of the sum, given the expected number of earthquakes that add 0, 1, 2, ..."""
    numbers = np.arange(len(expected))
    # Bernstein's inequality puts less than exp(-30) beyond this.
    reach = expected @ numbers + math.sqrt(60 * expected @ numbers**2) + 20 * len(expected)
    if reach > _LONGEST_DISTRIBUTION:
        raise refuse("years", "the count could pass 16 million", "Ask for a shorter time, or for the moments alone")
    size = 1 << int(reach).bit_length()
    return np.maximum(np.fft.irfft(np.exp(np.fft.rfft(expected, size) - expected.sum()), size), 0)


class _Counter(Resident):
    """Counts by draw and group. `targets` are the columns that the core takes."""

    def __init__(self, field: GmfSampler, targets: Sequence[NDArray[Any]], groups: int) -> None:
        self._field, self._targets, self._groups = field, targets, groups

    @cached_property
    def _native(self) -> _core.Failures:
        keys, rows, groups, ln_medians, betas = self._targets
        return _core.Failures(self._field.native, keys, rows, groups, ln_medians, betas, self._groups)

    def __call__(self, draws: Draws, run: _core.Run) -> NDArray[np.uint32]:
        return self._native.count(self._field.events(draws), run)


class MultisiteStudy:
    """The checked arguments of `multisite_counts`."""

    def __init__(
        self,
        catalog: Catalog,
        targets: TableLike,
        ground_motion: GroundMotion,
        return_periods: float | Iterable[float] | None,
        probabilities: float | Iterable[float] | None,
    ) -> None:
        check_catalog(catalog)
        self._catalog, table = catalog, as_table(targets, "targets")
        table.require("lon", "lat", "imt")
        if table.has("level") == (return_periods is not None or probabilities is not None):
            raise refuse(
                "level",
                "the thresholds are not clear",
                "Give a column level, or else return_periods or probabilities",
                table.origin.name,
            )
        years = [] if return_periods is None else positive_numbers("return_periods", return_periods)
        for chance in [] if probabilities is None else positive_numbers("probabilities", probabilities):
            years.append(1 / (catalog.rate * (1 - check_number("probabilities", chance, 0, 1 - 1e-9))))
        if min(years, default=math.inf) * catalog.rate <= 1:
            raise refuse(
                "return_periods",
                f"there is an earthquake only once in {1 / catalog.rate:.3g} years",
                "Ask for longer ones",
            )
        self._years = np.array(years or [math.nan])
        self._periods_s = measure_column(table)
        self._levels = table.numbers("level", 0, above=True)[None] if table.has("level") else None
        self._betas = table.numbers("beta", 0, 5) if table.has("beta") else None
        self._sites, self._names = named_sites(table)
        self._field = GmfSampler(ground_motion, self._sites, list(map(Imt, self._periods_s.tolist())))
        self.warnings = [*catalog.warnings, *self._field.check(catalog)]

    def thresholds(self, run: Run) -> Floats:
        """By return period and target, from the mean hazard curves of the same events."""
        if self._levels is not None:
            return self._levels
        found = np.empty((len(self._years), len(self._names)))
        cells = list(LogicTree(self._catalog, self._field, (), 1, 0).events(self._catalog))
        groups = [Draws.of_rows(self._catalog, rows, 0, branch=cell.model) for _, cell, rows in cells]
        weights = [cell.weight for _, cell, _ in cells]
        for period_s in np.unique(self._periods_s).tolist():
            own = np.flatnonzero(self._periods_s == period_s)
            field = GmfSampler(self._field.ground_motion.without_correlation(), self._sites.take(own), [Imt(period_s)])
            levels, rates = levels_for(period_s, _LEVELS_G), np.zeros((len(own), len(_LEVELS_G)))
            for weight, own_rates in zip(
                weights, exceedance_rates(field, groups, levels[None], False, run), strict=True
            ):
                rates += weight * own_rates[field.site, 0]
            found[:, own] = [interpolated_level_at(years, levels, rates) for years in self._years]
        for years, row in zip(self._years, np.isnan(found), strict=True):
            if row.any():
                message = f"row {self._sites.origin.rows[row][0]} has no level that comes once in {years:.4g} years"
                raise refuse(
                    "return_periods",
                    message,
                    "Ask for a rarer threshold, or raise max_distance_km",
                    self._sites.origin.name,
                )
        return found

    def compute(self, levels: Floats, seed: int, samples: int, run: Run) -> MultisiteCounts:
        catalog, field, size = self._catalog, self._field, len(self._names)
        betas = {"exceedances": np.zeros(size)} | ({} if self._betas is None else {"failures": self._betas})
        count, keys = len(betas) * len(levels), _core.item_keys([f"target:{name}" for name in self._names])
        targets = np.broadcast_arrays(
            keys,
            field.rows(np.searchsorted(field.periods_s, self._periods_s)),
            np.arange(count).reshape(len(betas), -1, 1),
            np.log(levels),
            np.array(list(betas.values()))[:, None],
        )

        # In the order of the keys, so that the order of the input reaches no sum.
        order, step = np.argsort(catalog.event_keys), max(SUM_BLOCK // samples, 1)
        parts = (Draws.of_rows(catalog, order[at : at + step], seed, samples) for at in range(0, len(order), step))
        rates, sums, squares = np.zeros((count, size + 1)), np.zeros((count, 2)), np.zeros((count, 2))
        with run.progress("Multi-site counts", len(catalog) * samples, "fields") as advance:
            for draws, counts in run.results(_Counter(field, targets, count), parts, advance, by_draw=True):
                numbers, events = counts.astype(np.intp), draws.rows[::samples]
                annual = catalog.rates[events]
                for group, own in enumerate(numbers.T.copy()):
                    rates[group] += np.bincount(own, annual.repeat(samples) / samples, size + 1)
                    terms = np.array([own, own**2]).reshape(2, -1, samples).mean(axis=2) * annual
                    sums[group] += terms.sum(axis=1)
                    squares[group] += (terms**2).sum(axis=1)

        by_years = pd.DataFrame({"return_period": self._years, "probability": 1 - 1 / (catalog.rate * self._years)})
        names = [measure_name(period_s) for period_s in self._periods_s]
        places = pd.DataFrame({"target": self._names, "lon": self._sites.lon, "lat": self._sites.lat, "imt": names})
        return MultisiteCounts(
            by_years.merge(places, how="cross").assign(level=levels.ravel()),
            tuple(self.warnings),
            pd.DataFrame({"counted": list(betas)}).merge(by_years, how="cross"),
            rates,
            sum_error(sums, squares, independent_draws(catalog)),
        )


def multisite_counts(
    catalog: Catalog,
    targets: TableLike,
    ground_motion: GroundMotion,
    *,
    seed: int,
    return_periods: float | Iterable[float] | None = None,
    probabilities: float | Iterable[float] | None = None,
    samples: int = 1,
    threads: int | None = None,
    progress: bool = False,
    client: ClientLike = None,
) -> MultisiteCounts:
    """Count the targets whose thresholds are exceeded, in `samples` fields of every event.

    Each row of `targets` has `lon`, `lat` and an `imt`. Its threshold is its `level`, or the level of each of
    `return_periods`, or that which one earthquake stays below with each of `probabilities`. With a column `beta`,
    failures are counted too, of structures whose lognormal capacity has the threshold as its median.
    """
    seed, samples = check_seed(seed), check_integer("samples", samples, 1, 2**20)
    with running(threads, progress, client) as run:
        study = MultisiteStudy(catalog, targets, ground_motion, return_periods, probabilities)
        return study.compute(study.thresholds(run), seed, samples, run)
