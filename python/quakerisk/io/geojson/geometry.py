"""The geometry of a source, between GeoJSON's coordinates and arrays of lon, lat and depth in km.

GeoJSON's third coordinate is an elevation in metres, so it is negative below the surface.
"""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import InputError, refuse
from quakerisk.sources.ruptures import MAX_DEPTH_KM

SourceKind = Literal["area", "points", "fault"]

_KIND_OF_TYPE: dict[str, SourceKind] = {
    "Polygon": "area",
    "MultiPolygon": "area",
    "Point": "points",
    "MultiPoint": "points",
    "LineString": "fault",
    "MultiLineString": "fault",
}
# A geometry that is nowhere this deep probably has its third coordinates in km.
_LEAST_BOTTOM_KM = 1


class Geometry(NamedTuple):
    """An area has a part for each polygon, which holds its rings.

    A fault has one part, which holds its lines. Points have one part, which holds one array of them all.
    """

    kind: SourceKind
    parts: list[list[Floats]]

    @property
    def points(self) -> Floats:
        """All rows of lon, lat and depth in km."""
        return np.concatenate([array for part in self.parts for array in part])

    @property
    def depths_km(self) -> Floats:
        """The depth of each point, which is zero where it has no third coordinate."""
        return self.points[:, 2]


def read_geometry(geojson: Any) -> Geometry:
    """Check and convert a feature's "geometry"."""
    type_name = geojson.get("type") if isinstance(geojson, Mapping) else None
    if not isinstance(type_name, str) or type_name not in _KIND_OF_TYPE:
        raise refuse("geometry", f"its type is {type_name}", f"Give one of: {', '.join(_KIND_OF_TYPE)}")
    kind = _KIND_OF_TYPE[type_name]
    try:
        members = geojson["coordinates"] if type_name.startswith("Multi") else [geojson["coordinates"]]
        geometry = Geometry(kind, _parts(kind, members))
        _check_range(geometry.points)
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        raise refuse("geometry", "its coordinates are malformed", "Give [lon, lat] points, and close rings") from error
    if kind == "area" and any(_crosses_180(ring) for rings in geometry.parts for ring in rings):
        raise refuse("geometry", "it crosses the 180th meridian", "Cut it in two there, as GeoJSON requires")
    return geometry


def coordinates_to_write(points: Floats, *, with_depth: bool) -> Floats:
    """GeoJSON's coordinates of rows of lon, lat and depth in km."""
    if not with_depth:
        return points[:, :2]
    return points * (1, 1, -1000) + 0.0  # Adding zero turns -0.0 into 0.0.


def _parts(kind: SourceKind, members: Any) -> list[list[Floats]]:
    if kind == "points":
        return [[_points(members, fewest=1)]]
    if kind == "fault":
        return [[_points(line, fewest=2) for line in members]]
    polygons = []
    for rings in members:
        outline = _points(rings[0], fewest=3)
        holes = [_points(ring, fewest=3) for ring in rings[1:]]
        polygons.append([outline, *holes])
    return polygons


def _points(coordinates: Any, fewest: int) -> Floats:
    points = np.array(coordinates, dtype=float)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or len(points) < fewest or not np.isfinite(points).all():
        raise ValueError
    if points.shape[1] == 2:
        return np.insert(points, 2, 0, axis=1)
    return np.asarray(points * (1, 1, -0.001) + 0.0)  # Adding zero turns -0.0 into 0.0.


def _check_range(points: Floats) -> None:
    if not (np.abs(points[:, :2]) <= (180, 90)).all():
        raise refuse("geometry", "coordinates are out of range", "Give longitude, then latitude, in degrees (WGS 84)")
    depth_km = points[:, 2]
    if depth_km.any() and not (depth_km.min() >= 0 and _LEAST_BOTTOM_KM <= depth_km.max() <= MAX_DEPTH_KM):
        message = f"its third coordinates run from {-1000 * depth_km.max():g} to {-1000 * depth_km.min():g}"
        raise refuse("geometry", message, "Give elevations in metres, negative down, as -30000 for 30 km")


def _crosses_180(ring: Floats) -> bool:
    lon_steps = np.diff(ring[:, 0], append=ring[0, 0])
    return bool((np.abs(lon_steps) > 180).any())
