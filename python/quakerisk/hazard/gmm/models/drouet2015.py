"""Drouet (2015) for rock in Brazil."""

import math
from dataclasses import dataclass

import numpy as np

from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import STABLE_CRUST, Component, Definition, Equation, Moments, ln_from_cm
from quakerisk.hazard.imt import Imt

_LN_CM_PER_M = math.log(100)


@dataclass(frozen=True)
class Drouet2015(Equation):
    """ln Y = c1 + c2 (M − 8) + c3 (M − 8)² + (c4 + c5 M) ln √(Rjb² + c6²) + c7 Rjb, in m/s² or m/s."""

    table = "drouet2015_brazil"

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        event_term = k.c1 + k.c2 * (at.mag - 8) + k.c3 * (at.mag - 8) ** 2 + _LN_CM_PER_M + ln_from_cm(imt)
        spreading = (k.c4 + k.c5 * at.mag) * np.log(np.hypot(at.rjb, k.c6))
        return Moments.of(event_term + spreading + k.c7 * at.rjb, k.tau, k.phi)


MODELS = {
    "DrouetBrazil2015": Definition(
        Drouet2015(),
        citation="Drouet (unpublished), by the method of Drouet and Cotton (2015), BSSA",
        tectonic_region=STABLE_CRUST,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [4, 7.5], "rjb": [0, 300]},
    ),
}
