"""Spatial correlation of one IMT's within-event residuals, as a function of the distance h between two sites."""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.packaged_tables import package_table
from quakerisk.hazard.imt import PGV, Imt


@dataclass(frozen=True)
class Decay:
    """The correlation ρ(h) = 1 − gain · (1 − exp(−(h / scale)^power)), down to 0."""

    scale_km: float
    power: float = 1.0
    gain: float = 1.0

    @classmethod
    def exponential(cls, range_km: float) -> "Decay":
        """ρ(h) = exp(−3h / range), which has fallen to 5 % at the range."""
        return cls(range_km / 3)

    def __call__(self, distance_km: Floats) -> Floats:
        exponent = (distance_km / self.scale_km) ** self.power
        return np.asarray(np.maximum(1 + self.gain * np.expm1(-exponent), 0))


def equivalent_period_s(imt: Imt) -> float:
    """A correlation model that lacks PGV takes it as SA(1.0)."""
    return 1.0 if imt == PGV else imt.period_s


def jayaram_baker_2009(imt: Imt, vs30_clustering: bool = False) -> Decay:
    """Jayaram and Baker (2009): ρ(h) = exp(−3h / b), with a range b that is linear in the period."""
    period_s = equivalent_period_s(imt)
    if period_s >= 1:
        range_km = 22.0 + 3.7 * period_s
    elif vs30_clustering:
        range_km = 40.7 - 15.0 * period_s
    else:
        range_km = 8.5 + 17.2 * period_s
    return Decay.exponential(range_km)


def goda_atkinson_2010(imt: Imt) -> Decay:
    """Goda and Atkinson (2010): ρ(h) = max(γ exp(−α h^β) − γ + 1, 0).

    The table's last row, which has no period, is their average. It serves every IMT that they do not tabulate.
    """
    table = package_table("hazard.correlation", "goda_atkinson2010")
    rows = table[(table["period_s"] == imt.period_s) | table["period_s"].isna()]
    alpha, beta, gamma = rows[["alpha", "beta", "gamma"]].iloc[0]
    return Decay(scale_km=alpha ** (-1 / beta), power=beta, gain=gamma)


def heresi_miranda_2019(imt: Imt) -> Decay:
    """Heresi and Miranda (2019): ρ(h) = exp(−(h / β)^0.55), with β quadratic in the period.

    β is their median. In the full model it varies from event to event.
    """
    period_s = equivalent_period_s(imt)
    polynomial = (4.231, -5.180, 13.392) if period_s < 1.37 else (0.140, -2.249, 17.050)
    return Decay(scale_km=float(np.polyval(polynomial, period_s)), power=0.55)
