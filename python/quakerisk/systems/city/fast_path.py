"""A class's performance points and their outcomes, as tables for the core.

Each branch of the spectrum would, on its own, displace a building by some amount, and the least of the three counts
(Porter 2009). Every outcome follows from that displacement. So all are curves of one variable.
"""

import math
from functools import lru_cache

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.execution.run import Run
from quakerisk.systems.city.classes import BuildingClass, repair_ratio
from quakerisk.systems.vulnerability.polynomials import Polynomials, fit_polynomials

# In ln(displacement), and as a share of an outcome.
_TOLERANCE, _OUTCOME_TOLERANCE = 5e-4, 2e-3
_MOST_INTERVALS = 128
# Single precision cannot tell a demand that is nearer to its limit.
_LN_LEAST_GAP = math.log(1e-6)
# Curves 0 to 3 are the structural states, 4 to 7 the severities, and the rest repair ratios.
FIRST_SEVERITY, FIRST_OCCUPANCY = 4, 8


def _ln_range(kind: BuildingClass) -> tuple[float, float]:
    """Of displacement: below it nothing is damaged, and above it nothing changes."""
    structure, drift, acceleration = (curves.ln_range for curves in kind.fragility)
    yield_g = kind.capacity_curves()[0].at([kind.yield_in])[0, 1]
    return min(structure[0], drift[0], acceleration[0] + math.log(kind.yield_in / yield_g)), max(structure[1], drift[1])


def _branch(
    curve: _core.CapacityCurve, number: int, yield_in: float, most_in: float
) -> tuple[Polynomials, float, float]:
    """Its table, its ln(demand) at yield, and that at which the displacement has no bound."""
    ln_yield, ln_most, ln_limit = np.log(curve.needed([yield_in, most_in, 1e300])[:, number])

    def ln_sd(at: Floats) -> Floats:
        demands = np.full((at.size, 3), np.inf)
        demands[:, number] = np.exp(at if number else ln_limit - np.exp(at)).ravel()
        points = _core.performance_points([curve], np.zeros(at.size), demands, Run(1).native())
        return np.log(points[:, 0]).reshape(1, *at.shape)

    start, end = (ln_yield, ln_most) if number else (_LN_LEAST_GAP, math.log(ln_limit - ln_yield))
    return fit_polynomials(ln_sd, start, end - start, _TOLERANCE, _MOST_INTERVALS, scale=1), ln_yield, ln_limit


@lru_cache(maxsize=256)
def _branches(kind: BuildingClass) -> list[list[tuple[Polynomials, float, float]]]:
    most_in = math.exp(_ln_range(kind)[1])
    return [[_branch(curve, number, kind.yield_in, most_in) for number in range(3)] for curve in kind.capacity_curves()]


@lru_cache(maxsize=256)
def _outcomes(kind: BuildingClass, occupancies: tuple[str, ...]) -> Polynomials:
    curve, (low, high) = kind.capacity_curves()[0], _ln_range(kind)

    def each(ln_sd: Floats) -> Floats:
        sd_in = np.exp(ln_sd)
        damage = kind.damage(sd_in, curve.at(sd_in.ravel())[:, 1].reshape(sd_in.shape))
        shares = np.moveaxis(np.concatenate([damage[..., 0, :], kind.casualties(damage)], axis=-1), -1, 0)
        return np.array([*shares, *(repair_ratio(damage, occupancy) for occupancy in occupancies)])

    return fit_polynomials(each, low, high - low, _OUTCOME_TOLERANCE, _MOST_INTERVALS)


def spectral_class(kind: BuildingClass, occupancies: tuple[str, ...]) -> _core.SpectralClass:
    branches = [[_core.DemandBranch(table.native(), *ends) for table, *ends in own] for own in _branches(kind)]
    outcomes = _outcomes(kind, occupancies)
    return _core.SpectralClass(branches, outcomes.native(outcomes.start))
