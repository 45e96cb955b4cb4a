"""Abrahamson and Gülerce (2020), of NGA-Subduction."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Definition, Equation, Moments, Values, family, fixed
from quakerisk.hazard.gmm.models.nga_subduction import REGIONS, UNITED_STATES_OPTIONS, Kind, Region, region_in_tables
from quakerisk.hazard.gmm.models.site_response import NonlinearSite, depth_or
from quakerisk.hazard.imt import PGA, Imt
from quakerisk.sources.regions import INTERFACE, INTRASLAB

# Stiffer rock changes nothing.
_ROCK_VS30 = 1000.0
_SLAB_BREAK_MAGS = {"GLO": 7.5, "AK": 7.9, "CAS": 7.1, "CAM": 7.4, "JPN": 7.6, "NZL": 8.0, "SAM": 7.5, "TWN": 7.7}
# Each group has one more term in its within-event variance. The other regions are group 1.
_VARIANCE_GROUPS = {"CAM": 2, "JPN": 3, "SAM": 3}
_LINEAR_TAU = 0.47
# The part of φ² that comes from the site's amplification.
_AMPLIFICATION_VARIANCE = 0.09


@dataclass(frozen=True)
class AbrahamsonGulerce2020(Equation):
    """ln Y = constant + magnitude + depth + path + site + basin.

    `apply_usa_adjustment` adds the authors' adjustment of Alaska and Cascadia, and does nothing elsewhere. Without
    `ergodic`, φ lacks its site-to-site part. `sigma_mu_epsilon` moves the final ln(median) by that many epistemic
    deviations.
    """

    kind: Literal["inter", "slab"] = fixed("inter")
    region: Region = "GLO"
    ergodic: bool = True
    apply_usa_adjustment: bool = False
    sigma_mu_epsilon: float = 0.0

    table = "abrahamson_gulerce2020"
    lacking_options = UNITED_STATES_OPTIONS

    @property
    def _region_name(self) -> str:
        return region_in_tables(self.region)

    @property
    def _variance_group(self) -> int:
        return _VARIANCE_GROUPS.get(self.region, 1)

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        pga = Coefficients(self.table, PGA)
        rock_pga_g = np.exp(self._source(pga, at) + self._soil(pga, _ROCK_VS30).fixed_part() + self._path(pga, at))
        soil = self._soil(k, at.vs30)
        site = soil.fixed_part() + self._basin(k, at)
        ln_median = self._source(k, at) + self._path(k, at) + site + soil.softening(rock_pga_g)
        tau, phi = self._deviations(k, pga, at, soil.sensitivity(rock_pga_g))
        return Moments.of(ln_median + self.sigma_mu_epsilon * _sigma_mu(k, at), tau, phi)

    def _with_regional_change(self, k: Coefficients, column: str) -> float:
        return k[column] + (0 if self.region == "GLO" else k[f"d{column}_{self._region_name}"])

    def _source(self, k: Coefficients, at: Context) -> Floats:
        constant = k[f"a1_{self._region_name}"]
        if self.apply_usa_adjustment and self._region_name in ("AK", "CAS"):
            constant += k[f"adj_{self._region_name}"]
        either_kind = constant + k.a13 * (10 - at.mag) ** 2
        if self.kind == "inter":
            return either_kind + 0.73 * np.minimum(at.mag - k.c1i, 0)
        break_mag = _SLAB_BREAK_MAGS[self._region_name]
        magnitude = 1.07 * (np.minimum(at.mag, break_mag) - 7.5)
        depth = np.where(at.ztor <= 50, k.a8, k.a11) * (np.minimum(at.ztor, 200) - 50)
        total: Floats = either_kind + k.a10 + magnitude + depth
        return total

    def _path(self, k: Coefficients, at: Context) -> Floats:
        slope_at_m7 = k.a2
        if self.kind == "slab":
            slope_at_m7 += k.a14
        if self.region == "TWN":
            slope_at_m7 += k.a16
        saturation_km = 10 * np.exp(0.4 * (at.mag - 6))
        spreading: Floats = (slope_at_m7 + 0.1 * (at.mag - 7)) * np.log(at.rrup + saturation_km)
        return spreading + self._with_regional_change(k, "a6") * at.rrup

    def _soil(self, k: Coefficients, vs30: Values) -> NonlinearSite:
        return NonlinearSite(np.minimum(vs30, _ROCK_VS30) / k.vlin, slope=self._with_regional_change(k, "a12"), b=k.b)

    def _basin(self, k: Coefficients, at: Context) -> Values:
        if self.region == "CAS":
            ln_usual_m = np.clip(8.52 - 0.88 * np.log(at.vs30 / 200), 7.6, 8.52)
            slope, lowest_ln_ratio = k.a39, 0
        elif self.region == "JPN":
            ln_usual_m = np.clip(7.3 - 2.066 * np.log(at.vs30 / 170), 4.1, 7.3)
            slope, lowest_ln_ratio = k.a41, -2
        else:
            return 0.0
        usual_m = np.exp(ln_usual_m)
        ln_ratio = np.log((depth_or(1000 * at.z2pt5, usual_m) + 50) / (usual_m + 50))
        basin: Floats = slope * np.maximum(ln_ratio, lowest_ln_ratio)
        return basin

    def _deviations(
        self, k: Coefficients, pga: Coefficients, at: Context, sensitivity: Values
    ) -> tuple[Values, Values]:
        """τ and φ. On soil that softens, the scatter of the PGA on rock offsets some of the IMT's own."""
        variance = self._linear_variance(k, at)
        pga_variance = self._linear_variance(pga, at)
        if not self.ergodic:
            site_to_site = f"s2s_{self._variance_group}"
            # In group 1 OpenQuake takes the IMT's row for PGA too. That looks unintended, but is kept to agree with it.
            row_for_pga = k if self._variance_group == 1 else pga
            variance = variance - k[site_to_site] ** 2
            pga_variance = pga_variance - row_for_pga[site_to_site] ** 2
        rock_variance = variance - _AMPLIFICATION_VARIANCE
        rock_pga_variance = pga_variance - _AMPLIFICATION_VARIANCE
        covariance = k.rhoW * np.sqrt(rock_variance * rock_pga_variance)
        tau = _LINEAR_TAU * np.sqrt(1 + sensitivity * (sensitivity + 2 * k.rhoB))
        phi = np.sqrt(variance + sensitivity * (sensitivity * rock_pga_variance + 2 * covariance))
        return tau, phi

    def _linear_variance(self, k: Coefficients, at: Context) -> Floats:
        """φ² on a site that stays linear."""
        variance = k.d1 + k.d2 * np.clip((at.rrup - 150) / 300, 0, 1)
        if self._variance_group >= 2:
            farness = np.clip((at.rrup - 225) / 225, 0, 1)
            peak = 0.109 + (0.062 + 0.47 * farness) * farness
            drop = np.clip(1 - 0.0036 * (at.rrup - 250), 0.28, 1)
            variance = variance + peak * _short_period_bump(k.imt, drop, fading_s=(0.2, 1))
        if self._variance_group == 3:
            variance = variance + 0.242 * _short_period_bump(k.imt, 0.42, fading_s=(0.1, 0.3))
        return variance


