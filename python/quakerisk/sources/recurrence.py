"""Gutenberg-Richter laws from counts of earthquakes, by maximum likelihood (Weichert 1980)."""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.sources.mfd import GutenbergRichter, Mfd

B_LIMITS = (0.05, 4.0)
BIN_WIDTH = 0.1


@dataclass(frozen=True)
class Recurrence:
    """The annual rate from a magnitude up, the b-value, and their standard errors."""

    rate_per_year: float
    rate_error: float
    b_value: float
    b_error: float


def fit_recurrence(
    edges: Floats, counts: Floats, years: Floats, min_mag: float, b_value: float | None = None
) -> Recurrence:
    """From Poisson `counts` in bins of magnitude, each watched for its `years`. The law ends at the last edge."""
    from scipy.optimize import minimize_scalar

    def exposure(b: float) -> Floats:
        """The expected counts at a rate of one a year; tail by tail, since the last bins are tiny."""
        tails = 10 ** (-b * (edges - min_mag))
        return np.asarray(years * -np.diff(tails) / (1 - tails[-1]))

    def misfit(b: float) -> float:
        return float(-(counts / counts.sum() * np.log(exposure(b) / exposure(b).sum())).sum())

    b = b_value or float(minimize_scalar(misfit, bounds=B_LIMITS, options={"xatol": 1e-7}).x)
    rate = counts.sum() / exposure(b).sum()
    # Fisher's information about ln(rate) and b.
    shares, slopes = exposure(b) / exposure(b).sum(), np.log(exposure(b + 1e-5) / exposure(b - 1e-5)) / 2e-5
    mean_slope = (shares * slopes).sum()
    b_variance = 0 if b_value else 1 / max(counts.sum() * (shares * (slopes - mean_slope) ** 2).sum(), 1e-300)
    return Recurrence(rate, rate * np.sqrt(1 / counts.sum() + mean_slope**2 * b_variance), b, np.sqrt(b_variance))


def bin_edges(low: float, high: float, width: float = BIN_WIDTH) -> Floats:
    """The last bin may be narrower."""
    return np.append(np.arange(low, high - 1e-6, width), high)


def nearest_law(magnitudes: Mfd) -> GutenbergRichter:
    """The one over the same range that is most likely to have given these magnitudes."""
    if isinstance(magnitudes, GutenbergRichter):
        return magnitudes
    edges = magnitudes.edges
    fit = fit_recurrence(
        edges, np.diff(magnitudes.share_below(edges)), np.ones(1), edges[0], 1.0 if len(edges) < 3 else None
    )
    return GutenbergRichter(fit.b_value, edges[0], edges[-1])
