"""The loss exceedance curve of weighted events, with its sampling error."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number
from quakerisk.base.sampling_error import Z_95, sum_error

# With fewer events than this above it, in effect, a t-year loss gets a note.
_FEW_EVENTS = 10


@dataclass(frozen=True)
class ReturnPeriodLoss:
    return_period: float
    loss: float
    standard_error: float
    note: str = ""


class LossCurve:
    def __init__(self, losses: Floats, rates: Floats, draws: float) -> None:
        # Ordering ties by rate makes the sums independent of the order of the events.
        damaging = np.flatnonzero((losses > 0) & (rates > 0))
        order = damaging[np.lexsort((rates[damaging], -losses[damaging]))]
        self._losses, self._draws = losses[order], draws
        self._rates, self._squares = np.cumsum(rates[order]), np.cumsum(rates[order] ** 2)
        self._total_rate = math.fsum(np.ascontiguousarray(rates).data)

    def _index(self, annual_rate: float) -> int:
        return int(np.searchsorted(self._rates, annual_rate * (1 - 1e-9)))

    def _loss(self, annual_rate: float) -> float:
        index = self._index(annual_rate)
        return float(self._losses[index]) if index < len(self._losses) else 0.0

    def annual_rate(self, loss: float) -> float:
        """Of losses of at least this much."""
        reached = int(np.searchsorted(-self._losses, -loss, side="right"))
        return float(self._rates[reached - 1]) if reached else 0.0

    def at(self, return_period: float) -> ReturnPeriodLoss:
        """The largest loss that is reached once in so many years."""
        years = check_number("return_period", return_period, 0, above=True)
        if not len(self._losses):
            return ReturnPeriodLoss(years, math.nan, math.nan, "no event of the catalog causes a loss")
        if years * self._total_rate < 1 - 1e-9:
            note = f"the catalog has an event only once in {1 / self._total_rate:.3g} years"
            return ReturnPeriodLoss(years, math.nan, math.nan, note)
        if years * self._rates[0] > 1 + 1e-9:
            note = (
                f"it is beyond the catalog, whose largest loss has a return period of {1 / self._rates[0]:,.0f} years"
            )
            return ReturnPeriodLoss(years, math.nan, math.nan, note)
        last = min(self._index(1 / years), len(self._losses) - 1)
        rate, squares = self._rates[last], self._squares[last]
        # Woodruff (1952): carry the rate's confidence interval through the curve.
        spread = math.exp(Z_95 * sum_error(rate, squares, self._draws) / rate)
        error = (self._loss(1 / years / spread) - self._loss(spread / years)) / (2 * Z_95)
        events = rate**2 / squares
        note = f"it rests on about {events:.0f} events, so it and its error are rough" if events < _FEW_EVENTS else ""
        return ReturnPeriodLoss(years, self._loss(1 / years), error, note)

    def table(self, most_rows: int = 2000) -> pd.DataFrame:
        """Rising losses with the annual rate of reaching them and its 95 % band, thinned evenly in ln(rate)."""
        rows = np.flatnonzero(np.diff(self._losses, append=-1.0) < 0)
        if len(rows) > most_rows:
            targets = np.geomspace(self._rates[rows[0]], self._rates[rows[-1]], most_rows)
            rows = rows[np.unique(np.minimum(np.searchsorted(self._rates[rows], targets), len(rows) - 1))]
        rows = rows[::-1]
        rates = self._rates[rows]
        spread = np.exp(Z_95 * sum_error(rates, self._squares[rows], self._draws) / rates)
        return pd.DataFrame(
            {
                "loss": self._losses[rows],
                "annual_rate": rates,
                "return_period": 1 / rates,
                "annual_rate_low": rates / spread,
                "annual_rate_high": rates * spread,
            }
        )
