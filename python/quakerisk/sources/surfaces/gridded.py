"""A surface that is only a cloud of points. It has no top edge, and so no Rx, Ry0 or width."""

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.sources.sphere import centre, east_and_north, positions_km, wrap_lon

# A triangle of neighbouring points belongs to the surface unless its longest side is so many times the usual one.
_LONGEST_SIDE_FACTOR = 1.5
# Points whose places on the map agree to so many decimals of a km stand below one another.
_PLACE_DECIMALS = 2


def _on_map_km(points: Floats) -> Floats:
    """East and north of their centre."""
    lon, lat = centre(points[:, 0], points[:, 1])
    return np.asarray(
        positions_km(points[:, 0], points[:, 1]) @ np.array(east_and_north(np.array(lon), np.array(lat))).T
    )


def ring_around(points: Floats) -> Floats:
    """A tight outline on the map. Both it and the points are rows of lon, lat and depth in km."""
    import shapely

    points = np.unique(points, axis=0)
    on_map_km = _on_map_km(points)
    places_km, tops = np.unique(on_map_km.round(_PLACE_DECIMALS), axis=0, return_index=True)
    if 2 * len(places_km) <= len(points):
        # They stand below one another, so the surface is vertical. Its ring runs along its trace and back.
        _, directions = np.linalg.eigh(places_km.T @ places_km)
        trace = points[tops[np.argsort(places_km @ directions[:, -1])]]
        deepest = np.column_stack([trace[::-1, :2], np.full(len(trace), points[:, 2].max())])
        return np.vstack([trace, deepest])
    cloud = shapely.MultiPoint(on_map_km)
    triangles = shapely.get_parts(shapely.delaunay_triangles(cloud))
    outline = cloud.convex_hull
    if len(triangles):
        corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
        longest_km = np.linalg.norm(np.diff(corners, axis=1), axis=2).max(axis=1)
        filled = shapely.union_all(triangles[longest_km <= _LONGEST_SIDE_FACTOR * np.median(longest_km)])
        # A cloud that falls into pieces keeps its convex outline.
        if isinstance(filled, shapely.Polygon) and shapely.covers(filled, cloud):
            outline = shapely.Polygon(filled.exterior)
    row_of = {tuple(place): row for row, place in enumerate(on_map_km.tolist())}
    return points[[row_of[tuple(corner)] for corner in shapely.get_coordinates(outline).tolist()]]


def cloud_properties(points: Floats) -> dict[str, float]:
    """Those of the plane that fits best. The hypocentre is the point nearest to the mean longitude and latitude."""
    offsets_km = np.column_stack([_on_map_km(points), points[:, 2]])
    offsets_km -= offsets_km.mean(axis=0)
    _, directions = np.linalg.eigh(offsets_km.T @ offsets_km)
    # The normal that points up leans the way that the plane dips.
    east, north, down = directions[:, 0] if directions[2, 0] <= 0 else -directions[:, 0]
    strike, dip = np.arctan2(east, north) - np.pi / 2, np.arccos(min(-down, 1))
    along_strike = np.array([np.sin(strike), np.cos(strike), 0])
    length_km = float(np.ptp(offsets_km @ along_strike))
    width_km = float(np.ptp(offsets_km @ np.cross(directions[:, 0], along_strike)))

    lon_lat = np.column_stack([wrap_lon(points[:, 0], points[0, 0]), points[:, 1]])
    lon, lat, depth_km = points[np.linalg.norm(lon_lat - lon_lat.mean(axis=0), axis=1).argmin()].tolist()
    return {
        "lon": lon,
        "lat": lat,
        "depth_km": depth_km,
        "strike": float(np.degrees(strike) % 360),
        "dip": float(np.degrees(dip)),
        "length_km": length_km,
        "width_km": width_km,
        "ztor_km": float(points[:, 2].min()),
        "area_km2": length_km * width_km,
    }
