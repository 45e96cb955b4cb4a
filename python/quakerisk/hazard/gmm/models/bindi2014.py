"""Bindi, Massa, Luzi, Ameri, Pacor, Puglia and Augliera (2014), for Europe and the Middle East, with their erratum."""

from dataclasses import dataclass, replace

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients, tabulated_imts
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import LN_10, Component, Definition, Moments, family, fixed, ln_from_cm
from quakerisk.hazard.gmm.models.adjustable import AdjustableEquation
from quakerisk.hazard.gmm.models.faulting import is_normal, is_reverse
from quakerisk.hazard.gmm.models.site_response import by_eurocode8_class
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import CRUST

_HINGE_MAG = 6.75
_ROCK_VS30 = 800.0


@dataclass(frozen=True)
class Bindi2014(AdjustableEquation):
    """log₁₀ Y = source + (c1 + c2 (M − 5.5)) · log₁₀ D − c3 (D − 1) + site.

    D = √(R² + h²), and Y is in cm/s² or cm/s.
    """

    distance: str = fixed("")
    table_name: str = fixed("")
    has_site_classes: bool = fixed(False)
    has_faulting: bool = fixed(True)

    def tabulated_imts(self) -> list[Imt]:
        return tabulated_imts(self.table_name)

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table_name, imt)
        source = LN_10 * self._source(k, at) + (ln_from_cm(imt) + self.ln_adjustment)
        distance_km = np.hypot(getattr(at, self.distance), k.h)
        spreading = (k.c1 + k.c2 * (at.mag - 5.5)) * np.log(distance_km)
        attenuation = -LN_10 * k.c3 * (distance_km - 1)
        ln_median = source + spreading + attenuation + LN_10 * self._site(k, at.vs30)
        return Moments(ln_median, LN_10 * k.tau10, LN_10 * k.phi10, LN_10 * k.sigma10)

    def _source(self, k: Coefficients, at: Context) -> Floats:
        past_hinge = at.mag - _HINGE_MAG
        magnitude = k.e1 + np.where(past_hinge < 0, k.b1 + k.b2 * past_hinge, k.b3) * past_hinge
        if not self.has_faulting:
            return magnitude
        faulting: Floats = np.select([is_reverse(at.rake), is_normal(at.rake)], [k.sofR, k.sofN], k.sofS)
        return magnitude + faulting

    def _site(self, k: Coefficients, vs30: Floats) -> Floats:
        if self.has_site_classes:
            return by_eurocode8_class(vs30, k.eB, k.eC, k.eD)
        return k.gamma * np.log10(vs30 / _ROCK_VS30)


def _names(stem: str, distance: str, table_name: str) -> dict[str, Definition]:
    by_vs30 = Bindi2014(distance=distance, table_name=table_name)
    by_class = replace(by_vs30, table_name=f"{table_name}_ec8", has_site_classes=True)
    return family(
        {stem: by_vs30, f"{stem}EC8": by_class, f"{stem}EC8NoSOF": replace(by_class, has_faulting=False)},
        citation="Bindi et al. (2014), Bull. Earthq. Eng. 12(1)",
        tectonic_region=CRUST,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [4, 7.6], distance: [0, 300]},
    )


MODELS = {
    **_names("BindiEtAl2014Rjb", "rjb", "bindi2014_rjb"),
    **_names("BindiEtAl2014Rhyp", "rhypo", "bindi2014_rhyp"),
}
