"""Fit the polynomials of the vector maths, and print them as cpp/src/simd/series.hpp."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import NDArray
from scipy.special import erfinv, log_ndtr

Array = NDArray[np.float64]


def quantile_over_x(w: Array) -> Array:
    """z / x, where x = erf(z / sqrt 2) and w = -ln(1 - x^2)."""
    x = np.sqrt(-np.expm1(-w))
    return np.asarray(np.sqrt(2) * erfinv(x) / x)


def declare(name: str, meaning: str, function: Callable[[Array], Array], low: float, high: float, degree: int) -> str:
    """The C++ of a polynomial that interpolates `function` at the Chebyshev points from `low` to `high`."""
    centre = round((low + high) / 2, 3) if low >= 0 else 0.0
    fit = Chebyshev.interpolate(lambda t: function(t + centre), degree, [low - centre, high - centre])
    grid = np.linspace(low, high, 2000)[1:]
    error = np.abs(fit(grid - centre) - function(grid)).max()
    terms = ", ".join(f"{term:.9e}f" for term in fit.convert(kind=Polynomial).coef)
    return (
        f"// {meaning}, on [{low:.3g}, {high:.3g}]; error {error:.0e}.\n"
        f"inline constexpr Series<{degree + 1}> {name}{{{centre}f, {{{terms}}}}};\n"
    )


SERIES = [
    declare("log_series", "(ln(1 + x) - x) / x^2", lambda x: (np.log1p(x) - x) / x**2, -0.293, 0.415, 7),
    declare("exp_series", "(exp(x) - 1) / x", lambda x: np.expm1(x) / x, -0.347, 0.347, 5),
    declare("tail_series", "ln Q(x) + x^2 / 2", lambda x: log_ndtr(-x) + x**2 / 2, 0, 7, 12),
    declare("quantile_series", "z / erf(z / sqrt 2) in w = -ln(1 - erf^2)", quantile_over_x, 0, 5, 8),
    declare("far_quantile_series", "The same in sqrt(w)", lambda s: quantile_over_x(s * s), 2.236, 4.7, 9),
]

if __name__ == "__main__":
    print("// Written by cpp/tools/fit_series.py.\n#pragma once\n\nnamespace quakerisk {\n")
    print("// Coefficients by rising power of (x - centre).")
    print("template <int Size> struct Series {\n  float centre;\n  float terms[Size];\n};\n")
    print("\n".join(SERIES))
    print("} // namespace quakerisk")
