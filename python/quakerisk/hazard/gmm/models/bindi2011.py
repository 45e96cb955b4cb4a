"""Bindi et al. (2011) for Italy, known as ITA10."""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import LN_10, Component, Definition, Equation, Moments, ln_from_cm
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import CRUST

_HINGE_MAG = 6.75


@dataclass(frozen=True)
class Bindi2011(Equation):
    """log Y = f(M) + (c1 + c2 (M − 5)) log R − c3 (R − 1) + terms of the site and the faulting; R = √(Rjb² + h²)."""

    table = "bindi2011"

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        below_hinge = np.minimum(at.mag - _HINGE_MAG, 0)
        event_term = k.e1 + k.b1 * below_hinge + k.b2 * below_hinge**2 + _faulting_term(k, at.rake)
        distance_km = np.hypot(at.rjb, k.h)
        distance_term = (k.c1 + k.c2 * (at.mag - 5)) * np.log10(distance_km) - k.c3 * (distance_km - 1)
        ln_median = LN_10 * (event_term + distance_term + _site_term(k, at.vs30)) + ln_from_cm(imt)
        return Moments(ln_median, LN_10 * k.tau10, LN_10 * k.phi10, LN_10 * k.sigma10)


def _faulting_term(k: Coefficients, rake: Floats) -> Floats:
    is_normal = (rake > -150) & (rake < -30)
    is_reverse = (rake > 30) & (rake < 150)
    return np.select([is_normal, is_reverse], [k.f1, k.f2], k.f3)


def _site_term(k: Coefficients, vs30: Floats) -> Floats:
    """By the classes of Eurocode 8. A Vs30 of 0 stands for class E."""
    return np.select([vs30 >= 800, vs30 >= 360, vs30 >= 180, vs30 > 0], [k.sA, k.sB, k.sC, k.sD], k.sE)


MODELS = {
    "BindiEtAl2011": Definition(
        Bindi2011(),
        citation="Bindi, Pacor, Luzi, Puglia, Massa, Ameri and Paolucci (2011), Bull. Earthq. Eng.",
        tectonic_region=CRUST,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [4, 7.2], "rjb": [0, 200]},
    ),
}
