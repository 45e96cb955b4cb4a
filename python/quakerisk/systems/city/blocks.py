"""A city's risk, block by block."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_seed, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.return_periods import interpolated_level_at
from quakerisk.base.sampling_error import sum_error
from quakerisk.execution.run import ClientLike, Run, running
from quakerisk.sources.catalog import Catalog, check_catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.city.city import LOSS_TYPES, City
from quakerisk.systems.sums import summed

# Curves are listed at two levels to each halving.
_THINNING = 4


@dataclass(frozen=True, eq=False)
class BlockRisk:
    """The result of `simulate_blocks`.

    `annual` has a row for each `measure` and `block`: its place, what is `at_risk` there, and the `annual_mean` with
    its `standard_error`.
    """

    annual: pd.DataFrame
    warnings: tuple[str, ...]
    # Rising shares of what is at risk, and each row's annual rate of reaching them.
    _shares: Floats
    _rates: Floats

    def curves(self) -> pd.DataFrame:
        """For each `measure` and `block`, the `annual_rate` of reaching each `loss`, while that rate is above zero."""
        row, step = np.nonzero(self._rates[:, ::_THINNING])
        level = step * _THINNING
        table = self.annual[["measure", "block"]].iloc[row].reset_index(drop=True)
        return table.assign(
            loss=self.annual["at_risk"].to_numpy()[row] * self._shares[level], annual_rate=self._rates[row, level]
        )

    def return_period_losses(self, years: float | Iterable[float]) -> pd.DataFrame:
        """`annual`, with a column for each return period. It is NaN beyond the catalog, and 0 below the curve."""
        columns, middles = {}, np.concatenate([[0], (self._shares[1:] + self._shares[:-1]) / 2, [1]])
        for period in positive_numbers("years", years):
            shares = interpolated_level_at(period, self._shares, self._rates)
            # Where the next level is never reached, the curve ends between the two: take their middle.
            reached = (self._rates >= 1 / period).sum(axis=1)
            shares = np.where(np.isnan(shares), middles[reached], shares)
            known = period * self._rarest <= 1
            columns[f"{period:g}_years"] = shares * self.annual["at_risk"].to_numpy() if known else np.nan
        return self.annual.assign(**columns)

    @property
    def _rarest(self) -> float:
        return float(np.min(self._rates[self._rates > 0], initial=np.inf))


def block_risk(catalog: Catalog, city: City, seed: int, run: Run, warnings: Iterable[str] = ()) -> BlockRisk:
    split, wholes = city._by_block()
    sums = summed("block", split, Draws.of_all(catalog, seed), catalog.rates, run, wholes)
    steps = np.arange(sums.shape[1] - 2)
    places = {"lon": np.tile(city.lon, len(LOSS_TYPES)), "lat": np.tile(city.lat, len(LOSS_TYPES))}
    annual = pd.DataFrame(
        {"measure": np.repeat(list(LOSS_TYPES), len(city.lon)), "block": split.labels, **places}
    ).assign(
        at_risk=wholes,
        annual_mean=sums[:, 0],
        standard_error=sum_error(sums[:, 0], sums[:, 1], independent_draws(catalog)),
    )
    shares = 0.5 ** (steps // 8) * (1 - steps % 8 / 16)
    return BlockRisk(annual, tuple(warnings), shares[::-1], np.cumsum(sums[:, 2:], axis=1)[:, ::-1])


def simulate_blocks(
    catalog: Catalog,
    city: City,
    *,
    seed: int,
    threads: int | None = None,
    progress: bool = False,
    client: ClientLike = None,
) -> BlockRisk:
    """Annual means and exceedance curves of every measure in every block, in the fields that `simulate` draws."""
    check_catalog(catalog)
    if not isinstance(city, City):
        raise refuse("city", f"a {type(city).__name__} is not allowed", "Pass a City")
    seed, warnings = check_seed(seed), [*catalog.warnings, *city.check(catalog)]
    with running(threads, progress, client) as run:
        return block_risk(catalog, city, seed, run, warnings)
