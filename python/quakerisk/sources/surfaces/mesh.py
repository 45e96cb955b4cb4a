"""Meshes of rows along strike and columns down dip.

A point has four coordinates: three for the Earth-centred position of the ground above it, and its depth, all in km. A
place on a mesh is given by `along` and `down`, the shares of its length and of its width.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.sources.sphere import EARTH_RADIUS_KM, coordinates_of, positions_km

# A fine mesh has a node at least this often. Between two, the Earth's curve rises by 2 m.
_FINE_SPACING_KM = 10.0
# The core's mesh strays from the fine one by at most this plus this share of the depth, which no Rrup is below.
_TOLERANCE_KM = 0.05
_TOLERANCE_PER_DEPTH = 0.01
# Within the surface, its edges may move by this share of its width too: a wide fault's ruptures are large, and their
# shaking changes little over that. The inner nodes only place the windows, and may move by so many times as much.
_TOLERANCE_PER_WIDTH = 0.005
_INNER_TOLERANCE_FACTOR = 4
# Shares that agree to so many decimals are one.
_SHARE_DECIMALS = 7


def as_points(line: Floats) -> Floats:
    """From rows of lon, lat and depth in km."""
    return np.column_stack([positions_km(line[:, 0], line[:, 1]), line[:, 2]])


def lon_lat_depth(points: Floats) -> Floats:
    """The reverse, along the last axis."""
    return np.stack([*coordinates_of(points[..., :3]), points[..., 3]], axis=-1)


def distances_along_km(points: Floats) -> Floats:
    """From the start of a line to each of its points."""
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))


def points_at(shares: Floats, known_shares: Floats, points: Floats) -> Floats:
    """On the line through the points, which lie at the `known_shares`."""
    return _on_the_ground(np.column_stack([np.interp(shares, known_shares, axis) for axis in points.T]))


def fine_shares(corners: Iterable[Floats], length_km: float) -> Floats:
    """From 0 to 1: those of the corners, and enough more for a line of this length."""
    evenly = np.linspace(0, 1, math.ceil(length_km / _FINE_SPACING_KM) + 1)
    return np.unique(np.concatenate([[0, 1], evenly, *corners]).round(_SHARE_DECIMALS))


def _on_the_ground(points: Floats) -> Floats:
    """A straight line cuts through the Earth, so its points are lifted back."""
    points[..., :3] *= EARTH_RADIUS_KM / np.linalg.norm(points[..., :3], axis=-1, keepdims=True)
    return points


@dataclass(frozen=True, eq=False)
class PickledByFields:
    """A copy leaves behind what was cached, since the core's objects cannot be pickled."""

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True, eq=False)
class Mesh(PickledByFields):
    """`points` are by row and column, with the top edge first. `has_cell` tells which cells belong to the surface."""

    along: Floats
    down: Floats
    points: Floats
    has_cell: Flags

    @classmethod
    def whole(cls, along: Floats, down: Floats, points: Floats) -> "Mesh":
        return cls(along, down, points, np.full((len(down) - 1, len(along) - 1), True))

    def dipping_right(self) -> "Mesh":
        """By convention a surface dips to the right of its strike. A vertical one keeps its direction."""
        top, bottom = self.points[0, :, :3], self.points[-1, :, :3]
        # An Earth-centred position points up.
        to_the_right = np.cross(top[-1] - top[0], top.mean(axis=0))
        if (bottom - top).mean(axis=0) @ to_the_right >= -_TOLERANCE_KM * np.linalg.norm(to_the_right):
            return self
        return Mesh(1 - self.along[::-1], self.down, self.points[:, ::-1], self.has_cell[:, ::-1])

    def at(self, along: Floats, down: Floats) -> Floats:
        """The points at these places, with their four coordinates on a new last axis."""
        column, to_right = _locate(self.along, along)
        row, to_bottom = _locate(self.down, down)
        upper = self.points[row, column] * (1 - to_right) + self.points[row, column + 1] * to_right
        lower = self.points[row + 1, column] * (1 - to_right) + self.points[row + 1, column + 1] * to_right
        return _on_the_ground(upper * (1 - to_bottom) + lower * to_bottom)

    @cached_property
    def row_lengths_km(self) -> Floats:
        return np.asarray(np.linalg.norm(np.diff(self.points, axis=1), axis=2).sum(axis=1))

    @cached_property
    def length_km(self) -> float:
        """The mean over its rows."""
        return float(np.trapezoid(self.row_lengths_km, self.down))

    @cached_property
    def bottom_shares(self) -> Floats:
        """For each strip between two columns, how far down it reaches."""
        return np.asarray(self.down[self.has_cell.sum(axis=0)])

    @cached_property
    def ring(self) -> Floats:
        """Its top edge and then its bottom edge backwards, as rows of lon, lat and depth in km."""
        strip_ends = np.column_stack([self.along[:-1], self.along[1:]]).ravel()
        bottom = self.at(strip_ends, np.repeat(self.bottom_shares, 2))
        return lon_lat_depth(np.vstack([self.points[0], bottom[::-1]]))

    @cached_property
    def native(self) -> _core.Section:
        rows, columns = self._needed_rows_and_columns()
        nodes = lon_lat_depth(self.points[np.ix_(rows, columns)]).reshape(-1, 3)
        has_cell = self.has_cell[np.ix_(rows[:-1], columns[:-1])]
        return _core.Section(self.along[columns], self.down[rows], nodes, has_cell)

    def _needed_rows_and_columns(self) -> tuple[Indices, Indices]:
        """Every distance costs the core as much as its mesh has cells, so it gets few."""
        depths_km = self.points[..., 3:]
        in_space_km = self.points[..., :3] * (1 - depths_km / EARTH_RADIUS_KM)
        tolerances_km = _TOLERANCE_KM + _TOLERANCE_PER_DEPTH * depths_km[..., 0]
        width_km = np.linalg.norm(np.diff(in_space_km, axis=0), axis=2).sum(axis=0).mean()
        in_plane_km = np.maximum(tolerances_km, _TOLERANCE_PER_WIDTH * width_km)
        in_plane_km[1:-1, 1:-1] *= _INNER_TOLERANCE_FACTOR
        normals = np.cross(*np.gradient(in_space_km, axis=(0, 1)))
        normals /= np.maximum(np.linalg.norm(normals, axis=2, keepdims=True), np.finfo(float).tiny)

        by_row = _Nodes(in_space_km, normals, tolerances_km, in_plane_km)
        by_column = _Nodes(*(values.swapaxes(0, 1) for values in by_row))
        rows = _needed_lines(self.down, by_row, self.has_cell)
        columns = _needed_lines(self.along, by_column, self.has_cell.T)
        return _without_twist(rows, columns, in_space_km, tolerances_km)


