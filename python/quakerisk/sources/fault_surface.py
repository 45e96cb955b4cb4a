"""The surface of a fault, and the rectangles that stand for ruptures on it.

A point of a surface has four coordinates: three for the Earth-centred position of the ground above it, and its depth,
all in km. A place on a surface is given by `along` and `down`, the shares of its length and of its width.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.sources.sphere import coordinates_of, east_and_north, positions_km

_POINTS_PER_EDGE = 401
_MESH_ALONG = np.linspace(0, 1, _POINTS_PER_EDGE)
# A rupture is the rectangle through the surface at these shares of its length.
_STATIONS = np.linspace(0, 1, 5)[:, None]
# So that rounding does not turn the strike of a vertical rupture around.
_VERTICAL_WITHIN_KM = 1e-6


@dataclass(frozen=True, eq=False)
class Placements:
    """Where ruptures lie on a surface.

    They take `length_share` of its length and `width_share` of its width. `along` and `down` run from 0 to 1 as a
    rupture slides through the room that this leaves it.
    """

    along: Floats
    down: Floats
    length_share: Floats
    width_share: Floats

    def __getitem__(self, rows: slice) -> "Placements":
        return Placements(self.along[rows], self.down[rows], self.length_share[rows], self.width_share[rows])


def _stations(along: Floats, length_share: Floats) -> Floats:
    """Evenly spaced from end to end of each rupture, as shares of the fault's length: (stations, ruptures)."""
    start = along * (1 - length_share)
    return start + length_share * _STATIONS


def _levels(placements: Placements) -> Floats:
    """The top, the middle and the bottom of each rupture, as shares of the fault's width: (3, ruptures)."""
    top = placements.down * (1 - placements.width_share)
    return np.array([top + placements.width_share * share for share in (0, 0.5, 1)])


def _resampled(line: Floats) -> Floats:
    """Evenly spaced points of a line of lon, lat and depth in km."""
    corners = np.column_stack([positions_km(line[:, 0], line[:, 1]), line[:, 2]])
    segments_km = np.linalg.norm(np.diff(corners, axis=0), axis=1)
    corners_at_km = np.append(0, np.cumsum(segments_km))
    points_at_km = np.linspace(0, corners_at_km[-1], _POINTS_PER_EDGE)
    points = np.column_stack([np.interp(points_at_km, corners_at_km, coordinate) for coordinate in corners.T])
    # A straight segment cuts through the Earth, so its points are lifted back to the ground.
    on_ground = positions_km(*coordinates_of(points[:, :3]))
    return np.column_stack([on_ground, points[:, 3]])


def lon_lat_depth(points: Floats) -> Floats:
    """Rows of four coordinates as rows of lon, lat and depth in km."""
    return np.column_stack([*coordinates_of(points[:, :3]), points[:, 3]])


