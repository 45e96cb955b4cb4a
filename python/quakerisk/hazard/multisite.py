"""How many sites exceed their thresholds, or fail, together (Cito et al. 2023).

A target is a site with an IMT and a threshold. A count is the number of targets that exceed, or that fail, at the
thresholds of one return period. One study can make several counts in the same GMFs.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Keys
from quakerisk.base.checks import check_integer, check_number, check_seed
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Resident
from quakerisk.base.sampling_error import sum_error
from quakerisk.base.table import TableLike, as_table
from quakerisk.execution.run import ClientLike, Progress, Run, running
from quakerisk.execution.work import SUM_BLOCK
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import read_imt_column
from quakerisk.hazard.sites import named_sites
from quakerisk.hazard.thresholds import threshold_levels, threshold_return_periods
from quakerisk.sources.catalog import Catalog, check_catalog, independent_draws
from quakerisk.sources.draws import Draws

_LARGEST_BETA = 5
_MOST_SAMPLES = 2**20
_LONGEST_DISTRIBUTION = 2**24
# A distribution's table ends where no more than this chance is left.
_NEGLIGIBLE_TAIL = 1e-9


@dataclass(frozen=True, eq=False)
class MultisiteCounts:
    """The result of `multisite_counts`.

    The tables of its methods name a count by `counted`, which is "exceedances" or "failures", and by the
    `return_period` and `probability` of its thresholds. Those two are NaN if the targets gave their own levels.

    Attributes
    ----------
    thresholds : DataFrame
        For each `return_period` and `probability`, each `target` with its `lon`, `lat`, `imt` and `level`.
    warnings : tuple of str
        What was assumed, repaired or extrapolated.

    Examples
    --------
    >>> targets = {"lon": [-71.6, -71.5, -71.4], "lat": -33.0, "imt": "PGA", "level": 0.3}
    >>> counts = qr.multisite_counts(catalog, targets, ground_motion, seed=1)
    >>> counts.distribution()["number"].tolist()
    [0, 1, 2, 3]
    """

    thresholds: pd.DataFrame
    warnings: tuple[str, ...]
    # A row for each count, with the columns that name it.
    _counts: pd.DataFrame
    # By count and number N of targets: the annual rate of the earthquakes in which it is N.
    _rates: Floats
    # By count: the standard errors of the annual sums of N and of N².
    _errors: Floats

    def moments(self, years: float | None = None) -> pd.DataFrame:
        """Give the mean and the variance of each count.

        With λ earthquakes a year, in each of which the count is N, its total over t years is compound Poisson. That
        has the mean λt E[N] and the variance λt E[N²].

        Parameters
        ----------
        years : float, optional
            The time over which to count. By default the count is in one earthquake of the catalog.

        Returns
        -------
        DataFrame
            A row for each count, with `mean` and `variance`, and their standard errors `mean_error` and
            `variance_error`.
        """
        # Over the mean time from one earthquake to the next, sums are means for one earthquake.
        span_years = 1 / self._rates[0].sum() if years is None else check_number("years", years, 0, above=True)
        numbers = np.arange(self._rates.shape[1])
        mean = span_years * (self._rates * numbers).sum(axis=1)
        second_moment = span_years * (self._rates * numbers**2).sum(axis=1)
        variance = second_moment - mean**2 if years is None else second_moment
        mean_error, variance_error = span_years * self._errors.T
        return self._counts.assign(mean=mean, mean_error=mean_error, variance=variance, variance_error=variance_error)

    def distribution(self, years: float | None = None) -> pd.DataFrame:
        """Give the probability distribution of each count.

        Parameters
        ----------
        years : float, optional
            The time over which to count, which makes the distribution compound Poisson. By default the count is in
            one earthquake of the catalog.

        Returns
        -------
        DataFrame
            For each count, the `chance` of each `number` from 0, until the chances that are left are under 1e-9 in all.
        """
        tables = []
        for count_name, rates in zip(self._counts.to_dict("records"), self._rates, strict=True):
            if years is None:
                chances = rates / rates.sum()
            else:
                chances = _compound_poisson(rates * check_number("years", years, 0, above=True))
            chances_of_at_least = np.cumsum(chances[::-1])[::-1]
            chances = chances[chances_of_at_least > _NEGLIGIBLE_TAIL]
            tables.append(pd.DataFrame({**count_name, "number": np.arange(len(chances)), "chance": chances}))
        return pd.concat(tables, ignore_index=True)


def _compound_poisson(expected_events: Floats) -> Floats:
    """The distribution of a sum, given the expected number mₖ of earthquakes that add k = 0, 1, 2, ... to it.

    Its generating function is exp(Σ mₖ zᵏ − Σ mₖ), which a discrete Fourier transform inverts.
    """
    numbers = np.arange(len(expected_events))
    mean = expected_events @ numbers
    # The transform wraps around, so it must be longer than any likely sum. Bernstein's inequality puts a chance of less
    # than exp(−30) beyond this bound.
    bound = mean + math.sqrt(60 * expected_events @ numbers**2) + 20 * len(expected_events)
    if bound > _LONGEST_DISTRIBUTION:
        raise refuse("years", "the count could pass 16 million", "Ask for a shorter time, or for the moments alone")
    size = 2 ** int(bound).bit_length()
    transform = np.exp(np.fft.rfft(expected_events, size) - expected_events.sum())
    return np.maximum(np.fft.irfft(transform, size), 0)


class _Capacities(NamedTuple):
    """A lognormal capacity for each count and target, in arrays of one shape. A plain threshold has a beta of 0."""

    keys: Keys
    gmf_rows: Indices
    count_numbers: Indices
    ln_medians: Floats
    betas: Floats


class _Counter(Resident):
    """The work that gives, by draw and count, how many capacities the ground motion exceeds."""

    def __init__(self, sampler: GmfSampler, capacities: _Capacities, total_counts: int) -> None:
        self._sampler = sampler
        self._capacities = capacities
        self.total_counts = total_counts

    @cached_property
    def _native(self) -> _core.Failures:
        return _core.Failures(self._sampler.native, *self._capacities, self.total_counts)

    def __call__(self, draws: Draws, run: _core.Run) -> NDArray[np.uint32]:
        return self._native.count(self._sampler.events(draws), run)


class MultisiteStudy:
    """The checked arguments of `multisite_counts`, so that a job can check them long before it computes."""

    def __init__(
        self,
        catalog: Catalog,
        targets: TableLike,
        ground_motion: GroundMotion,
        return_periods: float | Iterable[float] | None,
        probabilities: float | Iterable[float] | None,
    ) -> None:
        check_catalog(catalog)
        self._catalog = catalog
        table = as_table(targets, "targets")
        table.require("lon", "lat", "imt")
        has_return_periods = return_periods is not None or probabilities is not None
        if table.has("level") == has_return_periods:
            remedy = "Give a column level, or else return_periods or probabilities"
            raise refuse("level", "the thresholds are not clear", remedy, table.origin.name)
        # The targets' own levels are one set of thresholds, with no return period.
        self._years = np.array(threshold_return_periods(catalog, return_periods, probabilities) or [math.nan])
        self._imts = read_imt_column(table).tolist()
        self._own_levels = table.numbers("level", 0, above=True) if table.has("level") else None
        self._betas_by_counted = {"exceedances": np.zeros(len(table))}
        if table.has("beta"):
            self._betas_by_counted["failures"] = table.numbers("beta", 0, _LARGEST_BETA)
        self._sites, self._names = named_sites(table)
        self._sampler = GmfSampler(ground_motion, self._sites, self._imts)
        self.warnings = [*catalog.warnings, *self._sampler.check(catalog)]

    def thresholds(self, run: Run) -> Floats:
        """The levels by return period and target."""
        if self._own_levels is not None:
            return self._own_levels[None]
        return threshold_levels(self._catalog, self._sampler, self._imts, self._years, run)

    def compute(self, levels: Floats, seed: int, samples: int, run: Run) -> MultisiteCounts:
        """Count at these `thresholds`, in so many GMFs of each event."""
        rates, errors = self._count_rates(self._counter(levels), seed, samples, run)
        probabilities = 1 - 1 / (self._catalog.rate * self._years)
        return_periods = pd.DataFrame({"return_period": self._years, "probability": probabilities})
        imt_names = [imt.name for imt in self._imts]
        sites = self._sites
        targets = pd.DataFrame({"target": self._names, "lon": sites.lon, "lat": sites.lat, "imt": imt_names})
        thresholds = return_periods.merge(targets, how="cross").assign(level=levels.ravel())
        counts = pd.DataFrame({"counted": list(self._betas_by_counted)}).merge(return_periods, how="cross")
        return MultisiteCounts(thresholds, tuple(self.warnings), counts, rates, errors)

    def _counter(self, levels: Floats) -> _Counter:
        # These broadcast to the shape (what is counted, return periods, targets).
        keys = _core.item_keys([f"target:{name}" for name in self._names])
        gmf_rows = self._sampler.rows(self._sampler.imt_numbers(self._imts))
        betas = np.array(list(self._betas_by_counted.values()))[:, None]
        total_counts = len(betas) * len(levels)
        count_numbers = np.arange(total_counts).reshape(len(betas), len(levels), 1)
        capacities = _Capacities(*np.broadcast_arrays(keys, gmf_rows, count_numbers, np.log(levels), betas))
        return _Counter(self._sampler, capacities, total_counts)

    def _count_rates(self, counter: _Counter, seed: int, samples: int, run: Run) -> tuple[Floats, Floats]:
        """For each count: the annual rate of each number N, and the standard errors of the annual sums of N and N²."""
        catalog = self._catalog
        # In the order of the keys, so that the order of the input reaches no sum.
        order = np.argsort(catalog.event_keys)
        step = max(SUM_BLOCK // samples, 1)
        blocks = (Draws.of_rows(catalog, order[at : at + step], seed, samples) for at in range(0, len(order), step))

        possible_numbers = len(self._names) + 1
        rates = np.zeros((counter.total_counts, possible_numbers))
        sums = np.zeros((counter.total_counts, 2))
        squares = np.zeros((counter.total_counts, 2))
        with run.progress("Multi-site counts", len(catalog) * samples, "fields") as advance:
            for draws, numbers_by_draw in run.results(counter, blocks, advance, by_draw=True):
                event_rates = catalog.rates[draws.rows[::samples]]
                draw_rates = event_rates.repeat(samples) / samples
                for count, numbers in enumerate(np.ascontiguousarray(numbers_by_draw.T, dtype=np.intp)):
                    rates[count] += np.bincount(numbers, draw_rates, possible_numbers)
                    # Events are independent, but the samples of one are not: so average over those first.
                    moments_by_event = np.array([numbers, numbers**2]).reshape(2, -1, samples).mean(axis=2)
                    terms = moments_by_event * event_rates
                    sums[count] += terms.sum(axis=1)
                    squares[count] += (terms**2).sum(axis=1)
        return rates, sum_error(sums, squares, independent_draws(catalog))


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
    progress: bool | Progress = False,
    client: ClientLike = None,
) -> MultisiteCounts:
    """Count how many targets exceed their thresholds together, in one earthquake or over time (Cito et al. 2023).

    The thresholds are either the targets' own `level`, or are read off the hazard curves of the same catalog at
    `return_periods` and `probabilities`.

    Parameters
    ----------
    catalog : Catalog
        The earthquakes.
    targets : DataFrame or dict of columns
        `lon` and `lat` in degrees, and an `imt`. Optionally an `id` or `name`, site parameters, and a `level` in g or
        for PGV in cm/s. With a column `beta`, failures are counted too: of structures whose lognormal capacity has the
        threshold as its median, and that logarithmic standard deviation.
    ground_motion : GroundMotion
        The ground-motion models and their correlation.
    seed : int
        The same seed gives the same counts.
    return_periods : float or list of float, optional
        In years. Each gives a set of thresholds.
    probabilities : float or list of float, optional
        Each gives as thresholds the levels that one earthquake stays below with this probability.
    samples : int, default 1
        How many ground-motion fields to sample of each event.
    threads : int, optional
        By default, all that are available. The result does not depend on it.
    progress : bool or callable, default False
        True shows a bar on standard error. A function is called as ``progress(stage, done, total)``.
    client : distributed.Client or str, optional
        A Dask client or its scheduler's address, to spread the work over a cluster.

    Returns
    -------
    MultisiteCounts
        The thresholds, and each count's moments and distribution.

    Examples
    --------
    Five targets, each exceeded once in 50 years, have about five exceedances in that time. They come in clusters, so
    their variance is larger than that of a Poisson process:

    >>> targets = {"lon": np.linspace(-71.6, -71.5, 5), "lat": -33.0, "imt": "PGA"}
    >>> counts = qr.multisite_counts(catalog, targets, ground_motion, return_periods=50, samples=20, seed=1)
    >>> counts.moments(years=50)[["counted", "mean", "variance"]].round()
           counted  mean  variance
    0  exceedances   5.0      14.0
    """
    seed = check_seed(seed)
    samples = check_integer("samples", samples, 1, _MOST_SAMPLES)
    with running(threads, progress, client) as run:
        study = MultisiteStudy(catalog, targets, ground_motion, return_periods, probabilities)
        return study.compute(study.thresholds(run), seed, samples, run)
