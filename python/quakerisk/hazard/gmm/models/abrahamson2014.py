"""Abrahamson, Silva and Kamai (2014), for main shocks."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Moments, Values, family
from quakerisk.hazard.gmm.models.faulting import is_normal
from quakerisk.hazard.gmm.models.nga_west2 import NgaWest2Equation, usgs_basin_share
from quakerisk.hazard.gmm.models.site_response import NonlinearSite, depth_or
from quakerisk.hazard.imt import Imt
from quakerisk.sources.regions import CRUST

_ROCK_VS30 = 1180.0
# The part of φ that comes from the site's amplification.
_AMPLIFICATION_PHI = 0.4
# The column with each region's change of the anelastic attenuation.
_ATTENUATION_COLUMNS = {"TWN": "a25", "CHN": "a28", "JPN": "a29"}


@dataclass(frozen=True)
class Abrahamson2014(NgaWest2Equation):
    """ln Y = source + path + hanging wall + site + basin. The soil softens with the same IMT on rock, not with PGA.

    `region` is China, Japan or Taiwan, or by default California.
    """

    region: Literal["CHN", "JPN", "TWN"] | None = None
    usgs_basin_scaling: bool = False

    table = "abrahamson2014"
    lacking_options = ("cybershake_basin_adj",)

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        before_site = _source(k, at) + self._path(k, at) + _hanging_wall(k, at)
        rock = np.exp(before_site + self._linear_site(k, _ROCK_VS30))
        soil = _soil(k, at.vs30)
        site = self._linear_site(k, at.vs30) + self._basin(k, at)
        ln_median = before_site + site + soil.softening(rock) + self.epistemic_shift(at)
        return Moments.of(ln_median, *self._deviations(k, at, passed_on=1 + soil.sensitivity(rock)))

    def _path(self, k: Coefficients, at: Context) -> Values:
        saturation_km = np.interp(at.mag, [4, 5], [1, 4.5])
        spreading_slope = k.a2 + 0.275 * (np.maximum(at.mag, 5) - k.m1)
        ln_distance = np.log(at.rrup**2 + saturation_km**2) / 2
        attenuation_per_km = k.a17 + (k[_ATTENUATION_COLUMNS[self.region]] if self.region else 0)
        total: Floats = spreading_slope * ln_distance + attenuation_per_km * at.rrup
        return total

    def _linear_site(self, k: Coefficients, vs30: Values) -> Values:
        soil = _soil(k, vs30)
        regional: Values = 0.0
        if self.region == "TWN":
            regional = k.a31 * np.log(soil.vs30_ratio)
        elif self.region == "JPN":
            regional = _japan_site(k, vs30)
        return soil.fixed_part() + regional

    def _basin(self, k: Coefficients, at: Context) -> Values:
        """0 at the depth that is usual for the site's Vs30."""
        if self.region == "JPN":
            usual_m = ((at.vs30**2 + 412**2) / (1360**2 + 412**2)) ** (-5.23 / 2)
        else:
            usual_m = ((at.vs30**4 + 610**4) / (1360**4 + 610**4)) ** (-7.67 / 4)
        slope = np.interp(at.vs30, [150, 250, 400, 700], [k.a43, k.a44, k.a45, k.a46])
        basin: Floats = slope * np.log((depth_or(at.z1pt0, usual_m) + 10) / (usual_m + 10))
        return basin * usgs_basin_share(k.imt, at.z1pt0) if self.usgs_basin_scaling else basin

    def _deviations(self, k: Coefficients, at: Context, passed_on: Values) -> tuple[Values, Values]:
        """τ and φ. Soil that softens passes on only a part of the scatter on rock."""
        linear_phi = self._linear_phi(k, at)
        site_phi = np.where(linear_phi >= _AMPLIFICATION_PHI, _AMPLIFICATION_PHI, 0.99 * linear_phi)
        rock_variance = linear_phi**2 - site_phi**2
        tau = passed_on * np.interp(at.mag, [5, 7], [k.s3, k.s4])
        return tau, np.sqrt(rock_variance * passed_on**2 + site_phi**2)

    def _linear_phi(self, k: Coefficients, at: Context) -> Floats:
        if self.region == "JPN":
            return np.interp(at.rrup, [30, 80], [k.s5, k.s6])
        if_measured = np.interp(at.mag, [4, 6], [k.s1m, k.s2m])
        if_inferred = np.interp(at.mag, [4, 6], [k.s1e, k.s2e])
        return np.where(at.vs30measured, if_measured, if_inferred)


