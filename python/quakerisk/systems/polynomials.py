"""Curves as the core's piecewise polynomials."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from quakerisk import _core
from quakerisk._types import Floats, Singles


@dataclass(frozen=True, eq=False)
class Polynomials:
    """`coefficients` are by curve, power and interval. `error` is the largest, in the fit's scale."""

    coefficients: Floats | Singles
    start: float
    span: float
    error: float

    def native(self, ln_zero: float = -np.inf) -> _core.LossCurves:
        return _core.LossCurves(self.coefficients, ln_zero, self.start, self.coefficients.shape[2] / self.span)


def fit_polynomials(
    curves: Callable[[Floats], Floats],
    start: float,
    span: float,
    tolerance: float,
    most_intervals: int,
    scale: float | None = None,
) -> Polynomials:
    """`curves` gives its values along a new first axis.

    Errors count against `scale`; or else against the value itself, down to a thousandth of the curve's largest.
    """
    nodes, probes = chebyshev.chebpts1(_core.CURVE_TERMS) / 2, np.linspace(-0.5, 0.5, 13)
    # Explicit sums keep the rounding independent of BLAS and its threads.
    fit = np.linalg.inv(polynomial.polyvander(nodes, _core.CURVE_TERMS - 1))
    intervals = _core.CURVE_INTERVAL_MULTIPLE
    while True:
        at_nodes, exact = (
            curves(start + span * (np.arange(intervals) + 0.5 + offsets[:, None]) / intervals)
            for offsets in (nodes, probes)
        )
        coefficients = np.einsum("pn,cni->cpi", fit, at_nodes)
        fitted = np.einsum("xp,cpi->cxi", polynomial.polyvander(probes, _core.CURVE_TERMS - 1), coefficients)
        scales = scale or np.maximum(np.abs(exact), 1e-3 * np.abs(exact).max(axis=(1, 2), keepdims=True) + 1e-300)
        error = float((np.abs(fitted - exact) / scales).max())
        if error <= tolerance or intervals >= most_intervals:
            return Polynomials(coefficients, start, span, error)
        intervals *= 2
