"""A city's risk, block by block."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_seed, positive_numbers
from quakerisk.base.return_periods import binned_share_at
from quakerisk.execution.run import ClientLike, Progress, Run, running
from quakerisk.sources.catalog import Catalog, check_catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.city.city import LOSS_TYPES, City, check_city
from quakerisk.systems.sums import sum_over_draws

# The core counts at eight levels to each halving of the loss. Curves are listed at every fourth.
_LISTED_LEVEL_STEP = 4


@dataclass(frozen=True, eq=False)
class BlockRisk:
    """The risk of every block of a city, in every loss type. `simulate_blocks` gives one.

    Attributes
    ----------
    annual : pandas.DataFrame
        A row for each `measure`, which is the loss type, and each `block`. It has the block's `lon` and `lat`, what is
        `at_risk` there, and the `annual_mean` (AAL) with its `standard_error`, all in the loss type's unit.
    warnings : tuple of str
        About the catalog, the exposure and the ground motion.

    Examples
    --------
    >>> block = {"block": ["port"], "lon": -71.62, "lat": -33.04, "taxonomy": "RM1L-LC", "occupancy": "RES1"}
    >>> exposure = qr.CityExposure({**block, "area_m2": 900, "value": 450e3, "residents": 30})
    >>> risk = qr.simulate_blocks(catalog, qr.City(exposure, ground_motion), seed=1)
    >>> risk.return_period_losses([100, 475]).columns.tolist()
    ['measure', 'block', 'lon', 'lat', 'at_risk', 'annual_mean', 'standard_error', '100_years', '475_years']
    """

    annual: pd.DataFrame
    warnings: tuple[str, ...]
    # Rising shares of what is at risk, and for each row of `annual` its annual rate of reaching each.
    _shares: Floats
    _rates: Floats

    def curves(self) -> pd.DataFrame:
        """Give the exceedance curve of every loss type in every block.

        Returns
        -------
        pandas.DataFrame
            For each `measure` and `block`, the `annual_rate` of the events that reach each `loss`. There are two losses
            to each doubling, for as long as that rate is above zero.
        """
        row, listed_level = np.nonzero(self._rates[:, ::_LISTED_LEVEL_STEP])
        level = listed_level * _LISTED_LEVEL_STEP
        losses = self.annual["at_risk"].to_numpy()[row] * self._shares[level]
        labels = self.annual[["measure", "block"]].iloc[row].reset_index(drop=True)
        return labels.assign(loss=losses, annual_rate=self._rates[row, level])

    def return_period_losses(self, years: float | Iterable[float]) -> pd.DataFrame:
        """Give each block's own loss at some return periods. These do not add up to the city's.

        Each is interpolated in the logarithms of loss and rate, on a curve with eight levels to each doubling.

        Parameters
        ----------
        years : float or list of float
            The return periods, in years.

        Returns
        -------
        pandas.DataFrame
            `annual`, with a further column for each return period, named as in "475_years". That is NaN if the period
            lies beyond the catalog, and 0 for a block that has no loss so often.
        """
        at_risk = self.annual["at_risk"].to_numpy()
        columns = {}
        for period_years in positive_numbers("years", years):
            columns[f"{period_years:g}_years"] = binned_share_at(period_years, self._shares, self._rates) * at_risk
        return self.annual.assign(**columns)


def block_risk(catalog: Catalog, city: City, seed: int, run: Run, warnings: Iterable[str] = ()) -> BlockRisk:
    """The work of `simulate_blocks`, on checked arguments and in a run that has been started."""
    split, at_risk = city.split_by_block()
    totals = sum_over_draws("block", split, Draws.of_all(catalog, seed), catalog.rates, run, at_risk)
    annual = pd.DataFrame(
        {
            "measure": np.repeat(list(LOSS_TYPES), len(city.lon)),
            "block": split.labels,
            "lon": np.tile(city.lon, len(LOSS_TYPES)),
            "lat": np.tile(city.lat, len(LOSS_TYPES)),
            "at_risk": at_risk,
            "annual_mean": totals.weighted_sum,
            "standard_error": totals.standard_error(independent_draws(catalog)),
        }
    )
    falling_shares = np.array(_core.TOTALS_SHARES)
    rising_rates = np.cumsum(totals.weights_by_share, axis=1)
    return BlockRisk(annual, tuple(warnings), falling_shares[::-1], rising_rates[:, ::-1])


def simulate_blocks(
    catalog: Catalog,
    city: City,
    *,
    seed: int,
    threads: int | None = None,
    progress: bool | Progress = False,
    client: ClientLike = None,
) -> BlockRisk:
    """Find the annual mean and the exceedance curve of every loss type in every block of a city.

    The annual mean is the sum over the events of their rate times their loss. With the same seed, the ground-motion
    fields are those that `simulate` draws, so the blocks' means add up to the city's.

    Parameters
    ----------
    catalog : Catalog
        The earthquakes, with their annual rates.
    city : City
        The city. All its loss types are computed, whichever is its `measure`.
    seed : int
        The seed of the ground motion's random numbers.
    threads : int, optional
        The number of threads. By default, as many as the process may use. It changes no result.
    progress : bool or callable, default False
        True shows a bar on standard error. A function is called as ``progress(stage, done, total)``.
    client : dask.distributed.Client, optional
        A cluster to spread the work over. It changes no result.

    Returns
    -------
    BlockRisk
        The annual means, the curves, and the losses at any return period.

    Examples
    --------
    >>> blocks = {"block": ["port", "hill"], "lon": [-71.62, -71.60], "lat": -33.04, "taxonomy": ["RM1L-LC", "W1-LC"]}
    >>> exposure = qr.CityExposure({**blocks, "occupancy": "RES1", "area_m2": 900, "value": 450e3, "residents": 30})
    >>> risk = qr.simulate_blocks(catalog, qr.City(exposure, ground_motion), seed=1)
    >>> risk.annual.query("measure == 'deaths'")[["block", "at_risk"]]
       block  at_risk
    16  hill     30.0
    17  port     30.0
    """
    check_catalog(catalog)
    check_city(city)
    seed = check_seed(seed)
    warnings = [*catalog.warnings, *city.check(catalog)]
    with running(threads, progress, client) as run:
        return block_risk(catalog, city, seed, run, warnings)
