"""The stochastic branch of Rosero-Velásquez and Straub (2022), section 4.3."""

from functools import partial
from statistics import NormalDist

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.features import spread_out
from quakerisk.selection.published.kde import estimate
from quakerisk.selection.published.smoothing import expected_improvement
from quakerisk.selection.published.surrogate import Design, Surrogate
from quakerisk.selection.search import Choice, Step

# Eq. 28, with alpha = 0.01.
_UPPER_QUANTILE = NormalDist().inv_cdf(1 - 0.01 / 2)
# The search has converged if no point is expected to beat the scenario by this share of its objective.
_SMALL_GAIN = 0.05


def medoids(points: Floats, count: int, rng: np.random.Generator) -> Indices:
    """k-medoids by alternation."""
    from scipy.spatial.distance import cdist

    distances, chosen = cdist(points, points), spread_out(points, count, rng)
    for _ in range(100):
        nearest = distances[chosen].argmin(axis=0)
        clusters = [np.flatnonzero(nearest == cluster) for cluster in range(len(chosen))]
        before, chosen = chosen, np.array([own[distances[np.ix_(own, own)].sum(axis=0).argmin()] for own in clusters])
        if (chosen == before).all():
            break
    return chosen


class _Learner:
    """The surrogates of one target's objective and of its noise, on the estimates that all targets share."""

    def __init__(self, design: Design, samples: dict[int, Floats], target: float, kernel: str) -> None:
        self._design = design
        self.rows, losses = np.array(list(samples)), np.array(list(samples.values()))
        points = design.points[self.rows]
        chances = estimate(losses, np.full(losses.shape, 1 / losses.shape[1]), np.array([target]), kernel)
        objective, noise = (part[0] * design.density(points) for part in chances)
        # Where the density is too low to win even with a chance twice the largest seen, the process only extrapolates.
        self._least_density = objective.max() / (2 * chances[0].max() + 1e-300)
        self.is_blind = not objective.any()
        objective, noise = objective / (objective.max() or 1), noise / (objective.max() or 1)
        self.objective = Surrogate(points, objective, noise)
        self._noise_scale = noise.max() or 1
        self._noise = Surrogate(points, noise / self._noise_scale)
        self._best_seen = float((objective + _UPPER_QUANTILE * noise).max())

    def _augmented_improvement(self, points: Floats, best: float) -> Floats:
        """Eq. 27."""
        mean, deviation = self.objective.mean_and_deviation(points)
        noise = self._noise_scale * np.maximum(self._noise.mean(points), 0)
        return np.asarray(expected_improvement(mean, deviation, best) * (1 - noise / np.hypot(deviation, noise)))

    def next_point(self) -> Floats:
        return self._design.maximise(
            partial(self._augmented_improvement, best=self._best_seen), 12, self._least_density
        )

    def optimum(self) -> Floats:
        """Eq. 29."""
        return self._design.maximise(self.objective.mean, 60, self._least_density)

    def step(self, row: int) -> Step:
        points = self._design.points
        best = max(float(self.objective.mean(points[[row]])[0]), 1e-9)
        rivals = np.vstack([points[row], points[self._design.density(points) > self._least_density][-5000:]])
        gain = self._augmented_improvement(rivals, best).max() / best
        return Step(self._design.evaluations, row, float(gain) / _SMALL_GAIN)

    def leader(self) -> int:
        return int(self.rows[self.objective.mean(self._design.points[self.rows]).argmax()])


def choose(
    design: Design, targets: list[float], clusters: int, repeats: int, steps: int, kernel: str
) -> list[Choice | None]:
    # Among equal losses, such as zeros, the likelier events come first.
    rarity = -design.density(design.points)
    each = 5 * clusters // len(targets)
    near = np.unique([np.lexsort((rarity, np.abs(design.losses - target)))[:each] for target in targets])
    samples = {row: design.losses_at(row, repeats) for row in near[medoids(design.points[near], clusters, design.rng)]}
    histories: list[list[Step]] = [[] for _ in targets]
    for _ in range(steps):
        for target, history in zip(targets, histories, strict=True):
            learner = _Learner(design, samples, target, kernel)
            history.append(learner.step(learner.leader()))
            row = design.add(learner.next_point())
            samples[row] = design.losses_at(row, repeats)
    choices: list[Choice | None] = []
    for target, history in zip(targets, histories, strict=True):
        learner = _Learner(design, samples, target, kernel)
        last = learner.step(design.add(learner.optimum()))
        mean, deviation = learner.objective.mean_and_deviation(design.points[[last.row]])
        found = not learner.is_blind and mean[0] > 0
        choices.append(
            Choice(last.row, last.progress <= 1, deviation[0] / mean[0], [*history, last]) if found else None
        )
    return choices
