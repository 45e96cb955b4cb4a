"""What a zone's recurrence is fitted to: recorded earthquakes, or the point sources of another model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.sources.recurrence import Recurrence
from quakerisk.sources.window import Window

# A law that is to be fitted must span more magnitudes than this.
LEAST_MAG_SPAN = 1e-3


@dataclass(frozen=True, eq=False)
class Findings:
    """What the evidence says of one zone.

    `places` has rows of lon, lat and weight, and `depths` rows of weight and depth in km. `events` is the number of
    earthquakes that the fit rests on, if it rests on any. `properties` are those of a GeoJSON source, for a zone that
    lacks them. Each of the `warnings` goes on a sentence that starts with the zone's name.
    """

    recurrence: Recurrence
    min_mag: float
    max_mag: float
    places: Floats
    depths: Floats
    events: int | None
    properties: dict[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()


class Evidence(ABC):
    """`warnings` are about the evidence as a whole."""

    warnings: list[str]

    @abstractmethod
    def within(
        self, window: Window, min_mag: float | None, max_mag: float | None, b_value: float | None
    ) -> Findings | None:
        """Fit a zone, or give None if there is nothing in its window. Values that are given stand."""

    @abstractmethod
    def weighted_hypocentres(self) -> Floats:
        """Of all the evidence: rows of lon, lat, depth in km and weight."""

    def coverage(self, windows: Sequence[Window]) -> tuple[float, float]:
        """The shares of the evidence in no window, and in several."""
        lon, lat, depth_km, weight = self.weighted_hypocentres().T
        windows_around = np.sum([window.contains(lon, lat, depth_km) for window in windows], axis=0)
        return weight[windows_around == 0].sum() / weight.sum(), weight[windows_around > 1].sum() / weight.sum()
