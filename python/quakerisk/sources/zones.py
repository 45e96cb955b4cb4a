"""Area sources: level or sloping surfaces, over which earthquakes are spread evenly."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.sources.choices import Choices
from quakerisk.sources.distributed import DistributedSource, depths_and_planes
from quakerisk.sources.ruptures import point_dimensions
from quakerisk.sources.source import EpicentreMap, Outline, PatchedSource, Source
from quakerisk.sources.sphere import wrap_lon
from quakerisk.sources.triangles import (
    Polygon,
    longest_edges_km,
    patches_of,
    refine,
    strikes_and_dips,
    triangle_areas_km2,
)

if TYPE_CHECKING:
    from quakerisk.sources.window import Window

# A steeper patch is all but a line on the map, and its rate is spread like a fault's.
_STEEPEST_AREA_DEG = 85


@dataclass(frozen=True, eq=False, kw_only=True)
class Zone(DistributedSource, PatchedSource):
    """An area source. `triangles` are the patches of the `polygons`."""

    polygons: Sequence[Polygon]
    triangles: Floats

    @cached_property
    def centres(self) -> Floats:
        shallowest_km = self.depths[:, 1].min()
        return np.asarray(self.triangles.mean(axis=1) + np.array([0, 0, shallowest_km]))

    @cached_property
    def areas_km2(self) -> Floats:
        return triangle_areas_km2(self.triangles)

    @property
    def sizes_km(self) -> Floats:
        return longest_edges_km(self.triangles)

    def unbroken_uniforms(self, in_unit_square: Floats) -> Floats:
        """They all lie in the half that `_points_in` does not fold."""
        from_first_corner = np.sqrt(in_unit_square[0])
        return np.asarray(from_first_corner * np.array([1 - in_unit_square[1], in_unit_square[1]]))

    @cached_property
    def is_level(self) -> bool:
        return bool(np.ptp(self.triangles[..., 2]) == 0)

    @cached_property
    def orientations(self) -> tuple[Floats, Floats]:
        """The strike and the dip of each patch, in degrees."""
        return strikes_and_dips(self.triangles)

    def epicentre_map(self, spacing_km: float) -> EpicentreMap:
        _, dips = self.orientations
        is_area = dips <= _STEEPEST_AREA_DEG
        total_km2 = self.areas_km2.sum()
        pieces = refine(self.triangles[~is_area], spacing_km)
        return EpicentreMap(
            points=np.column_stack([pieces.mean(axis=1)[:, :2], triangle_areas_km2(pieces) / total_km2]),
            triangles=self.triangles[is_area, :, :2],
            shares_per_km2=1 / (total_km2 * np.cos(np.radians(dips[is_area]))),
        )

    @property
    def epicentre_key(self) -> Hashable:
        return self.triangles.tobytes()

    def ruptures(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        lon, lat, surface_km = self._points_in(patch, uniforms[:2])
        surface_angles = None
        if not self.is_level:
            strikes, dips = self.orientations
            surface_angles = strikes[patch], dips[patch]
        planes, depths = Choices([self.planes]), Choices([self.depths])
        drawn = depths_and_planes(planes, depths, np.zeros_like(patch), uniforms[2:], surface_angles)
        depth_km = drawn["depth_km"] + surface_km
        if finite:
            dimensions = self.shape.dimensions(mag, depth_km, drawn["dip"], drawn["rake"])
        else:
            dimensions = point_dimensions(depth_km)
        return {**drawn, "mag": mag, "lon": wrap_lon(lon), "lat": lat, "depth_km": depth_km, **dimensions}

    def _points_in(self, patch: Indices, uniforms: Floats) -> list[Floats]:
        """The lon, lat and depth of a uniformly random point in each patch, from two rows of uniforms."""
        # Two edges span a parallelogram, whose far half is folded back onto the triangle.
        is_in_far_half = uniforms[0] + uniforms[1] > 1
        to_second, to_third = np.where(is_in_far_half, 1 - uniforms, uniforms)
        corners_by_coordinate = self.triangles.transpose(2, 1, 0)
        return [
            first[patch] + to_second * (second - first)[patch] + to_third * (third - first)[patch]
            for first, second, third in corners_by_coordinate
        ]

    def outline(self) -> Outline:
        rings = [ring[:, :2] for polygon in self.polygons for ring in polygon]
        surface_km, below_surface_km = self.triangles[..., 2], self.depths[:, 1:]
        top_km = float(below_surface_km.min() + surface_km.min())
        bottom_km = float(below_surface_km.max() + surface_km.max())
        return Outline("area", rings, (top_km, bottom_km))

    def cropped(self, window: "Window") -> list[Source]:
        if not self.is_level:
            return _with_surface_cropped(self, window)
        surface_km = self.triangles[0, 0, 2]
        within_depths = self.cropped_in_depth(window, surface_km)
        return [] if within_depths is None else _with_surface_cropped(within_depths, window)


def _with_surface_cropped(zone: Zone, window: "Window") -> list[Source]:
    # It loads Shapely.
    from quakerisk.sources.clipping import SHARE_ROUNDING, ClippedTriangles, clipped_level_polygons

    clipped = ClippedTriangles(zone.triangles, zone.centres, window, are_level=zone.is_level)
    share = float((clipped.kept_shares * zone.shares).sum())
    if share >= 1 - SHARE_ROUNDING:
        return [zone]
    if share <= SHARE_ROUNDING:
        return []
    if zone.is_level and window.repeated_area is not None:
        surface_km = zone.triangles[0, 0, 2]
        polygons = clipped_level_polygons(zone.polygons, window.repeated_area, surface_km)
        triangles = patches_of(polygons)
    else:
        kept = clipped.kept_triangles()
        polygons = [[triangle[[0, 1, 2, 0]]] for triangle in kept]
        triangles = refine(kept)
    if not len(triangles):
        return []
    return [replace(zone, polygons=polygons, triangles=triangles, rate_per_year=zone.rate_per_year * share)]
