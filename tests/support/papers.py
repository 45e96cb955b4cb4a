"""The two examples of Rosero-Velásquez et al. (2024), with their exact objectives."""

import numpy as np
import pandas as pd
from scipy import stats

import quakerisk as qr

MEAN, COVARIANCE = np.array([7.0, 4.38]), np.array([[0.36, -0.08], [-0.08, 0.49]])
SLOPES = np.array([0.8, -2.0])


class MagnitudeAndDistance:
    """Section 4.2: ln L = 0.8 M - 2 ln R + sigma U."""

    def __init__(self, seed, size=20_000, rate=0.3, sigma=0.5):
        self.rate, self.sigma = rate, sigma
        source = stats.multivariate_normal(MEAN, COVARIANCE)
        self.theta = source.rvs(size, random_state=np.random.default_rng(seed))
        self.catalog = qr.Catalog(pd.DataFrame(self.theta, columns=["mag", "ln_r"]), rate, source.pdf(self.theta))

    def loss(self, theta, rng):
        return np.exp(theta @ SLOPES + self.sigma * rng.standard_normal(len(theta)))

    def exact_loss(self, years):
        spread = np.sqrt(SLOPES @ COVARIANCE @ SLOPES + self.sigma**2)
        return np.exp(SLOPES @ MEAN + spread * stats.norm.isf(1 / (self.rate * years)))

    def quality(self, scenarios, approach="occurrence"):
        """The true objective at each chosen event, over the best in the catalog."""
        law = stats.norm(self.theta @ SLOPES, self.sigma)
        chance = law.pdf if approach == "occurrence" else law.sf
        objectives = [chance(np.log(self.exact_loss(t))) * self.catalog.density for t in scenarios["return_period"]]
        return np.array([z[event] / z.max() for z, event in zip(objectives, scenarios["event_id"], strict=True)])


class MagnitudeAlone:
    """Section 4.1: a wavy ln L of the magnitude, and a target of ln l = 10."""

    target = np.exp(10)

    def __init__(self, seed, size=100):
        source = stats.beta(1, 3, scale=10)
        self.mag = source.rvs(size, random_state=np.random.default_rng(seed))
        self.catalog = qr.Catalog({"mag": self.mag}, 1.0, source.pdf(self.mag))

    @staticmethod
    def ln_median(mag):
        return -0.5 * np.sin(2.5 * (mag - 5)) + np.exp((mag - 5) / 7) + 7

    def loss(self, theta, rng):
        return np.exp(self.ln_median(theta[:, 0]) + 0.7 * rng.standard_normal(len(theta)))

    def quality(self, scenarios):
        objective = stats.norm(self.ln_median(self.mag), 0.7).pdf(10) * self.catalog.density
        return objective[scenarios["event_id"]] / objective.max()
