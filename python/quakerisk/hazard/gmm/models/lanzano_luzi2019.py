"""Lanzano and Luzi (2019) for Italy's volcanic areas."""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import LN_10, VOLCANIC, Component, Equation, Moments, family, fixed, ln_from_cm
from quakerisk.hazard.imt import Imt


@dataclass(frozen=True)
class LanzanoLuzi2019(Equation):
    """log Y = a + b M + f(Rhyp) + a term for the site's Eurocode 8 class."""

    # For hypocentres within 5 km of the surface. The name decides this, whatever the event's depth.
    is_shallow: bool = fixed(True)

    table = "lanzano_luzi2019"

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        event_term = k.a + k.b * at.mag
        distance_term = self._distance_term(k, at.rhypo)
        site_term = np.select([at.vs30 >= 800, at.vs30 >= 360], [0.0, k.sB], k.sC)
        ln_median = LN_10 * (event_term + distance_term + site_term) + ln_from_cm(imt)
        return Moments(ln_median, LN_10 * k.tau10, LN_10 * k.phi10, LN_10 * k.sigma10)

    def _distance_term(self, k: Coefficients, rhypo_km: Floats) -> Floats:
        if self.is_shallow:
            return k.c1 * np.log10(np.hypot(rhypo_km, 2))
        distance_km = np.hypot(rhypo_km, 5)
        return k.c2 * np.log10(distance_km) + k.c3 * distance_km


MODELS = family(
    {"LanzanoLuzi2019shallow": LanzanoLuzi2019(), "LanzanoLuzi2019deep": LanzanoLuzi2019(is_shallow=False)},
    citation="Lanzano and Luzi (2019), Bull. Earthq. Eng.",
    tectonic_region=VOLCANIC,
    component=Component.GEOMETRIC_MEAN,
    ranges={"mag": [3, 5.5], "rhypo": [0, 200]},
)
