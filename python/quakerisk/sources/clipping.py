"""Cutting the triangles and polygons of an area source to a window."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from quakerisk.base.arrays import Floats
from quakerisk.sources.areas import rings_of
from quakerisk.sources.triangles import Polygon, triangulate
from quakerisk.sources.window import Window

# A share this close to 0 or to 1 differs from it by rounding alone.
SHARE_ROUNDING = 1e-12
_NO_AREA_DEG2 = 1e-12


class ClippedTriangles:
    """What a window leaves of some triangles. `kept_shares` has the share of each one's area.

    Where they are level, the window's depths do not count: they apply to the hypocentres below the triangles.
    """

    def __init__(self, triangles: Floats, centres: Floats, window: Window, *, are_level: bool) -> None:
        self._triangles = triangles
        on_map = np.asarray(shapely.polygons(triangles[..., :2]))
        parts = on_map if are_level else np.array([_between_depths(triangle, window) for triangle in triangles])
        if window.repeated_area is not None:
            parts = np.asarray(shapely.intersection(parts, window.repeated_area))
        self._parts_on_map: NDArray[np.object_] = parts

        map_areas_deg2 = shapely.area(on_map)
        is_vertical = map_areas_deg2 < _NO_AREA_DEG2
        self.kept_shares: Floats = shapely.area(parts) / np.where(is_vertical, 1, map_areas_deg2)
        # A vertical triangle has no area on the map, and counts by its centre.
        self.kept_shares[is_vertical] = window.contains(*centres.T)[is_vertical]

    def kept_triangles(self) -> Floats:
        kept = []
        for triangle, part, share in zip(self._triangles, self._parts_on_map, self.kept_shares, strict=True):
            if share > 1 - SHARE_ROUNDING:
                kept.append(triangle)
            else:
                kept += _draped(part, triangle)
        return np.array(kept).reshape(-1, 3, 3)


def clipped_level_polygons(polygons: Sequence[Polygon], area: BaseGeometry, depth_km: float) -> list[Polygon]:
    """The parts within the area of polygons that all lie at one depth."""
    down_to_depth = np.array([0, 0, depth_km])
    clipped: list[Polygon] = []
    for outline, *holes in polygons:
        within = shapely.Polygon(outline, holes).intersection(area)
        for rings in rings_of(within):
            clipped.append([ring + down_to_depth for ring in rings])
    return clipped


def _between_depths(triangle: Floats, window: Window) -> BaseGeometry:
    """The part of a triangle between the window's top and bottom, on the map."""
    corners = _on_one_side(list(triangle), window.top_km, keep_deeper=True, keep_on_limit=True)
    # The bottom lies outside, which matters only to a triangle that lies on it whole.
    is_sloping = bool(np.ptp(triangle[:, 2]) > 0)
    corners = _on_one_side(corners, window.bottom_km, keep_deeper=False, keep_on_limit=is_sloping)
    return shapely.MultiPoint(np.reshape(corners, (-1, 3))[:, :2]).convex_hull


def _on_one_side(corners: list[Floats], limit_km: float, *, keep_deeper: bool, keep_on_limit: bool) -> list[Floats]:
    """The corners of what is left of a convex polygon when it is cut at a depth."""
    inward = 1 if keep_deeper else -1
    kept = []
    for start, end in zip(corners, [*corners[1:], *corners[:1]], strict=True):
        start_inside_km = inward * (start[2] - limit_km)
        end_inside_km = inward * (end[2] - limit_km)
        if start_inside_km > 0 or (start_inside_km == 0 and keep_on_limit):
            kept.append(start)
        if start_inside_km * end_inside_km < 0:
            crossing = start + (end - start) * start_inside_km / (start_inside_km - end_inside_km)
            kept.append(crossing)
    return kept


def _draped(part_on_map: BaseGeometry, triangle: Floats) -> list[Floats]:
    """A part of a triangle as smaller triangles, which take their depths from its plane."""
    origin = triangle[0]
    edges = triangle[1:] - origin
    slopes_km_per_deg = np.linalg.lstsq(edges[:, :2], edges[:, 2])[0]
    pieces = [piece for rings in rings_of(part_on_map) for piece in triangulate(rings)]
    for piece in pieces:
        depths_km = origin[2] + (piece[:, :2] - origin[:2]) @ slopes_km_per_deg
        piece[:, 2] = np.clip(depths_km, triangle[:, 2].min(), triangle[:, 2].max())
    return pieces
