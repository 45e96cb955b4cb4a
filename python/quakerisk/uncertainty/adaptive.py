"""The adaptive number of places to draw for each risk (Scheingraber 2018, section 5.4)."""

import numpy as np

from quakerisk.base.arrays import Floats, Indices

# The thresholds of the thesis: quantiles of the zones' variation, and a number of risks.
_CV_QUANTILES = (0.4, 0.6)
_MANY_RISKS = 10_000


def _falling(most: float, position: Floats | Indices, end: float | Indices) -> Floats:
    """Linear from `most` at position 1 to 1 at the end."""
    return np.where(position < end, most - (most - 1) * (position - 1) / np.maximum(end - 1, 1), 1)


def by_variation(most: int, zone_cv: Floats) -> Floats:
    """Eq. 5.13, with CV less the lower threshold. Where the two thresholds meet, a zone at them gets the most."""
    low, high = np.quantile(zone_cv, _CV_QUANTILES)
    share = np.where(zone_cv >= high, zone_cv > 0, np.clip((zone_cv - low) / ((high - low) or 1), 0, 1))
    return np.asarray(1 + (most - 1) * share)


def by_number(most: int, risks: int, zone_risks: Indices, zone_points: Indices) -> Floats:
    """Eq. 5.14 and 5.15."""
    fall = np.log(max(risks - 1, 1)) / np.log(_MANY_RISKS - 1)
    return _falling(max(most - (most - 1) * fall, 1), zone_risks, zone_points)


def by_value(most: int, values: Floats) -> Floats:
    """Eq. 5.16. Equal values share the best of their ranks."""
    rank = 1 + len(values) - np.searchsorted(np.sort(values), values, side="right")
    return _falling(most, rank, 1 + int((values >= values.mean() * (1 - 1e-12)).sum()))


def sample_sizes(most: int, values: Floats, zone: Indices, zone_cv: Floats, zone_points: Indices) -> Indices:
    """Powers of two. A risk whose zone is -1 has coordinates, and gets 1."""
    zone_risks = np.bincount(zone[zone >= 0], minlength=len(zone_cv))
    of_zone = np.minimum(by_variation(most, zone_cv), by_number(most, len(values), zone_risks, zone_points))
    least = np.where(zone < 0, 1, np.minimum(of_zone[zone], by_value(most, values)))
    return np.asarray(2 ** np.ceil(np.log2(least) - 1e-9).astype(np.intp))
