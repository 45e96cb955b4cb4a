"""Point sources, and the pools in which many of them are sampled at once."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices, Texts
from quakerisk.sources.choices import Choices
from quakerisk.sources.distributed import DistributedSource, depths_and_planes
from quakerisk.sources.ruptures import fitted_dimensions, point_dimensions
from quakerisk.sources.source import EpicentreMap, Outline, PatchedSource, Source
from quakerisk.sources.sphere import nearest_chords_km, positions_km

if TYPE_CHECKING:
    from quakerisk.sources.window import Window

# What a point stands for, if it has no neighbours to give it a spacing.
_LONE_AREA_KM2 = 100.0
# Points that are usually further apart than the cells of a grid of 0.5° are no grid, and each stands alone.
_WIDEST_GRID_KM = 60.0
# The usual spacing is the median over at most so many of the points.
_SPACINGS_MEASURED = 256


@dataclass(frozen=True, eq=False, kw_only=True)
class Points(DistributedSource):
    """A point source, or several that differ only in place and rate.

    A row of `places` is a longitude, a latitude and a share of the rate.
    """

    places: Floats

    def outline(self) -> Outline:
        depths_km = self.depths[:, 1:]
        depth_range_km = float(depths_km.min()), float(depths_km.max())
        return Outline("points", [self.places[:, :2]], depth_range_km, weights=self.places[:, 2])

    def cropped(self, window: "Window") -> list[Source]:
        within_depths = self.cropped_in_depth(window)
        if within_depths is None:
            return []
        places = self.places[window.covers(self.places[:, 0], self.places[:, 1])]
        share = places[:, 2].sum()
        if not share:
            return []
        rate_per_year = within_depths.rate_per_year * share
        return [replace(within_depths, places=places / (1, 1, share), rate_per_year=rate_per_year)]


@dataclass(frozen=True, eq=False, kw_only=True)
class PointPool(PatchedSource):
    """Point sources that are sampled in one call, with a patch for each of their points.

    `area_km2` is the square of the usual spacing of the model's points.
    """

    members: Sequence[Points]
    area_km2: float

    @classmethod
    def of(cls, members: Sequence[Points], area_km2: float) -> "PointPool":
        """The members must have the same `_pool_key`."""
        first = members[0]
        return cls(
            id=first.id,
            tectonic_region=first.tectonic_region,
            rate_per_year=sum(member.rate_per_year for member in members),
            mfd=first.mfd,
            shape=first.shape,
            branch=first.branch,
            members=members,
            area_km2=area_km2,
        )

    @cached_property
    def _member_of_patch(self) -> Indices:
        return np.repeat(np.arange(len(self.members)), [len(member.places) for member in self.members])

    @cached_property
    def _places(self) -> Floats:
        return np.concatenate([member.places for member in self.members])

    @cached_property
    def _planes(self) -> Choices:
        return Choices([member.planes for member in self.members])

    @cached_property
    def _depths(self) -> Choices:
        return Choices([member.depths for member in self.members])

    @cached_property
    def _aspect_ratios_and_layers(self) -> Floats:
        shapes = (member.shape for member in self.members)
        return np.array([[shape.aspect_ratio, shape.upper_depth_km, shape.lower_depth_km] for shape in shapes])

    @property
    def rake(self) -> float:
        return self.members[0].rake

    @cached_property
    def shares(self) -> Floats:
        member_rates = np.array([member.rate_per_year for member in self.members])
        patch_rates = self._places[:, 2] * member_rates[self._member_of_patch]
        return np.asarray(patch_rates / self.rate_per_year)

    @cached_property
    def areas_km2(self) -> Floats:
        return np.full(len(self._places), self.area_km2)

    @property
    def focus_areas_km2(self) -> Floats:
        is_grid = self.area_km2 <= _WIDEST_GRID_KM**2
        return self.areas_km2 if is_grid else np.full(len(self._places), _LONE_AREA_KM2)

    @property
    def sizes_km(self) -> Floats:
        return np.zeros(len(self._places))

    @cached_property
    def centres(self) -> Floats:
        shallowest_km = np.array([member.depths[:, 1].min() for member in self.members])
        return np.column_stack([self._places[:, :2], shallowest_km[self._member_of_patch]])

    @property
    def patch_ids(self) -> Texts:
        return np.array([member.id for member in self.members], dtype=object)[self._member_of_patch]

    def epicentre_map(self, spacing_km: float) -> EpicentreMap:
        return EpicentreMap(points=np.column_stack([self._places[:, :2], self.shares]))

    @property
    def epicentre_key(self) -> Hashable:
        """On branches with other rates, the shares differ by rounding, which single precision hides."""
        return self._places[:, :2].tobytes(), self.shares.astype(np.float32).tobytes()

    def ruptures(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        member = self._member_of_patch[patch]
        drawn = depths_and_planes(self._planes, self._depths, member, uniforms[2:])
        if finite:
            area_km2 = self.shape.area_km2(mag, drawn["rake"])
            aspect_ratio, upper_km, lower_km = self._aspect_ratios_and_layers[member].T
            dimensions = fitted_dimensions(area_km2, drawn["depth_km"], drawn["dip"], aspect_ratio, upper_km, lower_km)
        else:
            dimensions = point_dimensions(drawn["depth_km"])
        return {**drawn, "mag": mag, "lon": self._places[patch, 0], "lat": self._places[patch, 1], **dimensions}


def _pool_key(source: Points) -> Hashable:
    """All that a pool takes from its first member."""
    return source.tectonic_region, source.branch, source.shape.scaling, source.shape.flat, source.mfd.key


def _usual_area_km2(sources: Sequence[Points]) -> float:
    """Point sources are taken for a grid: each point stands for the square of their usual spacing."""
    lon, lat, _ = np.concatenate([source.places for source in sources]).T
    # As complex numbers, the many copies on the branches of a tree drop out without being sorted.
    places = np.sort(pd.unique(lon + 1j * lat))
    if len(places) < 2:
        return _LONE_AREA_KM2
    positions = positions_km(places.real, places.imag)
    stride = len(positions) // _SPACINGS_MEASURED + 1
    # The nearest point to each is itself.
    spacings_km = nearest_chords_km(positions[::stride], positions, rank=1)
    return float(np.median(spacings_km) ** 2) or _LONE_AREA_KM2


def pooled(sources: Sequence[Source]) -> list[PatchedSource]:
    """The sources as they are sampled: the other kinds as they are, and then the point sources in pools."""
    patched: list[PatchedSource] = []
    point_sources: list[Points] = []
    for source in sources:
        if isinstance(source, Points):
            point_sources.append(source)
        else:
            assert isinstance(source, PatchedSource)
            patched.append(source)
    if not point_sources:
        return patched
    pools: dict[Hashable, list[Points]] = {}
    for source in point_sources:
        pools.setdefault(_pool_key(source), []).append(source)
    area_km2 = _usual_area_km2(point_sources)
    return patched + [PointPool.of(members, area_km2) for members in pools.values()]