def _short_period_bump(imt: Imt, drop: Values, fading_s: tuple[float, float]) -> Values:
    """Linear in ln(period): 1 − `drop` up to 0.03 s, 1 from 0.075 s, and fading to 0 between two longer periods."""
    ln_period = math.log(max(imt.period_s, 0.03))
    dropped_share = float(np.interp(ln_period, np.log([0.03, 0.075]), [1, 0]))
    left_share = float(np.interp(ln_period, np.log(fading_s), [1, 0]))
    return left_share - drop * dropped_share


def _sigma_mu(k: Coefficients, at: Context) -> Floats:
    """The epistemic deviation of the median."""
    hundreds_of_km = np.clip(at.rrup, 50, 500) / 100
    return k.e1 + (k.e2 + k.e3 * hundreds_of_km) * hundreds_of_km


def _names(stem: str, kind: Kind, tectonic_region: str) -> dict[str, Definition]:
    return family(
        {stem + suffix: AbrahamsonGulerce2020(kind, region) for suffix, region in REGIONS.items()},
        citation="Abrahamson and Gülerce (2020), PEER Report 2020/25",
        tectonic_region=tectonic_region,
        component=Component.ROTD50,
        ranges={},
    )


MODELS = {
    **_names("AbrahamsonGulerce2020SInter", "inter", INTERFACE),
    **_names("AbrahamsonGulerce2020SSlab", "slab", INTRASLAB),
}
