"""Faults, on whose surface ruptures float."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.errors import refuse
from quakerisk.sources.ruptures import point_dimensions
from quakerisk.sources.source import LONGEST_EDGE_KM, Source
from quakerisk.sources.sphere import coordinates_of, east_and_north, positions_km

_COLUMNS = 401
# A rupture is the rectangle through this many points along it.
_STATIONS = np.linspace(0, 1, 5)[:, None]
_NOTABLE_KM = 1.0


def _resampled(edge: Floats) -> Floats:
    """Evenly spaced points of a line of lon, lat and depth: the position on the surface in km, and the depth."""
    points = np.column_stack([positions_km(edge[:, 0], edge[:, 1]), edge[:, 2]])
    along_km = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    even = np.column_stack([np.interp(np.linspace(0, along_km[-1], _COLUMNS), along_km, axis) for axis in points.T])
    return np.column_stack([positions_km(*coordinates_of(even[:, :3])), even[:, 3]])


def _surface_between(edges: Sequence[Floats]) -> Floats:
    """From the top edge to the bottom one, whichever way each is drawn."""
    rows = sorted(map(_resampled, edges), key=lambda row: row[:, 3].mean())
    return np.array([min(row, row[::-1], key=lambda way: np.linalg.norm(way - rows[0])) for row in rows])


def _surface_below(trace: Floats, dip: float, upper_km: float, lower_km: float) -> Floats:
    """It dips to the right of the line from the trace's first point to its last."""
    line = _resampled(trace)[:, :3]
    right = np.cross(line[-1] - line[0], line)
    right /= np.linalg.norm(right, axis=1, keepdims=True)
    shifted = (line + right * depth_km / np.tan(np.radians(dip)) for depth_km in (upper_km, lower_km))
    return np.array(
        [np.column_stack([row, np.full(_COLUMNS, km)]) for row, km in zip(shifted, (upper_km, lower_km), strict=True)]
    )


