"""Surfaces cut into triangles. An array of triangles has the shape (triangles, corners, 3): lon, lat, depth in km."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.sources.source import LONGEST_EDGE_KM
from quakerisk.sources.sphere import KM_PER_DEGREE

# Closed rings of lon, lat and depth in km: the outline, then any holes. Longitudes may run past 180.
Polygon: TypeAlias = Sequence[Floats]

_NO_AREA_KM2 = 1e-9


def _edges_km(triangles: Floats) -> Floats:
    """East, north and down from each corner to the next."""
    mean_lat = triangles[..., 1].mean(axis=1)
    edges = np.roll(triangles, -1, axis=1) - triangles
    edges[..., :2] *= KM_PER_DEGREE
    edges[..., 0] *= np.cos(np.radians(mean_lat))[:, None]
    return edges


def _normals_km2(triangles: Floats) -> Floats:
    """Upward normals as long as the triangles' areas, in east, north and down."""
    edges = _edges_km(triangles)
    normals = np.cross(edges[:, 0], edges[:, 1]) / 2
    points_down = normals[:, 2:] > 0
    return np.where(points_down, -normals, normals)


def triangle_areas_km2(triangles: Floats) -> Floats:
    """On their slope, not on the map."""
    return np.asarray(np.linalg.norm(_normals_km2(triangles), axis=1))


def longest_edges_km(triangles: Floats) -> Floats:
    return np.asarray(np.linalg.norm(_edges_km(triangles), axis=2).max(axis=1))


def strikes_and_dips(triangles: Floats) -> tuple[Floats, Floats]:
    """In degrees."""
    east, north, down = _normals_km2(triangles).T
    # An upward normal leans the way the plane dips, which is 90 degrees clockwise from the strike.
    dip_direction = np.degrees(np.arctan2(east, north))
    dip = np.degrees(np.arctan2(np.hypot(east, north), -down))
    return (dip_direction - 90) % 360, dip


def _halved(triangles: Floats, edge_lengths_km: Floats) -> Floats:
    """Each triangle as two, cut from the middle of its longest edge to the opposite corner."""
    longest_edge = edge_lengths_km.argmax(axis=1)
    corner_order = (longest_edge[:, None] + np.arange(3)) % 3
    turned = np.take_along_axis(triangles, corner_order[..., None], axis=1)
    start, end, opposite = turned.transpose(1, 0, 2)
    middle = (start + end) / 2
    first_halves = np.stack([start, middle, opposite], axis=1)
    second_halves = np.stack([middle, end, opposite], axis=1)
    return np.concatenate([first_halves, second_halves])


def refine(triangles: Floats, longest_km: float = LONGEST_EDGE_KM) -> Floats:
    """Halve long edges until none is left, and drop triangles without area."""
    small_enough = []
    triangles = triangles[triangle_areas_km2(triangles) > _NO_AREA_KM2]
    while len(triangles):
        edge_lengths_km = np.linalg.norm(_edges_km(triangles), axis=2)
        too_long = edge_lengths_km.max(axis=1) > longest_km
        small_enough.append(triangles[~too_long])
        triangles = _halved(triangles[too_long], edge_lengths_km[too_long])
    return np.concatenate(small_enough) if small_enough else triangles


def triangulate(rings: Polygon) -> Floats:
    outline, *holes = rings
    is_triangle = not holes and len(outline) == 4 and (outline[0] == outline[3]).all()
    if is_triangle:
        return outline[None, :3]
    # A mesh of triangles never gets here, and so runs without loading Shapely.
    import shapely

    polygon = shapely.Polygon(outline, holes)
    if not polygon.is_valid:
        raise refuse("geometry", f"a polygon is invalid ({shapely.is_valid_reason(polygon)})", "Repair it in a GIS")
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon), include_z=True)
    closed_rings = corners.reshape(-1, 4, 3)
    return np.asarray(closed_rings[:, :3])


def patches_of(polygons: Sequence[Polygon]) -> Floats:
    """Triangles that cover the polygons, with no edge longer than a patch's."""
    no_triangles = np.zeros((0, 3, 3))
    return refine(np.concatenate([no_triangles, *map(triangulate, polygons)]))
