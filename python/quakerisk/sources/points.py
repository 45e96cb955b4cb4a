"""Point sources, and the pools in which many of them are sampled at once."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakerisk.base.arrays import Floats, Indices, Texts
from quakerisk.sources.choices import Choices
from quakerisk.sources.ruptures import fitted_dimensions, point_dimensions
from quakerisk.sources.source import Source
from quakerisk.sources.sphere import nearest_chords_km, positions_km
from quakerisk.sources.zones import Scattered, hypocentres

_LONE_AREA_KM2 = 100.0
_SPACINGS_MEASURED = 256


@dataclass(frozen=True, eq=False, kw_only=True)
class Points(Scattered):
    """A row of `places` is a longitude, a latitude and a share of the rate."""

    places: Floats

    def _alone(self) -> "PointPool":
        return _pool([self], _LONE_AREA_KM2)

    @property
    def areas_km2(self) -> Floats:
        return self._alone().areas_km2

    @property
    def centres(self) -> Floats:
        return self._alone().centres

    def events(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        return self._alone().events(patch, mag, uniforms, finite)


@dataclass(frozen=True, eq=False, kw_only=True)
class PointPool(Source):
    """A patch for each point of the `members`. For its density, it stands for `area_km2` around it."""

    members: Sequence[Points]
    area_km2: float

    @cached_property
    def _member(self) -> Indices:
        return np.repeat(np.arange(len(self.members)), [len(own.places) for own in self.members])

    @cached_property
    def _places(self) -> Floats:
        return np.concatenate([own.places for own in self.members])

    @cached_property
    def _choices(self) -> tuple[Choices, Choices]:
        return Choices([own.planes for own in self.members]), Choices([own.depths for own in self.members])

    @cached_property
    def _layers(self) -> Floats:
        return np.array([[s.shape.aspect_ratio, s.shape.upper_depth_km, s.shape.lower_depth_km] for s in self.members])

    @property
    def rake(self) -> float:
        return self.members[0].rake

    @cached_property
    def shares(self) -> Floats:
        rates = np.array([own.rate_per_year for own in self.members])
        return np.asarray(self._places[:, 2] * rates[self._member] / self.rate_per_year)

    @cached_property
    def areas_km2(self) -> Floats:
        return np.full(len(self._places), self.area_km2)

    @cached_property
    def centres(self) -> Floats:
        tops_km = np.array([own.depths[:, 1].min() for own in self.members])
        return np.column_stack([self._places[:, :2], tops_km[self._member]])

    @property
    def patch_ids(self) -> Texts:
        return np.array([own.id for own in self.members], dtype=object)[self._member]

    def events(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        found = hypocentres(*self._choices, self._member[patch], uniforms[2:])
        area_km2, layers = self.shape.area_km2(mag, found["rake"]), self._layers[self._member[patch]].T
        depth_km = found["depth_km"]
        size = fitted_dimensions(area_km2, depth_km, found["dip"], *layers) if finite else point_dimensions(depth_km)
        return {**found, "mag": mag, "lon": self._places[patch, 0], "lat": self._places[patch, 1], **size}


def _pool(members: Sequence[Points], area_km2: float) -> PointPool:
    shared = {name: getattr(members[0], name) for name in ("id", "tectonic_region", "mfd", "shape", "branch")}
    return PointPool(
        **shared, rate_per_year=sum(own.rate_per_year for own in members), members=members, area_km2=area_km2
    )


def _usual_area_km2(points: Sequence[Points]) -> float:
    """Point sources are taken for a grid: each stands for the square of their usual spacing."""
    places = np.unique(np.concatenate([own.places[:, :2] for own in points]), axis=0)
    if len(places) < 2:
        return _LONE_AREA_KM2
    positions = positions_km(*places.T)
    some = positions[:: len(positions) // _SPACINGS_MEASURED + 1]
    return float(np.median(nearest_chords_km(some, positions, rank=1)) ** 2) or _LONE_AREA_KM2


def pooled(sources: Sequence[Source]) -> list[Source]:
    """With the points that share their region and their magnitudes together."""
    alike: dict[Hashable, list[Points]] = {}
    points = [own for own in sources if isinstance(own, Points)]
    for own in points:
        key = own.tectonic_region, own.branch, own.shape.scaling, own.shape.flat, own.mfd.key
        alike.setdefault(key, []).append(own)
    area_km2 = _usual_area_km2(points) if points else 0
    return [*(own for own in sources if not isinstance(own, Points)), *(_pool(own, area_km2) for own in alike.values())]
