"""Rectangular ruptures from magnitude-area scaling."""

from dataclasses import dataclass

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.sources.regions import INTERFACE, INTRASLAB, region_key
from quakerisk.sources.scaling import scaling_relation

RUPTURE_KINDS = ("point", "finite")
# mag, lon, lat, depth_km and the rest of a rectangle, in the order in which the core takes them.
RUPTURE_COLUMNS = _core.RUPTURE_COLUMNS
MAG_LIMITS = (0.0, 10.5)
MAX_DEPTH_KM = 800.0
# In degrees.
STRIKE_LIMITS = (-360, 360)
DIP_LIMITS = (0, 90)
RAKE_LIMITS = (-180, 180)
# So that rounding does not put a hypocentre outside the layer whose edge it lies on.
_DEPTH_TOLERANCE_KM = 1e-9

_SUBDUCTION_SCALING = {INTERFACE: "StrasserInterface", INTRASLAB: "StrasserIntraslab"}
_SUBDUCTION_RAKE = {INTERFACE: 90.0, INTRASLAB: -90.0}


def default_scaling(region: str) -> str:
    return _SUBDUCTION_SCALING.get(region_key(region), "WC1994")


def default_rake(region: str) -> float:
    """Reverse on an interface, normal within a slab, and strike-slip elsewhere."""
    return _SUBDUCTION_RAKE.get(region_key(region), 0.0)


@dataclass(frozen=True)
class RuptureShape:
    """How the ruptures of a source grow with magnitude, within its seismogenic layer.

    `scaling` names a scaling relation, and `aspect_ratio` is length over width. A `flat` rupture is a true
    plane through its corners; any other follows the curve of the Earth.
    """

    scaling: str
    upper_depth_km: float
    lower_depth_km: float
    aspect_ratio: float = 1.5
    flat: bool = False

    def area_km2(self, mag: Floats, rake: Floats | float) -> Floats:
        """The median area."""
        return scaling_relation(self.scaling)(mag, rake)

    def aspect_ratio_at(self, mag: Floats) -> Floats | float:
        return self.aspect_ratio

    def dimensions(self, mag: Floats, depth_km: Floats, dip: Floats, rake: Floats) -> dict[str, Floats]:
        """The `length_km`, `width_km` and `ztor_km` of ruptures around hypocentres at these depths."""
        area_km2 = self.area_km2(mag, rake)
        return fitted_dimensions(area_km2, depth_km, dip, self.aspect_ratio, self.upper_depth_km, self.lower_depth_km)


@dataclass(frozen=True, kw_only=True)
class LengtheningShape(RuptureShape):
    """On a fault. Its aspect ratio is linear in magnitude between these, and constant outside them."""

    mags: tuple[float, ...]
    aspect_ratios: tuple[float, ...]

    def aspect_ratio_at(self, mag: Floats) -> Floats:
        return np.asarray(np.interp(mag, self.mags, self.aspect_ratios))


def fitted_dimensions(
    area_km2: Floats,
    depth_km: Floats,
    dip: Floats,
    aspect_ratio: Floats | float,
    upper_km: Floats | float,
    lower_km: Floats | float,
) -> dict[str, Floats]:
    """Centred on the hypocentre, lengthened if too wide for the layer, and slid along dip to fit in it."""
    sin_dip = np.sin(np.radians(dip))
    widest_km = np.divide(lower_km - upper_km, sin_dip, out=np.full(len(dip), np.inf), where=sin_dip > 0)
    width_km = np.minimum(np.sqrt(area_km2 / aspect_ratio), widest_km)
    height_km = width_km * sin_dip
    centred_top_km = depth_km - height_km / 2
    deepest_top_km = lower_km - height_km
    ztor_km = np.maximum(np.minimum(centred_top_km, deepest_top_km), upper_km)
    return {"length_km": area_km2 / width_km, "width_km": width_km, "ztor_km": ztor_km}


def check_layer(upper_km: float, lower_km: float, top_km: float, bottom_km: float) -> None:
    """A seismogenic layer must hold the hypocentres, which lie between `top_km` and `bottom_km`."""
    starts_too_deep = upper_km > top_km + _DEPTH_TOLERANCE_KM
    ends_too_shallow = lower_km < bottom_km - _DEPTH_TOLERANCE_KM
    if starts_too_deep or ends_too_shallow or upper_km >= lower_km:
        message = f"the layer from {upper_km:g} to {lower_km:g} km does not hold the hypocentres"
        raise refuse("upper_depth_km", message, f"Let it span at least {top_km:g} to {bottom_km:g} km, and more than 0")


def point_dimensions(depth_km: Floats) -> dict[str, Floats]:
    """Those of ruptures that are only their hypocentres."""
    return {"length_km": np.zeros(len(depth_km)), "width_km": np.zeros(len(depth_km)), "ztor_km": depth_km}
