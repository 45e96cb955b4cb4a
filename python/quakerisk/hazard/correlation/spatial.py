"""Spatial correlation of one measure's within-event residuals. PGV counts as SA(1.0) where a model lacks it."""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.packaged_tables import package_table
from quakerisk.hazard.imt import PGV


@dataclass(frozen=True)
class Decay:
    """The correlation 1 - gain * (1 - exp(-(h / scale)^power)), down to 0."""

    scale_km: float
    power: float = 1.0
    gain: float = 1.0

    def __call__(self, distance_km: Floats) -> Floats:
        return np.asarray(np.maximum(1 + self.gain * np.expm1(-((distance_km / self.scale_km) ** self.power)), 0))


def jayaram_baker_2009(period_s: float, vs30_clustering: bool = False) -> Decay:
    if period_s >= 1 or period_s == PGV.period_s:
        return Decay((22.0 + 3.7 * abs(period_s)) / 3)
    return Decay((40.7 - 15.0 * period_s if vs30_clustering else 8.5 + 17.2 * period_s) / 3)


def goda_atkinson_2010(period_s: float) -> Decay:
    table = package_table("hazard.correlation", "goda_atkinson2010")
    _, alpha, beta, gamma = table[(table["period_s"] == period_s) | table["period_s"].isna()].iloc[0]
    return Decay(alpha ** (-1 / beta), beta, gamma)


def heresi_miranda_2019(period_s: float) -> Decay:
    """With the median range, which in the full model varies from event to event."""
    terms = (4.231, -5.180, 13.392) if period_s < 1.37 else (0.140, -2.249, 17.050)
    return Decay(float(np.polyval(terms, abs(period_s))), 0.55)