class _Nodes(NamedTuple):
    """Of a fine mesh, line by line, with how far each may move off the surface and within it."""

    positions_km: Floats
    normals: Floats
    off_plane_km: Floats
    in_plane_km: Floats

    def excess(self, lines: slice, moved_km: Floats) -> Floats:
        """For each of the lines, the largest move of a node over what it is allowed."""
        moves_km = moved_km - self.positions_km[lines]
        off_plane = np.abs((moves_km * self.normals[lines]).sum(axis=2)) / self.off_plane_km[lines]
        in_plane = np.linalg.norm(moves_km, axis=2) / self.in_plane_km[lines]
        return np.asarray(np.maximum(off_plane, in_plane).max(axis=1))


def _locate(known_shares: Floats, shares: Floats) -> tuple[Indices, Floats]:
    """The interval that holds each share, and how far into it that lies."""
    interval = np.searchsorted(known_shares[1:-1], shares, side="right")
    into = (shares - known_shares[interval]) / np.diff(known_shares)[interval]
    return interval, np.asarray(into)[..., None]


def _needed_lines(shares: Floats, nodes: _Nodes, has_cell: Flags) -> Indices:
    """As Douglas and Peucker thin a line: between two that are kept, keep the one that strays most, if too far."""
    where_cells_change = np.flatnonzero(np.diff(has_cell, axis=0).any(axis=1)) + 1
    needed = [0, *where_cells_change.tolist(), len(shares) - 1]
    gaps = list(pairwise(needed))
    while gaps:
        first, last = gaps.pop()
        into = ((shares[first:last] - shares[first]) / (shares[last] - shares[first]))[:, None, None]
        straight_km = nodes.positions_km[first] * (1 - into) + nodes.positions_km[last] * into
        excess = nodes.excess(slice(first, last), straight_km)
        if excess.max() > 1:
            worst = first + int(excess.argmax())
            needed.append(worst)
            gaps += [(first, worst), (worst, last)]
    return np.sort(needed)


def _without_twist(
    rows: Indices, columns: Indices, points_km: Floats, tolerances_km: Floats
) -> tuple[Indices, Indices]:
    """Two flat triangles miss a twisted cell by half the gap between its diagonals. Such a cell is halved."""
    while True:
        corners = points_km[np.ix_(rows, columns)]
        normals = np.cross(corners[1:, 1:] - corners[:-1, :-1], corners[1:, :-1] - corners[:-1, 1:])
        gaps_km3 = np.abs((normals * (corners[:-1, 1:] - corners[:-1, :-1])).sum(axis=2))
        allowed_km3 = 2 * tolerances_km[np.ix_(rows[:-1], columns[:-1])] * np.linalg.norm(normals, axis=2)
        row, column = np.nonzero(gaps_km3 > allowed_km3)
        is_long = np.diff(columns)[column] >= np.diff(rows)[row]
        more_rows = np.union1d(rows, ((rows[row] + rows[row + 1]) // 2)[~is_long])
        more_columns = np.union1d(columns, ((columns[column] + columns[column + 1]) // 2)[is_long])
        if len(more_rows) == len(rows) and len(more_columns) == len(columns):
            return rows, columns
        rows, columns = more_rows, more_columns
