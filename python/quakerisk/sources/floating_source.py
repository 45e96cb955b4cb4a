"""What the sources share whose ruptures are windows of one section."""

import math
from abc import abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.sources.floating import places_in, sliding_windows
from quakerisk.sources.ruptures import point_dimensions
from quakerisk.sources.source import LONGEST_EDGE_KM, Outline, PatchedSource, Source, TrueSurfaces
from quakerisk.sources.surfaces.mesh import lon_lat_depth
from quakerisk.sources.surfaces.sections import Section
from quakerisk.sources.surfaces.surface import GEOMETRY_COLUMNS, Sections

# A point rupture gets its strike and dip from a window with this share of the fault's length and width.
_POINT_RUPTURE_SHARE = 1e-4
# A fault whose edges are closer than this on the map counts as vertical.
_VERTICAL_WITHIN_KM = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class FloatingSource(Source, PatchedSource):
    """A patch is a part of the room that a rupture has to slide in, along the fault and down it.

    It comes once for each of the `_hypocentre_weights`, so that a sum over the patches meets every listed hypocentre.
    """

    slip_rake: float

    has_natural_edges = True

    @property
    @abstractmethod
    def section(self) -> Section: ...

    @property
    @abstractmethod
    def width_km(self) -> float: ...

    @abstractmethod
    def _windows(self, mag: Floats, along: Floats, down: Floats) -> Floats:
        """Those of finite ruptures, from two uniform numbers for each."""

    @property
    def _is_one_rectangle(self) -> bool:
        """Then so is every rupture, and distances take the quick way."""
        return False

    @property
    def _hypocentre_weights(self) -> Floats:
        return np.ones(1)

    def _hypocentre_uniforms(self, patch: Indices, uniforms: Floats) -> Floats:
        """Each moved into its patch's part of the range from 0 to 1."""
        weights = self._hypocentre_weights
        choice = patch % len(weights)
        return np.asarray((np.cumsum(weights) - weights)[choice] + uniforms * weights[choice])

    def _hypocentres_in(self, windows: Floats, uniforms: Floats) -> tuple[Floats, Floats] | None:
        """As shares of each window's length and width. None stands for its middle."""
        return None

    @property
    def rake(self) -> float:
        return self.slip_rake

    @property
    def has_free_depth(self) -> bool:
        spread_on_map_km = np.ptp(self.section.mesh.points[..., :3], axis=0)
        return bool(spread_on_map_km.max() < _VERTICAL_WITHIN_KM)

    def settings(self) -> dict[str, object]:
        return {"length_km": self.section.mesh.length_km, "width_km": self.width_km, "rake": self.rake}

    def outline(self) -> Outline:
        ring = self.section.mesh.ring
        return Outline("fault", [ring[:, :2]], (float(ring[:, 2].min()), float(ring[:, 2].max())))

    def rupture_warnings(self) -> list[str]:
        return []

    @property
    def _patch_counts(self) -> tuple[int, int]:
        """Along the fault and down it."""
        return _patches_in(self.section.mesh.length_km), _patches_in(self.width_km)

    def _places_in(self, patch: Indices, uniforms: Floats) -> tuple[Floats, Floats]:
        """Along the fault and down it, from two rows of uniforms."""
        count_along, count_down = self._patch_counts
        column, row = np.divmod(patch // len(self._hypocentre_weights), count_down)
        return (column + uniforms[0]) / count_along, (row + uniforms[1]) / count_down

    @cached_property
    def areas_km2(self) -> Floats:
        count_along, count_down = self._patch_counts
        count = count_along * count_down
        return np.tile(self._hypocentre_weights, count) * (self.section.mesh.length_km * self.width_km / count)

    @property
    def sizes_km(self) -> Floats:
        return np.asarray(np.sqrt(self.areas_km2 / np.resize(self._hypocentre_weights, len(self.areas_km2))))

    @cached_property
    def centres(self) -> Floats:
        along, down = self._places_in(np.arange(len(self.areas_km2)), np.full(2, 0.5))
        return lon_lat_depth(self.section.mesh.at(along, down))

    @property
    def epicentre_key(self) -> Hashable:
        return self.section, self.shape, self.slip_rake

    @property
    def has_true_surfaces(self) -> bool:
        return not self._is_one_rectangle

    def _windows_in(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> Floats:
        along, down = self._places_in(patch, uniforms)
        if finite:
            return self._windows(mag, along, down)
        tiny = np.full(len(mag), _POINT_RUPTURE_SHARE)
        return sliding_windows(along, down, tiny, tiny)

    def _hypocentres(self, patch: Indices, windows: Floats, uniforms: Floats, finite: bool) -> Floats:
        """Rows of lon, lat and depth in km."""
        listed = self._hypocentres_in(windows, self._hypocentre_uniforms(patch, uniforms[2])) if finite else None
        return lon_lat_depth(self.section.mesh.at(*places_in(windows, *(listed or (0.5, 0.5)))))

    def epicentres(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> tuple[Floats, Floats]:
        lon, lat, _ = self._hypocentres(patch, self._windows_in(patch, mag, uniforms, finite), uniforms, finite).T
        return lon, lat

    def ruptures(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        windows = self._windows_in(patch, mag, uniforms, finite)
        properties = self.section.properties(windows)
        columns = {name: properties[name] for name in GEOMETRY_COLUMNS}
        columns |= {"mag": mag, "rake": np.full(len(mag), self.rake)}
        columns["lon"], columns["lat"], columns["depth_km"] = self._hypocentres(patch, windows, uniforms, finite).T
        return columns if finite else columns | point_dimensions(columns["depth_km"])

    def true_surfaces(self, patch: Indices, mag: Floats, uniforms: Floats) -> TrueSurfaces:
        return TrueSurfaces([self._text], 0, self._windows_in(patch, mag, uniforms, finite=True))

    @cached_property
    def _text(self) -> str:
        return Sections((self.section,)).text


def _patches_in(length_km: float) -> int:
    """The length is rounded first, so that its last digits cannot change which events a seed gives."""
    return max(math.ceil(round(length_km, 1) / LONGEST_EDGE_KM), 1)
