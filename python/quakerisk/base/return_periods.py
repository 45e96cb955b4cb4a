"""Reading a return period off an exceedance curve.

The t-year value is the largest that is reached at least once in t years: the largest x with rate(X >= x) >= 1/t. If
even the rarest point of the curve comes more often than that, t lies beyond the curve, and the value is not known.

That rule is for a curve with a step at each event. One that is known only at fixed levels, as a hazard curve is, has
its t-year value between two of them, and is read by `interpolated_level_at`.
"""

from typing import TypeVar

import numpy as np

from quakerisk.base.arrays import Floats, Indices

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


def interpolated_level_at(return_period_years: float, rising_levels: Floats, falling_rates: Floats) -> Floats:
    """The t-year level of each curve along the last axis, with ln(level) linear in ln(rate) between two levels.

    It is NaN unless two positive rates enclose 1/t.
    """
    annual_rate = 1 / return_period_years
    levels = np.broadcast_to(rising_levels, falling_rates.shape)
    last = falling_rates.shape[-1] - 1
    levels_reached = (falling_rates >= annual_rate).sum(axis=-1)
    above = np.minimum(np.maximum(levels_reached, 1), last)
    below = np.maximum(above - 1, 0)
    low_level, high_level = _pick(levels, below), _pick(levels, above)
    high_rate, low_rate = _pick(falling_rates, below), _pick(falling_rates, above)
    with np.errstate(all="ignore"):
        fraction = np.log(annual_rate / high_rate) / np.log(low_rate / high_rate)
        level = low_level * (high_level / low_level) ** fraction
    is_enclosed = (levels_reached > 0) & (levels_reached <= last) & (low_rate > 0)
    return np.where(is_enclosed, level, np.nan)


def binned_share_at(return_period_years: float, rising_shares: Floats, falling_rates: Floats) -> Floats:
    """The t-year share of a whole, for each row of curves that count one catalog's events in bins from 0 to 1.

    Where no event reaches the next level, the curve ends inside a bin, and the share is that bin's middle. All are NaN
    if t lies beyond every curve.
    """
    rarest_annual_rate = np.min(falling_rates[falling_rates > 0], initial=np.inf)
    if is_beyond(return_period_years, rarest_annual_rate):
        return np.full(len(falling_rates), np.nan)
    is_reached = falling_rates >= least_rate(return_period_years)
    # A rate that is short of 1/t by rounding alone must reach it in the interpolation too.
    rates = np.where(is_reached, np.maximum(falling_rates, 1 / return_period_years), falling_rates)
    shares = interpolated_level_at(return_period_years, rising_shares, rates)
    middles = np.concatenate([[0], (rising_shares[1:] + rising_shares[:-1]) / 2, [1]])
    return np.where(np.isnan(shares), middles[is_reached.sum(axis=1)], shares)


def _pick(curves: Floats, positions: Indices) -> Floats:
    """One point of each curve."""
    return np.take_along_axis(curves, positions[..., None], axis=-1)[..., 0]
