"""Gutenberg-Richter laws from counts of earthquakes, by maximum likelihood (Weichert 1980)."""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.sources.mfd import GutenbergRichter, Mfd

# The b-value is searched for between these, to within the tolerance.
B_LIMITS = (0.05, 4.0)
_B_TOLERANCE = 1e-7
# For derivatives by the b-value, as central differences.
_B_STEP = 1e-5
# A single bin has no information about the b-value, and zero cannot be divided by.
_LEAST_INFORMATION = 1e-300
BIN_WIDTH = 0.1
# A last bin that would be narrower comes from rounding.
_NARROWEST_BIN = 1e-6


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
    """Fit a law that ends at the last edge to Poisson `counts` in bins of magnitude, each watched for its `years`.

    Bin i expects λ e_i(b) earthquakes, where λ is the annual rate from `min_mag` up, and e_i is the bin's years times
    its share of the law. Unless it is given, b maximises Σ n_i ln(e_i / Σ e). Then λ = Σ n / Σ e. The standard errors
    come from Fisher's information about ln λ and b.
    """
    from scipy.optimize import minimize_scalar

    def counts_at_unit_rate(b: float) -> Floats:
        # From the upper tails, since the last bins are tiny.
        tails = 10 ** (-b * (edges - min_mag))
        return np.asarray(years * -np.diff(tails) / (1 - tails[-1]))

    def expected_shares(b: float) -> Floats:
        expected = counts_at_unit_rate(b)
        return np.asarray(expected / expected.sum())

    def negative_ln_likelihood(b: float) -> float:
        return float(-(counts / counts.sum() * np.log(expected_shares(b))).sum())

    b = b_value or float(minimize_scalar(negative_ln_likelihood, bounds=B_LIMITS, options={"xatol": _B_TOLERANCE}).x)
    total = counts.sum()
    rate_per_year = total / counts_at_unit_rate(b).sum()

    shares = expected_shares(b)
    # The derivative of each ln e_i by b.
    slopes = np.log(counts_at_unit_rate(b + _B_STEP) / counts_at_unit_rate(b - _B_STEP)) / (2 * _B_STEP)
    mean_slope = (shares * slopes).sum()
    b_information = total * (shares * (slopes - mean_slope) ** 2).sum()
    b_variance = 0 if b_value else 1 / max(b_information, _LEAST_INFORMATION)
    ln_rate_variance = 1 / total + mean_slope**2 * b_variance
    return Recurrence(rate_per_year, rate_per_year * np.sqrt(ln_rate_variance), b, np.sqrt(b_variance))


def bin_edges(low: float, high: float, width: float = BIN_WIDTH) -> Floats:
    """From one magnitude to another. The last bin may be narrower."""
    return np.append(np.arange(low, high - _NARROWEST_BIN, width), high)


def nearest_law(mfd: Mfd) -> GutenbergRichter:
    """The Gutenberg-Richter law over the same range that is most likely to have given this MFD's magnitudes."""
    if isinstance(mfd, GutenbergRichter):
        return mfd
    edges = mfd.edges
    shares = np.diff(mfd.share_below(edges))
    # One bin fits any b-value.
    b_value = 1.0 if len(shares) < 2 else None
    fit = fit_recurrence(edges, shares, np.ones(1), edges[0], b_value)
    return GutenbergRichter(fit.b_value, edges[0], edges[-1])
