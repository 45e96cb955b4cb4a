"""Kuehn, Bozorgnia, Campbell and Gregor (2020), of NGA-Subduction."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Definition, Equation, Moments, Values, family, fixed
from quakerisk.hazard.gmm.models.nga_subduction import REGIONS, UNITED_STATES_OPTIONS, Kind, Region, region_in_tables
from quakerisk.hazard.gmm.models.site_response import NonlinearSite, depth_or
from quakerisk.hazard.imt import PGA, Imt
from quakerisk.sources.regions import INTERFACE, INTRASLAB

_ROCK_VS30 = 1100.0
# Up to this period, SA is at least the PGA.
_LONGEST_FLOORED_PERIOD_S = 0.1
_BREAK_MAGS = {
    "inter": {"GLO": 7.9, "AK": 8.6, "CAS": 8.0, "CAM": 7.5, "JPN": 8.5, "NZL": 8.3, "SAM": 8.6, "TWN": 7.1},
    "slab": {"GLO": 7.6, "AK": 7.2, "CAS": 7.2, "CAM": 7.4, "JPN": 7.6, "NZL": 7.6, "SAM": 7.3, "TWN": 7.7},
}
# The depth term is about 0 at the first Ztor, and levels off near the second.
_REFERENCE_AND_BREAK_ZTOR_KM = {"inter": (15, 30), "slab": (50, 80)}


class _BasinDepth(NamedTuple):
    """The site parameter that a region uses. Its usual value falls to 10 m along a logistic curve in ln Vs30."""

    name: str
    metres_per_unit: float
    ln_deepest_m: float
    middle_ln_vs30: float
    ln_vs30_scale: float

    def usual_m(self, vs30: Floats) -> Floats:
        stiffness = 1 / (1 + np.exp((self.middle_ln_vs30 - np.log(vs30)) / self.ln_vs30_scale))
        depth_m: Floats = np.exp(self.ln_deepest_m + (math.log(10) - self.ln_deepest_m) * stiffness)
        return depth_m


_BASIN_DEPTHS = {
    "CAS": _BasinDepth("z2pt5", 1000, 8.2940496401, 6.3969296552, 0.27081459),
    "JPN": _BasinDepth("z2pt5", 1000, 7.6893685375, 6.3091864, 0.7528670225),
    "NZL": _BasinDepth("z1pt0", 1, 6.859789675, 5.745692775, 0.91563524375),
    "TWN": _BasinDepth("z1pt0", 1, 6.30560665, 6.1104992125, 0.43671102),
}


@dataclass(frozen=True)
class Kuehn2020(Equation):
    """ln Y = constant + magnitude + depth + path + site + basin.

    The `region` "SEA" is Cascadia in the Seattle basin. `m_b` replaces the region's break in the magnitude scaling.
    As in OpenQuake, the whole path has one anelastic attenuation, where the authors tell fore-arc from back-arc.
    """

    kind: Literal["inter", "slab"] = fixed("inter")
    region: Literal[Region, "SEA"] = "GLO"
    m_b: float | None = None

    table = "kuehn2020"
    lacking_options = ("sigma_mu_epsilon", *UNITED_STATES_OPTIONS)

    @property
    def _region_name(self) -> str:
        return "CAS" if self.region == "SEA" else region_in_tables(self.region)

    def check_sites(self, site_parameters: Mapping[str, Floats]) -> None:
        depth = _BASIN_DEPTHS.get(self.region)
        if depth and np.any(site_parameters.get(depth.name, math.nan) == 0):
            message = f"it is 0 at a site, and in the region {self.region} Kuehn et al. (2020) take its logarithm"
            raise refuse(depth.name, message, "Give a depth above 0, or -999 if it is unknown")

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        pga = Coefficients(self.table, PGA)
        rock_pga_g = np.exp(self._before_site(pga, at) + self._soil(pga, _ROCK_VS30).fixed_part())
        ln_median = self._at_site(k, at, rock_pga_g)
        if 0 < imt.period_s <= _LONGEST_FLOORED_PERIOD_S:
            ln_median = np.maximum(ln_median, self._at_site(pga, at, rock_pga_g))
        return Moments.of(ln_median, k.tau, k.phi)

    def _before_site(self, k: Coefficients, at: Context) -> Floats:
        source = k[f"c1_{self.kind}_{self._region_name}"] + self._magnitude(k, at) + self._depth(k, at)
        return source + self._path(k, at)

    def _at_site(self, k: Coefficients, at: Context, rock_pga_g: Values) -> Values:
        soil = self._soil(k, at.vs30)
        site = soil.fixed_part() + self._basin(k, at)
        return self._before_site(k, at) + site + soil.softening(rock_pga_g)

    def _magnitude(self, k: Coefficients, at: Context) -> Floats:
        break_mag = _BREAK_MAGS[self.kind][self._region_name] if self.m_b is None else self.m_b
        if self.kind == "inter" and self.region in ("JPN", "SAM"):
            break_mag += k.dmb
        slope = k[f"c4_{self.kind}"]
        return slope * (at.mag - 6) + (k.c5 - slope) * _smooth_excess(at.mag - break_mag, width=0.1)

    def _depth(self, k: Coefficients, at: Context) -> Floats:
        reference_km, break_km = _REFERENCE_AND_BREAK_ZTOR_KM[self.kind]
        past_break_km = _smooth_excess(at.ztor - break_km - k[f"dzb_{self.kind}"], width=1)
        return k[f"c9_{self.kind}"] * (at.ztor - reference_km - past_break_km)

    def _path(self, k: Coefficients, at: Context) -> Floats:
        saturation_km = np.power(10, k.nft1 + k.nft2 * (at.mag - 6))
        spreading: Floats = (k[f"c2_{self.kind}"] + k.c3 * at.mag) * np.log(at.rrup + saturation_km)
        return spreading + k[f"c6_{self._region_name}"] * at.rrup

    def _soil(self, k: Coefficients, vs30: Values) -> NonlinearSite:
        return NonlinearSite(vs30 / k.k1, slope=k[f"c7_{self._region_name}"], b=k.k2)

    def _basin(self, k: Coefficients, at: Context) -> Values:
        if self.region == "SEA":
            return k.c11_SEA
        depth = _BASIN_DEPTHS.get(self.region)
        if depth is None:
            return 0.0
        usual_m = depth.usual_m(at.vs30)
        depth_m = depth_or(depth.metres_per_unit * getattr(at, depth.name), usual_m)
        return k[f"c11_{self.region}"] + k[f"c12_{self.region}"] * np.log(depth_m / usual_m)


def _smooth_excess(excess: Floats, width: float) -> Floats:
    """max(excess, 0), with its corner rounded over this width."""
    return width * np.logaddexp(0, excess / width)


def _names(stem: str, kind: Kind, tectonic_region: str) -> dict[str, Definition]:
    equations = {stem + suffix: Kuehn2020(kind, region) for suffix, region in REGIONS.items()}
    equations[f"{stem}CascadiaSeattleBasin"] = Kuehn2020(kind, "SEA")
    return family(
        equations,
        citation="Kuehn, Bozorgnia, Campbell and Gregor (2020), PEER Report 2020/04",
        tectonic_region=tectonic_region,
        component=Component.ROTD50,
        ranges={},
    )


MODELS = {
    **_names("KuehnEtAl2020SInter", "inter", INTERFACE),
    **_names("KuehnEtAl2020SSlab", "slab", INTRASLAB),
}
