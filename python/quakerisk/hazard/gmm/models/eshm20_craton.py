"""Weatherill and Cotton (2020) for Europe's craton, with the site terms of NGA-East."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import STABLE_CRUST, Component, Equation, Moments, family
from quakerisk.hazard.gmm.models.kotha2020 import OUTER_OF_THREE, STRESS_EPSILONS, al_atik_deviations, magnitude_term
from quakerisk.hazard.imt import PGA, Imt

_HINGE_MAG = 6.2
_H_KM = 5.0
# The distance R at an Rrup of 1 km.
_REFERENCE_KM = float(np.hypot(1, _H_KM))
_SITE_EPSILONS = {"Low": -OUTER_OF_THREE, "Mid": 0.0, "High": OUTER_OF_THREE}


@dataclass(frozen=True)
class Eshm20Craton(Equation):
    """ln Y = the motion on rock of 3000 m/s + a linear and a nonlinear site term."""

    # How many standard deviations the motion on rock, and the site's amplification, are above their best estimates.
    epsilon: float = 0.0
    site_epsilon: float = 0.0
    # Whether φ includes the site-to-site variability.
    ergodic: bool = True
    tau_model: Literal["global"] = "global"
    phi_model: Literal["global"] = "global"

    table = "eshm20_craton"
    lacking_options = ("tau_quantile", "phi_ss_quantile")

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        ln_on_rock = _ln_on_rock(k, at, self.epsilon * k.sigma_mu)
        pga_on_rock_g = np.exp(_ln_on_rock(Coefficients(self.table, PGA), at))
        # Both the nonlinear site term and its uncertainty grow with this.
        shaking_level = np.log(1 + pga_on_rock_g / k.f3)
        ln_median = ln_on_rock + _linear_site_term(k, at.vs30) + _nonlinear_gradient(k, at.vs30) * shaking_level
        if self.site_epsilon:
            ln_median = ln_median + self.site_epsilon * _site_uncertainty(k, at.vs30, shaking_level)

        tau, phi = al_atik_deviations(k, at.mag)
        if self.ergodic:
            phi = np.hypot(phi, np.interp(at.vs30, [1200, 1500], [k.s2s1, k.s2s2]))
        return Moments.of(ln_median, tau, phi)


def _ln_on_rock(k: Coefficients, at: Context, ln_factor: float = 0.0) -> Floats:
    event_term = magnitude_term(k, at.mag, _HINGE_MAG) + ln_factor
    distance_km = np.hypot(at.rrup, _H_KM)
    spreading = (k.c1 + k.c2 * (at.mag - 4.5)) * np.log(distance_km / _REFERENCE_KM)
    ln_median: Floats = event_term + spreading + k.c3 / 100 * (distance_km - _REFERENCE_KM)
    return ln_median


def _linear_site_term(k: Coefficients, vs30: Floats) -> Floats:
    """Stewart et al. (2020): from 3000 m/s to 760 m/s, and from there to the site."""
    to_760 = _of_both_profiles(vs30, k.f760i, k.f760g)
    to_site = k.c * np.log(np.clip(vs30, k.v1, k.v2) / 760)
    term: Floats = _hard_rock_taper(vs30) * (to_760 + to_site)
    return term


def _nonlinear_gradient(k: Coefficients, vs30: Floats) -> Floats:
    """Hashash et al. (2020)."""
    reference_vs30 = 760 if k.imt.period_s < 0.4 else 3000
    softness = np.exp(k.f5 * (np.minimum(vs30, reference_vs30) - 360)) - np.exp(k.f5 * (reference_vs30 - 360))
    return np.where(vs30 < k.Vc, k.f4 * softness, 0.0)


def _site_uncertainty(k: Coefficients, vs30: Floats, shaking_level: Floats) -> Floats:
    """The epistemic standard deviation of the whole site term."""
    to_760 = _of_both_profiles(vs30, k.f760is, k.f760gs)
    on_soil = k.sigma_vc + (k.sigma_L - k.sigma_vc) * ((k.vf - vs30) / (k.vf - 200)) ** 2
    on_rock = k.sigma_vc + (k.sigma_U - k.sigma_vc) * ((vs30 - k.v2) / (2000 - k.v2)) ** 2
    on_hard_rock = k.sigma_U * _hard_rock_taper(vs30)
    to_site = np.select([vs30 < k.vf, vs30 <= k.v2, vs30 < 2000], [on_soil, k.sigma_vc, on_rock], on_hard_rock)
    nonlinear = shaking_level * np.interp(np.log(vs30), np.log([300, 1000]), [k.sigma_c, 0])
    deviation: Floats = np.hypot(np.hypot(to_760, to_site), nonlinear)
    return deviation


def _of_both_profiles(vs30: Floats, with_contrast: float, with_gradient: float) -> Floats:
    """A stiffer site more likely has a sharp impedance contrast than a gradual rise in velocity."""
    contrast_weight: Floats = np.interp(np.log(vs30), np.log([400, 600]), [0.1, 0.767])
    return contrast_weight * with_contrast + (1 - contrast_weight) * with_gradient


def _hard_rock_taper(vs30: Floats) -> Floats:
    taper: Floats = np.interp(np.log(vs30), np.log([2000, 3000]), [1, 0])
    return taper


_BRANCHES = {
    f"ESHM20Craton{stress}Stress{site}Site": Eshm20Craton(epsilon, site_epsilon)
    for stress, epsilon in STRESS_EPSILONS.items()
    for site, site_epsilon in _SITE_EPSILONS.items()
}

MODELS = family(
    {"ESHM20Craton": Eshm20Craton(), **_BRANCHES},
    citation="Weatherill and Cotton (2020), Bull. Earthq. Eng. 18",
    tectonic_region=STABLE_CRUST,
    component=Component.ROTD50,
    ranges={"mag": [4, 8], "rrup": [0, 800]},
)
