"""Fragility, remaining capacity and repair time of substations and plants."""

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import InputError, Problem
from quakerisk.base.packaged_tables import package_table
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.hazard.imt import Imt
from quakerisk.systems.vulnerability.curves import LognormalCurves
from quakerisk.systems.vulnerability.fragility import read_medians_and_betas

SUBSTATION, PLANT = "substation", "generation"
_STATE = ["component", "damage_state"]
_KIND = ["component", "class", "anchorage"]

Kind = tuple[str, str, str]


def _table(given: TableLike | None, name: str, keys: list[str], values: list[str]) -> tuple[Table, pd.DataFrame]:
    table = as_table(package_table("systems.grid", name) if given is None else given, f"the grid's {name} table")
    table.require(*keys, *values)
    frame = pd.DataFrame({key: pd.Series(table.text(key), dtype="string").str.lower() for key in keys})
    table.flag(frame.duplicated().to_numpy(), "damage_state", "{} is given twice for this component", "Give it once")
    return table, frame


class DamageTables:
    """The three tables joined. Those not given are the defaults."""

    def __init__(self, fragility: TableLike | None, capacity: TableLike | None, repair: TableLike | None) -> None:
        curves, states = _table(fragility, "fragility", [*_KIND, "damage_state"], ["median_pga_g", "beta"])
        states["median_g"], states["beta"] = read_medians_and_betas(curves, "median_pga_g")
        left, shares = _table(capacity, "capacity", _STATE, ["capacity"])
        shares["capacity"] = left.numbers("capacity", 0, 1, remedy="Give the share that is left, from 0 to 1")
        times, hours = _table(repair, "repair", _STATE, ["mean_days", "sd_days"])
        hours["mean_h"], hours["deviation_h"] = (
            24 * times.numbers(field, 0, 1e5) for field in ("mean_days", "sd_days")
        )
        if problems := curves.problems + left.problems + times.problems:
            raise InputError(*problems)
        self._states = (
            states.merge(shares, how="left").merge(hours, how="left").sort_values(["median_g", "damage_state"])
        )
        self._names = curves.origin.name, left.origin.name, times.origin.name

    def states(self, kinds: list[Kind]) -> list[pd.DataFrame]:
        """For each kind of component, its states, mildest first."""
        found = [self._states[(self._states[_KIND] == list(kind)).all(axis=1)] for kind in kinds]
        problems = []
        for kind, states in zip(kinds, found, strict=True):
            if states.empty:
                problems.append(
                    Problem(f"there are no curves for {', '.join(kind)}", "Add them", self._names[0], field="class")
                )
            for column, name in zip(("capacity", "mean_h"), self._names[1:], strict=True):
                for state in states["damage_state"][states[column].isna()]:
                    problems.append(
                        Problem(f"there is no row for {kind[0]}, {state}", "Add it", name, field="damage_state")
                    )
        if problems:
            raise InputError(*dict.fromkeys(problems))
        return found


def core_states(states: pd.DataFrame) -> Floats:
    return states[["median_g", "beta", "capacity", "mean_h", "deviation_h"]].to_numpy(dtype=np.float64)


def crossing_warnings(kind: Kind, states: pd.DataFrame) -> list[str]:
    return LognormalCurves(
        Imt.parse("PGA"), states["median_g"].to_numpy(), states["beta"].to_numpy()
    ).crossing_warnings(", ".join(kind))
