"""Parker, Stewart, Boore, Atkinson and Hassani (2020), of NGA-Subduction."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.coefficients import Coefficients
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Component, Definition, Equation, Moments, Values, family, fixed
from quakerisk.hazard.gmm.models.nga_subduction import UNITED_STATES_OPTIONS, Kind
from quakerisk.hazard.gmm.models.site_response import depth_or
from quakerisk.hazard.imt import PGA, Imt
from quakerisk.sources.regions import INTERFACE, INTRASLAB

_GLOBAL = "GL"
_ROCK_VS30 = 760.0
# Below it, Japan and Taiwan have a slope of their own.
_SOFT_VS30 = 270.0


class _SigmaMu(NamedTuple):
    """The epistemic deviation of the median. It is linear in ln(period) between two periods, and level beyond."""

    at_short: float
    at_long: float
    short_period_s: float
    long_period_s: float

    def at(self, imt: Imt) -> float:
        ln_period = math.log(max(imt.period_s, self.short_period_s))
        ln_limits = np.log([self.short_period_s, self.long_period_s])
        return float(np.interp(ln_period, ln_limits, [self.at_short, self.at_long]))


class _Zone(NamedTuple):
    """A saturation region. The magnitude scaling flattens at `break_mag`."""

    break_mag: float
    sigma_mu: _SigmaMu | None


_ZONES = {
    "inter": {
        _GLOBAL: _Zone(7.9, _SigmaMu(0.4, 0.4, 0.2, 0.4)),
        "AK": _Zone(8.6, _SigmaMu(0.15, 0.1, 1, 4)),
        "Aleutian": _Zone(8.0, _SigmaMu(0.15, 0.1, 1, 4)),
        "Cascadia": _Zone(7.7, _SigmaMu(0.43, 0.33, 0.2, 0.5)),
        "CAM_N": _Zone(7.4, _SigmaMu(0.2, 0.1, 0.7, 4)),
        "CAM_S": _Zone(7.4, _SigmaMu(0.2, 0.1, 0.7, 4)),
        "JP_Pac": _Zone(8.5, _SigmaMu(0.13, 0.1, 0.7, 4)),
        "JP_Phi": _Zone(7.7, _SigmaMu(0.13, 0.1, 0.7, 4)),
        "SA_N": _Zone(8.5, _SigmaMu(0.13, 0.1, 0.7, 4)),
        "SA_S": _Zone(8.6, _SigmaMu(0.13, 0.1, 0.7, 4)),
        "TW_E": _Zone(7.1, _SigmaMu(0.23, 0.14, 0.6, 3)),
        "TW_W": _Zone(7.1, _SigmaMu(0.23, 0.14, 0.6, 3)),
    },
    "slab": {
        _GLOBAL: _Zone(7.6, _SigmaMu(0.35, 0.22, 0.15, 2)),
        "AK": _Zone(7.2, _SigmaMu(0.15, 0.12, 0.5, 1)),
        "Aleutian": _Zone(7.98, _SigmaMu(0.25, 0.18, 0.3, 0.8)),
        "Cascadia": _Zone(7.2, _SigmaMu(0.35, 0.16, 0.2, 3)),
        "CAM": _Zone(7.6, None),
        "CAM_N": _Zone(7.4, _SigmaMu(0.25, 0.19, 0.3, 0.8)),
        "CAM_S": _Zone(7.6, _SigmaMu(0.25, 0.19, 0.3, 0.8)),
        "JP": _Zone(7.6, None),
        "JP_Pac": _Zone(7.65, _SigmaMu(0.13, 0.11, 0.3, 0.8)),
        "JP_Phi": _Zone(7.55, _SigmaMu(0.21, 0.15, 0.3, 0.7)),
        "SA_N": _Zone(7.3, _SigmaMu(0.21, 0.15, 0.3, 0.7)),
        "SA_S": _Zone(7.25, _SigmaMu(0.21, 0.15, 0.3, 0.7)),
        "TW": _Zone(7.6, None),
        "TW_E": _Zone(7.7, _SigmaMu(0.13, 0.11, 0.3, 0.8)),
        "TW_W": _Zone(7.7, _SigmaMu(0.13, 0.11, 0.3, 0.8)),
    },
}
_ZONES_OF_REGION = {
    "AK": ("AK", "Aleutian"),
    "CAM": ("CAM_N", "CAM_S"),
    "Cascadia": ("Cascadia",),
    "JP": ("JP_Pac", "JP_Phi"),
    "SA": ("SA_N", "SA_S"),
    "TW": ("TW_E", "TW_W"),
}
_ZoneName = Literal["AK", "Aleutian", "Cascadia", "CAM_N", "CAM_S", "JP_Pac", "JP_Phi", "SA_N", "SA_S", "TW_E", "TW_W"]


@dataclass(frozen=True)
class Parker2020(Equation):
    """ln Y = constant + magnitude + depth + path + linear site + nonlinear site.

    `region` chooses the attenuation and the site's slopes, and is global by default. `saturation_region` is the part of
    it that sets the constant and the break in the magnitude scaling. `sigma_mu_epsilon` moves the final ln(median) by
    that many epistemic deviations; unlike in OpenQuake, it does so in Taiwan too.
    """

    kind: Literal["inter", "slab"] = fixed("inter")
    region: Literal["AK", "CAM", "Cascadia", "JP", "SA", "TW"] | None = None
    saturation_region: _ZoneName | None = None
    sigma_mu_epsilon: float = 0.0

    table = "parker2020"
    lacking_options = UNITED_STATES_OPTIONS

    def __post_init__(self) -> None:
        if self.region is None:
            if self.kind == "slab" and self.saturation_region:
                raise refuse("region", "in the slab, a saturation_region needs it", "Give the region too")
            return
        remedy = f"Give {' or '.join(_ZONES_OF_REGION[self.region])}"
        if self._constant_column not in Coefficients(self.table, PGA):
            problem = "it has no constant for this one" if self.saturation_region else "it needs one"
            raise refuse("saturation_region", f"in the region {self.region}, {problem}", remedy)
        if self.sigma_mu_epsilon and self._zone.sigma_mu is None:
            raise refuse("saturation_region", f"in the region {self.region}, sigma_mu_epsilon needs one", remedy)

    @property
    def _region_name(self) -> str:
        return self.region or _GLOBAL

    @property
    def _zone_name(self) -> str:
        return self.saturation_region or self._region_name

    @property
    def _zone(self) -> _Zone:
        return _ZONES[self.kind][self._zone_name]

    @property
    def _constant_column(self) -> str:
        is_by_zone = self.kind == "inter" or self._region_name in (_GLOBAL, "AK", "SA")
        return f"c0_{self.kind}_{self._zone_name if is_by_zone else self._region_name}"

    def predict(self, imt: Imt, at: Context) -> Moments:
        k = Coefficients(self.table, imt)
        pga = Coefficients(self.table, PGA)
        rock_pga_g = np.exp(self._source(pga, at) + self._path(pga, at))
        source = self._source(k, at) + self._epistemic_shift(imt)
        site = self._linear_site(k, at.vs30) + self._basin(k, at)
        softening = _nonlinear_slope(k, at.vs30) * np.log(1 + rock_pga_g / 0.05)
        return Moments.of(source + self._path(k, at) + site + softening, k.tau, _phi(k, at))

    def _source(self, k: Coefficients, at: Context) -> Floats:
        past_break = at.mag - self._zone.break_mag
        slope_below = k[f"c4_{self.kind}"] + k[f"c5_{self.kind}"] * past_break
        magnitude = k[self._constant_column] + np.where(past_break > 0, k[f"c6_{self.kind}"], slope_below) * past_break
        if self.kind == "inter":
            return magnitude
        extra_depth_km = np.where(at.hypo_depth <= 20, 20 - k.db, np.minimum(at.hypo_depth - k.db, 0))
        return magnitude + k.d + k.m * extra_depth_km

    def _path(self, k: Coefficients, at: Context) -> Floats:
        saturation_km = self._saturation_km(at.mag)
        distance_km = np.hypot(at.rrup, saturation_km)
        ln_distance = np.log(distance_km)
        # This part of the spreading is the same for every IMT, and is 0 at Rrup = 1 km.
        by_magnitude = 0.1 * at.mag * (ln_distance - np.log(np.hypot(1, saturation_km)))
        attenuation = k[f"a0_{self.kind}_{self._region_name}"] * distance_km
        total: Floats = by_magnitude + k[f"c1_{self.kind}"] * ln_distance + attenuation
        return total

    def _saturation_km(self, mag: Floats) -> Floats:
        """In the slab it grows from 3.12 km at M 4 to 35 km at the break."""
        if self.kind == "inter":
            return np.power(10, -0.82 + 0.252 * mag)
        break_mag = self._zone.break_mag
        return 35 * np.power(35 / 3.12, np.minimum(mag - break_mag, 0) / (break_mag - 4))

    def _linear_site(self, k: Coefficients, vs30: Floats) -> Floats:
        slope = k[f"s2_{self._region_name}"]
        soft_slope = k[f"s1_{self.region}"] if self.region in ("JP", "TW") else slope
        stiff_part = slope * np.log(np.clip(vs30, _SOFT_VS30, k.V2) / _ROCK_VS30)
        soft_part = soft_slope * np.log(np.minimum(vs30 / _SOFT_VS30, 1))
        total: Floats = stiff_part + soft_part
        return total

    def _basin(self, k: Coefficients, at: Context) -> Values:
        return 0.0

    def _epistemic_shift(self, imt: Imt) -> float:
        sigma_mu = self._zone.sigma_mu
        return self.sigma_mu_epsilon * sigma_mu.at(imt) if sigma_mu else 0.0


@dataclass(frozen=True)
class Parker2020WithBasin(Parker2020):
    """In Japan and Cascadia it adds e3 · ln(Z2.5 / usual Z2.5), between the limits e1 and e2.

    `basin` tells whether a site in Cascadia is in the Seattle basin or outside all basins.

    Both depths are in metres, as the authors have them. OpenQuake divides kilometres by metres, so that every site
    looks very shallow, and its ln(median) differs by up to 1.4.
    """

    basin: Literal["out", "Seattle"] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.basin and self.region != "Cascadia":
            raise refuse("basin", "it is only for the region Cascadia", "Remove it, or give that region")

    def _basin(self, k: Coefficients, at: Context) -> Values:
        if self.region not in ("JP", "Cascadia"):
            return 0.0
        change = k[f"de_{self.basin}"] if self.basin else 0.0
        if_shallow = k[f"e1_{self.region}"]
        if_deep = k[f"e2_{self.region}"] + change
        slope = k[f"e3_{self.region}"] + change
        usual_m = self._usual_z2pt5_m(at.vs30)
        ln_ratio = np.log(depth_or(1000 * at.z2pt5, usual_m) / usual_m)
        # The slope can be negative, so this is no clip of the term.
        shallow_limit, deep_limit = np.divide([if_shallow, if_deep], slope)
        return np.select([ln_ratio <= shallow_limit, ln_ratio >= deep_limit], [if_shallow, if_deep], slope * ln_ratio)

    def _usual_z2pt5_m(self, vs30: Floats) -> Floats:
        """Its logarithm falls with that of Vs30 along a normal distribution function."""
        from scipy.special import ndtr

        if self.region == "JP":
            log_depth = 3.05 - 1.6 * ndtr(np.log10(vs30 / 500) / 0.33)
        else:
            log_depth = 3.94 - 0.84 * ndtr(np.log10(vs30 / 200) / 0.2)
        depth_m: Floats = 10**log_depth
        return depth_m


def _nonlinear_slope(k: Coefficients, vs30: Floats) -> Floats:
    """0 on rock."""
    softness: Floats = np.exp(k.f5 * (np.minimum(vs30, _ROCK_VS30) - 200))
    return k.f4 * (softness - math.exp(k.f5 * (_ROCK_VS30 - 200)))


def _phi(k: Coefficients, at: Context) -> Floats:
    """The variance goes from its near value at 200 km to its far one at 500 km. Soft soil changes the near one."""
    farness = np.log(np.clip(at.rrup, 200, 500) / 200) / math.log(2.5)
    softness = np.log(500 / np.clip(at.vs30, 200, 500)) / math.log(2.5)
    near_variance = k.var_near + k.var_soft * softness
    phi: Floats = np.sqrt(near_variance + (k.var_far - near_variance) * farness)
    return phi


_ALIASES: dict[str, dict[str, Any]] = {
    "": {},
    "Alaska": {"region": "AK"},
    "Aleutian": {"region": "AK", "saturation_region": "Aleutian"},
    "CAMN": {"region": "CAM", "saturation_region": "CAM_N"},
    "CAMS": {"region": "CAM", "saturation_region": "CAM_S"},
    "SAN": {"region": "SA", "saturation_region": "SA_N"},
    "SAS": {"region": "SA", "saturation_region": "SA_S"},
    "TaiwanE": {"region": "TW", "saturation_region": "TW_E"},
    "TaiwanW": {"region": "TW", "saturation_region": "TW_W"},
}
_ALIASES_WITH_BASIN: dict[str, dict[str, Any]] = {
    "B": {},
    "JapanPac": {"region": "JP", "saturation_region": "JP_Pac"},
    "JapanPhi": {"region": "JP", "saturation_region": "JP_Phi"},
    "Cascadia": {"region": "Cascadia"},
    "CascadiaOut": {"region": "Cascadia", "basin": "out"},
    "CascadiaSeattle": {"region": "Cascadia", "basin": "Seattle"},
}


def _names(stem: str, kind: Kind, tectonic_region: str) -> dict[str, Definition]:
    plain = {stem + suffix: Parker2020(kind, **options) for suffix, options in _ALIASES.items()}
    with_basin = {
        stem + suffix: Parker2020WithBasin(kind, **options) for suffix, options in _ALIASES_WITH_BASIN.items()
    }
    return family(
        plain | with_basin,
        citation="Parker, Stewart, Boore, Atkinson and Hassani (2020), PEER Report 2020/03",
        tectonic_region=tectonic_region,
        component=Component.ROTD50,
        ranges={},
    )


MODELS = {
    **_names("ParkerEtAl2020SInter", "inter", INTERFACE),
    **_names("ParkerEtAl2020SSlab", "slab", INTRASLAB),
}
