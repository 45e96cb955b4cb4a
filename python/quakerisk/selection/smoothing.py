"""Gaussian-process regression of noisy estimates."""

from typing import Any

import numpy as np

from quakerisk._types import Floats

# Learning the kernel costs the cube of this many points, at every step of the optimiser.
LEARNING_POINTS = 200


def learn_kernel(points: Floats, values: Floats) -> Any:
    """A squared-exponential kernel with a length for each axis, plus white noise, for values of order 1."""
    from scipy.optimize import minimize
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    extent = max(float(points.std(axis=0).mean()), 1e-6)
    smooth = kernels.RBF(np.full(points.shape[1], extent / 2), (extent / 20, extent * 100))
    start = kernels.ConstantKernel(0.1, (1e-4, 1e2)) * smooth + kernels.WhiteKernel(1e-2, (1e-5, 1))
    some = np.unique(np.linspace(0, len(points) - 1, LEARNING_POINTS).astype(int))
    process = GaussianProcessRegressor(start, optimizer=None).fit(points[some], values[some])

    def misfit(theta: Floats) -> tuple[float, Floats]:
        likelihood, gradient = process.log_marginal_likelihood(theta, eval_gradient=True, clone_kernel=False)
        return -likelihood / len(some), -gradient / len(some)

    # The regressor's own optimiser warns of a length at its bound, which only says that an axis does not matter.
    best = minimize(misfit, start.theta, jac=True, bounds=start.bounds, method="L-BFGS-B", options={"ftol": 1e-4})
    return start.clone_with_theta(best.x)


class Smoother:
    """The posterior mean at the training points themselves, for any values there, from one factorisation."""

    def __init__(self, kernel: Any, points: Floats) -> None:
        from scipy.linalg import cho_factor
        from scipy.spatial.distance import cdist

        scaled = points / kernel.k1.k2.length_scale
        exponents = cdist(scaled, scaled, "sqeuclidean")
        exponents *= -0.5
        # The floor keeps subnormal numbers, which are very slow, out of the factor.
        covariance = np.exp(np.maximum(exponents, -30, out=exponents), out=exponents)
        self._noise = kernel.k2.noise_level / kernel.k1.k1.constant_value
        covariance[np.diag_indices(len(points))] += self._noise
        self._factor = cho_factor(covariance.T, overwrite_a=True, check_finite=False)

    def __call__(self, values: Floats) -> Floats:
        from scipy.linalg import cho_solve

        return np.asarray(values - self._noise * cho_solve(self._factor, values, check_finite=False))
