"""Campbell and Bozorgnia (2014). The names of 2019 have the same numbers, declared as the geometric mean."""

import math
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Definition, Moments, Values, family, fixed
from quakerisk.hazard.gmm.models.faulting import is_normal, is_reverse
from quakerisk.hazard.gmm.models.nga_west2 import NgaWest2Equation
from quakerisk.hazard.gmm.models.site_response import NonlinearSite, depth_or
from quakerisk.hazard.imt import PGA, Imt
from quakerisk.sources.regions import CRUST

_CITATION = "Campbell and Bozorgnia (2014), Earthquake Spectra 30(3)"
_ROCK_VS30 = 1100.0
# Below this period, SA is at least the PGA.
_FLOORED_BELOW_S = 0.25
# Stands for a length of 0 in a divisor, such as the breadth of a vertical rupture.
_TINY_KM = 1e-6


@dataclass(frozen=True)
class CampbellBozorgnia2014(NgaWest2Equation):
    """ln Y = source + path + hanging wall + site + basin. `SJ` takes the site and basin terms of Japan.

    The shift of `sigma_mu_epsilon` is added once. OpenQuake adds it twice to SA below 0.25 s.
    """

    SJ: bool = False
    # The column with the region's change of the anelastic attenuation, if there is one.
    attenuation_column: str = fixed("")

    table = "campbell_bozorgnia2014"
    lacking_options = (
        "cybershake_basin_adj",
        "usgs_basin_scaling",
        "coeffs",
        "estimate_ztor",
        "estimate_width",
        "estimate_hypo_depth",
    )

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        pga = Coefficients(self.table, PGA)
        rock_site = self._linear_site(pga, _ROCK_VS30) + self._basin(pga, self._usual_z2pt5_km(_ROCK_VS30))
        rock_pga_g = np.exp(self._before_site(pga, at) + rock_site)
        ln_median = self._at_site(k, at, rock_pga_g)
        if 0 < imt.period_s < _FLOORED_BELOW_S:
            ln_median = np.maximum(ln_median, self._at_site(pga, at, rock_pga_g))
        return Moments.of(ln_median + self.epistemic_shift(at), *_deviations(k, pga, at, rock_pga_g))

    def _before_site(self, k: Coefficients, at: Context) -> Values:
        return _source(k, at) + self._path(k, at) + _hanging_wall(k, at)

    def _at_site(self, k: Coefficients, at: Context, rock_pga_g: Values) -> Values:
        z2pt5_km = depth_or(at.z2pt5, self._usual_z2pt5_km(at.vs30))
        site = self._linear_site(k, at.vs30) + self._basin(k, z2pt5_km)
        return self._before_site(k, at) + site + _soil(k, at.vs30).softening(rock_pga_g)

    def _path(self, k: Coefficients, at: Context) -> Values:
        spreading = (k.c5 + k.c6 * at.mag) / 2 * np.log(at.rrup**2 + k.c7**2)
        attenuation_per_km = k.c20 + (k[self.attenuation_column] if self.attenuation_column else 0)
        return spreading + attenuation_per_km * np.maximum(at.rrup - 80, 0)

    def _linear_site(self, k: Coefficients, vs30: Values) -> Values:
        soil = _soil(k, vs30)
        if not self.SJ:
            return soil.fixed_part()
        any_site = (k.c13 + k.k2 * soil.n) * np.log(soil.vs30_ratio)
        very_soft_site = (k.c12 + k.k2 * soil.n) * np.minimum(np.log(vs30 / 200), 0)
        total: Values = soil.fixed_part() + any_site + very_soft_site
        return total

    def _usual_z2pt5_km(self, vs30: Values) -> Values:
        intercept, slope = (5.359, -1.102) if self.SJ else (7.089, -1.144)
        depth_km: Values = np.exp(intercept + slope * np.log(vs30))
        return depth_km

    def _basin(self, k: Coefficients, z2pt5_km: Values) -> Values:
        """0 for sediments from 1 to 3 km deep."""
        shallow = (k.c14 + k.c15 * self.SJ) * np.minimum(z2pt5_km - 1, 0)
        deep = k.c16 * k.k3 * math.exp(-0.75) * (1 - np.exp(-0.25 * np.maximum(z2pt5_km - 3, 0)))
        total: Values = shallow + deep
        return total


