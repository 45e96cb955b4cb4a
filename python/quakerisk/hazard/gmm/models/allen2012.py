"""Allen (2012) for rock in south-eastern Australia."""

from dataclasses import dataclass

import numpy as np

from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import LN_10, LN_G, STABLE_CRUST, Component, Equation, Moments, family
from quakerisk.hazard.gmm.models.seyhan_stewart2014 import WithSiteTerm
from quakerisk.hazard.imt import Imt

_DEEP_FROM_KM = 10.0


@dataclass(frozen=True)
class Allen2012(Equation):
    """log Y = a parabola in M + spreading in three ranges of distance. Shallow and deep events differ in all terms."""

    table = "allen2012"

    def predict(self, imt: Imt, at: Context) -> Moments:
        shallow = Coefficients(self.table, imt, "shallow_")
        deep = Coefficients(self.table, imt, "deep_")
        above_4 = at.mag - 4
        is_shallow = at.hypo_depth < _DEEP_FROM_KM
        c = [np.where(is_shallow, shallow[f"c{number}"], deep[f"c{number}"]) for number in range(12)]

        event_term = LN_10 * (c[0] + c[1] * above_4 + c[2] * above_4**2) - LN_G
        first_hinge_km = 90 + c[8] * above_4
        second_hinge_km = 150 + c[11] * above_4
        near_km = np.hypot(np.minimum(at.rrup, first_hinge_km), 1 + c[5] * above_4)
        near = (c[3] + c[4] * above_4) * np.log(near_km)
        middle = (c[6] + c[7] * above_4) * np.log(np.maximum(at.rrup / first_hinge_km, 1))
        far = (c[9] + c[10] * above_4) * np.log(np.maximum(at.rrup / second_hinge_km, 1))
        sigma = LN_10 * np.where(is_shallow, shallow.sigma10, deep.sigma10)
        return Moments.of_total(event_term + near + middle + far, sigma)


MODELS = family(
    {"Allen2012": Allen2012(), "Allen2012_SS14": WithSiteTerm(Allen2012(), rock_vs30=820.0)},
    citation="Allen (2012), Geoscience Australia Record 2012/69",
    tectonic_region=STABLE_CRUST,
    component=Component.MEDIAN,
    ranges={"mag": [4, 7.5], "rrup": [0, 400]},
)
