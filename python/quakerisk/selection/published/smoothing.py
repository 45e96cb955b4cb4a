"""Gaussian-process regression of noisy estimates."""

import math
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats

# Learning the kernel costs the cube of this many points, at every step of the optimiser.
LEARNING_POINTS = 200


def learn_kernel(points: Floats, values: Floats, noise: Floats | float = 0.0) -> Any:
    """A squared-exponential kernel with a length for each axis, plus white noise, for values that peak at 1."""
    from scipy.optimize import minimize
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    extent = max(float(points.std(axis=0).mean()), 1e-6)
    smooth = kernels.RBF(np.full(points.shape[1], extent / 2), (extent / 20, extent * 5))
    start = kernels.ConstantKernel(0.1, (1e-3, 10)) * smooth + kernels.WhiteKernel(1e-2, (1e-5, 1))
    some = np.unique(np.linspace(0, len(points) - 1, LEARNING_POINTS).astype(int))
    known_variance = np.broadcast_to(noise**2 + 1e-10, len(points))[some]
    process = GaussianProcessRegressor(start, alpha=known_variance, optimizer=None).fit(points[some], values[some])

    def misfit(theta: Floats) -> tuple[float, Floats]:
        likelihood, gradient = process.log_marginal_likelihood(theta, eval_gradient=True, clone_kernel=False)
        return -likelihood / len(some), -gradient / len(some)

    # The likelihood is flat at long lengths, and an optimiser that strays there stays: start from the best of a few.
    shifts = np.log([0.125, 0.25, 0.5, 1, 2, 4])[:, None] * np.array([0, *[1] * points.shape[1], 0])
    first = max(start.theta + shifts, key=process.log_marginal_likelihood)
    # The regressor's own optimiser warns of a length at its bound, which only says that an axis does not matter.
    best = minimize(misfit, first, jac=True, bounds=start.bounds, method="L-BFGS-B", options={"ftol": 1e-4})
    return start.clone_with_theta(best.x)


def posterior_mean(kernel: Any, points: Floats, values: Floats, noise: Floats) -> Floats:
    """At the training points themselves, where it is the data less the noise's share."""
    from scipy.linalg import cho_factor, cho_solve

    # Single precision halves the cost, which is most of a search's.
    correlation = np.zeros((len(points), len(points)), dtype=np.float32)
    scaled = ((points - points[0]) / (np.sqrt(2) * kernel.k1.k2.length_scale)).astype(np.float32)
    for start in range(0, len(points), 64):
        exponents = -sum((axis[start : start + 64, None] - axis[start:]) ** 2 for axis in scaled.T.copy())
        # The floor keeps subnormal numbers, which are very slow, out of the factor.
        correlation[start : start + 64, start:] = np.exp(np.maximum(exponents, -16))
    variance = np.maximum((noise**2 + kernel.k2.noise_level) / kernel.k1.k1.constant_value, 1e-3)
    correlation[np.diag_indices(len(points))] += variance
    factor = cho_factor(correlation.T, lower=True, overwrite_a=True, check_finite=False)
    return np.asarray(values - variance * cho_solve(factor, values.astype(np.float32), check_finite=False))


def expected_improvement(mean: Floats, deviation: Floats, best: float) -> Floats:
    """E[max(Z - best, 0)] for normal Z."""
    from scipy.special import ndtr

    gain = mean - best
    z = np.clip(gain / np.maximum(deviation, 1e-100), -30, 30)
    return np.asarray(np.maximum(gain * ndtr(z) + deviation * np.exp(-z * z / 2) / math.sqrt(2 * math.pi), 0))
