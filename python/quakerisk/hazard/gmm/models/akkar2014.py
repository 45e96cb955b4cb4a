"""Akkar, Sandikkaya and Bommer (2014), for Europe and the Middle East, fitted to each of three distances."""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients, tabulated_imts
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Definition, Moments, fixed
from quakerisk.hazard.gmm.models.adjustable import AdjustableEquation
from quakerisk.hazard.gmm.models.faulting import is_normal, is_reverse
from quakerisk.hazard.gmm.models.site_response import NonlinearSite
from quakerisk.hazard.imt import PGA, Imt
from quakerisk.sources.regions import CRUST

_HINGE_MAG = 6.75
_ROCK_VS30 = 750.0
_HIGHEST_VS30 = 1000.0


@dataclass(frozen=True)
class Akkar2014(AdjustableEquation):
    """ln Y = ln Yr + b1 · ln x + b2 · ln((A + c xⁿ) / ((A + c) xⁿ)), whose last term is only for x < 1.

    Yr is the motion on rock, A the PGA there, and x = min(Vs30, 1000) / 750.
    """

    distance: str = fixed("")
    table_name: str = fixed("")

    def tabulated_imts(self) -> list[Imt]:
        return tabulated_imts(self.table_name)

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table_name, imt)
        rock_pga_g = np.exp(self._on_rock(Coefficients(self.table_name, PGA), at))
        soil = _soil(k, at.vs30)
        site = soil.fixed_part() + self.ln_adjustment
        return Moments.of(self._on_rock(k, at) + site + soil.softening(rock_pga_g), k.tau, k.phi)

    def _on_rock(self, k: Coefficients, at: Context) -> Floats:
        past_hinge = at.mag - _HINGE_MAG
        magnitude = k.a1 + np.where(past_hinge > 0, -0.5096, 0.0029) * past_hinge + k.a3 * (8.5 - at.mag) ** 2
        faulting = k.a8 * is_normal(at.rake, margin_deg=45) + k.a9 * is_reverse(at.rake, margin_deg=45)
        ln_distance = np.log(getattr(at, self.distance) ** 2 + 7.5**2) / 2
        total: Floats = magnitude + faulting + (k.a4 + 0.2529 * past_hinge) * ln_distance
        return total


def _soil(k: Coefficients, vs30: Floats) -> NonlinearSite:
    n = 3.2
    vs30_ratio = np.minimum(vs30, _HIGHEST_VS30) / _ROCK_VS30
    # The xⁿ in the divisor becomes a part of the slope.
    return NonlinearSite(vs30_ratio, slope=k.b1 - k.b2 * n, b=k.b2, c=2.5, n=n)


def _definition(distance: str, table_name: str) -> Definition:
    return Definition(
        Akkar2014(distance=distance, table_name=table_name),
        citation="Akkar, Sandikkaya and Bommer (2014), Bull. Earthq. Eng. 12(1)",
        tectonic_region=CRUST,
        component=Component.GEOMETRIC_MEAN,
        ranges={"mag": [4, 8], distance: [0, 200], "vs30": [150, 1200]},
    )


MODELS = {
    "AkkarEtAlRjb2014": _definition("rjb", "akkar2014_rjb"),
    "AkkarEtAlRepi2014": _definition("repi", "akkar2014_repi"),
    "AkkarEtAlRhyp2014": _definition("rhypo", "akkar2014_rhyp"),
    # An older name.
    "AkkarEtAl2013": _definition("rjb", "akkar2014_rjb"),
}
