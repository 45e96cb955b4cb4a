"""The one rule for reading a return period off an exceedance curve.

The t-year value is the largest that is reached at least once in t years: the largest x with rate(X >= x) >= 1/t. If
even the rarest point of the curve comes more often than that, t lies beyond the curve, and the value is not known.
"""

from typing import TypeVar

import numpy as np

from quakerisk.base.arrays import Floats

# The rates of 1,000 events in 100,000 years must add up to once in 100 years, however they were rounded.
_ROUNDING = 1e-9

_Rates = TypeVar("_Rates", float, Floats)


def least_rate(return_period_years: _Rates) -> _Rates:
    """The lowest annual rate that counts as once in so many years."""
    return (1 - _ROUNDING) / return_period_years


def is_beyond(return_period_years: float, rarest_annual_rate: float) -> bool:
    """Whether a curve whose rarest point has this rate ends before the return period."""
    return bool(return_period_years * rarest_annual_rate > 1 + _ROUNDING)


def value_at(return_period_years: float, falling_values: Floats, rising_rates: Floats) -> float:
    """The t-year value, from the annual rate of reaching each value. It is 0 if none comes that often."""
    position = position_at(return_period_years, rising_rates)
    return float(falling_values[position]) if position < len(falling_values) else 0.0


def position_at(return_period_years: float, rising_rates: Floats) -> int:
    """That of the first rate which is at least once in so many years; past the end if there is none."""
    return int(np.searchsorted(rising_rates, least_rate(return_period_years)))
