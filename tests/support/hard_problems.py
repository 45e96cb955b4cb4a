"""Synthetic selection problems with exact objectives, each hard in its own way."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import quakerisk as qr

PERIODS = [50, 100, 500, 1000]


class Problem:
    """ln L is normal, unless a subclass says otherwise. Parameters are independent standard normals."""

    size, rate, dimensions = 20_000, 0.5, 2

    def __init__(self, seed):
        self.theta, weights = self.draw(self.size, np.random.default_rng(seed))
        self.density = self.density_at(self.theta)
        self.catalog = qr.Catalog(self.frame(), self.rate, self.density, weights)

    def frame(self):
        return pd.DataFrame(self.theta).add_prefix("x")

    def density_at(self, theta):
        return stats.norm.pdf(theta).prod(axis=1)

    def draw(self, size, rng):
        """Parameters, and their importance weights."""
        return rng.standard_normal((size, self.dimensions)), np.ones(size)

    def sigma(self, theta):
        """The deviation of ln L. Each subclass gives its mean, `mu`."""
        return 0.6

    def loss(self, theta, rng):
        return np.exp(self.mu(theta) + self.sigma(theta) * rng.standard_normal(len(theta)))

    def exceedance(self, theta, loss):
        return special.ndtr((self.mu(theta) - np.log(loss)) / self.sigma(theta))

    def exact_loss(self, years):
        return _t_year_loss(type(self), years)

    def objective(self, loss, approach="occurrence"):
        """At each event, up to a constant. By occurrence, a narrow band of losses stands for the density."""
        chance = self.exceedance(self.theta, loss)
        if approach == "occurrence":
            chance = chance - self.exceedance(self.theta, loss * 1.001)
        return chance * self.density

    def quality(self, scenarios, approach="occurrence"):
        """At the true t-year loss, so that the error of its estimate counts too."""
        objectives = [self.objective(self.exact_loss(years), approach) for years in scenarios["return_period"]]
        return np.array([z[event] / z.max() for z, event in zip(objectives, scenarios["event_id"], strict=True)])


@cache
def _t_year_loss(kind, years):
    """From the exact chances of exceedance of many events. It is the same for every seed."""
    problem = kind(seed=0)
    theta, weights = problem.draw(400_000, np.random.default_rng(99))

    def excess_rate(ln_loss):
        return problem.rate * np.average(problem.exceedance(theta, np.exp(ln_loss)), weights=weights) - 1 / years

    return np.exp(optimize.brentq(excess_rate, -10, 15, xtol=1e-3))


class ZerosAndCeiling(Problem):
    """Most events miss, for a reason of their own; the others saturate."""

    dimensions = 3

    def mu(self, theta):
        return 1.2 * theta[:, 0] - 0.8 * theta[:, 1] - 2

    def hit(self, theta):
        return special.expit(1.5 * theta[:, 2] + 0.5 * theta[:, 0] - 1)

    def loss(self, theta, rng):
        return np.clip(super().loss(theta, rng) - 0.1, 0, 12) * (rng.random(len(theta)) < self.hit(theta))

    def exceedance(self, theta, loss):
        return self.hit(theta) * super().exceedance(theta, loss + 0.1) * (loss <= 12)


class ChangingScatter(Problem):
    def mu(self, theta):
        return theta[:, 0] + 0.3 * theta[:, 1]

    def sigma(self, theta):
        return 0.25 + 1.1 * special.expit(-2 * theta[:, 1])


class TwoModes(Problem):
    def mu(self, theta):
        return np.logaddexp(1.5 * theta[:, 0] + 0.4 * theta[:, 1], -1.25 * theta[:, 0] + 0.6 * theta[:, 1] + 0.1)


class FiveSkewed(Problem):
    """Gamma scatter, which no transformation of the loss makes normal for every event."""

    dimensions = 5

    def mu(self, theta):
        return theta @ [0.9, 0.5, -0.4, 0.2, 0] - np.log(1 + (theta[:, 3] - 0.5) ** 2) + 0.2 * theta[:, 0] * theta[:, 1]

    def loss(self, theta, rng):
        return np.exp(self.mu(theta)) * rng.gamma(2, size=len(theta))

    def exceedance(self, theta, loss):
        return special.gammaincc(2, loss * np.exp(-self.mu(theta)))


class SevenParameters(Problem):
    dimensions = 7

    def mu(self, theta):
        linear = theta @ [0.8, -0.6, 0.5, 0.3, 0.2, 0.1, 0]
        return linear + 0.3 * np.sin(theta[:, 1] + theta[:, 6]) - 0.1 * theta[:, 0] ** 2


class ImportanceWeights(Problem):
    """Uniform in the first parameter; the loss falls with the distance from a point in the others."""

    dimensions, rate = 3, 5.0

    def draw(self, size, rng):
        theta = np.column_stack([rng.uniform(-4, 5, size), rng.standard_normal((size, 2))])
        return theta, stats.norm.pdf(theta[:, 0])

    def mu(self, theta):
        return theta[:, 0] - np.log(0.1 + (theta[:, 1] - 1) ** 2 + (theta[:, 2] + 0.5) ** 2)


class Zones(Problem):
    """The third parameter is a category, whose numbers mean nothing."""

    shares = np.array([0.5, 0.1, 0.3, 0.1])
    # By zone: the intercept of ln L, and its two slopes.
    coefficients = np.array([[0, 1, 0.2], [1.2, -0.3, 0.8], [-1, 0.5, 0.5], [0.2, 1.3, -0.6]])

    def draw(self, size, rng):
        return np.column_stack([rng.standard_normal((size, 2)), rng.choice(4, size, p=self.shares)]), np.ones(size)

    def density_at(self, theta):
        return super().density_at(theta[:, :2]) * self.shares[theta[:, 2].astype(int)]

    def frame(self):
        return super().frame().astype({"x2": "category"})

    def mu(self, theta):
        intercept, first_slope, second_slope = self.coefficients[theta[:, 2].astype(int)].T
        return intercept + first_slope * theta[:, 0] + second_slope * theta[:, 1]


PROBLEMS = [ZerosAndCeiling, ChangingScatter, TwoModes, FiveSkewed, SevenParameters, ImportanceWeights, Zones]
