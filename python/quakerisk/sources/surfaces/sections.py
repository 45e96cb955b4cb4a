"""The kinds of section, as NRML defines them. A line has rows of lon, lat and depth in km."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, midpoints
from quakerisk.base.errors import InputError, refuse
from quakerisk.sources.sphere import EARTH_RADIUS_KM, bearing_deg, east_and_north
from quakerisk.sources.surfaces.mesh import (
    Mesh,
    PickledByFields,
    as_points,
    distances_along_km,
    fine_shares,
    lon_lat_depth,
    points_at,
)

Lines = tuple[tuple[tuple[float, ...], ...], ...]

WHOLE_WINDOW = np.array([[float(name.endswith(("end", "bottom"))) for name in _core.WINDOW_COLUMNS]])
WIDEST_FAULT_KM = 5000
# A kite's strips reach down by whole steps of this share of its width, so that few rows hold its bottom edge.
_KITE_STEP = 0.01
# A kite's middle is sought among so many places along it and down it.
_KITE_SAMPLES = 201, 61
# Where an edge crosses the rows of a complex fault, these are this share of the width apart, to follow its bend.
_EDGE_STEP = 0.01
_LEAST_GAP_KM = 1e-6


def as_lines(lines: Iterable[Floats]) -> Lines:
    return tuple(tuple(map(tuple, np.asarray(line, dtype=float).tolist())) for line in lines)


@dataclass(frozen=True)
class Section(PickledByFields, ABC):
    lines: Lines

    kind: ClassVar[str]

    @property
    @abstractmethod
    def mesh(self) -> Mesh:
        """A fine one. Lines that make no surface are refused."""

    @cached_property
    def text(self) -> str:
        """JSON, of its kind and its fields."""
        return json.dumps({"kind": self.kind} | self.__getstate__(), separators=(",", ":"))

    @cached_property
    def native(self) -> _core.Surface:
        return _core.Surface([self.mesh.native], False)

    def properties(self, windows: Floats) -> dict[str, Floats]:
        """Of each window: the hypocentre in its middle, its mean `strike` and `dip`, its size, and `ztor_km`."""
        return dict(zip(_core.WINDOW_PROPERTY_COLUMNS, self.native.properties(windows).T, strict=True))

    @cached_property
    def whole_properties(self) -> dict[str, float]:
        return {name: float(values[0]) for name, values in self.properties(WHOLE_WINDOW).items()}

    def _points(self) -> list[Floats]:
        lines = [as_points(np.array(line)) for line in self.lines]
        if any((line[0] == line[-1]).all() for line in lines):
            raise refuse("geometry", "a line ends where it starts", "Draw the fault from one end to the other")
        return lines


@dataclass(frozen=True)
class SimpleFault(Section):
    """One trace on the ground, swept down in one direction: square to the line from its first point to its last."""

    dip: float
    upper_km: float
    lower_km: float

    kind = "simple"

    @property
    def width_km(self) -> float:
        return float((self.lower_km - self.upper_km) / np.sin(np.radians(self.dip)))

    @cached_property
    def mesh(self) -> Mesh:
        (corners,) = self._points()
        corners_at_km = distances_along_km(corners)
        along = fine_shares([corners_at_km / corners_at_km[-1]], corners_at_km[-1])
        trace = points_at(along, corners_at_km / corners_at_km[-1], corners)

        (first_lon, first_lat, _), *_, (last_lon, last_lat, _) = self.lines[0]
        dip_azimuth = np.radians(bearing_deg(first_lon, first_lat, last_lon, last_lat) + 90)
        east, north = east_and_north(*lon_lat_depth(trace)[:, :2].T)
        down_dip_km = EARTH_RADIUS_KM * (np.sin(dip_azimuth) * east + np.cos(dip_azimuth) * north)
        down = fine_shares([], self.width_km)
        rows = []
        for depth_km in self.upper_km + down * (self.lower_km - self.upper_km):
            angle = depth_km / np.tan(np.radians(self.dip)) / EARTH_RADIUS_KM
            ground_km = np.cos(angle) * trace[:, :3] + np.sin(angle) * down_dip_km
            rows.append(np.column_stack([ground_km, np.full(len(along), depth_km)]))
        return Mesh.whole(along, down, np.array(rows))


@dataclass(frozen=True)
class ComplexFault(Section):
    """Edges, in any order and direction. Their points correspond by the share of each edge's length.

    The columns run through those points, and a row joins the points at one share of each column's own length.
    """

    kind = "complex"

    @cached_property
    def mesh(self) -> Mesh:
        edges = self._edges_from_the_top()
        corners_at_km = [distances_along_km(edge) for edge in edges]
        corner_shares = [at_km / at_km[-1] for at_km in corners_at_km]
        along = fine_shares(corner_shares, max(at_km[-1] for at_km in corners_at_km))
        rows = np.array([points_at(along, shares, edge) for shares, edge in zip(corner_shares, edges, strict=True)])

        gaps_km = np.linalg.norm(np.diff(rows, axis=0), axis=2)
        if not (rows[..., 3].any() and gaps_km.any(axis=1).all()):
            raise edges_out_of_order()
        # By edge and column. Where the edges meet, a column has no length, and any shares will do.
        from_top_km = np.cumsum(np.insert(gaps_km + _LEAST_GAP_KM, 0, 0, axis=0), axis=0)
        edge_shares = from_top_km / from_top_km[-1]
        if np.ptp(edge_shares, axis=1).max() < _EDGE_STEP:
            # Then each edge is one row, which keeps its bend sharp.
            mean_from_top_km = np.trapezoid(from_top_km, along, axis=1)
            edge_shares[:] = mean_from_top_km[:, None] / mean_from_top_km[-1]
        down = fine_shares(map(_rows_along_edge, edge_shares), from_top_km[-1].mean())
        columns = [points_at(down, edge_shares[:, column], rows[:, column]) for column in range(len(along))]
        return Mesh.whole(along, down, np.stack(columns, axis=1)).dipping_right()

    def _edges_from_the_top(self) -> list[Floats]:
        """All in the direction of the first."""

        def mean_depth_km(edge: Floats) -> float:
            at_km = distances_along_km(edge)
            # Rounded, so that the edges of a level fault keep their order.
            return round(float(np.trapezoid(edge[:, 3], at_km) / at_km[-1]), 6)

        edges = sorted(self._points(), key=mean_depth_km)
        top_ends = edges[0][[0, -1]]
        aligned = []
        for edge in edges:
            runs_backwards = np.linalg.norm(edge[[-1, 0]] - top_ends) < np.linalg.norm(edge[[0, -1]] - top_ends)
            aligned.append(edge[::-1] if runs_backwards else edge)
        return aligned


@dataclass(frozen=True)
class Plane(Section):
    """The two corners of its top edge, and those of its bottom edge. It is flat, and does not follow the Earth."""

    kind = "plane"

    @cached_property
    def mesh(self) -> Mesh:
        ends = np.array([0.0, 1.0])
        top, bottom = self._points()
        if bottom[:, 3].mean() <= top[:, 3].mean():
            raise refuse("geometry", "its bottom corners are not below its top corners", "Correct their depths")
        if (top[1] - top[0]) @ (bottom[1] - bottom[0]) < 0:
            raise refuse("geometry", "its edges cross", "Exchange its bottom left and bottom right corners")
        return Mesh.whole(ends, ends, np.array([top, bottom])).dipping_right()

    @cached_property
    def whole_properties(self) -> dict[str, float]:
        """Its strike is that at its first corner."""
        first, last = lon_lat_depth(self.mesh.points[0])[:, :2]
        return super().whole_properties | {"strike": bearing_deg(*first, *last)}


@dataclass(frozen=True)
class Kite(Section):
    """Profiles from the top down. Their points correspond by the distance from the top.

    The strip between two profiles reaches as far down as the shorter of them, so the bottom edge has steps.
    """

    kind = "kite"

    @cached_property
    def _strip_widths_km(self) -> Floats:
        lengths_km = np.array([distances_along_km(profile)[-1] for profile in self._points()])
        return np.asarray(np.minimum(lengths_km[:-1], lengths_km[1:]))

    @property
    def width_km(self) -> float:
        """That of its widest strip."""
        return float(self._strip_widths_km.max())

    @cached_property
    def mesh(self) -> Mesh:
        profiles = self._points()
        if any(profile[-1, 3] <= profile[0, 3] for profile in profiles):
            raise refuse("geometry", "a profile does not go down", "Draw each from its top to its bottom")
        corner_shares = [distances_along_km(profile) / self.width_km for profile in profiles]
        bottom_shares = np.maximum(np.round(self._strip_widths_km / self.width_km / _KITE_STEP), 1) * _KITE_STEP
        down = fine_shares([bottom_shares, *(shares[shares < 1] for shares in corner_shares)], self.width_km)
        columns = [points_at(down, shares, profile) for shares, profile in zip(corner_shares, profiles, strict=True)]
        at_profiles = np.stack(columns, axis=1)

        profiles_at_km = distances_along_km(at_profiles[0])
        if (np.diff(profiles_at_km) == 0).any():
            raise refuse("geometry", "two profiles start at one point", "Remove one of them")
        profile_shares = profiles_at_km / profiles_at_km[-1]
        along = fine_shares([profile_shares], profiles_at_km[-1])
        points = Mesh.whole(profile_shares, down, at_profiles).at(along, down[:, None])
        strip = np.searchsorted(profile_shares, midpoints(along)) - 1
        has_cell = midpoints(down)[:, None] < bottom_shares[strip]
        return Mesh(along, down, points, has_cell).dipping_right()

    def properties(self, windows: Floats) -> dict[str, Floats]:
        """A kite's dip is the plunge of its columns, and its strike that of its top edge."""
        properties = super().properties(windows)
        return properties | {"dip": properties["plunge"], "strike": properties["top_strike"]}

    @cached_property
    def whole_properties(self) -> dict[str, float]:
        """Its hypocentre is its point nearest to the mean of all."""
        along, down = (midpoints(np.linspace(0, 1, count + 1)) for count in _KITE_SAMPLES)
        strip = np.searchsorted(self.mesh.along, along) - 1
        points = self.mesh.at(along, down[:, None])[down[:, None] < self.mesh.bottom_shares[strip]]
        middle = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
        hypocentre = dict(zip(("lon", "lat", "depth_km"), lon_lat_depth(middle).tolist(), strict=True))
        return super().whole_properties | hypocentre


@lru_cache(2**15)
def shared(section: Section) -> Section:
    """The first that was like it. The ruptures of a fault system and the branches of a tree then mesh it once."""
    return section


def edges_out_of_order() -> InputError:
    remedy = "Give each edge its own depths (in GeoJSON, metres and negative down); or give one trace and a dip"
    return refuse("geometry", "its lines are not edges below one another", remedy)


def _rows_along_edge(shares: Floats) -> Floats:
    """The shares of the width at which rows are needed, from those at which an edge crosses each column."""
    if np.ptp(shares) < _EDGE_STEP:
        return np.array([shares.mean()])
    return np.arange(round(shares.min() / _EDGE_STEP), round(shares.max() / _EDGE_STEP) + 1) * _EDGE_STEP


SECTION_KINDS: dict[str, type[Section]] = {kind.kind: kind for kind in (SimpleFault, ComplexFault, Plane, Kite)}
