"""MATPOWER cases."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats
from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.base.table import Table
from quakerisk.io.grids.matlab import MatrixRow, line_at, parse_matrices, without_comments
from quakerisk.io.grids.tables import MINIMUM_OUTPUT_IGNORED, PHASE_SHIFT_IGNORED, GridTables, count_warning
from quakerisk.io.text import read_text
from quakerisk.systems.grid.topology import reactances

# The leading columns of each matrix, under our names where we use them.
_COLUMNS = {
    "bus": ["name", "type", "load_mw", "qd", "gs", "bs", "area", "vm", "va", "v_nom", "zone"],
    "gen": ["bus", "pg", "qg", "qmax", "qmin", "vg", "mbase", "status", "p_nom", "pmin"],
    "branch": ["bus0", "bus1", "r", "x", "b", "s_nom", "rate_b", "rate_c", "tap", "shift", "status"],
}
# These hold labels, so that 7.0 and 7 must become the same text.
_LABEL_COLUMNS = ("name", "bus", "bus0", "bus1", "area", "zone")
_MATRICES_LEFT_OUT = ("dcline", "storage")
_ASSIGNMENT_TO_PART = re.compile(r"(?m)^[ \t]*\w+\.(?:bus|gen|branch|gencost)[ \t]*\(.*=")
# MATPOWER's codes for a type of bus, and for the models of cost.
_ISOLATED_BUS = 4
_PIECEWISE_LINEAR_COST = 1
_POLYNOMIAL_COST = 2


def read_matpower(path: Path) -> GridTables:
    """Read a case, without what is out of service. Branches and generators are named by their rows, from 1."""
    name = str(path)
    matrices = _read_matrices(path)
    buses, generators, all_branches = (_table(matrices[key], columns, name) for key, columns in _COLUMNS.items())

    is_isolated = buses.numbers("type") == _ISOLATED_BUS
    isolated_buses = buses.text("name")[is_isolated]
    is_running = _is_in_service(generators, ["bus"], isolated_buses)
    is_closed = _is_in_service(all_branches, ["bus0", "bus1"], isolated_buses)
    branches = all_branches.like(all_branches.frame[is_closed])
    reactance = reactances(branches)
    tap_ratio = branches.numbers("tap")
    rating_mw = branches.numbers("s_nom", 0)
    capacity_mw = generators.numbers("p_nom")
    warnings = [
        *count_warning(is_isolated, "isolated buses (type 4) are left out, with their load"),
        *count_warning(~is_running, "generators are out of service and left out"),
        *count_warning(~is_closed, "branches are out of service and left out"),
        *count_warning(branches.numbers("shift") != 0, PHASE_SHIFT_IGNORED),
        *count_warning(buses.numbers("gs") != 0, "shunt conductances are ignored"),
        *count_warning(is_running & (generators.numbers("pmin") > 0), MINIMUM_OUTPUT_IGNORED),
        *count_warning(
            is_running & (generators.numbers("pmin") < 0), "generators can also draw power, which is ignored"
        ),
        *_matrix_warnings(matrices),
    ]
    if buses.problems or generators.problems or branches.problems:
        raise InputError(*buses.problems, *generators.problems, *branches.problems)

    # A tap ratio of 0 marks a line, and a rating of 0 means no limit.
    branch_frame = branches.frame[["bus0", "bus1"]].assign(
        name=np.flatnonzero(is_closed) + 1,
        x=reactance * np.where(tap_ratio == 0, 1, tap_ratio),
        s_nom=np.where(rating_mw == 0, np.nan, rating_mw),
        transformer=(tap_ratio != 0) | _joins_two_voltages(branches, buses),
    )
    generator_frame = _generator_frame(generators, capacity_mw, matrices.get("gencost"))[is_running]
    bus_frame = buses.frame[["name", "load_mw", "v_nom", "area", "zone"]][~is_isolated]
    return GridTables(Table(bus_frame, name), [Table(branch_frame, name)], Table(generator_frame, name), warnings)


def _read_matrices(path: Path) -> dict[str, list[MatrixRow]]:
    code = without_comments(read_text(path))
    change = _ASSIGNMENT_TO_PART.search(code)
    if change:
        message = "the case changes its data with code, which is not run"
        raise InputError(Problem(message, "Save it with MATPOWER's savecase", str(path), line_at(code, change.start())))
    matrices = parse_matrices(code)
    for key in _COLUMNS:
        if key not in matrices:
            remedy = "Give a MATPOWER case of version 2, or a PyPSA folder"
            raise refuse(None, f"there is no mpc.{key}", remedy, str(path))
    return matrices


def _table(rows: list[MatrixRow], columns: list[str], name: str) -> Table:
    problems = []
    for line, cells in rows:
        if len(cells) != max(len(rows[0].cells), len(columns)):
            remedy = f"Give at least {len(columns)}, and as many as in the other rows"
            problems.append(Problem(f"the row has {len(cells)} numbers", remedy, name, line))
    if problems:
        raise InputError(*problems)
    leading_cells = [row.cells[: len(columns)] for row in rows]
    frame = pd.DataFrame(leading_cells, index=[row.line for row in rows], columns=columns, dtype="string")
    for column in columns:
        if column in _LABEL_COLUMNS:
            frame[column] = frame[column].str.replace(r"\.0*$", "", regex=True)
    return Table(frame, name)


def _is_in_service(table: Table, bus_fields: list[str], isolated_buses: Any) -> Flags:
    in_service = table.numbers("status") > 0
    for field in bus_fields:
        in_service &= ~np.isin(table.text(field), isolated_buses)
    return in_service


def _matrix_warnings(matrices: dict[str, list[MatrixRow]]) -> list[str]:
    warnings = []
    for key in _MATRICES_LEFT_OUT:
        lines = {row.line for row in matrices.get(key, [])}
        if lines:
            warnings.append(f"{len(lines):,} rows of mpc.{key} are left out.")
    return warnings


def _joins_two_voltages(branches: Table, buses: Table) -> Flags:
    voltage_kv = dict(zip(buses.text("name"), buses.numbers("v_nom"), strict=True))
    ends = zip(branches.text("bus0"), branches.text("bus1"), strict=True)
    return np.array([voltage_kv.get(bus0) != voltage_kv.get(bus1) for bus0, bus1 in ends], dtype=bool)


def _generator_frame(generators: Table, capacity_mw: Floats, cost_rows: list[MatrixRow] | None) -> pd.DataFrame:
    count = len(generators)
    frame = generators.frame[["bus"]].assign(name=np.arange(count) + 1, p_nom=np.maximum(capacity_mw, 0))
    if cost_rows is None:
        return frame
    # Any further rows are the costs of reactive power.
    costs = [_read_cost(row, generators.origin.name) for row in cost_rows[:count]]
    if len(costs) < count:
        message = f"it has {len(costs)} rows for {count} generators"
        raise refuse("gencost", message, "Give one for each", generators.origin.name)
    return frame.assign(**{str(field): column.to_numpy() for field, column in pd.DataFrame(costs).items()})


def _read_cost(row: MatrixRow, name: str) -> dict[str, Any]:
    """A row of mpc.gencost, as a generator's columns."""
    try:
        model, _startup, _shutdown, size, *values = map(float, row.cells)
        if model == _PIECEWISE_LINEAR_COST:
            return {"cost_points": np.reshape(values[: 2 * int(size)], (int(size), 2))}
        # The coefficients run from the highest degree down.
        constant, linear, quadratic, *higher = [*reversed(values[: int(size)]), 0.0, 0.0, 0.0]
        if model != _POLYNOMIAL_COST or len(values) < size or any(higher):
            raise ValueError
    except (ValueError, OverflowError) as error:
        remedy = "Give points (model 1) or a polynomial of at most degree 2 (model 2)"
        raise InputError(Problem("the cost cannot be read", remedy, name, row.line, "gencost")) from error
    return {"fixed_cost": constant, "marginal_cost": linear, "marginal_cost_quadratic": quadratic}