@dataclass(frozen=True, eq=False)
class FaultSurface:
    """`mesh` has the shape (edges, points along each, 4), with the top edge first."""

    mesh: Floats

    @classmethod
    def between(cls, lines: Sequence[Floats]) -> "FaultSurface":
        """That of a complex fault, from its edges as lon, lat and depth. They may come in any order and direction."""
        edges = sorted(map(_resampled, lines), key=lambda edge: edge[:, 3].mean())
        top = edges[0]
        aligned = []
        for edge in edges:
            runs_backwards = np.linalg.norm(edge[::-1] - top) < np.linalg.norm(edge - top)
            aligned.append(edge[::-1] if runs_backwards else edge)
        return cls(np.array(aligned))

    @classmethod
    def below(cls, trace: Floats, dip: float, upper_km: float, lower_km: float) -> "FaultSurface":
        """That of a simple fault. It dips to the right of the line from the trace's first point to its last."""
        positions = _resampled(trace)[:, :3]
        # An Earth-centred position points up.
        to_the_right = np.cross(positions[-1] - positions[0], positions)
        to_the_right /= np.linalg.norm(to_the_right, axis=1, keepdims=True)
        edges = []
        for depth_km in (upper_km, lower_km):
            shifted = positions + to_the_right * depth_km / np.tan(np.radians(dip))
            edges.append(np.column_stack([shifted, np.full(_POINTS_PER_EDGE, depth_km)]))
        return cls(np.array(edges))

    @cached_property
    def _strip_widths_km(self) -> Floats:
        """From each point of each edge to the next edge down, square to the edges."""
        tangents = np.gradient(self.mesh, axis=1)[1:]
        tangents /= np.linalg.norm(tangents, axis=2, keepdims=True)
        to_next_edge = np.diff(self.mesh, axis=0)
        along_edge_km = (to_next_edge * tangents).sum(axis=2, keepdims=True)
        return np.asarray(np.linalg.norm(to_next_edge - tangents * along_edge_km, axis=2))

    @cached_property
    def length_km(self) -> float:
        """The mean over its edges."""
        segments_km = np.linalg.norm(np.diff(self.mesh, axis=1), axis=2)
        return float(segments_km.sum(axis=1).mean())

    @cached_property
    def width_km(self) -> float:
        """The mean over its length."""
        return float(self._strip_widths_km.sum(axis=0).mean())

    def local_widths_km(self, along: Floats, length_share: Floats) -> Floats:
        """Its mean width over the length of each of some ruptures."""
        at_stations_km = np.interp(_stations(along, length_share), _MESH_ALONG, self._strip_widths_km.sum(axis=0))
        return np.asarray(at_stations_km.mean(axis=0))

    def _edge_index(self, down: Floats) -> Floats:
        """1.5 is half-way from the second edge to the third."""
        edges_down_km = np.append(0, np.cumsum(self._strip_widths_km.mean(axis=1)))
        return np.asarray(np.interp(down, edges_down_km / edges_down_km[-1], np.arange(len(edges_down_km))))

    def at(self, along: Floats, down: Floats) -> Floats:
        """The points at these places, with their four coordinates on a new last axis."""
        from scipy.ndimage import map_coordinates

        point_index = along * (_POINTS_PER_EDGE - 1)
        indices = np.array(np.broadcast_arrays(self._edge_index(down), point_index))
        coordinates = np.moveaxis(self.mesh, -1, 0)
        interpolated = [map_coordinates(coordinate, indices, order=1, mode="nearest") for coordinate in coordinates]
        return np.stack(interpolated, axis=-1)

    def epicentres(self, placements: Placements) -> tuple[Floats, Floats]:
        """The lon and lat of the `rectangles`, for much less work.

        The surface is linear between its edges, so a rupture's centre is a weighted mean of its centres on them.
        """
        stations = _stations(placements.along, placements.length_share)
        edge_indices = self._edge_index(_levels(placements))
        centre = np.zeros((3, len(placements.along)))
        for number, edge in enumerate(self.mesh):
            weight = np.maximum(1 - np.abs(edge_indices - number), 0).mean(axis=0)
            on_edge = [np.interp(stations, _MESH_ALONG, axis).mean(axis=0) for axis in edge[:, :3].T]
            centre += weight * np.array(on_edge)
        return coordinates_of(centre.T)

    def rectangles(self, placements: Placements) -> tuple[dict[str, Floats], Floats]:
        """The rupture columns of the rectangle through each placement, and how many km the surface lies off its plane.

        The hypocentre is in the middle.
        """
        stations = _stations(placements.along, placements.length_share)
        points = np.array([self.at(stations, down) for down in _levels(placements)])
        top_edge, middle_line, bottom_edge = points
        centre = points.mean(axis=(0, 1))
        lon, lat = coordinates_of(centre[:, :3])
        east, north = east_and_north(lon, lat)

        def east_north_down(vectors: Floats) -> tuple[Floats, Floats, Floats]:
            return (vectors[..., :3] * east).sum(axis=-1), (vectors[..., :3] * north).sum(axis=-1), vectors[..., 3]

        length_east_km, length_north_km, _ = east_north_down(middle_line[-1] - middle_line[0])
        strike_rad = np.arctan2(length_east_km, length_north_km)

        width_east_km, width_north_km, height_km = east_north_down((bottom_edge - top_edge).mean(axis=0))
        across_km = _right_of_strike(width_east_km, width_north_km, strike_rad)
        # By convention a rupture dips to the right of its strike.
        strike_rad = np.where(across_km < -_VERTICAL_WITHIN_KM, strike_rad + np.pi, strike_rad)
        dip_rad = np.arctan2(height_km, np.abs(across_km))

        east_km, north_km, down_km = east_north_down(points - centre)
        off_plane_km = _right_of_strike(east_km, north_km, strike_rad) * np.sin(dip_rad) - down_km * np.cos(dip_rad)

        ztor_km = top_edge[..., 3].mean(axis=0)
        columns = {
            "lon": lon,
            "lat": lat,
            "depth_km": ztor_km + height_km / 2,
            "strike": np.degrees(strike_rad) % 360,
            "dip": np.degrees(dip_rad),
            "length_km": np.hypot(length_east_km, length_north_km),
            "width_km": np.hypot(across_km, height_km),
            "ztor_km": ztor_km,
        }
        return columns, np.abs(off_plane_km).max(axis=(0, 1))


def _right_of_strike(east_km: Floats, north_km: Floats, strike_rad: Floats) -> Floats:
    return east_km * np.cos(strike_rad) - north_km * np.sin(strike_rad)
