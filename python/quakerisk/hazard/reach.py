"""How far earthquakes shake."""

from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.sources.regions import ALL, region_key, unmatched_warnings

Distances: TypeAlias = float | Sequence[Sequence[float]]
_FIELD = "max_distance_km"


def _points(given: object) -> Floats:
    if not isinstance(given, list | tuple):
        return np.array([[-np.inf, check_number(_FIELD, given, 0, 3000, above=True)]])
    if len(given) > 1 and all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in given):
        points = np.array([[check_number(_FIELD, mag, 0, 12), check_number(_FIELD, km, 0, 3000)] for mag, km in given])
        if (np.diff(points[:, 0]) > 0).all():
            return points
    raise refuse(
        _FIELD, f"{given!r} is not allowed", "Give rising magnitudes with distances, as in [[5, 50], [8, 300]]"
    )


class Reach:
    """A distance; or pairs of magnitude and distance, outside which nothing shakes; or either for each region."""

    def __init__(self, given: Distances | Mapping[str, Distances]) -> None:
        by_region = given if isinstance(given, Mapping) and given else {ALL: given}
        self._points = {region_key(str(region)): _points(own) for region, own in by_region.items()}
        self.farthest_km = float(max(own[:, 1].max() for own in self._points.values()))

    def check(self, regions: Collection[str]) -> list[str]:
        """Refuse a region without a distance, and warn where a misspelling may hide behind that of all others."""
        for region in regions:
            self.km(region, np.zeros(0))
        return unmatched_warnings(_FIELD, self._points, regions)

    def km(self, region: str, mag: Floats) -> Floats:
        """Negative for what shakes nothing."""
        points = self._points.get(region_key(region), self._points.get(ALL))
        if points is None:
            raise refuse(_FIELD, f"region {region!r} has none", f'Add it, or one for "{ALL}"')
        if len(points) == 1:
            return np.full(len(mag), points[0, 1])
        return np.asarray(np.interp(np.round(mag, 9), points[:, 0], points[:, 1], left=-1, right=-1))
