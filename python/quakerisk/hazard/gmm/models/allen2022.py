"""Allen (2022) for earthquakes under the Banda Sea, as they are felt far away in northern Australia."""

import math
from dataclasses import dataclass

import numpy as np

from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Definition, Equation, Moments, SiteParameters
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import INTRASLAB

_HINGE_KM = 600.0
# In m/s. The site term has a pole here.
_SINGULAR_VS30 = 150.0


@dataclass(frozen=True)
class Allen2022(Equation):
    """ln Y = a parabola in M + a cubic in log(depth) + two lines in log Rhyp + s0 + s1 / log(Vs30 / 150).

    The logarithms of the inputs are to base 10, although that of Y is natural.
    """

    table = "allen2022"

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        above_6 = at.mag - 6
        magnitude_term = k.c0 + k.c1 * above_6**2 + k.c2 * above_6
        log_depth = np.log10(np.clip(at.hypo_depth, 10, 500))
        depth_term = k.d0 + log_depth * (k.d3 + log_depth * (k.d2 + log_depth * k.d1))
        at_hinge = magnitude_term + depth_term + k.c3 * math.log10(_HINGE_KM)
        from_hinge = np.where(at.rhypo <= _HINGE_KM, k.c3 + k.n0, k.c4) * np.log10(at.rhypo / _HINGE_KM)
        site_term = k.s0 + k.s1 / np.log10(at.vs30 / _SINGULAR_VS30)
        return Moments(at_hinge + from_hinge + site_term, k.tau, k.phi, k.sigma)

    def check_sites(self, site_parameters: SiteParameters) -> None:
        if (site_parameters["vs30"] <= _SINGULAR_VS30).any():
            message = f"Allen2022 has no value at a Vs30 of {_SINGULAR_VS30:g} m/s or less"
            raise refuse("vs30", message, "Use another model for such sites")


MODELS = {
    "Allen2022": Definition(
        Allen2022(),
        citation="Allen (2022), BSSA 112",
        tectonic_region=INTRASLAB,
        component=Component.MEDIAN,
        ranges={"mag": [0, 8], "rhypo": [500, 1500]},
    ),
}
