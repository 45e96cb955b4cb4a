"""Where a system lies, for focusing on it and for drawing it."""

from dataclasses import dataclass

from quakerisk.base.arrays import Floats
from quakerisk.sources.sphere import centre


@dataclass(frozen=True, eq=False)
class Footprint:
    """A system as weighted points on the map, with the words that a report has for it."""

    lon: Floats
    lat: Floats
    # How much of the system is at each point, such as its value.
    weight: Floats
    # What the points are, as in "City blocks".
    legend: str
    # As in "the centre of the city".
    centre_name: str
    # A sentence or two about the whole.
    description: str
    # The links of a network, with shape (lines, 2 ends, longitude and latitude).
    lines: Floats | None = None

    @property
    def centre(self) -> tuple[float, float]:
        """The longitude and latitude of the weighted centre, in degrees."""
        return centre(self.lon, self.lat, self.weight)
