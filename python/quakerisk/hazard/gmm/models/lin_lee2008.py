"""Lin and Lee (2008), for the subduction zone of north-eastern Taiwan."""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Definition, Equation, Moments, fixed
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import INTERFACE, INTRASLAB

_LOWEST_ROCK_VS30 = 360.0


@dataclass(frozen=True)
class LinLee2008(Equation):
    """ln Y = C1 + C2 M + C3 ln(Rhyp + C4 exp(C5 M)) + C6 H, plus C7 in the slab. Rock and soil were fitted apart."""

    is_in_slab: bool = fixed(False)

    table = "lin_lee2008"

    def predict(self, imt: Imt, at: Context) -> Moments:
        rock = Coefficients(self.table, imt, prefix="rock_")
        soil = Coefficients(self.table, imt, prefix="soil_")
        is_rock = at.vs30 >= _LOWEST_ROCK_VS30
        ln_median = np.where(is_rock, self._ln_median(rock, at), self._ln_median(soil, at))
        return Moments.of_total(ln_median, np.where(is_rock, rock.sigma, soil.sigma))

    def _ln_median(self, k: Coefficients, at: Context) -> Floats:
        source = k.C1 + k.C2 * at.mag + k.C6 * at.hypo_depth + k.C7 * self.is_in_slab
        saturation_km = k.C4 * np.exp(k.C5 * at.mag)
        spreading: Floats = k.C3 * np.log(at.rhypo + saturation_km)
        return source + spreading


_CITATION = "Lin and Lee (2008), BSSA 98(1)"

MODELS = {
    "LinLee2008SInter": Definition(LinLee2008(), _CITATION, INTERFACE, Component.GEOMETRIC_MEAN, ranges={}),
    "LinLee2008SSlab": Definition(
        LinLee2008(is_in_slab=True), _CITATION, INTRASLAB, Component.GEOMETRIC_MEAN, ranges={}
    ),
}
