"""The part of the Earth to which sources are cropped, or in which a zone is fitted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from shapely.geometry.base import BaseGeometry

from quakerisk.base.arrays import Flags, Floats
from quakerisk.sources.areas import holds, repeated
from quakerisk.sources.sphere import NUDGE_EAST_DEG, NUDGE_NORTH_DEG


@dataclass(frozen=True, eq=False)
class Window:
    """An area, or None for everywhere, between two depths.

    Its bottom and its eastern and northern borders lie outside, so that neighbours share nothing.
    """

    area: BaseGeometry | None
    top_km: float
    bottom_km: float

    @cached_property
    def repeated_area(self) -> BaseGeometry | None:
        """To intersect with shapes whose longitudes may run past 180."""
        return None if self.area is None else repeated(self.area)

    def covers(self, lon: Floats, lat: Floats) -> Flags:
        if self.area is None:
            return np.ones(lon.shape, dtype=bool)
        return holds(self.area, lon + NUDGE_EAST_DEG, lat + NUDGE_NORTH_DEG)

    def spans(self, depth_km: Floats) -> Flags:
        return (depth_km >= self.top_km) & (depth_km < self.bottom_km)

    def contains(self, lon: Floats, lat: Floats, depth_km: Floats) -> Flags:
        return self.covers(lon, lat) & self.spans(depth_km)
