"""The deterministic branch of Rosero-Velásquez and Straub (2022), section 4.2.

Where the parameters fix the loss, the scenario of a loss l is

    argmax f(theta)   subject to   L(theta) = l,   or by exceedance L(theta) >= l

(eqs. 15 and 24). A Gaussian process stands in for the loss. It models the *miss*, (arsinh(5 L / l) - arsinh 5) / 3,
which is zero on the contour. That is about ln(L / l) / 3, but finite at no loss, and a process follows it far better
than the loss itself. Points are added where the expected feasibility (eq. 25) is largest: where the process is near
zero and unsure.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.numerics import TINY, spread_out
from quakerisk.selection.published.design import Design
from quakerisk.selection.published.gaussian_process import Surrogate, expected_improvement
from quakerisk.selection.search import Choice, Step

# The miss is logarithmic in losses above about 1 / _MISS_STEEPNESS of the target, and in units of this much ln(loss).
_MISS_STEEPNESS = 5
_LN_LOSS_PER_MISS = 3

# The process is trained on events near the contour, and on others, without which it would fall back to zero elsewhere.
_NEAREST_EVENTS = 90
_SPREAD_EVENTS = 50
_LIKELIEST_EVENTS = 20
_STEPS_PER_KERNEL = 8
_FEASIBILITY_GENERATIONS = 8

# The last steps evaluate the optimum itself, which is where the process has to be right.
_CHECKING_STEPS = 3
# The optimiser starts from the likeliest event near the contour, and from a few that are spread among the next best.
_START_CANDIDATES = 12
_SPREAD_STARTS = 3
_OPTIMISER_OPTIONS = {"maxiter": 40, "ftol": 1e-5, "eps": 1e-5}
# In -ln(density) for each unit of miss, to rank results that do not meet the constraint.
_MISS_PENALTY = 1e3

# The optimum's loss may be off the target by this share, plus some standard deviations of the scatter, up to a limit.
_ACCURACY = 0.03
_ALLOWED_DEVIATIONS = 3
_MOST_ALLOWED_ERROR = 0.5
# Within this share, a loss is the target itself.
_ROUNDING = 1e-9


def choose_on_contour(design: Design, target_loss: float, steps: int) -> Choice | None:
    """Add `steps` points to the design, and choose one. None if the losses so far do not reach around the target."""
    if not design.task.covers(design.first_losses, target_loss):
        return None
    rows = _training_rows(design, target_loss)
    history = []
    kernel = None
    for step in range(steps):
        points = design.points[rows]
        misses = _misses(design.first_losses[rows], target_loss)
        if step % _STEPS_PER_KERNEL == 0:
            kernel = None
        surrogate = Surrogate(points, misses, kernel=kernel)
        kernel = surrogate.kernel

        if step < steps - _CHECKING_STEPS:
            row = design.add(design.maximise(partial(_feasibility, surrogate), _FEASIBILITY_GENERATIONS))
        else:
            row = design.add(_optimum(design, surrogate, _starting_points(design, points, misses)))
            history.append(Step(design.evaluations, row, _stopping_ratio(design, row, target_loss, surrogate)))
        rows = np.append(rows, row)

    exact_row = _better_exact_event(design, target_loss, history[-1])
    if exact_row is not None:
        history.append(Step(design.evaluations, exact_row, 0.0))
    last = history[-1]
    return Choice(last.row, converged=last.stopping_ratio <= 1, relative_error=math.nan, steps=history)


def expected_feasibility(mean: Floats, deviation: Floats) -> Floats:
    """E[max(epsilon - |Z|, 0)] for normal Z, with epsilon twice its deviation (Bichon et al. 2008)."""
    # That tent is the second difference of three ramps.
    left, middle, right = (expected_improvement(mean - shift * deviation, deviation, 0) for shift in (-2, 0, 2))
    return np.maximum(left - 2 * middle + right, 0)


def _feasibility(surrogate: Surrogate, points: Floats) -> Floats:
    return expected_feasibility(*surrogate.mean_and_deviation(points))


def _misses(losses: Floats, target_loss: float) -> Floats:
    ln_like = np.arcsinh(_MISS_STEEPNESS * losses / target_loss) - math.asinh(_MISS_STEEPNESS)
    return np.asarray(ln_like / _LN_LOSS_PER_MISS)


def _training_rows(design: Design, target_loss: float) -> Indices:
    nearest = np.argsort(np.abs(_misses(design.first_losses, target_loss)), kind="stable")[:_NEAREST_EVENTS]
    likeliest = np.argsort(-design.density(design.points), kind="stable")[:_LIKELIEST_EVENTS]
    spread = spread_out(design.points, _SPREAD_EVENTS, design.rng)
    return np.unique(np.concatenate([nearest, likeliest, spread]))


def _starting_points(design: Design, points: Floats, misses: Floats) -> Floats:
    nearly_feasible = points[np.argsort(np.abs(misses), kind="stable")[: _NEAREST_EVENTS // 2]]
    if design.task.by_exceedance:
        nearly_feasible = np.vstack([nearly_feasible, points[misses >= 0]])
    likeliest = nearly_feasible[np.argsort(-design.density(nearly_feasible), kind="stable")[:_START_CANDIDATES]]
    return np.asarray(likeliest[[0, *spread_out(likeliest, _SPREAD_STARTS, design.rng)]])


def _optimum(design: Design, surrogate: Surrogate, starts: Floats) -> Floats:
    """Eq. 24, solved from each start. A start itself wins if the optimiser only makes it worse."""
    from scipy.optimize import minimize

    by_exceedance = design.task.by_exceedance

    def cost(point: Floats) -> float:
        return -math.log(design.density(point[None])[0] + TINY)

    def miss(point: Floats) -> float:
        return float(surrogate.mean(point[None])[0])

    def penalised_cost(point: Floats) -> float:
        return cost(point) + _MISS_PENALTY * _violation(miss(point), by_exceedance)

    settings: dict[str, Any] = {
        "method": "SLSQP",
        "bounds": design.bounds,
        "constraints": {"type": "ineq" if by_exceedance else "eq", "fun": miss},
        "options": _OPTIMISER_OPTIONS,
    }
    solutions = [minimize(cost, start, **settings).x for start in starts]
    return np.asarray(min([*solutions, *starts], key=penalised_cost))


def _violation(excess: float, by_exceedance: bool) -> float:
    """How far an excess over the target is from meeting the constraint."""
    return max(-excess, 0) if by_exceedance else abs(excess)


def _stopping_ratio(design: Design, row: int, target_loss: float, surrogate: Surrogate) -> float:
    error = _violation(design.first_losses[row] / target_loss - 1, design.task.by_exceedance)
    # Even a small scatter keeps a single loss off the target.
    allowance_for_scatter = _ALLOWED_DEVIATIONS * _LN_LOSS_PER_MISS * math.sqrt(surrogate.white_variance)
    return error / min(_ACCURACY + allowance_for_scatter, _MOST_ALLOWED_ERROR)


def _better_exact_event(design: Design, target_loss: float, last: Step) -> int | None:
    """A process cannot follow a loss that comes in steps, but then some events meet the constraint exactly."""
    excess = design.first_losses / target_loss - 1
    is_exact = excess >= 0 if design.task.by_exceedance else np.abs(excess) < _ROUNDING
    exact_rows = np.flatnonzero(is_exact)
    if not len(exact_rows):
        return None
    densities = design.density(design.points[[last.row, *exact_rows]])
    last_density, exact_densities = densities[0], densities[1:]
    # A t-year loss is always the loss of one event, so it takes two to show a step.
    missed_a_step = last.stopping_ratio > 1 and len(exact_rows) > 1
    if exact_densities.max() > last_density or missed_a_step:
        return int(exact_rows[exact_densities.argmax()])
    return None
