"""Weighted estimates of a loss's density and exceedance probability, one for each row of samples."""

import math

import numpy as np

from quakerisk.base.arrays import Floats

KERNELS = ("auto", "gaussian", "lognormal")
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


def chosen_kernel(kernel: str, losses: Floats) -> str:
    return kernel if kernel != "auto" else "lognormal" if (losses == 0).any() else "gaussian"


def weighted_mean(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean by rows, and its bootstrap deviation.

    Resampling n values by their weights gives a mean with their weighted variance over n, so the bootstrap
    needs no drawing: this is its limit for endless resamples.
    """
    mean = np.einsum("ij,ij->i", weights, values)
    variance = np.einsum("ij,ij,ij->i", weights, values, values) - mean**2
    return mean, np.sqrt(np.maximum(variance, 0) / values.shape[1])


def silverman_bandwidth(values: Floats, weights: Floats) -> Floats:
    """0.9 min(deviation, quartile range / 1.34) n^(-1/5), with Kish's effective n. Zero where all values are equal."""
    total = weights.sum(axis=1, keepdims=True)
    shares = weights / np.where(total > 0, total, 1)
    centred = values - np.take_along_axis(values, shares.argmax(axis=1)[:, None], axis=1)
    centred -= np.einsum("ij,ij->i", shares, centred)[:, None]
    deviation = np.sqrt(np.einsum("ij,ij,ij->i", shares, centred, centred))
    order = np.argsort(values, axis=1)
    cumulative, rows = np.take_along_axis(shares, order, axis=1).cumsum(axis=1), np.arange(len(values))
    lower, upper = (values[rows, order[rows, (cumulative >= level).argmax(axis=1)]] for level in (0.25, 0.75))
    spread = np.where(upper > lower, np.minimum(deviation, (upper - lower) / 1.34), deviation)
    return np.asarray(0.9 * spread * np.einsum("ij,ij->i", shares, shares) ** 0.2)


def estimate(losses: Floats, weights: Floats, targets: Floats, kernel: str) -> tuple[Floats, Floats]:
    """Estimates and their deviations, by target and row. Each row of `weights` sums to 1.

    `kernel` is "gaussian" or "lognormal" for the density, and "step" for the chance of reaching the target.
    """
    if kernel == "step":
        means = [weighted_mean((losses >= target).astype(float), weights) for target in targets]
    else:
        # Zeros keep their weight and add nothing, which scales the density by the chance of a loss.
        counted = losses > 0 if kernel == "lognormal" else np.ones(losses.shape, dtype=bool)
        values = np.log(np.where(counted, losses, 1)) if kernel == "lognormal" else losses
        bandwidth = silverman_bandwidth(values, weights * counted)[:, None]
        inverse = np.divide(1, bandwidth, out=np.zeros_like(bandwidth), where=bandwidth > 1e-150)
        height = counted * (inverse / _ROOT_TWO_PI)
        means = []
        for target in targets:
            at, scale = (math.log(target), 1 / target) if kernel == "lognormal" else (target, 1.0)
            # Far from the target the kernel is zero; saying so avoids slow subnormal numbers.
            z = np.minimum(np.abs(values - at) * inverse, 20)
            mean, deviation = weighted_mean(np.exp(-0.5 * z * z) * (z < 20) * height, weights)
            means.append((mean * scale, deviation * scale))
    return np.array([mean for mean, _ in means]), np.array([deviation for _, deviation in means])
