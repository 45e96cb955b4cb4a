"""Where a system lies, for focusing on it and for drawing it."""

from dataclasses import dataclass

from quakerisk.base.arrays import Floats
from quakerisk.sources.sphere import centre


@dataclass(frozen=True, eq=False)
class Footprint:
    """How a report shows a system: weighted points, what they are, and a sentence about the whole."""

    lon: Floats
    lat: Floats
    weight: Floats
    legend: str
    centre_name: str
    description: str
    # By line, end, and longitude or latitude.
    lines: Floats | None = None

    @property
    def centre(self) -> tuple[float, float]:
        return centre(self.lon, self.lat, self.weight)
