"""Areas on the map, as Shapely's shapes of longitude and latitude.

An area that crosses the 180th meridian has longitudes that run past it.
"""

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
# The shifts that bring a longitude to the same meridian.
_TURNS_DEG = (-360, 0, 360)
# West, south, east and north, without their signs.
_FURTHEST_BOUNDS_DEG = (540, 90, 540, 90)
# Cutting a polygon leaves slivers of this size.
_NO_AREA_DEG2 = 1e-14
# Near a pole, a degree of longitude is taken as at least this share of one of latitude.
_LEAST_COS_LAT_OF_GRID = 1e-6
_LEAST_COS_LAT_OF_MARGIN = 0.01


def area_of(geojson: Mapping[str, Any], field: str) -> BaseGeometry:
    """All the polygons of a GeoJSON geometry, feature or collection."""
    try:
        features = geojson.get("features", [geojson])
        area = shapely.union_all([shape(feature.get("geometry", feature)) for feature in features])
    except (AttributeError, KeyError, IndexError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise refuse(field, "the area is not valid GeoJSON", "Give polygons in longitude and latitude") from error
    for rings in rings_of(area):
        if any(_jumps_the_180th_meridian(ring[:, 0]) for ring in rings):
            raise refuse(field, "it crosses the 180th meridian", "Cut it in two there, as GeoJSON requires")
    return _checked(area, field)


def _jumps_the_180th_meridian(lon: Floats) -> bool:
    """An edge that ends on that meridian may be as long as it likes."""
    is_over_half_a_turn = np.abs(np.diff(lon)) > 180
    ends_elsewhere = np.maximum(np.abs(lon[1:]), np.abs(lon[:-1])) < 180
    return bool((is_over_half_a_turn & ends_elsewhere).any())


def _checked(area: BaseGeometry, field: str) -> BaseGeometry:
    if not (area.area > 0 and area.is_valid and (np.abs(area.bounds) <= _FURTHEST_BOUNDS_DEG).all()):
        raise refuse(field, "it is not a valid area", "Give polygons that do not cross themselves, in degrees")
    return area


def unwrapped(lon: Floats) -> Floats:
    """Each step takes the short way, so that a line may run past the 180th meridian."""
    return np.unwrap(lon, period=360)


def area_within(corners: Sequence[Sequence[float]], field: str) -> BaseGeometry:
    """The polygon with these corners, each as lon and lat."""
    if len(corners) < 3 or any(len(corner) != 2 for corner in corners):
        raise refuse(field, "it is not an area", "Give three or more corners, each as [lon, lat]")
    lon, lat = np.array(corners, dtype=float).T
    return _checked(shapely.Polygon(np.column_stack([unwrapped(lon), lat])), field)


def box(west: float, south: float, east: float, north: float) -> BaseGeometry:
    """From west eastwards, across the 180th meridian if need be."""
    if not south < north:
        raise refuse("box", "its south is not below its north", "Give west, south, east and north")
    turn_deg = 360 if east < west else 0
    return _checked(shapely.box(west, south, east + turn_deg, north), "box")


def repeated(area: BaseGeometry) -> BaseGeometry:
    """With a copy one turn to the east and one to the west."""
    return shapely.union_all([affinity.translate(area, turn_deg) for turn_deg in _TURNS_DEG])


def holds(area: BaseGeometry, lon: Floats, lat: Floats, *, border: bool = True) -> Flags:
    """Whether each point lies in the area, or with `border` on its edge."""
    is_in = shapely.intersects_xy if border else shapely.contains_xy
    return np.asarray(np.any([is_in(area, lon + turn_deg, lat) for turn_deg in _TURNS_DEG], axis=0))


def along_great_circles(ring: Floats, step_km: float = 50) -> Floats:
    """A closed ring of lon and lat, with enough corners added that straight edges on the map will do."""
    if (ring[0] != ring[-1]).any():
        ring = np.vstack([ring, ring[0]])
    steps_per_edge = distance_km(*ring[:-1].T, *ring[1:].T) // step_km + 1
    # How far round each new corner lies: 2.5 is half-way from corner 2 to corner 3.
    on_edges = [edge + np.arange(steps) / steps for edge, steps in enumerate(steps_per_edge)]
    round_ring = np.concatenate([*on_edges, [len(steps_per_edge)]])
    corner_numbers = np.arange(len(ring))
    on_chords = np.column_stack([np.interp(round_ring, corner_numbers, axis) for axis in positions_km(*ring.T).T])
    # The given corners stay exactly as they are.
    is_given = round_ring % 1 == 0
    corners = np.where(is_given[:, None], ring[round_ring.astype(int)], np.column_stack(coordinates_of(on_chords)))
    corners[:, 0] = unwrapped(corners[:, 0])
    if abs(corners[-1, 0] - corners[0, 0]) > 180:
        raise refuse("geometry", "it goes round a pole", "Cut it into parts that do not")
    corners[-1] = corners[0]
    return corners


def grid_within(area: BaseGeometry, spacing_km: float, *, centred: bool = False) -> Floats:
    """Rows of lon and lat, from the north-west corner of the bounds; or with `centred`, half a step in."""
    west, south, east, north = area.bounds
    lat_step = spacing_km / KM_PER_DEGREE
    if (east - west) * (north - south) > _MOST_GRID_POINTS * lat_step**2:
        raise refuse("spacing_km", f"the grid would have over {_MOST_GRID_POINTS:,} points", "Give a wider spacing")
    steps_in = 0.5 if centred else 0.0
    points = [np.zeros((0, 2))]
    for lat in np.arange(north - steps_in * lat_step, south, -lat_step):
        lon_step = lat_step / max(np.cos(np.radians(lat)), _LEAST_COS_LAT_OF_GRID)
        lon = np.arange(west + steps_in * lon_step, east, lon_step)
        lon_inside = lon[shapely.contains_xy(area, lon, lat)]
        points.append(np.column_stack([wrap_lon(lon_inside), np.full(len(lon_inside), lat)]))
    return np.concatenate(points)


def widened(area: BaseGeometry, by_km: float) -> BaseGeometry:
    """With a margin, which is drawn on a map that is true to scale at the area's centre."""
    cos_lat = max(np.cos(np.radians(area.centroid.y)), _LEAST_COS_LAT_OF_MARGIN)
    true_to_scale = affinity.scale(area, cos_lat, 1, origin=(0, 0))
    with_margin = true_to_scale.buffer(by_km / KM_PER_DEGREE)
    return affinity.scale(with_margin, 1 / cos_lat, 1, origin=(0, 0))


def rings_of(area: BaseGeometry) -> list[list[Floats]]:
    """For each polygon in it, the outline and any holes, as rows of lon, lat and a depth of zero."""
    polygons = []
    # Twice, since a collection may hold multi-polygons.
    for part in shapely.get_parts(shapely.get_parts(area)):
        if part.area > _NO_AREA_DEG2:
            rings = map(shapely.get_coordinates, shapely.get_rings(part))
            polygons.append([np.insert(ring, 2, 0, axis=1) for ring in rings])
    return polygons
