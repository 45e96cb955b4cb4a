"""Sources that list their ruptures: non-parametric and multi-fault ones, and characteristic ones of any surface."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.sources.ruptures import point_dimensions
from quakerisk.sources.source import EpicentreMap, Outline, PatchedSource, Source, TrueSurfaces
from quakerisk.sources.surfaces.sections import WHOLE_WINDOW
from quakerisk.sources.surfaces.surface import GEOMETRY_COLUMNS, Surface

if TYPE_CHECKING:
    from quakerisk.sources.window import Window

# A gridded rupture may have no area at all.
_LEAST_AREA_KM2 = 1.0


@dataclass(frozen=True)
class ListedRupture:
    """It breaks all of its surface. Without a `hypocentre` of lon, lat and depth in km, it has the surface's own."""

    surface: Surface
    rake: float
    hypocentre: tuple[float, float, float] | None = None

    @property
    def columns(self) -> dict[str, float]:
        """Those of a catalog, but for the magnitude."""
        columns = {name: self.surface.properties[name] for name in GEOMETRY_COLUMNS} | {"rake": self.rake}
        if self.hypocentre:
            columns["lon"], columns["lat"], columns["depth_km"] = self.hypocentre
        return columns


@dataclass(frozen=True, eq=False, kw_only=True)
class ListedSource(Source, PatchedSource):
    """Ruptures that have one MFD, and share its rate by their `weights`. Each is a patch."""

    members: Sequence[ListedRupture]
    weights: Floats

    has_natural_edges = True

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        rows = [member.columns for member in self.members]
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    @property
    def rake(self) -> float:
        return self.members[int(self.weights.argmax())].rake

    @property
    def has_free_depth(self) -> bool:
        return False

    @property
    def has_true_surfaces(self) -> bool:
        return True

    def settings(self) -> dict[str, object]:
        return {"ruptures": len(self.members), "rake": self.rake}

    def rupture_warnings(self) -> list[str]:
        return []

    def outline(self) -> Outline:
        # Ruptures that share a section share its ring.
        rings = list({id(ring): ring for member in self.members for ring in member.surface.rings()}.values())
        depths_km = np.concatenate([ring[:, 2] for ring in rings])
        return Outline("fault", [ring[:, :2] for ring in rings], (float(depths_km.min()), float(depths_km.max())))

    def cropped(self, window: "Window") -> list[Source]:
        """A rupture stays or goes by its hypocentre."""
        kept = np.flatnonzero(window.contains(*self.centres.T))
        if not len(kept):
            return []
        rate_per_year = self.rate_per_year * self.shares[kept].sum()
        members = [self.members[number] for number in kept.tolist()]
        return [replace(self, rate_per_year=rate_per_year, members=members, weights=self.weights[kept])]

    @cached_property
    def areas_km2(self) -> Floats:
        return np.maximum([member.surface.properties["area_km2"] for member in self.members], _LEAST_AREA_KM2)

    @cached_property
    def shares(self) -> Floats:
        return np.asarray(self.weights / self.weights.sum())

    @property
    def sizes_km(self) -> Floats:
        return np.zeros(len(self.members))

    @cached_property
    def centres(self) -> Floats:
        return np.column_stack([self._columns[name] for name in ("lon", "lat", "depth_km")])

    def epicentre_map(self, spacing_km: float) -> EpicentreMap:
        return EpicentreMap(np.column_stack([self.centres[:, :2], self.shares]))

    def ruptures(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        columns = {name: values[patch] for name, values in self._columns.items()} | {"mag": mag}
        return columns if finite else columns | point_dimensions(columns["depth_km"])

    def true_surfaces(self, patch: Indices, mag: Floats, uniforms: Floats) -> TrueSurfaces:
        picked, positions = np.unique(patch, return_inverse=True)
        return TrueSurfaces([self.members[number].surface.text for number in picked], positions, WHOLE_WINDOW)
