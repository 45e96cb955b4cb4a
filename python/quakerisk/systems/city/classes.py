"""The building classes of Hazus: their capacity, their damage, and what it costs.

A class is a building type at a design level, and is named as in "RM1L-LC".
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.packaged_tables import package_table
from quakerisk.hazard.imt import PGA
from quakerisk.systems.vulnerability.curves import LognormalCurves

STATES = ("slight", "moderate", "extensive", "complete")
# The parts of a building, each with the column that has the medians of its fragility curves.
_MEDIAN_COLUMNS = {
    "structural": "median_sd_in",
    "nonstructural_drift": "median_sd_in",
    "nonstructural_acceleration": "median_sa_g",
}
COMPONENTS = tuple(_MEDIAN_COLUMNS)
STRUCTURE = COMPONENTS.index("structural")
# Every residential occupancy but RES4: hotels have no residents.
HOMES = ("RES1", "RES2", "RES3", "RES5", "RES6")

# In per cent: one value, or one for each building type or class that differs from the table's.
Damping: TypeAlias = float | Mapping[str, float] | None
_DAMPING_LIMITS_PCT = (1, 40)
_ALL_CLASSES = ""


@cache
def _table(name: str) -> pd.DataFrame:
    """A packaged table, indexed by class; or if it has no design levels, by its first column."""
    table = package_table("systems.city", name)
    labels = table.iloc[:, 0]
    if "design_level" in table:
        labels = labels + "-" + table["design_level"]
    return table.set_axis(pd.Index(labels.tolist())).sort_index(kind="stable")


def _building_type(class_name: str) -> str:
    return class_name.partition("-")[0]


def class_names() -> list[str]:
    return _table("capacity").index.tolist()


def occupancies() -> list[str]:
    return _table("repair_ratios").index.unique().tolist()


def class_remedy(name: str) -> str:
    """For a name that is not a class: the design levels that its type does have, or a similar name."""
    building_type = _building_type(name)
    prefix = f"{building_type}-"
    design_levels = [known.removeprefix(prefix) for known in class_names() if known.startswith(prefix)]
    if design_levels:
        return f"Hazus has {building_type} at {', '.join(design_levels)} alone"
    return suggest(name, class_names())


def check_class(field: str, name: object) -> str:
    """The name of a class as the tables write it. Any other is refused, as a problem of `field`."""
    class_name = str(name).strip().upper()
    if class_name not in class_names():
        raise refuse(field, f"{name!r} is not a Hazus class", class_remedy(class_name))
    return class_name


def damping_by_name(given: Damping) -> dict[str, float]:
    """The argument `elastic_damping_pct`, checked, in the form that `BuildingClass.of` takes."""
    if given is None:
        return {}
    by_name = given if isinstance(given, Mapping) else {_ALL_CLASSES: given}
    known = sorted({*class_names(), *map(_building_type, class_names())})
    for name in by_name:
        if name != _ALL_CLASSES and str(name).upper() not in known:
            raise refuse("elastic_damping_pct", f"{name!r} is not a Hazus type or class", suggest(str(name), known))
    return {
        name.upper(): check_number("elastic_damping_pct", damping_pct, *_DAMPING_LIMITS_PCT)
        for name, damping_pct in by_name.items()
    }


@cache
def _fragility(class_name: str) -> list[LognormalCurves]:
    records = _table("fragility").loc[[class_name]].to_dict("records")
    rows = {(record["component"], record["damage_state"]): record for record in records}
    by_component = []
    for component, median_column in _MEDIAN_COLUMNS.items():
        medians = np.array([rows[component, state][median_column] for state in STATES])
        betas = np.array([rows[component, state]["beta"] for state in STATES])
        # These curves are read at the building's response and never in a field, so their IMT is not used.
        by_component.append(LognormalCurves(PGA, medians, betas))
    return by_component


@cache
def _casualty_rates(building_type: str) -> Floats:
    """Shares of the people indoors, with shape (states, severities)."""
    rows = _table("casualty_rates").loc[[building_type]].set_index("damage_state")
    percentages = rows.loc[[*STATES[:-1], "complete_no_collapse", "collapse"]].filter(like="severity")
    rates = percentages.to_numpy() / 100
    milder, standing, collapsed = rates[:-2], rates[-2], rates[-1]
    collapse_share = rows["collapse_fraction_of_complete"].iloc[0]
    complete = (1 - collapse_share) * standing + collapse_share * collapsed
    return np.vstack([milder, complete])


@cache
def _repair_ratio_table(occupancy: str) -> Floats:
    """Shares of the building's value, with shape (components, states)."""
    rows = _table("repair_ratios").loc[[occupancy]].set_index("component").loc[list(COMPONENTS)]
    return np.asarray(rows[[f"{state}_pct" for state in STATES]].to_numpy() / 100)


