"""The change in an average annual loss or a t-year loss from a baseline to an alternative, with 95 % intervals.

Both have the same events and random numbers, so their errors largely cancel. For estimates B and A, the interval of the
change comes from the standard error of A - B. That of the relative change comes, by the delta method, from the
standard error of A - (A / B) B with the ratio held fixed, over B.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.sampling_error import Z_95, sum_error
from quakerisk.risk.curve import LossCurve


class Change(NamedTuple):
    """Its fields are columns of `Comparison.changes`."""

    baseline: float
    value: float
    change: float
    change_low: float
    change_high: float
    relative_change: float
    relative_change_low: float
    relative_change_high: float


class LossSample:
    """One model's losses of one loss type, in draws with annual `rates` that stand for so many independent ones."""

    def __init__(self, losses: Floats, rates: Floats, independent_draws: float) -> None:
        self.losses = losses
        self.rates = rates
        self.independent_draws = independent_draws
        self.curve = LossCurve(losses, rates, independent_draws)

    def t_year_loss(self, years: float) -> tuple[float, float]:
        """With its standard error. An alternative that prevents every loss has zero, where its curve has NaN."""
        estimate = self.curve.at(years)
        if not self.losses.any():
            return 0.0, 0.0
        return estimate.loss, estimate.standard_error

    def rates_reaching(self, loss: float) -> Floats:
        """Each draw's part in the annual rate of reaching a loss."""
        return self.rates * ((self.losses >= loss) & (self.losses > 0))


def change_in_mean(baseline: LossSample, alternative: LossSample) -> Change:
    """The error is that of a sum of differences, paired draw by draw."""
    baseline_terms = baseline.losses * baseline.rates
    alternative_terms = alternative.losses * alternative.rates

    def half_width(factor: float) -> float:
        differences = alternative_terms - factor * baseline_terms
        return Z_95 * float(sum_error(differences.sum(), (differences**2).sum(), baseline.independent_draws))

    return _with_intervals(baseline_terms.sum(), alternative_terms.sum(), half_width)


def change_at_return_period(baseline: LossSample, alternative: LossSample, years: float) -> Change:
    """The errors of the two t-year losses are taken to be correlated as those of the rates of reaching them are."""
    baseline_loss, baseline_error = baseline.t_year_loss(years)
    loss, error = alternative.t_year_loss(years)
    terms = np.array([baseline.rates_reaching(baseline_loss), alternative.rates_reaching(loss)])
    correlation = _correlation_of_sums(terms, baseline.independent_draws)

    def half_width(factor: float) -> float:
        variance = error**2 + (factor * baseline_error) ** 2 - 2 * correlation * error * factor * baseline_error
        return float(Z_95 * np.sqrt(np.maximum(variance, 0)))

    return _with_intervals(baseline_loss, loss, half_width)


def _correlation_of_sums(terms: Floats, independent_draws: float) -> float:
    """Between the sampling errors of the sums of two rows. It is 0 if one of them has none."""
    sums = terms.sum(axis=1)
    covariance = np.einsum("ae,be->ab", terms, terms) - np.outer(sums, sums) / independent_draws
    product_of_errors = np.sqrt(max(covariance[0, 0] * covariance[1, 1], 0))
    return float(covariance[0, 1] / product_of_errors) if product_of_errors else 0.0


def _with_intervals(baseline: float, value: float, half_width: Callable[[float], float]) -> Change:
    """`half_width(factor)` is that of the interval of value - factor * baseline."""
    # Nothing is relative to a baseline of zero.
    divisor = baseline or np.nan
    middle_low_high = np.array([0, -1, 1])
    absolute = value - baseline + middle_low_high * half_width(1)
    relative = (value - baseline + middle_low_high * half_width(value / divisor)) / divisor
    return Change(baseline, value, *absolute, *relative)
