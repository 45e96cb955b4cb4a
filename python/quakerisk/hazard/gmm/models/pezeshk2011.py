"""Pezeshk, Zandieh and Tavakoli (2011) for hard rock in eastern North America."""

import math
from dataclasses import dataclass

import numpy as np

from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import LN_10, STABLE_CRUST, Component, Equation, Moments, family, fixed
from quakerisk.hazard.imt import Imt

_LOG_70_KM = math.log10(70)
_LOG_140_KM = math.log10(140)


@dataclass(frozen=True)
class Pezeshk2011(Equation):
    """log Y = a parabola in M + spreading in three ranges of R + c10 R, with R = √(Rrup² + c11²)."""

    # Whether to convert from hard rock to 760 m/s, the boundary of the NEHRP classes B and C.
    is_at_760: bool = fixed(False)

    table = "pezeshk2011"

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        mag = at.mag
        event_term = k.c1 + k.c2 * mag + k.c3 * mag**2 + (k.bc10 if self.is_at_760 else 0.0)
        distance_km = np.hypot(at.rrup, k.c11)
        log_distance = np.log10(distance_km)
        near = (k.c4 + k.c5 * mag) * np.minimum(log_distance, _LOG_70_KM)
        middle = (k.c6 + k.c7 * mag) * (np.clip(log_distance, _LOG_70_KM, _LOG_140_KM) - _LOG_70_KM)
        far = (k.c8 + k.c9 * mag) * np.maximum(log_distance - _LOG_140_KM, 0)
        log_median = event_term + near + middle + far + k.c10 * distance_km
        aleatory = np.where(mag <= 7, k.c12 * mag + k.c13, k.c14 - 0.00695 * mag)
        return Moments.of_total(LN_10 * log_median, LN_10 * np.hypot(aleatory, k.s_reg))


MODELS = family(
    {"PezeshkEtAl2011": Pezeshk2011(), "PezeshkEtAl2011NEHRPBC": Pezeshk2011(is_at_760=True)},
    citation="Pezeshk, Zandieh and Tavakoli (2011), BSSA 101(4)",
    tectonic_region=STABLE_CRUST,
    component=Component.GMROTI50,
    ranges={"mag": [5, 8], "rrup": [0, 1000]},
)
