"""Where a rupture of some magnitude lies on a fault: its window, in shares of the fault's length and width.

Every place at which the window fits is equally likely. So it starts more often where the fault is wide, since it has
more room to slide down there.
"""

from collections.abc import Callable

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.sources.ruptures import RuptureShape
from quakerisk.sources.surfaces.columns import WINDOW_COLUMNS
from quakerisk.sources.surfaces.mesh import Mesh

# The room down dip is worked out for so many starts, and for magnitudes to so many decimals.
_STARTS = 100
_MAG_DECIMALS = 2
# A window that fills the width still has this much room, as it has one row of a mesh that has twenty.
_LEAST_ROOM = 0.05
# A fault whose width and length vary by less than this share is taken to have one of each.
_EVEN_WITHIN = 0.02
# Of the rounds that fit a window to its area. Whole steps would swing to and fro where a fault tapers.
_STEP_SIZES = (1, 0.8, 0.8, 0.8, 0.8)
# Keeps an area above zero where two edges meet.
_LEAST_AREA_KM2 = 1e-9
_LEAST_SHARE = 1e-7


def windows_of(start: Floats, length_share: Floats, top: Floats, width_share: Floats) -> Floats:
    """As the core takes them."""
    columns = {
        "window_start": start,
        "window_end": np.minimum(start + np.maximum(length_share, _LEAST_SHARE), 1),
        "window_top": top,
        "window_bottom": np.minimum(top + np.maximum(width_share, _LEAST_SHARE), 1),
    }
    return np.column_stack([columns[name] for name in WINDOW_COLUMNS])


def sliding_windows(along: Floats, down: Floats, length_share: Floats, width_share: Floats) -> Floats:
    """`along` and `down` run from 0 to 1 as a window slides through the room that its size leaves it."""
    return windows_of(along * (1 - length_share), length_share, down * (1 - width_share), width_share)


def places_in(windows: Floats, along: Floats | float, down: Floats | float) -> tuple[Floats, Floats]:
    """From shares of each window's length and width to those of the fault."""
    columns = dict(zip(WINDOW_COLUMNS, windows.T, strict=True))
    start, top = columns["window_start"], columns["window_top"]
    return start + along * (columns["window_end"] - start), top + down * (columns["window_bottom"] - top)


def by_room(uniforms: Floats, mag: Floats, room: Callable[[Floats, Floats], Floats]) -> Floats:
    """Turn uniform numbers into places `along` whose density is in proportion to `room(mag, along)`."""
    distinct_mags, which = np.unique(mag.round(_MAG_DECIMALS), return_inverse=True)
    tried_mags, tried_along = np.meshgrid(distinct_mags, (np.arange(_STARTS) + 0.5) / _STARTS, indexing="ij")
    weights = room(tried_mags.ravel(), tried_along.ravel()).reshape(-1, _STARTS) + _LEAST_SHARE
    cumulative = np.cumsum(weights / weights.sum(axis=1, keepdims=True), axis=1)
    # The magnitudes' distributions are laid end to end, with gaps, so that one interpolation inverts them all.
    offsets = 2 * np.arange(len(distinct_mags))
    known = np.column_stack([np.zeros(len(offsets)), cumulative]) + offsets[:, None]
    places = np.tile(np.linspace(0, 1, _STARTS + 1), len(offsets))
    return np.asarray(np.interp(uniforms + offsets[which], known.ravel(), places))


