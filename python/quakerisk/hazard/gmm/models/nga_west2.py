"""What the four crustal models of NGA-West2 share: their epistemic shift, and parts of their basin terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Flags, Floats
from quakerisk.hazard.gmm.context import Context
from quakerisk.hazard.gmm.equation import Equation, Values
from quakerisk.hazard.imt import Imt

# New Zealand's recorded earthquakes. The rows are M 5 to 6, M 6 to 7, and any other; the columns near, middle and far.
_RECORDED_EVENTS = np.array([[11, 38, 94], [2, 7, 13], [2, 2, 4]])
_SIGMA_MU = 0.4 * np.sqrt(2 / _RECORDED_EVENTS)


@dataclass(frozen=True)
class NgaWest2Equation(Equation):
    """`sigma_mu_epsilon` moves the final ln(median) by that many σμ = 0.4 √(2 / n).

    n is the number of earthquakes that were recorded in New Zealand at a like magnitude and distance.
    """

    sigma_mu_epsilon: float = 0.0

    def epistemic_shift(self, at: Context) -> Values:
        if not self.sigma_mu_epsilon:
            return 0.0
        magnitude_bins = [(at.mag >= 5) & (at.mag < 6), (at.mag >= 6) & (at.mag < 7)]
        distance_bins = [at.rrup <= 10, at.rrup < 30]
        return binned(self.sigma_mu_epsilon * _SIGMA_MU, magnitude_bins, distance_bins)


def binned(table: Floats, magnitude_bins: Sequence[Flags], distance_bins: Sequence[Flags]) -> Floats:
    """The cell of the first bins that hold. The last row and the last column are for where none does."""
    by_distance = [np.select(magnitude_bins, list(column[:-1]), column[-1]) for column in table.T]
    cell: Floats = np.select(distance_bins, by_distance[:-1], by_distance[-1])
    return cell


def california_z1pt0_m(vs30: Floats) -> Floats:
    """The mean depth to 1 km/s under a site with this Vs30 (Chiou and Youngs 2014)."""
    return np.power((vs30**4 + 570.94**4) / (1360**4 + 570.94**4), -7.15 / 4)


def japan_z1pt0_m(vs30: Floats) -> Floats:
    """The same for Japan."""
    return np.power((vs30**2 + 412.39**2) / (1360**2 + 412.39**2), -5.23 / 2)


def usgs_basin_share(imt: Imt, z1pt0_m: Floats) -> Values:
    """How much of the basin term the option `usgs_basin_scaling` keeps: all of it for long periods in deep basins."""
    if imt.period_s <= 0.5:
        return 0.0
    by_period = 0.585 if imt.period_s == 0.75 else 1.0
    by_depth: Floats = np.interp(z1pt0_m, [300, 500], [0, 1])
    return by_period * by_depth
