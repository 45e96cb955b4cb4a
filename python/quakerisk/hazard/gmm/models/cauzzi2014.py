"""Cauzzi, Faccioli, Vanini and Bianchini (2015), which came out online in 2014."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import LN_10, LN_G, Component, Moments, family, fixed
from quakerisk.hazard.gmm.models.adjustable import AdjustableEquation
from quakerisk.hazard.gmm.models.site_response import by_eurocode8_class
from quakerisk.hazard.imt import PGA, PGV, Imt
from quakerisk.sources.regions import CRUST

# PGA is the response of an oscillator as stiff as this.
_PGA_PERIOD_S = 0.01


@dataclass(frozen=True)
class Cauzzi2014(AdjustableEquation):
    """log₁₀ D = c1 + m1 M + m2 M² + (r1 + r2 M) · log₁₀(Rrup + r3) + site + faulting.

    D is the spectral displacement in cm, or PGV in cm/s.
    """

    site_term: Literal["vs30", "vs30 over 800", "eurocode 8"] = fixed("vs30")
    has_faulting: bool = fixed(True)

    table = "cauzzi2014"

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        log_source = k.c1 + k.m1 * at.mag + k.m2 * at.mag**2
        if self.has_faulting:
            log_source = log_source + _faulting(k, at)
        source = LN_10 * log_source + (_ln_from_displacement(imt) + self.ln_adjustment)
        path = (k.r1 + k.r2 * at.mag) * np.log(at.rrup + k.r3)
        ln_median = source + path + LN_10 * self._site(k, at.vs30)
        tau10, sigma10 = (k.tau10, k.sigma10) if self.has_faulting else (k.tau10_nosof, k.sigma10_nosof)
        return Moments(ln_median, LN_10 * tau10, LN_10 * k.phi10, LN_10 * sigma10)

    def _site(self, k: Coefficients, vs30: Floats) -> Floats:
        if self.site_term == "eurocode 8":
            return by_eurocode8_class(vs30, k.sB, k.sC, k.sD)
        slope, rock_vs30 = (k.bV, k.VA) if self.site_term == "vs30" else (k.bV800, 800)
        return slope * np.log10(vs30 / rock_vs30)


def _faulting(k: Coefficients, at: Context) -> Floats:
    """The authors go by the plunge of the stress axes. These limits of the rake are OpenQuake's."""
    is_normal = (at.rake > -150) & (at.rake <= -30)
    is_reverse = (at.rake > 30) & (at.rake <= 150)
    return np.select([is_normal, is_reverse], [k.fN, k.fR], k.fSS)


def _ln_from_displacement(imt: Imt) -> float:
    """SA = ω² D, in g."""
    if imt == PGV:
        return 0.0
    period_s = _PGA_PERIOD_S if imt == PGA else imt.period_s
    return 2 * math.log(2 * math.pi / period_s) - LN_G


_WITH_FAULTING = {
    "CauzziEtAl2014": Cauzzi2014(),
    "CauzziEtAl2014FixedVs30": Cauzzi2014(site_term="vs30 over 800"),
    "CauzziEtAl2014Eurocode8": Cauzzi2014(site_term="eurocode 8"),
}
_WITHOUT_FAULTING = {f"{name}NoSOF": replace(equation, has_faulting=False) for name, equation in _WITH_FAULTING.items()}

MODELS = family(
    _WITH_FAULTING | _WITHOUT_FAULTING,
    citation="Cauzzi, Faccioli, Vanini and Bianchini (2015), Bull. Earthq. Eng. 13(6)",
    tectonic_region=CRUST,
    component=Component.GEOMETRIC_MEAN,
    ranges={"mag": [4.5, 7.9], "rrup": [0, 150]},
)
