"""Converting a model's horizontal component to the geometric mean of the two horizontal records.

The factors are those that OpenQuake takes from Boore and Kishida (2017), and from Beyer and Bommer (2006).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Moments
from quakerisk.hazard.gmm.wrapper import Wrapper
from quakerisk.hazard.imt import PGA, Imt


class _ByImt(NamedTuple):
    pga: float
    pgv: float
    # By the period in seconds. It is linear in ln(period) between them, and constant outside.
    spectral: Mapping[float, float]

    def at(self, imt: Imt) -> float:
        if not imt.is_spectral:
            return self.pga if imt == PGA else self.pgv
        return float(np.interp(math.log(imt.period_s), np.log(list(self.spectral)), list(self.spectral.values())))


_ONE = _ByImt(1.0, 1.0, {1.0: 1.0})
_ZERO = _ByImt(0.0, 0.0, {1.0: 0.0})


class _Conversion(NamedTuple):
    """Each ratio is of the component to the geometric mean."""

    median_ratio: _ByImt = _ONE
    # The standard deviation of the logarithm of the records' ratio.
    scatter: _ByImt = _ZERO
    sigma_ratio: _ByImt = _ONE


CONVERSIONS = {
    Component.ROTD50: _Conversion(_ByImt(1.009, 1.0, {0.09: 1.009, 0.58: 1.028, 4.59: 1.042, 8.93: 1.077})),
    Component.GREATER: _Conversion(_ByImt(1.117, 1.0, {0.1: 1.117, 0.53: 1.165, 4.48: 1.195, 8.70: 1.266})),
    Component.GMROTI50: _Conversion(scatter=_ByImt(0.02, 0.03, {0.15: 0.03, 0.8: 0.04})),
    # There is none for its PGV.
    Component.RANDOM: _Conversion(
        median_ratio=_ONE._replace(pgv=math.nan),
        scatter=_ByImt(0.07, math.nan, {0.15: 0.07, 0.8: 0.11}),
        sigma_ratio=_ByImt(1.03, math.nan, {1.0: 1.05}),
    ),
}


@dataclass(frozen=True)
class AsGeometricMean(Wrapper):
    """The median is divided by its ratio, and σ becomes √(σ² − scatter²) / its ratio. τ and φ stay."""

    # That of the wrapped equation.
    component: Component

    def predict(self, imt: Imt, at: Context) -> Moments:
        median_ratio, scatter, sigma_ratio = (by_imt.at(imt) for by_imt in CONVERSIONS[self.component])
        moments = self.wrapped.predict(imt, at).shifted(-math.log(median_ratio))
        if not scatter:
            return moments
        return moments._replace(sigma=np.sqrt(moments.sigma**2 - scatter**2) / sigma_ratio)
