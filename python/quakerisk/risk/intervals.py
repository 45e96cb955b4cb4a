"""95 % intervals for errors that are not quite normal."""

import math
from typing import NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.sampling_error import Z_95, sum_error

# Losses that agree within this share differ only by the order of their sums.
ROUNDING = 1e-12

# A sample's skewness is noisy, and rises with the estimate. Correcting for all of it, or none, covers less often.
_SHARE_OF_SKEWNESS = 0.5
# Satterthwaite's factor is 2, but a sample of heavy-tailed losses mostly understates their kurtosis.
_FREEDOM_PER_EVENT = 1.5
# Halving the range of a half-width so often finds it to 0.1 %.
_BISECTIONS = 10


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float

    @classmethod
    def around(cls, estimate: float, half_width: float, shift: float = 0.0) -> "Interval":
        half_width = max(half_width, ROUNDING * abs(estimate))
        return cls(estimate, estimate + shift - half_width, estimate + shift + half_width)


def interval_of_sum(estimate: float, terms: Floats, independent_draws: float) -> Interval:
    """For an estimate whose error is that of the sum of these terms, of which a few may be far the largest.

    With x the terms about their mean, s² = Σx², and the skewness γ = Σx³ / s³, it is ± t s. Student's t has degrees of
    freedom in proportion to s⁴ / Σx⁴. It is shifted by a share of γ s (2 z² + 1) / 6, the Cornish-Fisher term.
    """
    deviations = terms - terms.sum() / independent_draws
    standard_error = math.sqrt(np.einsum("i,i", deviations, deviations))
    if not standard_error:
        return Interval.around(estimate, 0.0)
    standardised = deviations / standard_error
    squares = standardised**2
    skewness = float(np.einsum("i,i", squares, standardised))
    inverse_freedom = float(np.einsum("i,i", squares, squares)) / _FREEDOM_PER_EVENT
    shift = _SHARE_OF_SKEWNESS * skewness * (2 * Z_95**2 + 1) / 6
    return Interval.around(estimate, student_95(inverse_freedom) * standard_error, shift * standard_error)


def student_95(inverse_freedom: float) -> float:
    """Student's t, to first order in one over its degrees of freedom."""
    return Z_95 * (1 + (Z_95**2 + 1) / 4 * inverse_freedom)


def bound_of_95(scatter: Floats, standard_error: float) -> float:
    """What one of these values, plus a normal error, stays within on either side 19 times in 20."""
    from scipy.special import ndtr

    if not standard_error:
        return float(np.quantile(np.abs(scatter), 0.95))
    low, high = 0.0, float(np.abs(scatter).max()) + Z_95 * standard_error
    for _ in range(_BISECTIONS):
        bound = (low + high) / 2
        within = ndtr((bound - scatter) / standard_error) - ndtr((-bound - scatter) / standard_error)
        low, high = (bound, high) if within.mean() < 0.95 else (low, bound)
    return high


def error_of_sum(terms: Floats, independent_draws: float) -> float:
    return float(sum_error(terms.sum(), np.einsum("i,i", terms, terms), independent_draws))


def effective_count(terms: Floats) -> float:
    """How many terms of equal size would be as telling: (Σ|x|)² / Σx²."""
    return float(np.abs(terms).sum() ** 2 / (np.einsum("i,i", terms, terms) or 1))
