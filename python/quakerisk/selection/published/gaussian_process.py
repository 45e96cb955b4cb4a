"""Gaussian-process regression of noisy estimates, for values that peak at about 1.

The process has mean zero and the covariance

    k(x, x') = a exp(-sum_d (x_d - x'_d)^2 / (2 length_d^2)),

and each value has noise: a white variance b plus its own known one. a, b and the lengths maximise the marginal
likelihood. With K the covariance of the training points and N their noise, the posterior mean at those points is
y - N (K + N)^(-1) y. For a normal Z of mean m and deviation s, the expected improvement over z* is

    E[max(Z - z*, 0)] = (m - z*) Phi(u) + s phi(u),   u = (m - z*) / s

(Rosero-Velásquez et al. 2024, section 3.3 and eq. 24).
"""

import math
from typing import Any, TypeAlias

import numpy as np

from quakerisk.base.arrays import Floats, Singles

# One of scikit-learn's, which has no types: (constant * squared exponential) + white noise.
Kernel: TypeAlias = Any

# Learning the kernel costs the cube of this many points, at every step of the optimiser.
LEARNING_POINTS = 200
# The start and the bounds of a and of b.
_SIGNAL_VARIANCE = (0.1, (1e-3, 10))
_WHITE_VARIANCE = (1e-2, (1e-5, 1))
# The likelihood is flat at long lengths, and an optimiser that strays there stays: it starts from the best of these
# multiples of the first lengths.
_LENGTH_FACTORS = (0.125, 0.25, 0.5, 1, 2, 4)
_OPTIMISER_TOLERANCE = 1e-4

# Floors on the points' extent, and on variances and deviations that are factored or divided by.
_LEAST_EXTENT = 1e-6
_LEAST_KNOWN_VARIANCE = 1e-10
_LEAST_RELATIVE_NOISE = 1e-3
_LEAST_PREDICTED_DEVIATION = 1e-9
_LEAST_DIVISOR = 1e-100
# Keeps subnormal numbers, which are very slow, out of the Cholesky factor.
_LEAST_EXPONENT = -16
_BLOCK_ROWS = 64
_Z_LIMIT = 30


class Surrogate:
    """A fitted process. `noise` is the values' standard deviation where known. Without a `kernel` it learns one."""

    def __init__(self, points: Floats, values: Floats, noise: Floats | float = 0.0, kernel: Kernel = None) -> None:
        from sklearn.gaussian_process import GaussianProcessRegressor

        self.kernel = learn_kernel(points, values, noise) if kernel is None else kernel
        self.white_variance: float = self.kernel.k2.noise_level
        signal = self.kernel.k1
        regressor = GaussianProcessRegressor(signal, alpha=noise**2 + self.white_variance, optimizer=None)
        self._process = regressor.fit(points, values)

    def mean(self, points: Floats) -> Floats:
        return np.asarray(self._process.predict(points))

    def mean_and_deviation(self, points: Floats) -> tuple[Floats, Floats]:
        mean, deviation = self._process.predict(points, return_std=True)
        return mean, np.maximum(deviation, _LEAST_PREDICTED_DEVIATION)


def learn_kernel(points: Floats, values: Floats, noise: Floats | float = 0.0) -> Kernel:
    """The kernel of the largest marginal likelihood, judged on some evenly spaced rows."""
    from scipy.optimize import minimize
    from sklearn.gaussian_process import GaussianProcessRegressor

    start = _first_kernel(points)
    rows = np.unique(np.linspace(0, len(points) - 1, LEARNING_POINTS).astype(int))
    known_variance = np.broadcast_to(noise**2 + _LEAST_KNOWN_VARIANCE, len(points))[rows]
    process = GaussianProcessRegressor(start, alpha=known_variance, optimizer=None).fit(points[rows], values[rows])

    def misfit_and_gradient(ln_settings: Floats) -> tuple[float, Floats]:
        ln_likelihood, gradient = process.log_marginal_likelihood(ln_settings, eval_gradient=True, clone_kernel=False)
        return -ln_likelihood / len(rows), -gradient / len(rows)

    # A kernel's `theta` has the logarithms of a, of each length, and of b.
    is_length = np.pad(np.ones(points.shape[1]), 1)
    trials = start.theta + np.log(_LENGTH_FACTORS)[:, None] * is_length
    best_trial = max(trials, key=process.log_marginal_likelihood)
    # The regressor's own optimiser warns of a length at its bound, which only says that an axis does not matter.
    options: Any = {"ftol": _OPTIMISER_TOLERANCE}
    best = minimize(misfit_and_gradient, best_trial, jac=True, bounds=start.bounds, method="L-BFGS-B", options=options)
    return start.clone_with_theta(best.x)


def posterior_mean(kernel: Kernel, points: Floats, values: Floats, noise: Floats) -> Floats:
    """At the training points themselves. It works in single precision, which halves most of a search's cost."""
    from scipy.linalg import cho_factor, cho_solve

    signal_variance = kernel.k1.k1.constant_value
    lengths = kernel.k1.k2.length_scale
    white_variance = kernel.k2.noise_level

    # K + N, over a.
    matrix = _upper_correlation(points, lengths)
    relative_noise = np.maximum((noise**2 + white_variance) / signal_variance, _LEAST_RELATIVE_NOISE)
    matrix[np.diag_indices(len(points))] += relative_noise
    factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    return np.asarray(values - relative_noise * cho_solve(factor, values.astype(np.float32), check_finite=False))


def expected_improvement(mean: Floats, deviation: Floats, best: float) -> Floats:
    """E[max(Z - best, 0)] for normal Z."""
    from scipy.special import ndtr

    gain = mean - best
    z = np.clip(gain / np.maximum(deviation, _LEAST_DIVISOR), -_Z_LIMIT, _Z_LIMIT)
    return np.asarray(np.maximum(gain * ndtr(z) + deviation * np.exp(-z * z / 2) / math.sqrt(2 * math.pi), 0))


def _first_kernel(points: Floats) -> Kernel:
    from sklearn.gaussian_process import kernels

    extent = max(float(points.std(axis=0).mean()), _LEAST_EXTENT)
    first_lengths = np.full(points.shape[1], extent / 2)
    correlation = kernels.RBF(first_lengths, length_scale_bounds=(extent / 20, extent * 5))
    return kernels.ConstantKernel(*_SIGNAL_VARIANCE) * correlation + kernels.WhiteKernel(*_WHITE_VARIANCE)


def _upper_correlation(points: Floats, lengths: Floats) -> Singles:
    """The correlation matrix, filled in only as far as the Cholesky factorisation reads it."""
    correlation = np.zeros((len(points), len(points)), dtype=np.float32)
    scaled = ((points - points[0]) / (np.sqrt(2) * lengths)).astype(np.float32)
    axes = scaled.T.copy()
    for start in range(0, len(points), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        exponents = -sum((axis[rows, None] - axis[start:]) ** 2 for axis in axes)
        correlation[rows, start:] = np.exp(np.maximum(exponents, _LEAST_EXPONENT))
    return correlation
