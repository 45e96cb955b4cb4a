"""Fault sources, on whose surface ruptures float."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.base.errors import refuse
from quakerisk.sources.fault_surface import FaultSurface, Placements, lon_lat_depth
from quakerisk.sources.ruptures import point_dimensions
from quakerisk.sources.source import LONGEST_EDGE_KM, Outline, PatchedSource, Source
from quakerisk.sources.sphere import coordinates_of

if TYPE_CHECKING:
    from quakerisk.sources.window import Window

# A point rupture gets its strike and dip from a rectangle with this share of the fault's length and width.
_POINT_RUPTURE_SHARE = 1e-4
# Bounds the memory that the points of their rectangles take.
_RUPTURES_PER_BLOCK = 20_000
# Keeps the width above zero where two edges meet.
_LEAST_WIDTH_KM = 1e-6
# A fault whose edges are closer than this on the map counts as vertical.
_VERTICAL_WITHIN_KM = 1
# A rupture that lies further off its fault gets a warning.
_NOTABLY_OFF_KM = 1.0
# A fault is cropped in cells, this many along it and down it.
_CELLS_ALONG, _CELLS_DOWN = 400, 200
_MOST_POINTS_ON_CROPPED_EDGE = 21
# The outline takes every so many points of the mesh.
_OUTLINE_STRIDE = 10


def depth_range(edges: Sequence[Floats]) -> tuple[float, float]:
    """In km, of lines of lon, lat and depth."""
    return min(edge[:, 2].min() for edge in edges), max(edge[:, 2].max() for edge in edges)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fault(Source, PatchedSource):
    """A rupture lies anywhere that it fits on the surface, or without `floating` fills it.

    `lines` have rows of lon, lat and depth in km. They are the edges of a complex fault; or, if there is a `dip`, the
    one trace of a simple fault, which spans the seismogenic layer of its `shape`.
    """

    lines: Sequence[Floats]
    dip: float | None
    slip_rake: float
    floating: bool

    cropping_shrinks_ruptures = True
    has_natural_edges = True

    @property
    def rake(self) -> float:
        return self.slip_rake

    @cached_property
    def surface(self) -> FaultSurface:
        if self.dip is None:
            return FaultSurface.between(self.lines)
        return FaultSurface.below(self.lines[0], self.dip, self.shape.upper_depth_km, self.shape.lower_depth_km)

    def checked(self) -> "Fault":
        """Itself, if its lines make a surface."""
        if any((line[0, :2] == line[-1, :2]).all() for line in self.lines):
            raise refuse("geometry", "a line ends where it starts", "Draw the fault from one end to the other")
        drops_km = np.diff(self.surface.mesh[..., 3], axis=0)
        if (drops_km < 0).any() or (drops_km.mean(axis=1) <= 0).any():
            remedy = "Give each edge its own depths (in GeoJSON, metres and negative down); or give one trace and a dip"
            raise refuse("geometry", "its lines are not edges below one another", remedy)
        return self

    @property
    def has_free_depth(self) -> bool:
        spread_on_map_km = np.ptp(self.surface.mesh[..., :3], axis=0)
        return bool(spread_on_map_km.max() < _VERTICAL_WITHIN_KM)

    def settings(self) -> dict[str, object]:
        return {
            "length_km": self.surface.length_km,
            "width_km": self.surface.width_km,
            "floating": self.floating,
            "rake": self.rake,
        }

    def outline(self) -> Outline:
        mesh = self.surface.mesh
        ring = lon_lat_depth(np.vstack([mesh[0, ::_OUTLINE_STRIDE], mesh[-1, ::-_OUTLINE_STRIDE]]))
        depth_range_km = float(ring[:, 2].min()), float(ring[:, 2].max())
        return Outline("fault", [ring[:, :2]], depth_range_km)

    @property
    def _patch_counts(self) -> tuple[int, int]:
        """Along the fault and down it."""
        return int(self.surface.length_km // LONGEST_EDGE_KM) + 1, int(self.surface.width_km // LONGEST_EDGE_KM) + 1

    def _places_in(self, patch: Indices, uniforms: Floats) -> tuple[Floats, Floats]:
        """Along the fault and down it, from two rows of uniforms."""
        count_along, count_down = self._patch_counts
        column, row = np.divmod(patch, count_down)
        return (column + uniforms[0]) / count_along, (row + uniforms[1]) / count_down

    @cached_property
    def areas_km2(self) -> Floats:
        count_along, count_down = self._patch_counts
        count = count_along * count_down
        return np.full(count, self.surface.length_km * self.surface.width_km / count)

    @cached_property
    def centres(self) -> Floats:
        along, down = self._places_in(np.arange(len(self.areas_km2)), np.full(2, 0.5))
        return lon_lat_depth(self.surface.at(along, down))

    @property
    def epicentre_key(self) -> Hashable:
        return tuple(line.tobytes() for line in self.lines), self.dip, self.shape, self.slip_rake, self.floating

    def _placements(self, mag: Floats, along: Floats, down: Floats) -> Placements:
        """Finite ruptures have the scaling relation's area and the aspect ratio, as far as the fault allows."""
        if not self.floating:
            return Placements(along, down, np.ones(len(mag)), np.ones(len(mag)))
        area_km2 = self.shape.area_km2(mag, self.rake)
        free_width_km = np.sqrt(area_km2 / self.shape.aspect_ratio)
        fault_width_km = np.full(len(mag), self.surface.width_km)
        # The fault's width depends on where the rupture lies, and that on its length: so go round twice.
        for _ in range(2):
            length_km = area_km2 / np.minimum(free_width_km, fault_width_km)
            length_share = np.minimum(length_km / self.surface.length_km, 1)
            fault_width_km = self.surface.local_widths_km(along, length_share) + _LEAST_WIDTH_KM
        width_km = area_km2 / (length_share * self.surface.length_km)
        return Placements(along, down, length_share, np.minimum(width_km / fault_width_km, 1))

    def _placements_in(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> Placements:
        along, down = self._places_in(patch, uniforms)
        if finite:
            return self._placements(mag, along, down)
        tiny = np.full(len(mag), _POINT_RUPTURE_SHARE)
        return Placements(along, down, tiny, tiny)

    def epicentres(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> tuple[Floats, Floats]:
        return self.surface.epicentres(self._placements_in(patch, mag, uniforms, finite))

    def ruptures(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        placements = self._placements_in(patch, mag, uniforms, finite)
        blocks = []
        for start in range(0, len(mag), _RUPTURES_PER_BLOCK):
            block, _ = self.surface.rectangles(placements[start : start + _RUPTURES_PER_BLOCK])
            blocks.append(block)
        columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
        columns |= {"mag": mag, "rake": np.full(len(mag), self.rake)}
        if not finite:
            columns |= point_dimensions(columns["depth_km"])
        return columns

    def whole_rupture(self) -> tuple[dict[str, float], float]:
        """The rectangle that stands for all of it, and how many km the surface strays from that rectangle's plane."""
        middle, whole = np.full(1, 0.5), np.ones(1)
        columns, off_plane_km = self.surface.rectangles(Placements(middle, middle, whole, whole))
        return {name: float(values[0]) for name, values in columns.items()}, float(off_plane_km[0])

    def rupture_warnings(self) -> list[str]:
        # The largest rupture is tried at 21 places along the fault, and at three down it.
        along, down = np.mgrid[0:1:21j, 0:1:3j].reshape(2, -1)
        largest = self.mfd.event_magnitudes(np.full(len(along), self.mfd.max_mag))
        _, off_plane_km = self.surface.rectangles(self._placements(largest, along, down))
        off_km = off_plane_km.max()
        if off_km > _NOTABLY_OFF_KM:
            return [
                f"Fault {self.id} is curved: its largest ruptures, which are flat, lie up to {off_km:.1f} km off it."
            ]
        return []

    def cropped(self, window: "Window") -> list[Source]:
        """It may fall into several pieces, each a complex fault with the share of the rate that it has of the area."""
        # One that always breaks whole is one cell, and so stays or goes by its centre.
        count_along, count_down = (_CELLS_ALONG, _CELLS_DOWN) if self.floating else (1, 1)
        along = (np.arange(count_along) + 0.5) / count_along
        down = (np.arange(count_down) + 0.5) / count_down
        cells = self.surface.at(along[:, None], down)
        is_inside = window.contains(*coordinates_of(cells[..., :3]), cells[..., 3])
        if is_inside.all():
            return [self]
        if not is_inside.any():
            return []
        from scipy import ndimage

        # Cells that touch, if only by a corner, are of one piece.
        piece_of_cell, count = ndimage.label(is_inside, np.ones((3, 3)))
        pieces: list[Source] = []
        for number in range(1, int(count) + 1):
            piece_id = f"{self.id}-{number}" if count > 1 else self.id
            pieces.append(self._piece(piece_id, piece_of_cell == number))
        return pieces

    def _piece(self, piece_id: str, has_cell: Flags) -> "Fault":
        """The complex fault that covers some of the cells, with as many edges as this one."""
        columns_used = np.flatnonzero(has_cell.any(axis=1))
        start, end = columns_used[0], columns_used[-1] + 1
        stations = np.linspace(start, end, min(end - start + 1, _MOST_POINTS_ON_CROPPED_EDGE))
        columns = has_cell[np.minimum(stations.astype(int), end - 1)]
        top = columns.argmax(axis=1) / _CELLS_DOWN
        bottom = 1 - columns[:, ::-1].argmax(axis=1) / _CELLS_DOWN
        lines = []
        for share in np.linspace(0, 1, len(self.surface.mesh)):
            edge = self.surface.at(stations / _CELLS_ALONG, top + (bottom - top) * share)
            lines.append(lon_lat_depth(edge))
        shape = replace(self.shape, upper_depth_km=lines[0][:, 2].min(), lower_depth_km=lines[-1][:, 2].max())
        rate_per_year = self.rate_per_year * has_cell.sum() / has_cell.size
        return replace(self, id=piece_id, rate_per_year=rate_per_year, lines=lines, dip=None, shape=shape)
