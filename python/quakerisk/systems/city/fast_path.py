"""A class's performance points and their outcomes, as tables for the core.

Solving for the performance point in every event would be slow, so the method is turned round (Porter 2009). In the
symbols of `performance_point`, a building is displaced by D or more only if all three branches of the spectrum reach::

    acceleration:  Sa(0.3)      ≥ A(D) RA
    velocity:      Sa(1.0)      ≥ A(D) RV T(D)
    displacement:  Sa(1.0) T_VD ≥ A(D) RV T(D)²

The right-hand sides depend only on the class, the duration and D, so each is inverted once, into a table of ln(D)
against ln(demand). The least of the three displacements counts. Every outcome follows from that one, so the outcomes
are curves of one variable too.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.execution.run import Run
from quakerisk.systems.city.classes import STATES, STRUCTURE, BuildingClass, repair_ratio
from quakerisk.systems.vulnerability.polynomials import Polynomials, fit_polynomials

SEVERITIES = ("light_injuries", "hospitalised", "life_threatening", "deaths")
# The curves of a class's outcomes: the structure's states, the severities, and a repair ratio for each occupancy.
FIRST_STATE = 0
FIRST_SEVERITY = FIRST_STATE + len(STATES)
FIRST_OCCUPANCY = FIRST_SEVERITY + len(SEVERITIES)

# The most by which a table may be off: in ln(displacement), and as a share of an outcome.
_LN_SD_TOLERANCE = 5e-4
_OUTCOME_TOLERANCE = 2e-3
_MOST_INTERVALS = 128
# Single precision cannot tell a demand that is nearer to its limit.
_LN_LEAST_GAP = math.log(1e-6)
_BOUNDLESS_IN = 1e300
# Room for each of Hazus's 128 classes with two values of its damping.
_CACHED_CLASSES = 256

_SD_COLUMN = _core.PERFORMANCE_POINT_COLUMNS.index("sd_in")
_SA_COLUMN = _core.PERFORMANCE_POINT_COLUMNS.index("sa_g")


class _Branch(NamedTuple):
    """ln(displacement) under one branch alone; its ln(demand) at yield; and that at which nothing bounds it."""

    table: Polynomials
    ln_yield: float
    ln_limit: float

    def native(self) -> _core.DemandBranch:
        return _core.DemandBranch(self.table.native(), self.ln_yield, self.ln_limit)


def _capacity_g(curve: _core.CapacityCurve, sd_in: Floats) -> Floats:
    """A(D), which is the same for every duration."""
    return curve.at(sd_in.ravel())[:, _SA_COLUMN].reshape(sd_in.shape)


def _ln_sd_range(building_class: BuildingClass) -> tuple[float, float]:
    """The ln(displacement) below which nothing is damaged, and that above which nothing changes."""
    structure, drift, acceleration = (curves.ln_range for curves in building_class.fragility)
    yield_in = building_class.yield_in
    yield_g = _capacity_g(building_class.capacity_curves()[0], np.array([yield_in]))[0]
    # The first damage by acceleration, as a displacement on the elastic part of the capacity curve.
    ln_first_by_acceleration = acceleration[0] + math.log(yield_in / yield_g)
    return min(structure[0], drift[0], ln_first_by_acceleration), max(structure[1], drift[1])


def _invert_branch(curve: _core.CapacityCurve, branch: str, yield_in: float, most_in: float) -> _Branch:
    """The table starts at yield, since below that the displacement is in proportion to the demand."""
    column = _core.DEMAND_COLUMNS.index(branch)
    ln_yield, ln_most, ln_limit = np.log(curve.needed([yield_in, most_in, _BOUNDLESS_IN])[:, column])

    def ln_sd_at_demand(ln_demand: Floats) -> Floats:
        # An infinite demand takes the other branches out of play.
        demands = np.full((ln_demand.size, len(_core.DEMAND_COLUMNS)), np.inf)
        demands[:, column] = np.exp(ln_demand).ravel()
        points = _core.performance_points([curve], np.zeros(ln_demand.size), demands, Run(1).native())
        return np.log(points[:, _SD_COLUMN]).reshape(1, *ln_demand.shape)

    def ln_sd_at_gap(ln_gap: Floats) -> Floats:
        return ln_sd_at_demand(ln_limit - np.exp(ln_gap))

    if branch == "acceleration":
        # A(D) RA has a limit, near which the displacement grows without bound. Against the ln of the gap that is left
        # to that limit, the curve is smooth.
        span = math.log(ln_limit - ln_yield) - _LN_LEAST_GAP
        table = fit_polynomials(ln_sd_at_gap, _LN_LEAST_GAP, span, _LN_SD_TOLERANCE, _MOST_INTERVALS, scale=1)
    else:
        span = ln_most - ln_yield
        table = fit_polynomials(ln_sd_at_demand, ln_yield, span, _LN_SD_TOLERANCE, _MOST_INTERVALS, scale=1)
    return _Branch(table, ln_yield, ln_limit)


@lru_cache(maxsize=_CACHED_CLASSES)
def _branches(building_class: BuildingClass) -> list[list[_Branch]]:
    """By duration and branch."""
    _, ln_most_in = _ln_sd_range(building_class)
    most_in = math.exp(ln_most_in)
    yield_in = building_class.yield_in
    by_duration = []
    for curve in building_class.capacity_curves():
        by_duration.append([_invert_branch(curve, branch, yield_in, most_in) for branch in _core.DEMAND_COLUMNS])
    return by_duration


@lru_cache(maxsize=_CACHED_CLASSES)
def _outcomes(building_class: BuildingClass, occupancies: tuple[str, ...]) -> Polynomials:
    """Against ln(displacement)."""
    curve = building_class.capacity_curves()[0]

    def outcomes_at(ln_sd: Floats) -> Floats:
        sd_in = np.exp(ln_sd)
        damage = building_class.damage(sd_in, _capacity_g(curve, sd_in))
        by_state = np.moveaxis(damage[..., STRUCTURE, :], -1, 0)
        by_severity = np.moveaxis(building_class.casualties(damage), -1, 0)
        by_occupancy = [repair_ratio(damage, occupancy) for occupancy in occupancies]
        return np.array([*by_state, *by_severity, *by_occupancy])

    low, high = _ln_sd_range(building_class)
    return fit_polynomials(outcomes_at, low, high - low, _OUTCOME_TOLERANCE, _MOST_INTERVALS)


def spectral_class(building_class: BuildingClass, occupancies: tuple[str, ...]) -> _core.SpectralClass:
    """The core's tables of a class, with a repair ratio for each of these occupancies."""
    native_branches = []
    for branches in _branches(building_class):
        native_branches.append([branch.native() for branch in branches])
    outcomes = _outcomes(building_class, occupancies)
    return _core.SpectralClass(native_branches, outcomes.native(ln_zero=outcomes.start))
