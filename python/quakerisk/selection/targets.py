"""The target losses of a selection.

With rate(l) the summed annual rate of the events whose loss reaches l, the target of a return period t is the largest
l with rate(l) >= 1 / t. A loss that the user gives is its own target, and has the return period 1 / rate(l). The search
then treats each target as known: its standard error is reported, but does not enter the objective.
"""

import math

from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.risk.curve import LossCurve, ReturnPeriodLoss
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.request import MORE_EVENTS_REMEDY, Request


def find_targets(request: Request, event_losses: EventLosses) -> tuple[list[ReturnPeriodLoss], list[str]]:
    """The losses to find scenarios for, and warnings about those that are rough or left out."""
    if not (event_losses.losses > 0).any():
        remedy = "Check the loss model, its units, and that the events are near enough to do damage"
        raise refuse("model", f"all {len(event_losses.losses):,} losses are zero, so no scenario stands out", remedy)

    curve = event_losses.loss_curve
    warnings: list[str] = []
    if request.losses:
        targets = [_target_of_loss(curve, loss) for loss in request.losses]
    else:
        targets, warnings = _targets_of_return_periods(curve, request.return_periods)
    warnings += [f"The {target_name(request, target)}: {target.note}." for target in targets if target.note]
    return targets, warnings


def target_name(request: Request, target: ReturnPeriodLoss) -> str:
    """For messages, in the terms that the user asked in."""
    if request.losses:
        return f"loss of {target.loss:g}"
    return f"{target.return_period:g}-year loss"


def _target_of_loss(curve: LossCurve, loss: float) -> ReturnPeriodLoss:
    rate = curve.annual_rate(loss)
    if rate:
        return ReturnPeriodLoss(1 / rate, loss, 0.0)
    return ReturnPeriodLoss(math.nan, loss, 0.0, "it exceeds the first loss of every event, so it has no return period")


def _targets_of_return_periods(
    curve: LossCurve, return_periods: list[float]
) -> tuple[list[ReturnPeriodLoss], list[str]]:
    targets = [curve.at(years) for years in return_periods]
    problems = []
    for target in targets:
        if math.isnan(target.loss):
            message = f"there is no {target.return_period:g}-year loss: {target.note}"
            problems.append(Problem(message, MORE_EVENTS_REMEDY, field="return_periods"))
    if problems:
        raise InputError(*problems)

    # Whether a loss near the threshold of damage is zero can turn on the seed: that must not cost the others.
    once_in = 1 / curve.annual_rate(0)
    left_out = [
        f"{target.return_period:g}-year loss is zero and has no scenario: losses come once in {once_in:,.0f} years"
        for target in targets
        if target.loss == 0
    ]
    targets = [target for target in targets if target.loss > 0]
    if not targets:
        remedy = "Ask for a longer return period"
        raise InputError(*(Problem(f"the {text}", remedy, field="return_periods") for text in left_out))
    return targets, [f"The {text}." for text in left_out]
