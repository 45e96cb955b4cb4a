"""How finely rates of earthquakes are told apart, in place and in magnitude.

A point, a fault's line or a single magnitude has a rate but no rate density. To get one, its rate is spread by

    K(Δm, d) = exp(−π (Δm / h_m)² − π (d / h)²) / (h_m h²),

a Gaussian as high as if the rate filled a square of side h and a magnitude bin of width h_m. Its standard deviations
are 0.4 h and 0.4 h_m. Points half as far apart as h give a level density, and those h apart a ripple of 9 %.
"""

import math
from dataclasses import dataclass

from quakerisk.base.checks import check_number

# Gridded seismicity mostly has cells of 0.1° or less, and magnitudes have bins of 0.2 or less. A finer resolution would
# see a model's grid and bins, and a coarser one would blur a town with the fault beside it.
RESOLUTION_KM = 10.0
RESOLUTION_MAG = 0.2
# Beyond so many standard deviations, the kernel holds 0.03 % of the rate.
REACH_DEVIATIONS = 4

_DEVIATIONS_PER_WIDTH = 1 / math.sqrt(2 * math.pi)
_KM_LIMITS = (1, 200)
_MAG_LIMITS = (0.02, 2)


@dataclass(frozen=True)
class Resolution:
    """The widths h and h_m."""

    km: float = RESOLUTION_KM
    mag: float = RESOLUTION_MAG

    @classmethod
    def checked(cls, km: float | None, mag: float | None) -> "Resolution":
        """None stands for the default."""
        return cls(
            RESOLUTION_KM if km is None else check_number("resolution_km", km, *_KM_LIMITS),
            RESOLUTION_MAG if mag is None else check_number("resolution_mag", mag, *_MAG_LIMITS),
        )

    @property
    def deviation_km(self) -> float:
        return _DEVIATIONS_PER_WIDTH * self.km

    @property
    def deviation_mag(self) -> float:
        return _DEVIATIONS_PER_WIDTH * self.mag

    def widened(self, factor: float) -> "Resolution":
        return Resolution(factor * self.km, factor * self.mag)
