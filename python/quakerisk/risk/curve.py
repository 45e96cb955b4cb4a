"""The loss exceedance curve of weighted events, with its sampling error.

The annual rate of reaching a loss l is the sum of the rates r_i of the events whose loss is at least l. For n
independent draws its variance is sum(r_i^2) - sum(r_i)^2 / n, and its 95 % interval is symmetric in ln(rate).

An event with several samples of its loss counts with the share of them that reach l. That share times its rate takes
the place of r_i in the variance too, since its samples are no independent draws of an earthquake.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_number
from quakerisk.base.return_periods import is_beyond, least_rate, position_at, value_at
from quakerisk.base.sampling_error import Z_95, sum_error

# With fewer events than this above it, in effect, a t-year loss gets a note.
_FEW_EVENTS = 10


@dataclass(frozen=True)
class ReturnPeriodLoss:
    """A t-year loss. The `note` says why it is NaN or rough."""

    return_period: float
    loss: float
    standard_error: float
    note: str = ""


class LossCurve:
    """From each event's loss, or its row of samples, and its annual rate.

    `independent_draws` is infinite for a Poisson event set.
    """

    def __init__(self, losses: Floats, rates: Floats, independent_draws: float) -> None:
        samples = losses[:, None] if losses.ndim == 1 else losses
        self._samples_per_event = samples.shape[1]
        if self._samples_per_event > 1:
            samples = np.sort(samples, axis=1)[:, ::-1]
        event, rank = np.nonzero((samples > 0) & (rates > 0)[:, None])
        damaging_losses = samples[event, rank]
        sample_rates = rates[event] / self._samples_per_event
        # The sample of rank j takes its event's square from j² to (j + 1)² times that of one sample's rate.
        squares = (2 * rank + 1) * sample_rates**2

        # Ordering ties by rate makes the sums independent of the order of the events.
        falling = np.lexsort((squares, -damaging_losses))
        self._losses = damaging_losses[falling]
        # Over each loss and all that come before it.
        self._exceedance_rates = np.cumsum(sample_rates[falling])
        self._sums_of_squares = np.cumsum(squares[falling])
        self._total_rate = math.fsum(np.ascontiguousarray(rates).data)
        self._independent_draws = independent_draws

    def annual_rate(self, loss: float) -> float:
        """Of losses of at least this much."""
        events_reaching = int(np.searchsorted(-self._losses, -loss, side="right"))
        return float(self._exceedance_rates[events_reaching - 1]) if events_reaching else 0.0

    def at(self, return_period: float) -> ReturnPeriodLoss:
        """The largest loss that is reached once in so many years."""
        years = check_number("return_period", return_period, 0, above=True)
        reason = self._why_unknown(years)
        if reason:
            return ReturnPeriodLoss(years, math.nan, math.nan, reason)

        position = min(position_at(years, self._exceedance_rates), len(self._losses) - 1)
        rate = self._exceedance_rates[position]
        squares = self._sums_of_squares[position]
        # Woodruff (1952): carry the rate's confidence interval through the curve.
        factor = math.exp(Z_95 * sum_error(rate, squares, self._independent_draws) / rate)
        standard_error = (self._loss_at(years * factor) - self._loss_at(years / factor)) / (2 * Z_95)

        effective_events = rate**2 / squares
        note = ""
        if effective_events < _FEW_EVENTS:
            note = f"it rests on about {effective_events:.0f} events, so it and its error are rough"
        return ReturnPeriodLoss(years, self._loss_at(years), standard_error, note)

    def losses_at(self, return_periods: Floats) -> Floats:
        """The t-year losses alone. Beyond the catalog they stay at its largest loss."""
        positions = np.searchsorted(self._exceedance_rates, least_rate(return_periods))
        return np.append(self._losses, 0.0)[positions]

    def table(self, most_rows: int = 2000, return_periods: Iterable[float] = ()) -> pd.DataFrame:
        """Rising losses with the annual rate of reaching them and its 95 % band.

        They are thinned evenly in ln(rate), but the losses of these return periods stay.
        """
        positions = self._positions_to_list(most_rows, list(return_periods))[::-1]
        rates = self._exceedance_rates[positions]
        factor = np.exp(Z_95 * sum_error(rates, self._sums_of_squares[positions], self._independent_draws) / rates)
        return pd.DataFrame(
            {
                "loss": self._losses[positions],
                "annual_rate": rates,
                "return_period": 1 / rates,
                "annual_rate_low": rates / factor,
                "annual_rate_high": rates * factor,
            }
        )

    def _loss_at(self, years: float) -> float:
        return value_at(years, self._losses, self._exceedance_rates)

    def _why_unknown(self, years: float) -> str:
        """Empty if the curve has this return period."""
        if not len(self._losses):
            return "no event of the catalog causes a loss"
        if self._total_rate < least_rate(years):
            return f"the catalog has an event only once in {1 / self._total_rate:.3g} years"
        # The whole rate of the event with the largest loss: more samples of an event do not make the catalog longer.
        rarest_rate = self._exceedance_rates[0] * self._samples_per_event
        if is_beyond(years, rarest_rate):
            return f"it is beyond the catalog, whose largest loss has a return period of {1 / rarest_rate:,.0f} years"
        return ""

    def _positions_to_list(self, most_rows: int, return_periods: list[float]) -> Indices:
        # Of equal losses, only the last has the whole rate of reaching them.
        positions = np.flatnonzero(np.diff(self._losses, append=-1.0) < 0)
        if len(positions) <= most_rows:
            return positions
        rates = self._exceedance_rates[positions]
        wanted_rates = np.append(np.geomspace(rates[0], rates[-1], most_rows), least_rate(np.array(return_periods)))
        nearest = np.minimum(np.searchsorted(rates, wanted_rates), len(positions) - 1)
        return np.asarray(positions[np.unique(nearest)])
