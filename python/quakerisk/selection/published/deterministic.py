"""The deterministic branch of Rosero-Velásquez and Straub (2022), section 4.2."""

import math
from functools import partial
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.features import spread_out
from quakerisk.selection.published.smoothing import expected_improvement
from quakerisk.selection.published.surrogate import Design, Surrogate
from quakerisk.selection.search import Choice, Step

_NEAREST, _SPREAD, _LIKELIEST = 90, 50, 20
# The last steps try the optimum itself, which is where the surrogate has to be right.
_CHECKS = 3
_ACCURACY = 0.03


def expected_feasibility(mean: Floats, deviation: Floats) -> Floats:
    """E[max(epsilon - |Z|, 0)] for normal Z, with epsilon twice its deviation (Bichon et al. 2008)."""
    below, at, above = (expected_improvement(mean - shift * deviation, deviation, 0) for shift in (-2, 0, 2))
    return np.maximum(below - 2 * at + above, 0)


def _feasibility(surrogate: Surrogate, points: Floats) -> Floats:
    return expected_feasibility(*surrogate.mean_and_deviation(points))


def _misses(losses: Floats, target: float) -> Floats:
    """About ln(loss / target) / 3, and finite at zero: a process follows that far better than the loss."""
    return np.asarray(np.arcsinh(5 * losses / target) - math.asinh(5)) / 3


def _training_rows(design: Design, target: float) -> Indices:
    """Events near the contour; and others, without which the process would fall back to the target elsewhere."""
    nearest = np.argsort(np.abs(_misses(design.losses, target)), kind="stable")[:_NEAREST]
    likeliest = np.argsort(-design.density(design.points), kind="stable")[:_LIKELIEST]
    return np.unique(np.concatenate([nearest, likeliest, spread_out(design.points, _SPREAD, design.rng)]))


def _optimum(design: Design, surrogate: Surrogate, starts: Floats, exceedance: bool) -> Floats:
    """Eq. 24."""
    from scipy.optimize import minimize

    def cost(point: Floats) -> float:
        return -math.log(design.density(point[None])[0] + 1e-300)

    def miss(point: Floats) -> float:
        return float(surrogate.mean(point[None])[0])

    def penalised(point: Floats) -> float:
        return cost(point) + 1e3 * (max(-miss(point), 0) if exceedance else abs(miss(point)))

    settings: dict[str, Any] = {
        "method": "SLSQP",
        "bounds": design.bounds,
        "constraints": {"type": "ineq" if exceedance else "eq", "fun": miss},
        "options": {"maxiter": 40, "ftol": 1e-5, "eps": 1e-5},
    }
    return np.asarray(min([*(minimize(cost, start, **settings).x for start in starts), *starts], key=penalised))


def choose(design: Design, target: float, steps: int, exceedance: bool) -> Choice | None:
    if not (design.losses >= target).any() or not (exceedance or (design.losses <= target).any()):
        return None
    rows, history, kernel = _training_rows(design, target), [], None
    for step in range(steps):
        points, misses = design.points[rows], _misses(design.losses[rows], target)
        surrogate = Surrogate(points, misses, kernel=kernel if step % 8 else None)
        kernel = surrogate.kernel
        if step < steps - _CHECKS:
            point = design.maximise(partial(_feasibility, surrogate), 8)
        else:
            near = points[np.argsort(np.abs(misses), kind="stable")[: _NEAREST // 2]]
            near = np.vstack([near, points[misses >= 0]]) if exceedance else near
            near = near[np.argsort(-design.density(near), kind="stable")[:12]]
            point = _optimum(design, surrogate, near[[0, *spread_out(near, 3, design.rng)]], exceedance)
        rows = np.append(rows, design.add(point))
        if step >= steps - _CHECKS:
            excess = design.losses[-1] / target - 1
            error = max(-excess, 0) if exceedance else abs(excess)
            # Even a small scatter keeps a single loss off the target.
            allowed = _ACCURACY + 9 * math.sqrt(kernel.k2.noise_level)
            history.append(Step(design.evaluations, int(rows[-1]), error / min(allowed, 0.5)))
    # A process cannot follow a loss that comes in steps, but then some events have the target itself.
    last, excess = history[-1], design.losses / target - 1
    exact = np.flatnonzero(excess >= 0 if exceedance else np.abs(excess) < 1e-9)
    densities = design.density(design.points[[last.row, *exact]])
    if len(exact) and (densities[1:].max() > densities[0] or (last.progress > 1 and len(exact) > 1)):
        history.append(Step(design.evaluations, int(exact[densities[1:].argmax()]), 0.0))
    return Choice(history[-1].row, history[-1].progress <= 1, math.nan, history)