def depth_range(edges: Sequence[Floats]) -> tuple[float, float]:
    return min(edge[:, 2].min() for edge in edges), max(edge[:, 2].max() for edge in edges)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fault(Source):
    """A rupture lies anywhere that it fits on the surface, or without `floating` fills it.

    `lines` of lon, lat and depth are its edges; or with `dip` its trace, below which it spans the shape's layer.
    """

    lines: Sequence[Floats]
    dip: float | None
    slip_rake: float
    floating: bool

    @property
    def rake(self) -> float:
        return self.slip_rake

    @cached_property
    def surface(self) -> Floats:
        if self.dip is None:
            return _surface_between(self.lines)
        return _surface_below(self.lines[0], self.dip, self.shape.upper_depth_km, self.shape.lower_depth_km)

    def checked(self) -> "Fault":
        if any((line[0, :2] == line[-1, :2]).all() for line in self.lines):
            raise refuse("geometry", "a line ends where it starts", "Draw the fault from one end to the other")
        drops_km = np.diff(self.surface[..., 3], axis=0)
        if (drops_km < 0).any() or (drops_km.mean(axis=1) <= 0).any():
            remedy = "Give each edge its own depths (in GeoJSON, metres and negative down); or give one trace and a dip"
            raise refuse("geometry", "its lines are not edges below one another", remedy)
        return self

    @cached_property
    def _steps_km(self) -> Floats:
        """From each edge to the next, square to them."""
        along, down = np.gradient(self.surface, axis=1)[1:], np.diff(self.surface, axis=0)
        along /= np.linalg.norm(along, axis=2, keepdims=True)
        return np.asarray(np.linalg.norm(down - along * (down * along).sum(axis=2, keepdims=True), axis=2))

    @cached_property
    def _size_km(self) -> tuple[float, float]:
        length_km = np.linalg.norm(np.diff(self.surface, axis=1), axis=2).sum(axis=1).mean()
        return float(length_km), float(self._steps_km.sum(axis=0).mean())

    @property
    def _grid(self) -> tuple[int, int]:
        length_km, width_km = self._size_km
        return int(length_km // LONGEST_EDGE_KM) + 1, int(width_km // LONGEST_EDGE_KM) + 1

    def at(self, along: Floats, down: Floats) -> Floats:
        """By shares of the length and the width."""
        from scipy.ndimage import map_coordinates

        levels = np.append(0, np.cumsum(self._steps_km.mean(axis=1)))
        rows = np.interp(down, levels / levels[-1], np.arange(len(levels)))
        cells = np.array(np.broadcast_arrays(rows, along * (_COLUMNS - 1)))
        axes = np.moveaxis(self.surface, -1, 0)
        return np.stack([map_coordinates(axis, cells, order=1, mode="nearest") for axis in axes], axis=-1)

    def _shares(self, patch: Indices, uniforms: Floats) -> tuple[Floats, Floats]:
        (columns, rows), (column, row) = self._grid, np.divmod(patch, self._grid[1])
        return (column + uniforms[0]) / columns, (row + uniforms[1]) / rows

    @cached_property
    def areas_km2(self) -> Floats:
        return np.full(np.prod(self._grid), np.prod(self._size_km) / np.prod(self._grid))

    @cached_property
    def centres(self) -> Floats:
        points = self.at(*self._shares(np.arange(len(self.areas_km2)), np.full(2, 0.5)))
        return np.column_stack([*coordinates_of(points[:, :3]), points[:, 3]])

    @property
    def has_free_depth(self) -> bool:
        return bool(np.ptp(self.surface[..., :3], axis=0).max() < 1)

    def _extent(self, mag: Floats, along: Floats) -> tuple[Floats, Floats]:
        """The shares of the fault's length and of its local width that ruptures take."""
        if not self.floating:
            return np.ones(len(mag)), np.ones(len(mag))
        area_km2, (length_km, mean_width_km) = self.shape.area_km2(mag, self.rake), self._size_km
        widths_km = np.full(len(mag), mean_width_km)
        # The local width depends on where the rupture lies, and that on its length.
        for _ in range(2):
            long = np.minimum(
                area_km2 / np.minimum(np.sqrt(area_km2 / self.shape.aspect_ratio), widths_km) / length_km, 1
            )
            stations = along * (1 - long) + long * _STATIONS
            widths_km = np.interp(stations, np.linspace(0, 1, _COLUMNS), self._steps_km.sum(axis=0)).mean(axis=0) + 1e-6
        return long, np.minimum(area_km2 / (long * length_km) / widths_km, 1)

    def _rectangles(self, along: Floats, down: Floats, long: Floats, wide: Floats) -> tuple[dict[str, Floats], Floats]:
        """Also how far the fault's surface lies off each rectangle's plane."""
        stations, top = along * (1 - long) + long * _STATIONS, down * (1 - wide)
        upper, middle, lower = points = np.array([self.at(stations, top + wide * share) for share in (0, 0.5, 1)])
        centre = points.mean(axis=(0, 1))
        lon, lat = coordinates_of(centre[:, :3])
        east, north = east_and_north(lon, lat)

        def local(vectors: Floats) -> tuple[Floats, Floats, Floats]:
            return (vectors[..., :3] * east).sum(axis=-1), (vectors[..., :3] * north).sum(axis=-1), vectors[..., 3]

        run_east, run_north, _ = local(middle[-1] - middle[0])
        strike = np.arctan2(run_east, run_north)
        drop_east, drop_north, height_km = local((lower - upper).mean(axis=0))
        across_km = drop_east * np.cos(strike) - drop_north * np.sin(strike)
        strike, dip = np.where(across_km < -1e-6, strike + np.pi, strike), np.arctan2(height_km, np.abs(across_km))
        off_east, off_north, off_down = local(points - centre)
        off_km = (off_east * np.cos(strike) - off_north * np.sin(strike)) * np.sin(dip) - off_down * np.cos(dip)
        ztor_km = upper[..., 3].mean(axis=0)
        columns = {
            "lon": lon,
            "lat": lat,
            "depth_km": ztor_km + height_km / 2,
            "strike": np.degrees(strike) % 360,
            "dip": np.degrees(dip),
            "length_km": np.hypot(run_east, run_north),
            "width_km": np.hypot(across_km, height_km),
            "ztor_km": ztor_km,
        }
        return columns, np.abs(off_km).max(axis=(0, 1))

    def events(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        along, down = self._shares(patch, uniforms)
        long, wide = self._extent(mag, along) if finite else np.full((2, len(mag)), 1e-4)
        blocks = [slice(start, start + 20_000) for start in range(0, len(mag), 20_000)]
        parts = [self._rectangles(along[b], down[b], long[b], wide[b])[0] for b in blocks]
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        columns |= {"mag": mag, "rake": np.full(len(mag), self.rake)}
        return columns if finite else columns | point_dimensions(columns["depth_km"])

    def whole_rupture(self) -> tuple[dict[str, float], float]:
        """The rectangle that stands for all of it, and how far the surface strays from that rectangle's plane."""
        columns, off_km = self._rectangles(*np.full((2, 1), 0.5), *np.ones((2, 1)))
        return {name: float(own[0]) for name, own in columns.items()}, float(off_km[0])

    def rupture_warnings(self) -> list[str]:
        along, down = np.mgrid[0:1:21j, 0:1:3j].reshape(2, -1)
        largest = self.mfd.event_magnitudes(np.full(len(along), self.mfd.max_mag))
        off_km = self._rectangles(along, down, *self._extent(largest, along))[1].max()
        message = f"Fault {self.id} is curved: its largest ruptures, which are flat, lie up to {off_km:.1f} km off it."
        return [message] if off_km > _NOTABLE_KM else []

    def settings(self) -> dict[str, object]:
        return {
            "length_km": self._size_km[0],
            "width_km": self._size_km[1],
            "floating": self.floating,
            "rake": self.rake,
        }
