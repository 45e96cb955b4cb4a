"""Campbell (2003) for hard rock in eastern North America."""

from dataclasses import dataclass

import numpy as np

from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import STABLE_CRUST, Component, Equation, Moments, family
from quakerisk.hazard.gmm.models.share2013 import AdaptedForShare
from quakerisk.hazard.imt import Imt


@dataclass(frozen=True)
class Campbell2003(Equation):
    """ln Y = f(M) + c4 ln √(Rrup² + h(M)²) + (c5 + c6 M) Rrup + changes in spreading at 70 and at 130 km."""

    table = "campbell2003"

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        mag, rrup_km = at.mag, at.rrup
        event_term = k.c1 + k.c2 * mag + k.c3 * (8.5 - mag) ** 2
        saturation_km = k.c7 * np.exp(k.c8 * mag)
        near = k.c4 * np.log(np.hypot(rrup_km, saturation_km))
        far = k.c9 * np.log(np.maximum(rrup_km / 70, 1)) + k.c10 * np.log(np.maximum(rrup_km / 130, 1))
        anelastic = (k.c5 + k.c6 * mag) * rrup_km
        sigma = np.where(mag < 7.16, k.c11 + k.c12 * mag, k.c13)
        return Moments.of_total(event_term + near + far + anelastic, sigma)


MODELS = family(
    {"Campbell2003": Campbell2003(), "Campbell2003SHARE": AdaptedForShare(Campbell2003(), Campbell2003.table)},
    citation="Campbell (2003), BSSA 93(3), with the erratum of 2004",
    tectonic_region=STABLE_CRUST,
    component=Component.GEOMETRIC_MEAN,
    ranges={"mag": [5, 8.2], "rrup": [0, 1000]},
)
