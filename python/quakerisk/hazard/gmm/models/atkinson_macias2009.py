"""Atkinson and Macias (2009), for great earthquakes on the Cascadia interface."""

from dataclasses import dataclass

import numpy as np

from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import LN_10, LN_G, Component, Definition, Equation, Moments
from quakerisk.hazard.gmm.models.nga_subduction import UNITED_STATES_OPTIONS
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import INTERFACE


@dataclass(frozen=True)
class AtkinsonMacias2009(Equation):
    """log₁₀ Y = c0 + c3 (M − 8) + c4 (M − 8)² + c1 log₁₀ D + c2 D, in cm/s². It has no site term.

    D = √(Rrup² + h²), with h = M² − 3.1 M − 14.55.
    """

    table = "atkinson_macias2009"
    lacking_options = UNITED_STATES_OPTIONS

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        source = LN_10 * (k.c0 + k.c3 * (at.mag - 8) + k.c4 * (at.mag - 8) ** 2) - LN_G
        saturation_km = at.mag**2 - 3.1 * at.mag - 14.55
        distance_km = np.hypot(at.rrup, saturation_km)
        ln_median = source + k.c1 * np.log(distance_km) + LN_10 * k.c2 * distance_km
        return Moments.of_total(ln_median, LN_10 * k.sigma10)


MODELS = {
    "AtkinsonMacias2009": Definition(
        AtkinsonMacias2009(),
        citation="Atkinson and Macias (2009), BSSA 99(3)",
        tectonic_region=INTERFACE,
        component=Component.RANDOM,
        ranges={},
    ),
}
