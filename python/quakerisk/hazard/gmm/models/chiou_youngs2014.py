"""Chiou and Youngs (2014), without directivity."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Moments, Values, family, fixed
from quakerisk.hazard.gmm.models.nga_west2 import (
    NgaWest2Equation,
    california_z1pt0_m,
    japan_z1pt0_m,
    usgs_basin_share,
)
from quakerisk.hazard.imt import PGA, Imt
from quakerisk.sources.regions import CRUST

_ROCK_VS30 = 1130.0
# Up to this period, SA is at least the PGA.
_LONGEST_FLOORED_PERIOD_S = 0.3
_PEER_SIGMA = 0.65


@dataclass(frozen=True)
class ChiouYoungs2014(NgaWest2Equation):
    """ln Y = ln Yr + φ1 · min(ln(Vs30 / 1130), 0) + b · ln(1 + Yr / φ4) + basin, with Yr the same IMT on rock.

    `region` is California, Japan, Italy or Wenchuan. `use_hw` keeps the hanging-wall term, `alpha_nm` scales the term
    of normal faults, and `add_delta_c1` adds the correction at long periods of Boore et al. (2022).

    As in OpenQuake, Japan has the within-event deviation of the other regions, and not the table's `sig2jp`.
    """

    region: Literal["CAL", "JPN", "ITA", "WEN"] = "CAL"
    use_hw: bool = True
    alpha_nm: float = 1.0
    add_delta_c1: bool = False
    usgs_basin_scaling: bool = False
    # PEER's verification cases have only PGA, with a constant total σ.
    is_peer_test: bool = fixed(False)

    table = "chiou_youngs2014"
    lacking_options = (
        "cybershake_basin_adj",
        "stress_par_host",
        "stress_par_target",
        "source_function_tab",
        "delta_gamma_tab",
    )

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        ln_median, rock = self._at_site_and_on_rock(k, at)
        if 0 < imt.period_s <= _LONGEST_FLOORED_PERIOD_S:
            ln_pga, _ = self._at_site_and_on_rock(Coefficients(self.table, PGA), at)
            ln_median = np.maximum(ln_median, ln_pga)
        ln_median = ln_median + self.epistemic_shift(at)
        if self.is_peer_test:
            return Moments.of_total(ln_median, _PEER_SIGMA if imt == PGA else math.nan)
        return Moments.of(ln_median, *_deviations(k, at, rock))

    def _at_site_and_on_rock(self, k: Coefficients, at: Context) -> tuple[Values, Values]:
        """ln Y and Yr."""
        ln_rock = _magnitude(k, at) + self._faulting_and_depth(k, at) + self._path(k, at)
        if self.use_hw:
            ln_rock = ln_rock + _hanging_wall(k, at)
        if self.add_delta_c1:
            ln_rock = ln_rock + _long_period_correction(k.imt, at)
        rock = np.exp(ln_rock)
        site = self._linear_site(k, at) + self._basin(k, at)
        softening = _nonlinear_slope(k, at) * np.log(1 + rock / k.phi4)
        return ln_rock + site + softening, rock

    def _faulting_and_depth(self, k: Coefficients, at: Context) -> Values:
        is_reverse = (at.rake >= 30) & (at.rake <= 150)
        is_normal = (at.rake >= -120) & (at.rake <= -60)
        # 1 up to M 4.5, and soon 0 above it.
        smallness = 1 / np.cosh(2 * np.maximum(at.mag - 4.5, 0))
        reverse = is_reverse * (k.c1a + k.c1c * smallness)
        normal = is_normal * self.alpha_nm * (k.c1b + k.c1d * smallness)

        usual_reverse_ztor_km = np.maximum(2.704 - 1.226 * np.maximum(at.mag - 5.849, 0), 0) ** 2
        usual_other_ztor_km = np.maximum(2.673 - 1.136 * np.maximum(at.mag - 4.970, 0), 0) ** 2
        extra_depth_km = at.ztor - np.where(is_reverse, usual_reverse_ztor_km, usual_other_ztor_km)
        depth = (k.c7 + k.c7b * smallness) * extra_depth_km
        dip = k.c11b * smallness * at.cos_dip**2
        total: Floats = reverse + normal + depth + dip
        return total

    def _path(self, k: Coefficients, at: Context) -> Values:
        saturation_km = k.c5 * np.cosh(k.c6 * np.maximum(at.mag - k.chm, 0))
        near_spreading = -2.1 * np.log(at.rrup + saturation_km)
        far_spreading = 0.8 * np.log(at.rrup**2 + 50**2)
        attenuation_per_km = k.cg1 + k.cg2 / np.cosh(np.maximum(at.mag - k.cg3, 0))
        total: Floats = near_spreading + far_spreading + self._attenuation_factor(k, at) * attenuation_per_km * at.rrup
        return total

    def _attenuation_factor(self, k: Coefficients, at: Context) -> Values:
        if self.region in ("JPN", "ITA"):
            return np.where((at.mag > 6) & (at.mag < 6.9), k.gjpit, 1.0)
        return k.gwn if self.region == "WEN" else 1.0

    def _linear_site(self, k: Coefficients, at: Context) -> Values:
        slope = k.phi1jp if self.region == "JPN" else k.phi1
        return slope * np.log(np.minimum(at.vs30, _ROCK_VS30) / _ROCK_VS30)

    def _basin(self, k: Coefficients, at: Context) -> Values:
        """0 where the depth is unknown, or is 0."""
        if self.region == "JPN":
            basin = k.phi5jp * (1 - np.exp((japan_z1pt0_m(at.vs30) - at.z1pt0) / 800))
        else:
            basin = k.phi5 * (1 - np.exp((california_z1pt0_m(at.vs30) - at.z1pt0) / 300))
            if self.usgs_basin_scaling:
                basin = basin * usgs_basin_share(k.imt, at.z1pt0)
        return np.where(at.z1pt0 > 0, basin, 0.0)


def _magnitude(k: Coefficients, at: Context) -> Values:
    """The slope goes smoothly from c3 for small earthquakes to 1.06 for large ones."""
    bend: Floats = np.logaddexp(0, k.cn * (k.cm - at.mag)) / k.cn
    return k.c1 + 1.06 * (at.mag - 6) + (1.06 - k.c3) * bend


def _hanging_wall(k: Coefficients, at: Context) -> Values:
    across = k.c9a + (1 - k.c9a) * np.tanh(at.rx / k.c9b)
    nearness = np.where(at.rx >= 0, 1 - np.hypot(at.rjb, at.ztor) / (at.rrup + 1), 0.0)
    return k.c9 * at.cos_dip * across * nearness


def _long_period_correction(imt: Imt, at: Context) -> Values:
    """Δc1 grows with ln²(T / corner), beyond a corner period of 2 s that is shorter above M 7."""
    if not imt.is_spectral:
        return 0.0
    excess_mag = np.maximum(at.mag - 7, 0)
    # The corner would vanish at M 9, which is beyond the model's range.
    corner_s = np.maximum(2 - excess_mag, 0.01)
    far_slope = 0.2704 - 0.0694 * excess_mag
    near_change = -0.1342 + 0.0716 * excess_mag
    nearness = 1 / np.cosh((0.2513 - 0.0419 * excess_mag) * np.minimum(at.rrup, 100))
    past_corner = np.log(np.maximum(imt.period_s / corner_s, 1))
    correction: Floats = (far_slope + near_change * nearness) * past_corner**2
    return correction


def _nonlinear_slope(k: Coefficients, at: Context) -> Values:
    """b, which is 0 on rock."""
    softness: Floats = np.exp(k.phi3 * (np.minimum(at.vs30, _ROCK_VS30) - 360))
    return k.phi2 * (softness - math.exp(k.phi3 * (_ROCK_VS30 - 360)))


def _deviations(k: Coefficients, at: Context, rock: Values) -> tuple[Values, Values]:
    """τ and φ. Soil that softens passes on only a part of the scatter on rock."""
    passed_on = 1 + _nonlinear_slope(k, at) * rock / (rock + k.phi4)
    site_variance = np.where(at.vs30measured, 0.7, k.sig3)
    tau = np.interp(at.mag, [5, 6.5], [k.tau1, k.tau2]) * np.abs(passed_on)
    phi = np.interp(at.mag, [5, 6.5], [k.sig1, k.sig2]) * np.sqrt(site_variance + passed_on**2)
    return tau, phi


MODELS = family(
    {
        "ChiouYoungs2014": ChiouYoungs2014(),
        "ChiouYoungs2014Japan": ChiouYoungs2014(region="JPN"),
        "ChiouYoungs2014Italy": ChiouYoungs2014(region="ITA"),
        "ChiouYoungs2014Wenchuan": ChiouYoungs2014(region="WEN"),
        "ChiouYoungs2014PEER": ChiouYoungs2014(is_peer_test=True),
    },
    citation="Chiou and Youngs (2014), Earthquake Spectra 30(3)",
    tectonic_region=CRUST,
    component=Component.ROTD50,
    ranges={"mag": [3.5, 8.5], "rrup": [0, 300], "vs30": [180, 1500], "ztor": [0, 20]},
)
