"""Gaussian processes on continuous parameters, and the points at which a search evaluates the loss."""

from collections.abc import Callable
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.published.smoothing import learn_kernel
from quakerisk.selection.search import Task
from quakerisk.sources.draws import Draws
from quakerisk.sources.parametric import ParametricHazard

_POPULATION = 48


class Surrogate:
    """A process with a mean of zero, for values of about 1. `noise` is their deviation, where that is known."""

    def __init__(self, points: Floats, values: Floats, noise: Floats | float = 0.0, kernel: Any = None) -> None:
        from sklearn.gaussian_process import GaussianProcessRegressor

        self.kernel = kernel or learn_kernel(points, values, noise)
        variance = noise**2 + self.kernel.k2.noise_level
        self._process = GaussianProcessRegressor(self.kernel.k1, alpha=variance, optimizer=None).fit(points, values)

    def mean(self, points: Floats) -> Floats:
        return np.asarray(self._process.predict(points))

    def mean_and_deviation(self, points: Floats) -> tuple[Floats, Floats]:
        mean, deviation = self._process.predict(points, return_std=True)
        return mean, np.maximum(deviation, 1e-9)


class Design:
    """The initial sample and the points added to it, in standard deviations of that sample."""

    def __init__(self, first: EventLosses, task: Task) -> None:
        from scipy.optimize import Bounds

        self._hazard = ParametricHazard.of(first.catalog)
        self._first, self._task = first, task
        self._parameters = self._hazard.points_of(first.catalog)
        self._centre, self._scale = self._parameters.mean(axis=0), self._parameters.std(axis=0)
        self.points = (self._parameters - self._centre) / self._scale
        self.bounds = Bounds(self.points.min(axis=0), self.points.max(axis=0))
        # The first loss at each point.
        self.losses = first.losses
        self.evaluations = len(first.losses)
        self.rng = np.random.Generator(np.random.Philox([task.seed, 2022]))

    def density(self, points: Floats) -> Floats:
        return self._hazard.density(self._centre + self._scale * points)

    def add(self, point: Floats) -> int:
        self._parameters = np.vstack([self._parameters, self._centre + self._scale * point])
        self.points = np.vstack([self.points, point])
        self.losses = np.append(self.losses, self._draw(len(self.losses), np.zeros(1, dtype=np.intp)))
        return len(self.losses) - 1

    def losses_at(self, row: int, count: int) -> Floats:
        """The point's first loss, and more."""
        return np.append(self.losses[row], self._draw(row, np.arange(1, count)))

    def _draw(self, row: int, samples: Indices) -> Floats:
        event = self._hazard.catalog_at(self._parameters[row : row + 1], np.ones(1), first_id=row)
        self.evaluations += len(samples)
        self._task.advance(self.evaluations - len(self._first.losses))
        return evaluate(
            self._task.model, Draws(event, np.zeros_like(samples), samples, self._task.seed), self._task.run
        )

    def maximise(self, function: Callable[[Floats], Floats], generations: int, least_density: float = 0) -> Floats:
        """Within the initial sample's box and the hazard's support, starting from the best points so far."""
        from scipy.optimize import differential_evolution

        def cost(columns: Floats, /) -> Any:
            return np.where(self.density(columns.T) > least_density, -function(columns.T), 1e30)

        # The latest points are the likeliest to be good.
        known = self.points[-5000:]
        best = known[np.argsort(cost(known.T), kind="stable")[:_POPULATION]]
        options: dict[str, Any] = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-4}
        found = differential_evolution(cost, self.bounds, init=best, maxiter=generations, seed=self.rng, **options)
        return np.asarray(found.x)

    def pool(self) -> EventLosses:
        """The added points stand for no rate."""
        first = self._first
        rates = np.pad(first.catalog.rates, (0, len(self.losses) - len(first.losses)))
        return EventLosses(self._hazard.catalog_at(self._parameters, rates), self.losses, first.unit, first.warnings)
