"""The largest and the total loss of a year, when events come as a Poisson process.

With rate(l) the annual rate of events that reach a loss l, a year's largest loss does so with the chance
1 - exp(-rate(l)): the occurrence exceedance probability, OEP. The year's total, behind the aggregate one, AEP, is
compound Poisson. Its Fourier transform is exp(R - sum of all rates), where R is that of the rates on a grid of losses.
"""

import math

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.return_periods import position_at, value_at

_GRID_POINTS = 2**14
# Damping by this many factors of e over the transform's length keeps larger totals from wrapping around.
_DAMPING = 20.0
# The grid first spans this multiple of the t-year largest loss, and is doubled until it holds the t-year total.
_FIRST_SPAN = 1.5


class AnnualLosses:
    """From event losses and their annual rates. `mean` and `deviation` are those of a year's total.

    Each method gives the loss that is exceeded with a chance of 1 / years, and the mean loss of those worst years: the
    tail value at risk, TVaR = loss + years * E[max(annual loss - loss, 0)].
    """

    def __init__(self, losses: Floats, rates: Floats) -> None:
        falling = np.lexsort((rates, -losses))
        self._losses = losses[falling]
        self._rates = rates[falling]
        self._exceedance_chances = -np.expm1(-np.cumsum(self._rates))
        self.mean = float((self._losses * self._rates).sum())
        self.deviation = math.sqrt((self._losses**2 * self._rates).sum())

    def occurrence(self, years: float) -> tuple[float, float]:
        """Of a year's largest loss."""
        loss = value_at(years, self._losses, self._exceedance_chances)
        larger = slice(position_at(years, self._exceedance_chances))
        chances_of_being_largest = np.diff(self._exceedance_chances[larger], prepend=0)
        mean_excess = float(((self._losses[larger] - loss) * chances_of_being_largest).sum())
        return loss, loss + years * mean_excess

    def aggregate(self, years: float) -> tuple[float, float]:
        """Of a year's total."""
        largest, largest_tail_mean = self.occurrence(years)
        if largest == 0:
            return 0.0, years * self.mean

        level = 1 - 1 / years
        spacing = _FIRST_SPAN * largest / _GRID_POINTS
        cumulative = self._distribution_of_total(spacing)
        while cumulative[-1] < level:
            spacing *= 2
            cumulative = self._distribution_of_total(spacing)

        grid_point = int((cumulative >= level).argmax())
        total = grid_point * spacing
        mean_excess = self.mean - spacing * float((1 - cumulative[:grid_point]).sum())
        # Rounding to the grid must not take the total below its largest part.
        return max(total, largest), max(total + years * mean_excess, largest_tail_mean)

    def _distribution_of_total(self, spacing: float) -> Floats:
        """The chance of a total of at most each multiple of the spacing."""
        length = 2 * _GRID_POINTS
        damping = np.exp(-_DAMPING / length * np.arange(_GRID_POINTS))
        rate_transform = np.fft.rfft(self._rates_on_grid(spacing) * damping, length)
        total_transform = np.exp(rate_transform - self._rates.sum())
        return np.cumsum(np.fft.irfft(total_transform)[:_GRID_POINTS] / damping)

    def _rates_on_grid(self, spacing: float) -> Floats:
        """Each event's rate is shared between the two points around its loss, which keeps the mean."""
        positions = np.minimum(self._losses / spacing, _GRID_POINTS)
        below = positions.astype(np.intp)
        upper_rates = self._rates * (positions - below)
        lower_rates = self._rates - upper_rates
        # Losses beyond the grid land on two more points, which are cut off.
        size = _GRID_POINTS + 2
        rates = np.bincount(below, lower_rates, size) + np.bincount(below + 1, upper_rates, size)
        return np.asarray(rates[:_GRID_POINTS])
