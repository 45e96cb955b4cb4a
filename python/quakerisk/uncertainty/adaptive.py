"""The adaptive number of places to draw for each risk (Scheingraber 2018, section 5.4).

Three criteria each allow from 1 to `most` places. A risk gets the least of the three, rounded up to a power of two.
"""

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.systems.portfolio.zones import NO_ZONE

# The thresholds of the thesis: quantiles of the zones' variation, and a number of risks.
_CV_QUANTILES = (0.4, 0.6)
_MANY_RISKS = 10_000
# Equal values must count as reaching their mean, however it was rounded.
_MEAN_ROUNDING = 1e-12
# And a power of two must not be rounded up to the next.
_LOG_ROUNDING = 1e-9


def _falling_to_one(most: float, position: Floats | Indices, end: float | Indices) -> Floats:
    """Linear from `most` at position 1 to 1 at the position `end`, and 1 beyond."""
    fall = (most - 1) * (position - 1) / np.maximum(end - 1, 1)
    return np.where(position < end, most - fall, 1)


def by_variation(most: int, zone_cv: Floats) -> Floats:
    """For each zone: the more its loss rate varies from point to point, the more places (eq. 5.13).

    They rise linearly from 1 at the lower threshold of the coefficient of variation (CV) to `most` at the upper one.
    For that we subtract the lower threshold from the CV, which the equation as printed does not. Where the two
    thresholds meet, a zone at them gets the most, unless it does not vary at all.
    """
    low, high = np.quantile(zone_cv, _CV_QUANTILES)
    span = (high - low) or 1
    rising = np.clip((zone_cv - low) / span, 0, 1)
    share = np.where(zone_cv >= high, zone_cv > 0, rising)
    return np.asarray(1 + (most - 1) * share)


def by_number(most: int, risk_count: int, zone_risks: Indices, zone_points: Indices) -> Floats:
    """For each zone: the more risks there are, the fewer places.

    They fall with the logarithm of the portfolio's number of risks (eq. 5.14), and from there linearly with the zone's,
    to 1 when it has as many risks as points (eq. 5.15). A single risk, for which eq. 5.14 takes log 0, gets the most.
    """
    fall = np.log(max(risk_count - 1, 1)) / np.log(_MANY_RISKS - 1)
    most_in_portfolio = max(most - (most - 1) * fall, 1)
    return _falling_to_one(most_in_portfolio, zone_risks, zone_points)


def by_value(most: int, values: Floats) -> Floats:
    """For each risk: places fall linearly with the rank of its value, to 1 at the first below the mean (eq. 5.16).

    Equal values share the best of their ranks.
    """
    larger_count = len(values) - np.searchsorted(np.sort(values), values, side="right")
    reaches_mean = values >= values.mean() * (1 - _MEAN_ROUNDING)
    first_rank_below_mean = 1 + int(reaches_mean.sum())
    return _falling_to_one(most, 1 + larger_count, first_rank_below_mean)


def sample_sizes(most: int, values: Floats, zone: Indices, zone_cv: Floats, zone_points: Indices) -> Indices:
    """The number of places for each risk, from its value and its zone. A risk with coordinates gets 1."""
    zone_risks = np.bincount(zone[zone != NO_ZONE], minlength=len(zone_cv))
    zone_places = np.minimum(by_variation(most, zone_cv), by_number(most, len(values), zone_risks, zone_points))
    places = np.where(zone == NO_ZONE, 1, np.minimum(zone_places[zone], by_value(most, values)))
    exponents = np.ceil(np.log2(places) - _LOG_ROUNDING).astype(np.intp)
    return np.asarray(2**exponents)
