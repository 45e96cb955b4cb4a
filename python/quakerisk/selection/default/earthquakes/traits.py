"""What the loss of an earthquake is regressed on.

These are its magnitude, epicentre and depth, its tectonic region, and for a system on the map the severity and pattern
of its median shaking. The last bring in the rupture's size, plane and mechanism. Source and branch are left out, since
the same earthquake causes the same losses whichever of them made it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.default.severity import SeverityGauge
from quakerisk.selection.objective import region_numbers
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.sphere import east_and_north, positions_km
from quakerisk.systems.engine_model import EngineModel, LocatedModel

# Steps that change a loss by roughly the same factor.
_MAG_UNIT = 0.5
_DISTANCE_UNIT_KM = 20.0
_DEPTH_UNIT_KM = 20.0


@dataclass(frozen=True, eq=False)
class Traits:
    """Each array has a row for each earthquake."""

    # Magnitude, east, north and depth, in the units above.
    numbers: Floats
    region: Indices
    # As `SeverityGauge` measures it; None for a loss function, which lies nowhere.
    shaking: Floats | None

    def __len__(self) -> int:
        return len(self.region)

    def __getitem__(self, rows: Indices | slice) -> "Traits":
        return Traits(self.numbers[rows], self.region[rows], None if self.shaking is None else self.shaking[rows])

    @classmethod
    def joined(cls, parts: Sequence["Traits"]) -> "Traits":
        shakings = [part.shaking for part in parts if part.shaking is not None]
        return cls(
            np.concatenate([part.numbers for part in parts]),
            np.concatenate([part.region for part in parts]),
            np.concatenate(shakings) if shakings else None,
        )


class Describer:
    """Gives the traits of earthquakes for one loss model. East and north are those at `origin`, a lon and a lat."""

    def __init__(self, model: EngineModel, origin: tuple[float, float]) -> None:
        self._gauge = SeverityGauge(model) if isinstance(model, LocatedModel) else None
        self._axes = np.array(east_and_north(np.array(origin[0]), np.array(origin[1]))).T

    def traits(self, catalog: Catalog) -> Traits:
        mag, lon, lat, depth_km = catalog.events[["mag", "lon", "lat", "depth_km"]].to_numpy().T
        east_north_km = positions_km(lon, lat) @ self._axes
        numbers = np.column_stack([mag / _MAG_UNIT, east_north_km / _DISTANCE_UNIT_KM, depth_km / _DEPTH_UNIT_KM])
        return Traits(numbers, region_numbers(catalog.events), self._gauge.measure(catalog) if self._gauge else None)
