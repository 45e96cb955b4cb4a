"""The stochastic branch of Rosero-Velásquez and Straub (2022), section 4.3.

At each of a few points, many losses give a kernel estimate g of the objective f(l | theta) f(theta) (eq. 26) and its
standard error. The first points are the k-medoids of the events whose losses are nearest to l. One Gaussian process
interpolates the estimates, with deviation s, and a second their errors, tau. The next point has the largest augmented
expected improvement (eq. 27),

    AEI = E[max(G - g*, 0)] (1 - tau / sqrt(s^2 + tau^2)),

where g* is the highest upper confidence limit of any estimate (eq. 28). The scenario maximises the first process.
"""

from functools import partial
from statistics import NormalDist

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.numerics import TINY, spread_out
from quakerisk.selection.published.design import LATEST_POINTS, Design
from quakerisk.selection.published.gaussian_process import Surrogate, expected_improvement
from quakerisk.selection.published.kde import estimate_likelihood
from quakerisk.selection.search import Choice, Step

# The paper's n_a = 5 n1.
_EVENTS_PER_CLUSTER = 5
_MOST_MEDOID_ROUNDS = 100
# Eq. 28, with alpha = 0.01.
_UPPER_QUANTILE = NormalDist().inv_cdf(1 - 0.01 / 2)
# The search has converged if no point is expected to beat the scenario by this share of its objective.
_SMALL_GAIN = 0.05
# Keeps that share finite where the process is not above zero.
_LEAST_OBJECTIVE = 1e-9
# Of differential evolution: a next point may be rough, and the scenario may not.
_NEXT_POINT_GENERATIONS = 12
_OPTIMUM_GENERATIONS = 60


def choose_by_kernel_estimates(
    design: Design, target_losses: list[float], clusters: int, losses_per_point: int, steps: int, kernel: str
) -> list[Choice | None]:
    """Add `steps` points to the design for each target in turn, and then its scenario. All share every sample."""
    first_rows = _first_rows(design, target_losses, clusters)
    losses_by_row = {row: design.sample_losses(row, losses_per_point) for row in first_rows}

    histories: list[list[Step]] = [[] for _ in target_losses]
    for _ in range(steps):
        for target_loss, history in zip(target_losses, histories, strict=True):
            fit = _ObjectiveFit(design, losses_by_row, target_loss, kernel)
            history.append(fit.step_at(fit.leader_row()))
            row = design.add(fit.next_point())
            losses_by_row[row] = design.sample_losses(row, losses_per_point)

    return [
        _ObjectiveFit(design, losses_by_row, target_loss, kernel).add_scenario(history)
        for target_loss, history in zip(target_losses, histories, strict=True)
    ]


def medoids(points: Floats, count: int, rng: np.random.Generator) -> Indices:
    """k-medoids: in turn, points join the nearest medoid, and each medoid moves to its cluster's centre."""
    from scipy.spatial.distance import cdist

    distances = cdist(points, points)

    def most_central(members: Indices) -> int:
        return int(members[distances[np.ix_(members, members)].sum(axis=0).argmin()])

    chosen = spread_out(points, count, rng)
    for _ in range(_MOST_MEDOID_ROUNDS):
        cluster_of_point = distances[chosen].argmin(axis=0)
        moved = np.array([most_central(np.flatnonzero(cluster_of_point == cluster)) for cluster in range(len(chosen))])
        if (moved == chosen).all():
            break
        chosen = moved
    return chosen


def _first_rows(design: Design, target_losses: list[float], clusters: int) -> Indices:
    count_per_target = _EVENTS_PER_CLUSTER * clusters // len(target_losses)
    # Among equal losses, such as zeros, the likelier events come first.
    rarity = -design.density(design.points)
    nearest = [np.lexsort((rarity, np.abs(design.first_losses - loss)))[:count_per_target] for loss in target_losses]
    rows = np.unique(nearest)
    return np.asarray(rows[medoids(design.points[rows], clusters, design.rng)])


class _ObjectiveFit:
    """The two processes for one target loss, in units of the largest estimate of its objective."""

    def __init__(self, design: Design, losses_by_row: dict[int, Floats], target_loss: float, kernel: str) -> None:
        self._design = design
        self._rows = np.array(list(losses_by_row))
        points = design.points[self._rows]
        losses = np.array(list(losses_by_row.values()))

        equal_weights = np.full(losses.shape, 1 / losses.shape[1])
        (likelihood,), (likelihood_error,) = estimate_likelihood(losses, equal_weights, np.array([target_loss]), kernel)
        density = design.density(points)
        objective = likelihood * density
        error = likelihood_error * density
        self._has_seen_target = bool(objective.any())
        # Where the density is too low to win even with twice the best likelihood seen, the process only extrapolates.
        self._least_density = objective.max() / (2 * likelihood.max() + TINY)

        peak = objective.max() or 1
        objective = objective / peak
        error = error / peak
        self._objective = Surrogate(points, objective, error)
        self._largest_error = error.max() or 1
        self._scaled_error = Surrogate(points, error / self._largest_error)
        self._highest_upper_limit = float((objective + _UPPER_QUANTILE * error).max())

    def leader_row(self) -> int:
        """The best of the points that have estimates."""
        return int(self._rows[self._objective.mean(self._design.points[self._rows]).argmax()])

    def next_point(self) -> Floats:
        criterion = partial(self._augmented_improvement, to_beat=self._highest_upper_limit)
        return self._design.maximise(criterion, _NEXT_POINT_GENERATIONS, self._least_density)

    def step_at(self, row: int) -> Step:
        """Judge a leader by how much any point of the design is expected to improve on it."""
        points = self._design.points
        objective = max(float(self._objective.mean(points[[row]])[0]), _LEAST_OBJECTIVE)
        rivals = points[self._design.density(points) > self._least_density][-LATEST_POINTS:]
        gain = self._augmented_improvement(np.vstack([points[row], rivals]), objective).max() / objective
        return Step(self._design.evaluations, row, float(gain) / _SMALL_GAIN)

    def add_scenario(self, history: list[Step]) -> Choice | None:
        """Add the optimum of eq. 29 to the design, and choose it. None if nothing speaks for it."""
        design = self._design
        row = design.add(design.maximise(self._objective.mean, _OPTIMUM_GENERATIONS, self._least_density))
        last = self.step_at(row)
        (mean,), (deviation,) = self._objective.mean_and_deviation(design.points[[row]])
        if not (self._has_seen_target and mean > 0):
            return None
        return Choice(row, converged=last.stopping_ratio <= 1, relative_error=deviation / mean, steps=[*history, last])

    def _augmented_improvement(self, points: Floats, to_beat: float) -> Floats:
        mean, deviation = self._objective.mean_and_deviation(points)
        error = self._largest_error * np.maximum(self._scaled_error.mean(points), 0)
        return np.asarray(expected_improvement(mean, deviation, to_beat) * (1 - error / np.hypot(deviation, error)))
