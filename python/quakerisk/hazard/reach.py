"""How far earthquakes shake: the argument `max_distance_km` of `GroundMotion`."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable, with_changes
from quakerisk.sources.regions import ALL, region_key, unmatched_warnings

# One distance in km, or pairs of a magnitude and a distance.
Distances: TypeAlias = float | Sequence[Sequence[float]]

_FIELD = "max_distance_km"
_FARTHEST_KM = 3000
_LARGEST_MAG = 12
# So that rounding cannot put a magnitude just outside the first or the last pair.
_MAG_DECIMALS = 9
_SHAKES_NOTHING_KM = -1


class _ReachByMagnitude(NamedTuple):
    # Empty if one distance holds for every magnitude.
    mags: list[float]
    distances_km: list[float]


class Reach(Immutable):
    """A distance; or pairs of magnitude and distance, outside which nothing shakes; or either for each region."""

    def __init__(self, given: Distances | Mapping[str, Distances]) -> None:
        by_region = given if isinstance(given, Mapping) and given else {ALL: given}
        self._by_region = {region_key(str(region)): _checked(distances) for region, distances in by_region.items()}
        self._cut_km = 0.0
        self.farthest_km = max(max(reach.distances_km) for reach in self._by_region.values())

    def check(self, regions: Collection[str]) -> list[str]:
        """Refuse a region without a distance, and warn where a misspelling may hide behind that of all others."""
        for region in regions:
            self._of_region(region)
        return unmatched_warnings(_FIELD, self._by_region, regions)

    def km(self, region: str, mag: Floats) -> Floats:
        """Linear between the pairs, and negative for what shakes nothing."""
        mags, distances_km = self._of_region(region)
        if not mags:
            return np.full(len(mag), distances_km[0] - self._cut_km)
        rounded = np.round(mag, _MAG_DECIMALS)
        reach_km = np.interp(rounded, mags, distances_km, left=_SHAKES_NOTHING_KM, right=_SHAKES_NOTHING_KM)
        return np.asarray(reach_km - self._cut_km)

    def shortened(self, by_km: float) -> "Reach":
        return with_changes(self, _cut_km=by_km)

    def _of_region(self, region: str) -> _ReachByMagnitude:
        reach = self._by_region.get(region_key(region), self._by_region.get(ALL))
        if reach is None:
            raise refuse(_FIELD, f"region {region!r} has none", f'Add it, or one for "{ALL}"')
        return reach


def _checked(given: object) -> _ReachByMagnitude:
    if not isinstance(given, list | tuple):
        return _ReachByMagnitude([], [check_number(_FIELD, given, 0, _FARTHEST_KM, above=True)])
    if len(given) > 1 and all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in given):
        reach = _ReachByMagnitude([], [])
        for mag, distance_km in given:
            reach.mags.append(check_number(_FIELD, mag, 0, _LARGEST_MAG))
            reach.distances_km.append(check_number(_FIELD, distance_km, 0, _FARTHEST_KM))
        if (np.diff(reach.mags) > 0).all():
            return reach
    remedy = "Give rising magnitudes with distances, as in [[5, 50], [8, 300]]"
    raise refuse(_FIELD, f"{given!r} is not allowed", remedy)
