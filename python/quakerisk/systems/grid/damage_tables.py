"""Fragility, remaining capacity and repair time of substations and plants."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.errors import InputError, Problem
from quakerisk.base.packaged_tables import package_table
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.hazard.imt import PGA
from quakerisk.systems.vulnerability.curves import LognormalCurves
from quakerisk.systems.vulnerability.fragility import read_medians_and_betas

# The values of the column `component`.
SUBSTATION = "substation"
PLANT = "generation"

_KIND_COLUMNS = ["component", "class", "anchorage"]
_STATE_COLUMNS = ["component", "damage_state"]
_HOURS_PER_DAY = 24
_LONGEST_REPAIR_DAYS = 1e5


class Kind(NamedTuple):
    """What picks a component's fragility curves, such as ("substation", "high_voltage", "anchored")."""

    component: str
    fragility_class: str
    anchorage: str


def _open_table(source: TableLike | None, name: str, keys: list[str], values: list[str]) -> tuple[Table, pd.DataFrame]:
    """The user's table or the default one; and its key columns in lower case, to which the caller adds the values."""
    if source is None:
        source = package_table("systems.grid", name)
    table = as_table(source, f"the grid's {name} table")
    table.require(*keys, *values)
    rows = pd.DataFrame({key: pd.Series(table.text(key), dtype="string").str.lower() for key in keys})
    table.flag(rows.duplicated().to_numpy(), "damage_state", "{} is given twice for this component", "Give it once")
    return table, rows


class DamageTables:
    """The three tables, joined into one row for each kind and damage state. Those not given are the defaults."""

    def __init__(self, fragility: TableLike | None, capacity: TableLike | None, repair: TableLike | None) -> None:
        fragility_keys = [*_KIND_COLUMNS, "damage_state"]
        fragility_table, curves = _open_table(fragility, "fragility", fragility_keys, ["median_pga_g", "beta"])
        curves["median_g"], curves["beta"] = read_medians_and_betas(fragility_table, "median_pga_g")

        capacity_table, capacities = _open_table(capacity, "capacity", _STATE_COLUMNS, ["capacity"])
        remedy = "Give the share that is left, from 0 to 1"
        capacities["capacity"] = capacity_table.numbers("capacity", 0, 1, remedy=remedy)

        repair_table, repairs = _open_table(repair, "repair", _STATE_COLUMNS, ["mean_days", "sd_days"])
        repairs["mean_h"] = _HOURS_PER_DAY * repair_table.numbers("mean_days", 0, _LONGEST_REPAIR_DAYS)
        repairs["deviation_h"] = _HOURS_PER_DAY * repair_table.numbers("sd_days", 0, _LONGEST_REPAIR_DAYS)

        if problems := fragility_table.problems + capacity_table.problems + repair_table.problems:
            raise InputError(*problems)
        joined = curves.merge(capacities, how="left").merge(repairs, how="left")
        self._states = joined.sort_values(["median_g", "damage_state"])
        self._fragility_file = fragility_table.origin.name
        self._file_of_column = {"capacity": capacity_table.origin.name, "mean_h": repair_table.origin.name}

    def states(self, kinds: list[Kind]) -> list[pd.DataFrame]:
        """For each kind of component, its damage states, mildest first."""
        states_by_kind = []
        problems = []
        for kind in kinds:
            is_of_kind = (self._states[_KIND_COLUMNS] == list(kind)).all(axis=1)
            states = self._states[is_of_kind]
            states_by_kind.append(states)
            problems += self._missing_rows(kind, states)
        if problems:
            # Several kinds may lack the same row.
            raise InputError(*dict.fromkeys(problems))
        return states_by_kind

    def _missing_rows(self, kind: Kind, states: pd.DataFrame) -> list[Problem]:
        if states.empty:
            message = f"there are no curves for {', '.join(kind)}"
            return [Problem(message, "Add them", self._fragility_file, field="class")]
        problems = []
        for column, file_name in self._file_of_column.items():
            for state in states["damage_state"][states[column].isna()]:
                message = f"there is no row for {kind.component}, {state}"
                problems.append(Problem(message, "Add it", file_name, field="damage_state"))
        return problems


def core_states(states: pd.DataFrame) -> Floats:
    """One kind's damage states, as the core takes them."""
    return states[list(_core.COMPONENT_STATE_COLUMNS)].to_numpy(dtype=np.float64)


def crossing_warnings(kind: Kind, states: pd.DataFrame) -> list[str]:
    """A warning if the kind's fragility curves cross."""
    curves = LognormalCurves(PGA, states["median_g"].to_numpy(), states["beta"].to_numpy())
    return curves.crossing_warnings(", ".join(kind))
