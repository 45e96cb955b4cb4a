"""The building classes of Hazus: their capacity, their damage, and what it costs."""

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
from quakerisk.hazard.imt import Imt
from quakerisk.systems.vulnerability.curves import LognormalCurves

STATES = ("slight", "moderate", "extensive", "complete")
COMPONENTS = ("structural", "nonstructural_drift", "nonstructural_acceleration")
DURATIONS = ("short", "moderate", "long")
# In per cent: one value, or one for each building type or class that differs from the table's.
Damping: TypeAlias = float | Mapping[str, float] | None


@cache
def _table(name: str) -> pd.DataFrame:
    """With classes named as in "RM1L-LC"."""
    table = package_table("systems.city", name)
    names = table.iloc[:, 0] + "-" + table["design_level"] if "design_level" in table else table.iloc[:, 0]
    return table.set_axis(pd.Index(names.tolist())).sort_index(kind="stable")


def class_names() -> list[str]:
    return _table("capacity").index.tolist()


def occupancies() -> list[str]:
    return _table("repair_ratios").index.unique().tolist()


def class_remedy(name: str) -> str:
    kind = name.partition("-")[0]
    if levels := [own.partition("-")[2] for own in class_names() if own.startswith(f"{kind}-")]:
        return f"Hazus has {kind} at {', '.join(levels)} alone"
    return suggest(name, class_names())


def check_class(field: str, name: object) -> str:
    if (key := str(name).strip().upper()) not in class_names():
        raise refuse(field, f"{name!r} is not a Hazus class", class_remedy(key))
    return key


def damping_by_name(given: Damping) -> dict[str, float]:
    """By class or type, with "" for all."""
    named = {} if given is None else given if isinstance(given, Mapping) else {"": given}
    known = {"", *class_names(), *(name.partition("-")[0] for name in class_names())}
    for name in named:
        if str(name).upper() not in known:
            raise refuse(
                "elastic_damping_pct", f"{name!r} is not a Hazus type or class", suggest(str(name), known - {""})
            )
    return {name.upper(): check_number("elastic_damping_pct", pct, 1, 40) for name, pct in named.items()}


@cache
def repair_ratios(occupancy: str) -> Floats:
    """By component and state."""
    rows = _table("repair_ratios").loc[[occupancy]].set_index("component").loc[list(COMPONENTS)]
    return np.asarray(rows[[f"{state}_pct" for state in STATES]].to_numpy() / 100)


@cache
def _fragility(name: str) -> list[LognormalCurves]:
    rows = {(own["component"], own["damage_state"]): own for own in _table("fragility").loc[[name]].to_dict("records")}
    found = []
    for component, column in zip(COMPONENTS, ("median_sd_in", "median_sd_in", "median_sa_g"), strict=True):
        medians, betas = np.array([[rows[component, state][name] for state in STATES] for name in (column, "beta")])
        found.append(LognormalCurves(Imt(0), medians, betas))
    return found


@cache
def _casualty_rates(building_type: str) -> Floats:
    """By state and severity. A share of the completely damaged buildings collapse."""
    rows = _table("casualty_rates").loc[[building_type]].set_index("damage_state")
    rates = rows.loc[[*STATES[:3], "complete_no_collapse", "collapse"]].filter(like="severity").to_numpy() / 100
    collapsed = rows["collapse_fraction_of_complete"].iloc[0]
    return np.vstack([rates[:3], (1 - collapsed) * rates[3] + collapsed * rates[4]])


@dataclass(frozen=True)
class BuildingClass:
    name: str
    elastic_damping_pct: float

    @classmethod
    def of(cls, name: str, damping: Mapping[str, float]) -> "BuildingClass":
        own = [damping[key] for key in (name, name.partition("-")[0], "") if key in damping]
        return cls(name, own[0] if own else float(_table("damping")["elastic_damping_pct"][name]))

    @property
    def yield_in(self) -> float:
        return float(_table("capacity")["dy_in"][self.name])

    @property
    def fragility(self) -> list[LognormalCurves]:
        """Of each component; the last is against acceleration."""
        return _fragility(self.name)

    def capacity_curves(self) -> list[_core.CapacityCurve]:
        """For each duration."""
        points = [float(_table("capacity")[column][self.name]) for column in ("dy_in", "ay_g", "du_in", "au_g")]
        kappas = (float(_table("damping")[f"kappa_{duration}"][self.name]) for duration in DURATIONS)
        return [
            _core.CapacityCurve(points[0], points[1], points[2], points[3], self.elastic_damping_pct, k) for k in kappas
        ]

    def damage(self, sd_in: Floats, sa_g: Floats) -> Floats:
        """The chance of being in each state, along two new axes: component, and state from slight to complete."""
        with np.errstate(divide="ignore"):
            reached = [own.exceedance(np.log(x)) for own, x in zip(self.fragility, (sd_in, sd_in, sa_g), strict=True)]
        return -np.diff(np.stack(reached, axis=-2), append=0)

    def casualties(self, damage: Floats) -> Floats:
        """The share of the people indoors at each severity."""
        return np.asarray(np.einsum("...d,ds->...s", damage[..., 0, :], _casualty_rates(self.name.partition("-")[0])))


def repair_ratio(damage: Floats, occupancy: str) -> Floats:
    return np.asarray((damage * repair_ratios(occupancy)).sum(axis=(-2, -1)))
