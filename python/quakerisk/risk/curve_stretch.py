"""A loss curve around one return period, as far as the sampling error of its rate reaches.

It is read at the return periods t exp(h z_j), where the z_j are evenly spaced quantiles of the standard normal
distribution. So the plain mean of those losses is the curve smoothed by a normal kernel of width h in ln(rate).
"""

import math
from statistics import NormalDist

import numpy as np

from quakerisk.base.arrays import Flags, Floats
from quakerisk.base.sampling_error import Z_95
from quakerisk.risk.curve import LossCurve

# Odd, so that the t-year loss itself is one of them, and enough for a 95th percentile.
_READINGS = 201
_NORMAL_SCORES = np.array([NormalDist().inv_cdf((number + 0.5) / _READINGS) for number in range(_READINGS)])
_NORMAL_DENSITIES = np.array([NormalDist().pdf(score) for score in _NORMAL_SCORES])
# h, in standard errors of the rate. A narrower kernel gives a noisy slope, and a wider one feels the curve's bend.
_KERNEL_WIDTH = 1.5
_WITHIN_RATE_INTERVAL = np.abs(_KERNEL_WIDTH * _NORMAL_SCORES) <= Z_95
# Scatter along the curve enters the estimated variance of the smoothed loss through the slope too, by this factor.
VARIANCE_WITH_SLOPE = 1 + 1 / (2 * _KERNEL_WIDTH**2)

# A loss recurs if so many draws have it. Among finely spaced counts, two often agree by chance.
_RECURRING_DRAWS = 3
# In usual gaps between recurring losses. It reaches the next one where they are uneven, and not the next but one.
_STEP_IN_GAPS = 1.5


class CurveStretch:
    """`rate_error` is the relative standard error of the annual rate at that return period."""

    def __init__(self, curve: LossCurve, years: float, rate_error: float) -> None:
        self._kernel_width = _KERNEL_WIDTH * rate_error
        self._return_periods = years * np.exp(self._kernel_width * _NORMAL_SCORES)
        # Rising.
        self.losses = curve.losses_at(self._return_periods)
        self.least = float(self.losses[0])
        # Those within the 95 % interval of the rate, which could be the true t-year loss.
        self.plausible = self.losses[_WITHIN_RATE_INTERVAL]

    def is_plausible(self, losses: Floats) -> Flags:
        return np.asarray((self.plausible[0] <= losses) & (losses <= self.plausible[-1]))

    def influence_per_rate(self, losses: Floats) -> Floats:
        """How much an event with each of these losses raises the smoothed t-year loss, per unit of its annual rate.

        For a loss L it is the integral of K(λ(l)) dl from 0 to L, where λ(l) is the curve and K the kernel's density.
        """
        if not self._kernel_width:
            return np.zeros(len(losses))
        kernel = _NORMAL_DENSITIES * self._return_periods / self._kernel_width
        trapezoids = np.diff(self.losses) * (kernel[:-1] + kernel[1:]) / 2
        return np.asarray(np.interp(losses, self.losses, np.append(0, np.cumsum(trapezoids))))

    def step(self, losses: Floats) -> float:
        """How far the true curve may jump here, judging by which of the draws' losses recur.

        It is 0 if none does, and about their gap if several do, as counts do. One alone is zero or a limit, at which
        the curve may turn in any way.
        """
        values, counts = np.unique(losses[self.is_plausible(losses)], return_counts=True)
        recurring = values[counts >= _RECURRING_DRAWS]
        if len(recurring) > 1:
            return _STEP_IN_GAPS * float(np.median(np.diff(recurring)))
        return math.inf if len(recurring) else 0.0


def scatter_about_trend(readings: Floats) -> Floats:
    """Of values along a stretch, about their least-squares line in ln(rate)."""
    slope = (readings * _NORMAL_SCORES).sum() / (_NORMAL_SCORES**2).sum()
    return np.asarray(readings - readings.mean() - slope * _NORMAL_SCORES)
