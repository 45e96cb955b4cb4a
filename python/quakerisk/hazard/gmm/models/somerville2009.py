"""Somerville et al. (2009) for rock in Australia, on the Yilgarn Craton and off the cratons."""

import math
from dataclasses import dataclass

import numpy as np

from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import STABLE_CRUST, Component, Equation, Moments, family, fixed
from quakerisk.hazard.gmm.models.seyhan_stewart2014 import WithSiteTerm
from quakerisk.hazard.imt import Imt

_HINGE_MAG = 6.4
_H_KM = 6.0
# The spreading changes at an Rjb of 50 km.
_LN_HINGE_KM = math.log(math.hypot(50, _H_KM))
_ROCK_VS30 = 865.0


@dataclass(frozen=True)
class Somerville2009(Equation):
    """ln Y = f(M) + (c3 or c6, + c4 (M − 6.4)) ln R + c5 Rjb, with R = √(Rjb² + 6²)."""

    prefix: str = fixed("")

    table = "somerville2009"

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt, self.prefix)
        above_hinge = at.mag - _HINGE_MAG
        event_term = k.c1 + np.where(above_hinge < 0, k.c2, k.c7) * above_hinge + k.c8 * (8.5 - at.mag) ** 2
        ln_distance = np.log(np.hypot(at.rjb, _H_KM))
        near = k.c3 * np.minimum(ln_distance, _LN_HINGE_KM)
        far = k.c6 * np.maximum(ln_distance - _LN_HINGE_KM, 0)
        ln_median = event_term + near + far + k.c4 * above_hinge * ln_distance + k.c5 * at.rjb
        return Moments.of_total(ln_median, k.sigma)


MODELS = family(
    {
        "SomervilleEtAl2009NonCratonic": Somerville2009("nc_"),
        "SomervilleEtAl2009YilgarnCraton": Somerville2009("yc_"),
        "SomervilleEtAl2009NonCratonic_SS14": WithSiteTerm(Somerville2009("nc_"), _ROCK_VS30),
        "SomervilleEtAl2009YilgarnCraton_SS14": WithSiteTerm(Somerville2009("yc_"), _ROCK_VS30),
    },
    citation="Somerville, Graves, Collins, Song, Ni and Cummins (2009), report to Geoscience Australia",
    tectonic_region=STABLE_CRUST,
    component=Component.GEOMETRIC_MEAN,
    ranges={"mag": [5, 7.5], "rjb": [0, 500]},
)
