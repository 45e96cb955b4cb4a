"""The points at which the 2022 method has evaluated the loss: the first sample, and those that the search adds.

Points are standardised by the first sample, x = (theta - mean) / deviation, so that a Gaussian process sees axes of
like scale. A criterion g, such as an expected improvement, picks the next point as argmax g(x) within the box of the
first sample, where the hazard's density is above some floor. Differential evolution finds it, since g has many peaks.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.search import Task
from quakerisk.sources.draws import Draws
from quakerisk.sources.parametric import ParametricHazard

# Where points have to be scored one by one, only so many are: the latest, which are the likeliest to be good.
LATEST_POINTS = 5000

# Tells this method's random numbers from others with the same seed.
_RANDOM_STREAM = 2022
_POPULATION = 48
_EVOLUTION_OPTIONS: dict[str, Any] = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-4}
_FORBIDDEN_COST = 1e30


class Design:
    """Standardised `points`, each with its first loss."""

    def __init__(self, first: EventLosses, task: Task) -> None:
        from scipy.optimize import Bounds

        self._hazard = ParametricHazard.of(first.catalog)
        self._first = first
        self._parameters = self._hazard.points_of(first.catalog)
        self._centre = self._parameters.mean(axis=0)
        self._scale = self._parameters.std(axis=0)

        self.task = task
        self.points = (self._parameters - self._centre) / self._scale
        self.bounds = Bounds(self.points.min(axis=0), self.points.max(axis=0))
        self.first_losses = first.losses
        self.evaluations = len(first.losses)
        self.rng = np.random.Generator(np.random.Philox([task.seed, _RANDOM_STREAM]))

    def density(self, points: Floats) -> Floats:
        """The hazard's, at standardised points."""
        return self._hazard.density(self._centre + self._scale * points)

    def add(self, point: Floats) -> int:
        """Evaluate a new point once. Gives its row."""
        row = len(self.points)
        self._parameters = np.vstack([self._parameters, self._centre + self._scale * point])
        self.points = np.vstack([self.points, point])
        self.first_losses = np.append(self.first_losses, self._draw_losses(row, np.arange(1)))
        return row

    def sample_losses(self, row: int, count: int) -> Floats:
        """`count` losses at a point: its first one, and new ones."""
        return np.append(self.first_losses[row], self._draw_losses(row, np.arange(1, count)))

    def maximise(self, criterion: Callable[[Floats], Floats], generations: int, least_density: float = 0) -> Floats:
        """The point with the largest criterion, searched from the best ones so far."""
        from scipy.optimize import differential_evolution

        def cost(points_as_columns: Floats, /) -> Any:
            points = points_as_columns.T
            return np.where(self.density(points) > least_density, -criterion(points), _FORBIDDEN_COST)

        latest = self.points[-LATEST_POINTS:]
        population = latest[np.argsort(cost(latest.T), kind="stable")[:_POPULATION]]
        best = differential_evolution(
            cost, self.bounds, init=population, maxiter=generations, seed=self.rng, **_EVOLUTION_OPTIONS
        )
        return np.asarray(best.x)

    def event_losses(self) -> EventLosses:
        """All points as events. The added ones have a rate of zero, and so leave the loss curve as it is."""
        first = self._first
        rates = np.pad(first.catalog.rates, (0, len(self.points) - len(first.losses)))
        catalog = first.catalog.followed_by_made(self._hazard.catalog_at(self._parameters, rates), len(first.losses))
        return first.followed_by(catalog, self.first_losses[len(first.losses) :])

    def _draw_losses(self, row: int, sample_numbers: Indices) -> Floats:
        event = self._hazard.catalog_at(self._parameters[row : row + 1], np.ones(1), first_id=row)
        self.evaluations += len(sample_numbers)
        self.task.advance(self.evaluations - len(self._first.losses))
        draws = Draws(event, np.zeros_like(sample_numbers), sample_numbers, self.task.seed)
        return evaluate(self.task.model, draws, self.task.run)
