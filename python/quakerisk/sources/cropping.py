"""The part of a source within an area and a range of depths. It keeps its share of the rate."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from quakerisk.base.arrays import Flags, Floats
from quakerisk.sources.areas import holds, repeated, rings_of
from quakerisk.sources.faults import Fault
from quakerisk.sources.points import Points
from quakerisk.sources.source import Source
from quakerisk.sources.sphere import coordinates_of
from quakerisk.sources.zones import Scattered, Zone, patches_of, refine, triangulate

# A fault is judged in cells, this many along it and down it.
_ALONG, _DOWN = 400, 200


@dataclass(frozen=True, eq=False)
class Window:
    """Its bottom and its eastern and northern borders lie outside, so that neighbours share nothing."""

    area: BaseGeometry | None
    top_km: float
    bottom_km: float

    def covers(self, lon: Floats, lat: Floats) -> Flags:
        return np.ones(lon.shape, dtype=bool) if self.area is None else holds(self.area, lon + 1e-9, lat + 1.4e-9)

    def spans(self, depth_km: Floats) -> Flags:
        return (depth_km >= self.top_km) & (depth_km < self.bottom_km)


def _by_depth(source: Scattered, surface_km: float, window: Window) -> Scattered | None:
    weight, top_km, bottom_km = (source.depths + np.array([0, surface_km, surface_km])).T
    top, bottom = np.maximum(top_km, window.top_km), np.minimum(bottom_km, window.bottom_km)
    ranged = bottom_km > top_km
    kept = weight * np.where(
        ranged, np.maximum(bottom - top, 0) / np.where(ranged, bottom_km - top_km, 1), window.spans(top_km)
    )
    if (kept == weight).all() or not kept.any():
        return source if kept.any() else None
    depths = np.column_stack([kept / kept.sum(), top - surface_km, bottom - surface_km])[kept > 0]
    return replace(source, depths=depths, rate_per_year=source.rate_per_year * kept.sum())


def _points(source: Points, window: Window) -> list[Source]:
    places = source.places[window.covers(source.places[:, 0], source.places[:, 1])]
    if not (share := places[:, 2].sum()):
        return []
    return [replace(source, places=places / (1, 1, share), rate_per_year=source.rate_per_year * share)]


def _between_depths(triangle: Floats, window: Window) -> BaseGeometry:
    corners = list(triangle)
    for sign, limit_km in ((1, window.top_km), (-1, window.bottom_km)):
        clipped = []
        for start, end in zip(corners, [*corners[1:], *corners[:1]], strict=True):
            before, after = sign * (start[2] - limit_km), sign * (end[2] - limit_km)
            clipped += [start] * int(before > 0 or (before == 0 and sign > 0))
            clipped += [start + (end - start) * before / (before - after)] if before * after < 0 else []
            clipped += [start] * int(before == 0 and sign < 0 and np.ptp(triangle[:, 2]) > 0)
        corners = clipped
    return shapely.MultiPoint(np.reshape(corners, (-1, 3))[:, :2]).convex_hull


def _draped(part: BaseGeometry, triangle: Floats) -> list[Floats]:
    """The triangles of a part of this one, with their depths."""
    slopes = np.linalg.lstsq(triangle[1:, :2] - triangle[0, :2], triangle[1:, 2] - triangle[0, 2])[0]
    pieces = [own for rings in rings_of(part) for own in triangulate(rings)]
    for own in pieces:
        own[:, 2] = np.clip(
            triangle[0, 2] + (own[:, :2] - triangle[0, :2]) @ slopes, triangle[:, 2].min(), triangle[:, 2].max()
        )
    return pieces


def _zone(source: Zone, window: Window) -> list[Source]:
    whole = np.asarray(shapely.polygons(source.triangles[..., :2]))
    parts = whole if source.is_level else np.array([_between_depths(own, window) for own in source.triangles])
    area = None if window.area is None else repeated(window.area)
    parts = parts if area is None else np.asarray(shapely.intersection(parts, area))
    # A vertical patch has no area on the map, and counts by its centre.
    flat_areas = shapely.area(whole)
    upright = flat_areas < 1e-12
    kept = shapely.area(parts) / np.where(upright, 1, flat_areas)
    kept[upright] = (window.covers(*source.centres[:, :2].T) & window.spans(source.centres[:, 2]))[upright]
    share = float((kept * source.shares).sum())
    if not 1e-12 < share < 1 - 1e-12:
        return [source] * (share > 0.5)
    if source.is_level and area is not None:
        cut = (shapely.Polygon(rings[0], rings[1:]).intersection(area) for rings in source.polygons)
        level = np.array([0, 0, source.triangles[0, 0, 2]])
        polygons = [[ring + level for ring in rings] for own in cut for rings in rings_of(own)]
        triangles = patches_of(polygons)
    else:
        cells = zip(source.triangles, parts, kept, strict=True)
        pieces = [own for whole, part, left in cells for own in ([whole] if left > 1 - 1e-12 else _draped(part, whole))]
        polygons, triangles = [[own[[0, 1, 2, 0]]] for own in pieces], refine(np.array(pieces).reshape(-1, 3, 3))
    rate_per_year = source.rate_per_year * share
    return [replace(source, polygons=polygons, triangles=triangles, rate_per_year=rate_per_year)] * bool(len(triangles))


def _fault(source: Fault, window: Window) -> list[Source]:
    along, down = ((np.arange(count) + 0.5) / count for count in ((_ALONG, _DOWN) if source.floating else (1, 1)))
    cells = source.at(along[:, None], down)
    inside = window.covers(*coordinates_of(cells[..., :3])) & window.spans(cells[..., 3])
    if inside.all() or not inside.any():
        return [source] * bool(inside.any())
    from scipy import ndimage

    pieces, count = ndimage.label(inside, np.ones((3, 3)))
    parts: list[Source] = []
    for number in range(1, int(count) + 1):
        piece = pieces == number
        start, end = np.flatnonzero(piece.any(axis=1))[[0, -1]] + (0, 1)
        stations = np.linspace(start, end, min(end - start + 1, 21))
        columns = piece[np.minimum(stations.astype(int), end - 1)]
        top, bottom = columns.argmax(axis=1) / _DOWN, 1 - columns[:, ::-1].argmax(axis=1) / _DOWN
        rows = [
            source.at(stations / _ALONG, top + (bottom - top) * share)
            for share in np.linspace(0, 1, len(source.surface))
        ]
        parts.append(
            replace(
                source,
                id=source.id + f"-{number}" * int(count > 1),
                rate_per_year=source.rate_per_year * piece.sum() / inside.size,
                lines=[np.column_stack([*coordinates_of(row[:, :3]), row[:, 3]]) for row in rows],
                dip=None,
                shape=replace(source.shape, upper_depth_km=rows[0][:, 3].min(), lower_depth_km=rows[-1][:, 3].max()),
            )
        )
    return parts


def cropped(source: Source, window: Window) -> list[Source]:
    """A fault may fall into several parts."""
    if isinstance(source, Fault):
        return _fault(source, window)
    assert isinstance(source, Scattered)
    surface_km = source.triangles[0, 0, 2] if isinstance(source, Zone) else 0.0
    left = _by_depth(source, surface_km, window) if source.is_level else source
    return _zone(left, window) if isinstance(left, Zone) else _points(left, window) if isinstance(left, Points) else []
