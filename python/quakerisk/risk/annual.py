"""The largest and the total loss of a year, when events come as a Poisson process."""

import math

import numpy as np

from quakerisk.base.arrays import Floats

_BINS = 2**14
# Damping by this many factors of e over the transform's length keeps larger totals from wrapping around.
_DAMPING = 20.0


class AnnualLosses:
    """Each method gives the loss that is exceeded with a chance of 1 / years, and the mean of those years."""

    def __init__(self, losses: Floats, rates: Floats) -> None:
        order = np.lexsort((rates, -losses))
        self._losses, self._rates = losses[order], rates[order]
        self._reaching = -np.expm1(-np.cumsum(self._rates))
        self.mean = float((self._losses * self._rates).sum())
        self.deviation = math.sqrt((self._losses**2 * self._rates).sum())

    def occurrence(self, years: float) -> tuple[float, float]:
        above = int(np.searchsorted(self._reaching, (1 - 1e-9) / years))
        loss = float(self._losses[above]) if above < len(self._losses) else 0.0
        chances = np.diff(self._reaching[:above], prepend=0)
        return loss, loss + years * float(((self._losses[:above] - loss) * chances).sum())

    def _distribution(self, step: float) -> Floats:
        """The chance of a total of at most each multiple of the step. Sharing a loss between two keeps its mean."""
        steps = np.minimum(self._losses / step, _BINS)
        below = steps.astype(np.intp)
        upper = self._rates * (steps - below)
        rates = np.bincount(below, self._rates - upper, _BINS + 2) + np.bincount(below + 1, upper, _BINS + 2)
        damping = np.exp(-_DAMPING / (2 * _BINS) * np.arange(_BINS))
        transform = np.exp(np.fft.rfft(rates[:_BINS] * damping, 2 * _BINS) - self._rates.sum())
        return np.cumsum(np.fft.irfft(transform)[:_BINS] / damping)

    def aggregate(self, years: float) -> tuple[float, float]:
        largest, largest_tail = self.occurrence(years)
        if largest == 0:
            return 0.0, years * self.mean
        step = 1.5 * largest / _BINS
        while (within := self._distribution(step))[-1] < 1 - 1 / years:
            step *= 2
        steps = int((within >= 1 - 1 / years).argmax())
        excess = self.mean - step * float((1 - within[:steps]).sum())
        # Rounding to the steps must not take the total below its largest part.
        return max(steps * step, largest), max(steps * step + years * excess, largest_tail)