def repair_ratio(damage: Floats, occupancy: str) -> Floats:
    """The mean cost of repair as a share of the value, from the probabilities that `BuildingClass.damage` gives.

    It is the sum over components c and states d of P(c is in d) r[c, d]. The ratios r depend on the occupancy, not on
    the class (the manual, chapter 11, tables 11-2 to 11-4).
    """
    return np.asarray((damage * _repair_ratio_table(occupancy)).sum(axis=(-2, -1)))


@dataclass(frozen=True)
class BuildingClass:
    """One of Hazus's classes, with the elastic damping that it is to have."""

    name: str
    elastic_damping_pct: float

    @classmethod
    def of(cls, name: str, damping: Mapping[str, float]) -> "BuildingClass":
        """With the damping given for the class, or else for its type, or else for all, or else the table's."""
        for key in (name, _building_type(name), _ALL_CLASSES):
            if key in damping:
                return cls(name, damping[key])
        return cls(name, float(_table("damping")["elastic_damping_pct"][name]))

    @property
    def yield_in(self) -> float:
        return self._tabulated("capacity", "dy_in")

    @property
    def fragility(self) -> list[LognormalCurves]:
        """For each of `COMPONENTS`."""
        return _fragility(self.name)

    def capacity_curves(self) -> list[_core.CapacityCurve]:
        """For short, moderate and long shaking, which differ in the degradation factor kappa alone.

        `performance_point` gives the equations.
        """
        yield_g = self._tabulated("capacity", "ay_g")
        ultimate_in = self._tabulated("capacity", "du_in")
        ultimate_g = self._tabulated("capacity", "au_g")
        kappas = [self._tabulated("damping", f"kappa_{duration}") for duration in _core.DURATIONS]
        return [
            _core.CapacityCurve(self.yield_in, yield_g, ultimate_in, ultimate_g, self.elastic_damping_pct, kappa)
            for kappa in kappas
        ]

    def damage(self, sd_in: Floats, sa_g: Floats) -> Floats:
        """The probability of being in each state, along two new axes: `COMPONENTS` and `STATES`.

        It is E[d] - E[d + 1], where E[d] = Φ(ln(x / median[d]) / beta[d]) is that of reaching the state d (the manual,
        chapter 5, tables 5-19 to 5-34). x is Sa for what is sensitive to acceleration, and Sd for the rest.
        """
        structural, drift, acceleration = self.fragility
        with np.errstate(divide="ignore"):
            ln_sd, ln_sa = np.log(sd_in), np.log(sa_g)
        exceedance = [structural.exceedance(ln_sd), drift.exceedance(ln_sd), acceleration.exceedance(ln_sa)]
        return -np.diff(np.stack(exceedance, axis=-2), append=0)

    def casualties(self, damage: Floats) -> Floats:
        """The share of the people indoors at each severity, along a last axis, from what `damage` gives.

        It is the sum over the structure's states d of P(d) f[d, severity]. A share c of the completely damaged
        buildings collapse, so f[complete] = (1 - c) f[standing] + c f[collapsed] (the manual, chapter 12, tables 12-3
        to 12-8).
        """
        rates = _casualty_rates(_building_type(self.name))
        return np.asarray(np.einsum("...d,ds->...s", damage[..., STRUCTURE, :], rates))

    def _tabulated(self, table: str, column: str) -> float:
        return float(_table(table)[column][self.name])