def _source(k: Coefficients, at: Context) -> Values:
    """Reverse faults have no term of their own."""
    mag = np.maximum(at.mag, 5)
    slope = np.where(mag >= k.m1, -0.41, -0.1)
    magnitude = k.a1 + slope * (mag - k.m1) + k.a8 * (8.5 - mag) ** 2 + k.a6 * np.minimum(at.mag - 5, 0)
    depth = k.a15 * np.minimum(at.ztor / 20, 1)
    faulting = k.a12 * is_normal(at.rake) * np.clip(at.mag - 4, 0, 1)
    total: Floats = magnitude + depth + faulting
    return total


def _hanging_wall(k: Coefficients, at: Context) -> Values:
    """The product of five tapers."""
    by_dip = np.minimum(90 - at.dip, 60) / 45
    excess_mag = at.mag - 6.5
    by_magnitude = np.where(at.mag > 5.5, 1 + 0.2 * excess_mag - 0.8 * np.minimum(excess_mag, 0) ** 2, 0.0)
    by_depth = np.maximum(1 - at.ztor**2 / 100, 0)

    # It is 1 above the rupture's bottom edge. The least breadth keeps it finite for a vertical rupture.
    way_across = at.rx / np.maximum(at.width * at.cos_dip, 1e-6)
    above = 0.25 + (1.5 - 0.75 * way_across) * way_across
    beyond = np.maximum(1.5 - way_across / 2, 0)
    across_strike = np.select([at.rx <= 0, way_across < 1], [0.0, above], beyond)
    past_end_km = at.ry0 - at.rx * math.tan(math.radians(20))
    along_strike = np.clip(1 - past_end_km / 5, 0, 1)
    total: Floats = k.a13 * (by_dip * by_magnitude * by_depth * across_strike * along_strike)
    return total


def _soil(k: Coefficients, vs30: Values) -> NonlinearSite:
    """Beyond a Vs30 that is lower for longer periods, stiffer rock changes nothing."""
    period_s = k.imt.period_s
    highest_vs30 = 800 if period_s >= 3 else 1500 * max(period_s / 0.5, 1) ** -0.35
    return NonlinearSite(np.minimum(vs30, highest_vs30) / k.vlin, slope=k.a10, b=k.b, c=k.c, n=1.5)


def _japan_site(k: Coefficients, vs30: Values) -> Values:
    """Linear between seven values of Vs30. The first line goes on below 150 m/s."""
    terms = [k.a36, k.a37, k.a38, k.a39, k.a40, k.a41, k.a42]
    within = np.interp(vs30, [150, 250, 350, 450, 600, 850, 1150], terms)
    below = (k.a37 - k.a36) / 100 * np.minimum(vs30 - 150, 0)
    total: Values = within + below
    return total


MODELS = family(
    {
        "AbrahamsonEtAl2014": Abrahamson2014(),
        "AbrahamsonEtAl2014RegCHN": Abrahamson2014(region="CHN"),
        "AbrahamsonEtAl2014RegJPN": Abrahamson2014(region="JPN"),
        "AbrahamsonEtAl2014RegTWN": Abrahamson2014(region="TWN"),
    },
    citation="Abrahamson, Silva and Kamai (2014), Earthquake Spectra 30(3)",
    tectonic_region=CRUST,
    component=Component.ROTD50,
    ranges={"mag": [3, 8.5], "rrup": [0, 300], "vs30": [180, math.inf]},
)
