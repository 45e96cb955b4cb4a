"""Area sources, which are triangulated surfaces with uniform hypocentres."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.errors import refuse
from quakerisk.sources.choices import Choices
from quakerisk.sources.ruptures import point_dimensions
from quakerisk.sources.source import LONGEST_EDGE_KM, Source
from quakerisk.sources.sphere import KM_PER_DEGREE, wrap_lon

# Closed rings of lon, lat and depth in km: the outline, then any holes. Longitudes may run past 180.
Polygon: TypeAlias = Sequence[Floats]


def _edges_km(triangles: Floats) -> Floats:
    """East, north and down from each corner to the next."""
    edges = np.roll(triangles, -1, axis=1) - triangles
    edges[..., :2] *= KM_PER_DEGREE
    edges[..., 0] *= np.cos(np.radians(triangles[..., 1].mean(axis=1)))[:, None]
    return edges


def _normals_km2(triangles: Floats) -> Floats:
    """Upward normals as long as the triangles' areas, in east, north and down."""
    edges = _edges_km(triangles)
    normals = np.cross(edges[:, 0], edges[:, 1]) / 2
    return np.where(normals[:, 2:] > 0, -normals, normals)


def refine(triangles: Floats, longest_km: float = LONGEST_EDGE_KM) -> Floats:
    """Halve long edges until none is left, and drop triangles without area."""
    done = []
    triangles = triangles[np.linalg.norm(_normals_km2(triangles), axis=1) > 1e-9]
    while len(triangles):
        lengths_km = np.linalg.norm(_edges_km(triangles), axis=2)
        long = lengths_km.max(axis=1) > longest_km
        done.append(triangles[~long])
        corners = (lengths_km[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[long], corners[..., None], axis=1).transpose(1, 0, 2)
        triangles = np.concatenate([np.stack([a, (a + b) / 2, c], 1), np.stack([(a + b) / 2, b, c], 1)])
    return np.concatenate(done) if done else triangles


def triangulate(rings: Polygon) -> Floats:
    if len(rings) == 1 and len(rings[0]) == 4 and (rings[0][0] == rings[0][3]).all():
        return rings[0][None, :3]
    import shapely

    polygon = shapely.Polygon(rings[0], rings[1:])
    if not polygon.is_valid:
        raise refuse("geometry", f"a polygon is invalid ({shapely.is_valid_reason(polygon)})", "Repair it in a GIS")
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon), include_z=True)
    return np.asarray(corners.reshape(-1, 4, 3)[:, :3])


def patches_of(polygons: Sequence[Polygon]) -> Floats:
    return refine(np.concatenate([np.zeros((0, 3, 3)), *map(triangulate, polygons)]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Scattered(Source):
    """Ruptures about hypocentres.

    A row of `planes` is a weight, strike, dip and rake. An angle that is NaN is the surface's own; where that is level,
    the strike is random and the rupture vertical. A row of `depths` is a weight, and the range in km below the surface
    over which hypocentres are uniform.
    """

    planes: Floats
    depths: Floats

    @property
    def rake(self) -> float:
        return float(self.planes[self.planes[:, 0].argmax(), 3])

    @property
    def is_level(self) -> bool:
        return True

    @property
    def has_free_depth(self) -> bool:
        _, tops_km, bottoms_km = self.depths.T.tolist()
        return bool(max(bottoms_km) > min(tops_km))

    def rupture_warnings(self) -> list[str]:
        vertical = self.is_level and bool(np.isnan(self.planes[:, 2]).any())
        return [f"Source {self.id} has no dip: its ruptures are vertical."] * vertical

    def settings(self) -> dict[str, object]:
        if len(self.planes) > 1:
            return {"planes": self.planes}
        strike, dip, rake = (None if np.isnan(angle) else float(angle) for angle in self.planes[0, 1:])
        return {"strike": strike, "dip": dip, "rake": rake}


def hypocentres(
    planes: Choices, depths: Choices, table: Indices, uniforms: Floats, own: tuple[Floats, Floats] | None = None
) -> dict[str, Floats]:
    """From two rows of draws, and the `own` strikes and dips of a sloping surface."""
    (chance, top_km, bottom_km), down = depths.pick(table, uniforms[0])
    (_, strike, dip, rake), turn = planes.pick(table, uniforms[1])
    own_strike, own_dip = own or (360 * turn, np.full(len(turn), 90.0))
    return {
        "depth_km": top_km + (bottom_km - top_km) * down,
        "strike": np.where(np.isnan(strike), own_strike, strike),
        "dip": np.where(np.isnan(dip), own_dip, dip),
        "rake": rake,
        "depth_chance": chance,
    }


@dataclass(frozen=True, eq=False, kw_only=True)
class Zone(Scattered):
    """`triangles` are the patches of the `polygons`."""

    polygons: Sequence[Polygon]
    triangles: Floats

    @cached_property
    def centres(self) -> Floats:
        return np.asarray(self.triangles.mean(axis=1) + np.array([0, 0, self.depths[:, 1].min()]))

    @cached_property
    def areas_km2(self) -> Floats:
        return np.asarray(np.linalg.norm(_normals_km2(self.triangles), axis=1))

    @cached_property
    def is_level(self) -> bool:
        return bool(np.ptp(self.triangles[..., 2]) == 0)

    @cached_property
    def orientations(self) -> tuple[Floats, Floats]:
        east, north, down = _normals_km2(self.triangles).T
        # An upward normal leans the way the plane dips, which is 90 degrees clockwise from the strike.
        return (np.degrees(np.arctan2(east, north)) - 90) % 360, np.degrees(np.arctan2(np.hypot(east, north), -down))

    def events(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        fold = uniforms[0] + uniforms[1] > 1
        u, v = np.where(fold, 1 - uniforms[:2], uniforms[:2])
        lon, lat, surface_km = (
            a[patch] + u * (b - a)[patch] + v * (c - a)[patch] for a, b, c in self.triangles.transpose(2, 1, 0)
        )
        own = None if self.is_level else (self.orientations[0][patch], self.orientations[1][patch])
        found = hypocentres(Choices([self.planes]), Choices([self.depths]), np.zeros_like(patch), uniforms[2:], own)
        depth_km = found["depth_km"] + surface_km
        size = (
            self.shape.dimensions(mag, depth_km, found["dip"], found["rake"]) if finite else point_dimensions(depth_km)
        )
        return {**found, "mag": mag, "lon": wrap_lon(lon), "lat": lat, "depth_km": depth_km, **size}
