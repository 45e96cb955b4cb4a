"""Areas on the map, as Shapely's shapes of longitude and latitude."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from quakerisk.base.arrays import Flags, Floats
from quakerisk.base.errors import refuse
from quakerisk.sources.sphere import KM_PER_DEGREE, coordinates_of, distance_km, positions_km, wrap_lon

_MOST_GRID_POINTS = 10**7


def area_of(geojson: Mapping[str, Any], field: str) -> BaseGeometry:
    """All the polygons of a geometry, a feature or a collection."""
    try:
        area = shapely.union_all([shape(own.get("geometry", own)) for own in geojson.get("features", [geojson])])
    except (AttributeError, KeyError, IndexError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise refuse(field, "the area is not valid GeoJSON", "Give polygons in longitude and latitude") from error
    for lon in (ring[:, 0] for rings in rings_of(area) for ring in rings):
        if ((np.abs(np.diff(lon)) > 180) & (np.maximum(np.abs(lon[1:]), np.abs(lon[:-1])) < 180)).any():
            raise refuse(field, "it crosses the 180th meridian", "Cut it in two there, as GeoJSON requires")
    return _checked(area, field)


def _checked(area: BaseGeometry, field: str) -> BaseGeometry:
    if not area.area > 0 or not area.is_valid or not (np.abs(area.bounds) <= (540, 90, 540, 90)).all():
        raise refuse(field, "it is not a valid area", "Give polygons that do not cross themselves, in degrees")
    return area


def unwrapped(lon: Floats) -> Floats:
    """Each step takes the short way, so that a line may run past the 180th meridian."""
    return np.unwrap(lon, period=360)


def area_within(corners: Sequence[Sequence[float]], field: str) -> BaseGeometry:
    if len(corners) < 3 or any(len(corner) != 2 for corner in corners):
        raise refuse(field, "it is not an area", "Give three or more corners, each as [lon, lat]")
    lon, lat = np.array(corners, dtype=float).T
    return _checked(shapely.Polygon(np.column_stack([unwrapped(lon), lat])), field)


def box(west: float, south: float, east: float, north: float) -> BaseGeometry:
    """From west eastwards, across the 180th meridian if need be."""
    if not south < north:
        raise refuse("box", "its south is not below its north", "Give west, south, east and north")
    return _checked(shapely.box(west, south, east + 360 * (east < west), north), "box")


def repeated(area: BaseGeometry) -> BaseGeometry:
    """With a copy one turn to the east and one to the west."""
    return shapely.union_all([affinity.translate(area, turn) for turn in (-360, 0, 360)])


def holds(area: BaseGeometry, lon: Floats, lat: Floats, *, border: bool = True) -> Flags:
    test = shapely.intersects_xy if border else shapely.contains_xy
    return np.asarray(np.any([test(area, lon + turn, lat) for turn in (-360, 0, 360)], axis=0))


def along_great_circles(ring: Floats, step_km: float = 50) -> Floats:
    """A closed ring of lon and lat with enough corners that straight edges on the map will do."""
    ring = ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[0]])
    steps = distance_km(*ring[:-1].T, *ring[1:].T) // step_km + 1
    shares = np.concatenate([*(edge + np.arange(count) / count for edge, count in enumerate(steps)), [len(steps)]])
    between = np.column_stack([np.interp(shares, np.arange(len(ring)), axis) for axis in positions_km(*ring.T).T])
    points = np.where((shares % 1 == 0)[:, None], ring[shares.astype(int)], np.column_stack(coordinates_of(between)))
    points[:, 0] = unwrapped(points[:, 0])
    if abs(points[-1, 0] - points[0, 0]) > 180:
        raise refuse("geometry", "it goes round a pole", "Cut it into parts that do not")
    points[-1] = points[0]
    return points


def grid_within(area: BaseGeometry, spacing_km: float, *, centred: bool = False) -> Floats:
    """Rows of lon and lat, from the north-west corner of the bounds; or with `centred`, half a step in."""
    (west, south, east, north), step = area.bounds, spacing_km / KM_PER_DEGREE
    if (east - west) * (north - south) > _MOST_GRID_POINTS * step**2:
        raise refuse("spacing_km", f"the grid would have over {_MOST_GRID_POINTS:,} points", "Give a wider spacing")
    rows = [np.zeros((0, 2))]
    for lat in np.arange(north - centred * step / 2, south, -step):
        along = step / max(np.cos(np.radians(lat)), 1e-6)
        lon = np.arange(west + centred * along / 2, east, along)
        inside = lon[shapely.contains_xy(area, lon, lat)]
        rows.append(np.column_stack([wrap_lon(inside), np.full(len(inside), lat)]))
    return np.concatenate(rows)


def widened(area: BaseGeometry, by_km: float) -> BaseGeometry:
    squeeze = max(np.cos(np.radians(area.centroid.y)), 0.01)
    wide = affinity.scale(area, squeeze, 1, origin=(0, 0)).buffer(by_km / KM_PER_DEGREE)
    return affinity.scale(wide, 1 / squeeze, 1, origin=(0, 0))


def rings_of(area: BaseGeometry) -> list[list[Floats]]:
    """Of each polygon in it, with a depth of zero."""
    polygons = [own for own in shapely.get_parts(shapely.get_parts(area)) if own.area > 1e-14]
    return [
        [np.insert(shapely.get_coordinates(ring), 2, 0, axis=1) for ring in shapely.get_rings(own)] for own in polygons
    ]
