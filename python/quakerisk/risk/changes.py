"""The change in an average annual loss or a t-year loss from a baseline to an alternative, with 95 % intervals.

Both have the same events and random numbers, so their errors largely cancel. Each interval therefore comes from the
differences draw by draw: for estimates B and A, from those in A - B for the change, and from those in A - (A / B) B,
over B, for the relative change.
"""

import math
from typing import NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.sampling_error import Z_95
from quakerisk.risk.curve import LossCurve
from quakerisk.risk.curve_stretch import VARIANCE_WITH_SLOPE, CurveStretch, scatter_about_trend
from quakerisk.risk.intervals import (
    ROUNDING,
    Interval,
    bound_of_95,
    effective_count,
    error_of_sum,
    interval_of_sum,
    student_95,
)

# With fewer events than these, in effect, a sample often lacks the ones that would widen its interval: events that
# change, for a mean; events beyond a t-year loss; and events near it that change.
_FEW_CHANGING = 30
_FEW_BEYOND = 20
_FEW_CHANGING_NEARBY = 10

_UNKNOWN = Interval(math.nan, math.nan, math.nan)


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
    too_few_events: bool


class LossSample:
    """One model's losses of one loss type, in draws with annual `rates` that stand for so many independent ones.

    An event may have several draws in a row. It is then the events that are independent.
    """

    def __init__(self, losses: Floats, rates: Floats, independent_draws: float, samples_per_event: int = 1) -> None:
        self.losses = losses
        self.rates = rates
        self.independent_draws = independent_draws
        self._samples_per_event = samples_per_event
        self.curve = LossCurve(losses.reshape(-1, samples_per_event), self.by_event(rates), independent_draws)

    def by_event(self, terms: Floats, rows: Indices | None = None) -> Floats:
        """Add up the terms of each event's draws. They are those of all draws, or of these rising rows."""
        if self._samples_per_event == 1:
            return terms
        events = (np.arange(len(terms)) if rows is None else rows) // self._samples_per_event
        return np.add.reduceat(terms, np.flatnonzero(np.diff(events, prepend=-1)))

    def distinct_losses(self, rows: Indices) -> Floats:
        """Those of these draws, where a loss that one event has several times counts once."""
        if self._samples_per_event == 1:
            return self.losses[rows]
        return np.unique(np.column_stack([rows // self._samples_per_event, self.losses[rows]]), axis=0)[:, 1]

    def t_year_loss(self, years: float) -> float:
        """An alternative that prevents every loss has zero, where its curve has NaN."""
        return self.curve.at(years).loss if self.losses.any() else 0.0

    def rate_error(self, loss: float) -> float:
        """The relative standard error of the annual rate of reaching a loss."""
        rows = np.flatnonzero(self.losses >= loss if loss else self.losses > 0)
        rates = self.by_event(self.rates[rows], rows)
        return error_of_sum(rates, self.independent_draws) / float(rates.sum() or 1)


def losses_differ(baseline: Floats, alternative: Floats) -> bool:
    return bool((np.abs(alternative - baseline) > ROUNDING * np.abs(baseline)).any())


def change_in_mean(baseline: LossSample, alternative: LossSample) -> Change:
    """The error is that of a sum of differences."""
    baseline_terms = baseline.by_event(baseline.losses * baseline.rates)
    alternative_terms = alternative.by_event(alternative.losses * alternative.rates)
    before, after = float(baseline_terms.sum()), float(alternative_terms.sum())
    differences = alternative_terms - baseline_terms
    absolute = interval_of_sum(after - before, differences, baseline.independent_draws)
    has_few_events = effective_count(differences) < _FEW_CHANGING

    relative = _UNKNOWN
    if before:
        # A large draw pulls the ratio towards its own. So, as in the jackknife, it is set against the other draws.
        without_each = np.maximum(before - baseline_terms, before / 2)
        influences = (alternative_terms - after / before * baseline_terms) / without_each
        relative = interval_of_sum((after - before) / before, influences, baseline.independent_draws)
        has_few_events |= effective_count(baseline_terms) < _FEW_CHANGING

    too_few_events = has_few_events and losses_differ(baseline.losses, alternative.losses)
    return Change(before, after, *absolute, *_at_most_all(relative), too_few_events)


def change_at_return_period(baseline: LossSample, alternative: LossSample, years: float) -> Change:
    """The error has two parts, which are estimated apart.

    One is that of the difference between the two curves, averaged over a stretch around the return period. It is a sum
    over the draws, and so nearly normal. The other is how far the difference at one return period strays from that
    average, since each t-year loss is one event's. It rules where the change is too small to reorder the events, and
    more events hardly reduce it. Its distribution is that of the difference about its trend along the stretch.
    """
    before, after = baseline.t_year_loss(years), alternative.t_year_loss(years)
    if math.isnan(before) or math.isnan(after):
        return Change(before, after, *_UNKNOWN, *_UNKNOWN, too_few_events=True)

    rate_error = _shared_rate_error([(baseline, before), (alternative, after)])
    stretches = _Stretches(baseline, alternative, years, rate_error)
    absolute = stretches.absolute_interval(after - before)
    relative = stretches.relative_interval((after - before) / before) if before else _UNKNOWN
    too_few_events = stretches.has_few_events() and losses_differ(baseline.losses, alternative.losses)
    return Change(before, after, *absolute, *_at_most_all(relative), too_few_events)


class _Stretches:
    """The same stretch of the baseline's curve and of the alternative's."""

    def __init__(self, baseline: LossSample, alternative: LossSample, years: float, rate_error: float) -> None:
        self._before = CurveStretch(baseline.curve, years, rate_error)
        self._after = CurveStretch(alternative.curve, years, rate_error)
        self._rate_error = rate_error
        self._independent_draws = baseline.independent_draws

        # Draws below both stretches have no influence on them.
        rows = np.flatnonzero((baseline.losses >= self._before.least) | (alternative.losses >= self._after.least))
        rates, losses_before, losses_after = baseline.rates[rows], baseline.losses[rows], alternative.losses[rows]
        self._influences_before = baseline.by_event(rates * self._before.influence_per_rate(losses_before), rows)
        self._influences_after = baseline.by_event(rates * self._after.influence_per_rate(losses_after), rows)

        nearby = np.flatnonzero(self._before.is_plausible(losses_before) | self._after.is_plausible(losses_after))
        changes_nearby = rates[nearby] * (losses_after[nearby] - losses_before[nearby])
        self._changing_nearby = effective_count(baseline.by_event(changes_nearby, rows[nearby]))
        self._step = max(
            self._before.step(baseline.distinct_losses(rows[nearby])),
            self._after.step(alternative.distinct_losses(rows[nearby])),
        )

    def absolute_interval(self, change: float) -> Interval:
        interval = Interval.around(change, self._half_width(1.0))
        return _across_steps(interval, self._after.plausible - self._before.plausible, self._step)

    def relative_interval(self, relative_change: float) -> Interval:
        mean_before = float(self._before.losses.mean())
        ratio = float(self._after.losses.mean()) / mean_before
        interval = Interval.around(relative_change, self._half_width(ratio) / mean_before)
        has_loss = self._before.plausible > 0
        ratios = self._after.plausible[has_loss] / self._before.plausible[has_loss]
        return _across_steps(interval, ratios - 1, self._step / mean_before)

    def has_few_events(self) -> bool:
        # Each curve is then at zero, at a limit or at a count, whatever the error of its rate.
        if np.ptp(self._before.losses) == 0 and np.ptp(self._after.losses) == 0:
            return False
        # If the true baseline may be zero, nothing bounds the relative change.
        baseline_may_vanish = self._before.plausible[0] == 0 < self._before.plausible[-1]
        few_beyond = self._rate_error > 1 / math.sqrt(_FEW_BEYOND)
        return bool(baseline_may_vanish or few_beyond or self._changing_nearby < _FEW_CHANGING_NEARBY)

    def _half_width(self, factor: float) -> float:
        """Of the interval of the alternative's t-year loss less `factor` times the baseline's."""
        influences = self._influences_after - factor * self._influences_before
        variance_of_average = error_of_sum(influences, self._independent_draws) ** 2
        scatter = scatter_about_trend(self._after.losses - factor * self._before.losses)
        if not self._step:
            variance_of_average = max(variance_of_average - self._variance_from(scatter), 0)
        # The curves' slopes are known from the 2 √k events within a standard error of the rate of k events.
        widening = student_95(inverse_freedom=self._rate_error / 2) / Z_95
        return bound_of_95(scatter, widening * math.sqrt(variance_of_average))

    def _variance_from(self, scatter: Floats) -> float:
        """What the single events' scatter adds to the variance of the average. It must not count twice."""
        has_moved = (np.diff(self._before.losses) != 0) | (np.diff(self._after.losses) != 0)
        first_readings = np.flatnonzero(np.append(True, has_moved))
        parts_of_average = np.add.reduceat(scatter, first_readings) / len(scatter)
        return VARIANCE_WITH_SLOPE * float((parts_of_average**2).sum())


def _shared_rate_error(t_year_losses: list[tuple[LossSample, float]]) -> float:
    """The larger of the two. That of a t-year loss of zero, which may be far from any loss, counts only if both are."""
    positive = [(sample, loss) for sample, loss in t_year_losses if loss]
    return max(sample.rate_error(loss) for sample, loss in positive or t_year_losses)


def _across_steps(interval: Interval, plausible_changes: Floats, step: float) -> Interval:
    """Where losses recur, the true curves have steps too. Take in the plausible changes up to a step away."""
    least = max(float(plausible_changes.min()), interval.estimate - step)
    most = min(float(plausible_changes.max()), interval.estimate + step)
    return Interval(interval.estimate, min(interval.low, least), max(interval.high, most))


def _at_most_all(relative: Interval) -> Interval:
    """No more than the whole loss can be prevented."""
    return relative._replace(low=float(np.maximum(relative.low, -1)))
