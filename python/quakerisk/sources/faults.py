"""Simple and complex faults, on whose surface ruptures float."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from quakerisk.base.arrays import Flags, Floats
from quakerisk.sources.floating import ReshapingFloat, places_in, sliding_windows
from quakerisk.sources.floating_source import FloatingSource
from quakerisk.sources.source import Source
from quakerisk.sources.sphere import coordinates_of, positions_km
from quakerisk.sources.surfaces.mesh import Mesh, lon_lat_depth
from quakerisk.sources.surfaces.sections import ComplexFault, Section, SimpleFault, as_lines, edges_out_of_order, shared

if TYPE_CHECKING:
    from quakerisk.sources.window import Window

# A trace is straight if it keeps this near to the great circle through its ends.
_STRAIGHT_WITHIN_KM = 0.02
# The edges of a cropped fault may meet or cross near its ends, in up to this share of its mesh.
_MOST_WITHOUT_DIP = 0.25
# A fault is cropped in cells, this many along it and down it.
_CELLS_ALONG, _CELLS_DOWN = 400, 200
_MOST_POINTS_ON_CROPPED_EDGE = 21
# A rupture on a level fault spans no depths.
_LEAST_HEIGHT_KM = 1e-9


def depth_range(edges: Sequence[Floats]) -> tuple[float, float]:
    """In km, of lines of lon, lat and depth."""
    return min(edge[:, 2].min() for edge in edges), max(edge[:, 2].max() for edge in edges)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fault(FloatingSource):
    """A rupture lies anywhere that it fits on the surface, or without `floating` fills it.

    `lines` have rows of lon, lat and depth in km. They are the edges of a complex fault; or, if there is a `dip`, the
    one trace of a simple fault, which spans the seismogenic layer of its `shape`.

    A hypocentre is in the middle of its rupture, unless there are `hypocentres` or `hypocentre_depths`. A row of the
    first is a weight and shares of the rupture's length and width. A row of the second is a weight, a depth in km, and
    a share of the width or NaN. A rupture takes one whose depth it spans, and starts at its share, or else its depth.
    """

    lines: Sequence[Floats]
    dip: float | None
    floating: bool
    hypocentres: Floats | None = None
    hypocentre_depths: Floats | None = None

    cropping_shrinks_ruptures = True

    @cached_property
    def section(self) -> Section:
        if self.dip is None:
            return shared(ComplexFault(as_lines(self.lines)))
        trace = as_lines([self.lines[0] * (1, 1, 0)])
        return shared(SimpleFault(trace, self.dip, float(self.shape.upper_depth_km), float(self.shape.lower_depth_km)))

    def checked(self) -> "Fault":
        """Itself, if its lines make a surface that dips. Lines that do not are more likely traces than edges."""
        drops_km = np.diff(self.section.mesh.points[..., 3], axis=0)
        if (drops_km <= 0).mean() > _MOST_WITHOUT_DIP:
            raise edges_out_of_order()
        return self

    @cached_property
    def _float(self) -> ReshapingFloat:
        mesh = self.section.mesh
        if isinstance(self.section, SimpleFault):
            # Its size is that of its trace and its dip, whatever its bends.
            row_lengths_km = np.full(len(mesh.down), mesh.length_km)
            areas_km2 = mesh.length_km * self.section.width_km * np.outer(np.diff(mesh.down), np.diff(mesh.along))
        else:
            row_lengths_km, areas_km2 = mesh.row_lengths_km, _cell_areas_km2(mesh)
        return ReshapingFloat(mesh, row_lengths_km, areas_km2, self.shape, self.rake)

    @property
    def width_km(self) -> float:
        return self._float.mean_width_km

    def settings(self) -> dict[str, object]:
        return super().settings() | {"floating": self.floating}

    @property
    def epicentre_key(self) -> Hashable:
        listed = [None if rows is None else rows.tobytes() for rows in (self.hypocentres, self.hypocentre_depths)]
        return super().epicentre_key, self.floating, *listed

    @cached_property
    def _is_one_rectangle(self) -> bool:
        if self.dip is None or self.hypocentres is not None:
            return False
        top_km = self.section.mesh.points[0, :, :3]
        trace_km = positions_km(self.lines[0][:, 0], self.lines[0][:, 1])
        to_the_side = np.cross(trace_km[0], trace_km[-1])
        is_straight = np.abs(trace_km @ to_the_side).max() <= _STRAIGHT_WITHIN_KM * np.linalg.norm(to_the_side)
        return bool(is_straight and (np.diff(top_km @ (top_km[-1] - top_km[0])) > 0).all())

    def _windows(self, mag: Floats, along: Floats, down: Floats) -> Floats:
        if self.floating:
            return self._float.windows(mag, along, down)
        return sliding_windows(along, down, np.ones(len(mag)), np.ones(len(mag)))

    @property
    def _hypocentre_weights(self) -> Floats:
        listed = self.hypocentre_depths if self.hypocentres is None else self.hypocentres
        return super()._hypocentre_weights if listed is None else listed[:, 0]

    def _hypocentres_in(self, windows: Floats, uniforms: Floats) -> tuple[Floats, Floats] | None:
        if self.hypocentres is not None:
            weights, along, down = self.hypocentres.T
            chosen = np.searchsorted(np.cumsum(weights)[:-1], uniforms, side="right")
            return along[chosen], down[chosen]
        if self.hypocentre_depths is None:
            return None
        weights, depths_km, fixed_down = self.hypocentre_depths.T
        top_km, bottom_km = (self.section.mesh.at(*places_in(windows, 0.5, edge))[:, 3:] for edge in (0, 1))
        down = (depths_km - top_km) / np.maximum(bottom_km - top_km, _LEAST_HEIGHT_KM)
        cumulative = np.cumsum(weights * ((down >= 0) & (down <= 1)), axis=1)
        chosen = (cumulative > uniforms[:, None] * cumulative[:, -1:]).argmax(axis=1)
        down = np.where(np.isnan(fixed_down), down, fixed_down)
        # A rupture that spans none of the depths keeps its middle.
        chosen_down = np.where(cumulative[:, -1] > 0, down[np.arange(len(down)), chosen], 0.5)
        return np.full(len(down), 0.5), chosen_down

    def cropped(self, window: "Window") -> list[Source]:
        """It may fall into several pieces, each a complex fault with the share of the rate that it has of the area."""
        # One that always breaks whole is one cell, and so stays or goes by its centre.
        count_along, count_down = (_CELLS_ALONG, _CELLS_DOWN) if self.floating else (1, 1)
        along = (np.arange(count_along) + 0.5) / count_along
        down = (np.arange(count_down) + 0.5) / count_down
        cells = self.section.mesh.at(along[:, None], down)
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
        for share in np.linspace(0, 1, max(len(self.lines), 2)):
            edge = self.section.mesh.at(stations / _CELLS_ALONG, top + (bottom - top) * share)
            lines.append(lon_lat_depth(edge))
        shape = replace(self.shape, upper_depth_km=lines[0][:, 2].min(), lower_depth_km=lines[-1][:, 2].max())
        rate_per_year = self.rate_per_year * has_cell.sum() / has_cell.size
        return replace(self, id=piece_id, rate_per_year=rate_per_year, lines=lines, dip=None, shape=shape)


def _cell_areas_km2(mesh: Mesh) -> Floats:
    """A cell is half the parallelogram of its diagonals."""
    falling = mesh.points[1:, 1:] - mesh.points[:-1, :-1]
    rising = mesh.points[:-1, 1:] - mesh.points[1:, :-1]
    squares_km4 = (falling**2).sum(axis=2) * (rising**2).sum(axis=2) - (falling * rising).sum(axis=2) ** 2
    return np.asarray(np.sqrt(np.maximum(squares_km4, 0)) / 2)
