"""Weighted kernel estimates of the likelihood of a target loss l, one for each row of sampled losses.

Each is a weighted mean, sum_j w_j k(L_j), with

    k = phi((l - L_j) / h) / h                   for the Gaussian kernel,
    k = phi((ln l - ln L_j) / h) / (h l)         for the lognormal one, and 0 where there is no loss,
    k = 1 if L_j >= l, and else 0                for the chance of exceedance

(Rosero-Velásquez et al. 2024, eqs. 14 to 17 and 19). The bandwidth h follows Silverman (1986). The paper takes the
standard error from a bootstrap. Resampling n values by their weights gives a mean whose variance is their weighted
variance over n, so nothing needs drawing: we use that limit of endless resamples, at a fixed bandwidth.
"""

import math

import numpy as np

from quakerisk.base.arrays import Floats

# What a user may ask for. The exceedance approach takes the step kernel whatever is asked.
KERNELS = ("auto", "gaussian", "lognormal")
STEP_KERNEL = "step"

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
# Losses that give a smaller bandwidth do not scatter, and have no density.
_LEAST_BANDWIDTH = 1e-150
# Beyond so many bandwidths the kernel is set to zero, which avoids slow subnormal numbers.
_KERNEL_REACH = 20


def choose_kernel(requested: str, first_losses: Floats, by_exceedance: bool) -> str:
    if by_exceedance:
        return STEP_KERNEL
    if requested != "auto":
        return requested
    return "lognormal" if (first_losses == 0).any() else "gaussian"


def estimate_likelihood(losses: Floats, weights: Floats, target_losses: Floats, kernel: str) -> tuple[Floats, Floats]:
    """Estimates and their standard errors, by target and row. Each row of `weights` sums to 1."""
    if kernel == STEP_KERNEL:
        by_target = [_weighted_mean((losses >= target).astype(float), weights) for target in target_losses]
    else:
        by_target = _densities(losses, weights, target_losses, is_lognormal=kernel == "lognormal")
    estimates, errors = zip(*by_target, strict=True)
    return np.array(estimates), np.array(errors)


def silverman_bandwidth(values: Floats, weights: Floats) -> Floats:
    """By row: 0.9 min(deviation, quartile range / 1.34) n^(-1/5), with Kish's effective n = 1 / sum(share^2)."""
    total = weights.sum(axis=1, keepdims=True)
    shares = weights / np.where(total > 0, total, 1)
    deviation = _weighted_deviation(values, shares)
    lower, upper = _weighted_quartiles(values, shares)
    spread = np.where(upper > lower, np.minimum(deviation, (upper - lower) / 1.34), deviation)
    inverse_size = np.einsum("ij,ij->i", shares, shares)
    return np.asarray(0.9 * spread * inverse_size**0.2)


def _densities(
    losses: Floats, weights: Floats, target_losses: Floats, is_lognormal: bool
) -> list[tuple[Floats, Floats]]:
    if is_lognormal:
        # Zeros keep their weight and add nothing, which scales the density by the chance of a loss.
        is_counted = losses > 0
        values = np.log(np.where(is_counted, losses, 1))
    else:
        is_counted = np.ones(losses.shape, dtype=bool)
        values = losses
    bandwidth = silverman_bandwidth(values, weights * is_counted)[:, None]
    inverse_bandwidth = np.divide(1, bandwidth, out=np.zeros_like(bandwidth), where=bandwidth > _LEAST_BANDWIDTH)
    peak_heights = is_counted * (inverse_bandwidth / _ROOT_TWO_PI)

    by_target = []
    for target in target_losses:
        target_value = math.log(target) if is_lognormal else target
        jacobian = 1 / target if is_lognormal else 1.0
        z = np.minimum(np.abs(values - target_value) * inverse_bandwidth, _KERNEL_REACH)
        density, error = _weighted_mean(np.exp(-0.5 * z * z) * (z < _KERNEL_REACH) * peak_heights, weights)
        by_target.append((density * jacobian, error * jacobian))
    return by_target


def _weighted_mean(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean of each row, and its bootstrap standard error."""
    mean = np.einsum("ij,ij->i", weights, values)
    variance = np.einsum("ij,ij,ij->i", weights, values, values) - mean**2
    return mean, np.sqrt(np.maximum(variance, 0) / values.shape[1])


def _weighted_deviation(values: Floats, shares: Floats) -> Floats:
    # Taking one of the values off first makes the result exactly zero where all are equal.
    heaviest = np.take_along_axis(values, shares.argmax(axis=1)[:, None], axis=1)
    centred = values - heaviest
    centred -= np.einsum("ij,ij->i", shares, centred)[:, None]
    return np.asarray(np.sqrt(np.einsum("ij,ij,ij->i", shares, centred, centred)))


def _weighted_quartiles(values: Floats, shares: Floats) -> tuple[Floats, Floats]:
    rising = np.argsort(values, axis=1)
    cumulative = np.take_along_axis(shares, rising, axis=1).cumsum(axis=1)
    rows = np.arange(len(values))

    def quantile(level: float) -> Floats:
        ranks = (cumulative >= level).argmax(axis=1)
        return np.asarray(values[rows, rising[rows, ranks]])

    return quantile(0.25), quantile(0.75)