def _source(k: Coefficients, at: Context) -> Values:
    magnitude = k.c0 + k.c1 * at.mag
    for slope_change, hinge_mag in ((k.c2, 4.5), (k.c3, 5.5), (k.c4, 6.5)):
        magnitude = magnitude + slope_change * np.maximum(at.mag - hinge_mag, 0)
    faulting = (k.c8 * is_reverse(at.rake) + k.c9 * is_normal(at.rake)) * np.clip(at.mag - 4.5, 0, 1)
    depth = np.clip(at.hypo_depth - 7, 0, 13) * np.interp(at.mag, [5.5, 6.5], [k.c17, k.c18])
    dip = k.c19 * at.dip * np.clip(5.5 - at.mag, 0, 1)
    total: Floats = magnitude + faulting + depth + dip
    return total


def _hanging_wall(k: Coefficients, at: Context) -> Values:
    by_magnitude = np.clip(at.mag - 5.5, 0, 1) * (1 + k.a2 * (at.mag - 6.5))
    by_depth = np.where(at.ztor <= 16.66, 1 - 0.06 * at.ztor, 0.0)
    by_dip = (90 - at.dip) / 45
    by_distance = np.where(at.rrup > 0, 1 - at.rjb / at.rrup, 1.0)
    on_hanging_wall = np.where(at.rx >= 0, by_distance, 0.0)
    total: Floats = k.c10 * by_magnitude * by_depth * by_dip * on_hanging_wall * _across_strike(k, at)
    return total


def _across_strike(k: Coefficients, at: Context) -> Values:
    """One parabola above the rupture, and another that fades beyond its bottom edge."""
    bottom_edge_km = at.width * at.cos_dip
    fading_km = 62 * at.mag - 350 - bottom_edge_km
    way_down = np.maximum(at.rx, 0) / np.maximum(bottom_edge_km, _TINY_KM)
    way_out = (at.rx - bottom_edge_km) / np.where(abs(fading_km) < _TINY_KM, _TINY_KM, fading_km)
    above = k.h1 + (k.h2 + k.h3 * way_down) * way_down
    beyond = np.maximum(1 + (k.h5 + k.h6 * way_out) * way_out, 0)
    return np.where(at.rx < bottom_edge_km, above, beyond)


def _soil(k: Coefficients, vs30: Values) -> NonlinearSite:
    return NonlinearSite(vs30 / k.k1, slope=k.c11, b=k.k2)


def _deviations(k: Coefficients, pga: Coefficients, at: Context, rock_pga_g: Values) -> tuple[Values, Values]:
    """τ and φ. On soil that softens, the scatter of the PGA on rock offsets some of the IMT's own."""
    sensitivity = _soil(k, at.vs30).sensitivity(rock_pga_g)
    tau_rock, phi_rock = _deviations_on_rock(k, at)
    tau_pga, phi_pga = _deviations_on_rock(pga, at)
    tau_squared = tau_rock**2 + sensitivity * (2 * k.rho * tau_rock * tau_pga + sensitivity * tau_pga**2)
    phi_squared = phi_rock**2 + k.phi_af**2 + sensitivity * (2 * k.rho * phi_rock * phi_pga + sensitivity * phi_pga**2)
    return np.sqrt(tau_squared), np.sqrt(phi_squared)


def _deviations_on_rock(k: Coefficients, at: Context) -> tuple[Floats, Floats]:
    """τ, and φ without the scatter of the site's amplification."""
    tau = np.interp(at.mag, [4.5, 5.5], [k.tau1, k.tau2])
    phi = np.interp(at.mag, [4.5, 5.5], [k.phi1, k.phi2])
    return tau, np.sqrt(phi**2 - k.phi_af**2)


def _names(stem: str, component: Component) -> dict[str, Definition]:
    equations = {}
    # High Q is eastern China, and low Q is Japan and Italy.
    for quality, column in {"": "", "HighQ": "dc20_highq", "LowQ": "dc20_lowq"}.items():
        equations[stem + quality] = CampbellBozorgnia2014(attenuation_column=column)
        equations[stem + quality + "JapanSite"] = CampbellBozorgnia2014(attenuation_column=column, SJ=True)
    ranges = {
        "mag": [3.3, 8.5],
        "rrup": [0, 300],
        "vs30": [150, 1500],
        "ztor": [0, 20],
        "hypo_depth": [0, 20],
        "z2pt5": [0, 10],
    }
    return family(equations, citation=_CITATION, tectonic_region=CRUST, component=component, ranges=ranges)


MODELS = {
    **_names("CampbellBozorgnia2014", Component.ROTD50),
    **_names("CampbellBozorgnia2019", Component.GEOMETRIC_MEAN),
}