class ReshapingFloat:
    """On a simple or a complex fault. A rupture too wide for it grows longer, and one too long grows wider.

    Its length is measured along its own top edge, and it reaches as far down as gives it its area.
    """

    def __init__(
        self, mesh: Mesh, row_lengths_km: Floats, cell_areas_km2: Floats, shape: RuptureShape, rake: float
    ) -> None:
        self._mesh = mesh
        self._row_lengths_km = row_lengths_km
        # The area above and before each node.
        self._area_sums_km2 = np.pad(cell_areas_km2.cumsum(axis=0).cumsum(axis=1), [(1, 0), (1, 0)])
        densities_km2 = cell_areas_km2 / np.outer(np.diff(mesh.down), np.diff(mesh.along))
        self._is_even = np.ptp(densities_km2) <= _EVEN_WITHIN * densities_km2.max()
        self._shape = shape
        self._rake = rake

    @property
    def mean_width_km(self) -> float:
        return float(self._area_sums_km2[-1, -1] / self._mesh.length_km)

    def windows(self, mag: Floats, along: Floats, down: Floats) -> Floats:
        """From two uniform numbers for each rupture."""
        if self._is_even:
            return sliding_windows(along, down, *self._even_shares(mag))
        along = by_room(along, mag, self._room_down_dip)
        down = by_room(down, mag, self._room_along_strike)
        return sliding_windows(along, down, *self._shares(mag, along, down))

    def _room_down_dip(self, mag: Floats, along: Floats) -> Floats:
        _, width_share = self._shares(mag, along, np.full(len(mag), 0.5))
        return 1 - width_share + _LEAST_ROOM

    def _room_along_strike(self, mag: Floats, down: Floats) -> Floats:
        length_share, _ = self._shares(mag, np.full(len(mag), 0.5), down)
        return 1 - length_share + _LEAST_ROOM

    def _even_shares(self, mag: Floats) -> tuple[Floats, Floats]:
        """Of the length and of the width, on a fault that is as wide and as long everywhere."""
        area_km2 = self._shape.area_km2(mag, self._rake)
        width_km = np.minimum(np.sqrt(area_km2 / self._shape.aspect_ratio_at(mag)), self.mean_width_km)
        length_km = np.minimum(area_km2 / width_km, self._mesh.length_km)
        return length_km / self._mesh.length_km, np.minimum(area_km2 / length_km / self.mean_width_km, 1)

    def _shares(self, mag: Floats, along: Floats, down: Floats) -> tuple[Floats, Floats]:
        """The same on any fault. A window's area depends on its place, and that on its size: so go round."""
        area_km2 = self._shape.area_km2(mag, self._rake)
        length_km = np.sqrt(area_km2 * self._shape.aspect_ratio_at(mag))
        length_share, width_share = self._even_shares(mag)
        for step_size in _STEP_SIZES:
            top_row_km = np.interp(down * (1 - width_share), self._mesh.down, self._row_lengths_km)
            free_share = np.minimum(length_km / top_row_km, 1)
            length_share = np.where(width_share < 1, free_share, length_share)
            growth = (area_km2 / self._areas_km2(along, down, length_share, width_share)) ** step_size
            # It grows down dip first, and shrinks along strike first.
            area_share = length_share * width_share * growth
            length_share = np.clip(area_share, free_share, 1)
            width_share = np.minimum(area_share / length_share, 1)
        return length_share, width_share

    def _areas_km2(self, along: Floats, down: Floats, length_share: Floats, width_share: Floats) -> Floats:
        from scipy.ndimage import map_coordinates

        start, top = along * (1 - length_share), down * (1 - width_share)
        columns = np.interp([start, start + length_share], self._mesh.along, np.arange(len(self._mesh.along)))
        rows = np.interp([top, top + width_share], self._mesh.down, np.arange(len(self._mesh.down)))
        corners = np.array([rows[[0, 0, 1, 1]], columns[[0, 1, 0, 1]]])
        sums_km2 = map_coordinates(self._area_sums_km2, corners, order=1, mode="nearest")
        return np.asarray(np.maximum(np.array([1, -1, -1, 1]) @ sums_km2, _LEAST_AREA_KM2))


class RigidFloat:
    """On a kite, whose widest strip is `width_km`. A rupture keeps its aspect ratio, and lies only where it fits."""

    def __init__(self, mesh: Mesh, width_km: float, shape: RuptureShape, rake: float) -> None:
        self._mesh = mesh
        self._width_km = width_km
        self._shape = shape
        self._rake = rake

    def windows(self, mag: Floats, along: Floats, down: Floats) -> Floats:
        """From two uniform numbers for each rupture."""
        if np.ptp(self._mesh.bottom_shares):
            along = by_room(along, mag, self._room)
        length_share, width_share = (np.minimum(share, 1) for share in self._shares(mag))
        start = along * (1 - length_share)
        bottom_share = self._shallowest_bottom(start, length_share)
        # Rounding may put it just where it does not fit.
        width_share = np.minimum(width_share, bottom_share)
        return windows_of(start, length_share, down * (bottom_share - width_share), width_share)

    def fits(self, mag: float) -> bool:
        return bool(self._room(np.full(_STARTS, mag), (np.arange(_STARTS) + 0.5) / _STARTS).any())

    def _room(self, mag: Floats, along: Floats) -> Floats:
        length_share, width_share = self._shares(mag)
        room = self._shallowest_bottom(along * (1 - length_share), length_share) - width_share
        return np.where((room >= 0) & (length_share <= 1), room + _LEAST_ROOM, 0)

    def _shares(self, mag: Floats) -> tuple[Floats, Floats]:
        area_km2 = self._shape.area_km2(mag, self._rake)
        length_km = np.sqrt(area_km2 * self._shape.aspect_ratio_at(mag))
        return length_km / self._mesh.length_km, area_km2 / length_km / self._width_km

    def _shallowest_bottom(self, start: Floats, length_share: Floats) -> Floats:
        mesh = self._mesh
        shallowest = np.ones(len(start))
        for strip in np.flatnonzero(mesh.bottom_shares < 1):
            is_covered = (start < mesh.along[strip + 1]) & (start + length_share > mesh.along[strip])
            shallowest[is_covered] = np.minimum(shallowest[is_covered], mesh.bottom_shares[strip])
        return shallowest
