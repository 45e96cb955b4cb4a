"""MATPOWER cases, parsed as data and never executed."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.base.table import Table
from quakerisk.io.grids.tables import GridTables, left_out
from quakerisk.io.text import read_text
from quakerisk.systems.grid.topology import reactances

# The leading columns of each matrix, under our names where we use them.
_COLUMNS = {
    "bus": "name type load_mw qd gs bs area vm va v_nom zone",
    "gen": "bus pg qg qmax qmin vg mbase status p_nom pmin",
    "branch": "bus0 bus1 r x b s_nom rate_b rate_c tap shift status",
}
_ISOLATED = 4


def _matrices(text: str, name: str) -> dict[str, dict[int, list[list[str]]]]:
    """For each matrix, its rows by line number."""
    text = re.sub(r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$", lambda block: "\n" * block[0].count("\n"), text)
    text = re.sub(r"[%#].*", "", text)
    if code := re.search(r"(?m)^[ \t]*\w+\.(?:bus|gen|branch|gencost)[ \t]*\(.*=", text):
        message, remedy = "the case changes its data with code, which is not run", "Save it with MATPOWER's savecase"
        raise InputError(Problem(message, remedy, name, text.count("\n", 0, code.start()) + 1))
    matrices: dict[str, dict[int, list[list[str]]]] = {}
    for match in re.finditer(r"\.(\w+)\s*=\s*\[([^\]\[]*)\]", text):
        rows = matrices[match[1]] = {}
        first, continued = 0, ""
        for line, content in enumerate(match[2].split("\n"), text.count("\n", 0, match.start(2)) + 1):
            first = first if continued else line
            continued += content.partition("...")[0] + " "
            if "..." not in content:
                rows[first] = [cells for row in continued.split(";") if (cells := row.replace(",", " ").split())]
                continued = ""
    return matrices


def _table(rows: dict[int, list[list[str]]], columns: list[str], name: str) -> Table:
    lines = [line for line, own in rows.items() for _ in own]
    cells = [row for own in rows.values() for row in own]
    remedy = f"Give at least {len(columns)}, and as many as in the other rows"
    uneven = [
        (line, row) for line, row in zip(lines, cells, strict=True) if len(row) != max(len(cells[0]), len(columns))
    ]
    if uneven:
        raise InputError(*(Problem(f"the row has {len(row)} numbers", remedy, name, line) for line, row in uneven))
    frame = pd.DataFrame([row[: len(columns)] for row in cells], index=lines, columns=columns, dtype="string")
    for column in {"name", "bus", "bus0", "bus1", "area", "zone"} & set(columns):
        frame[column] = frame[column].str.replace(r"\.0*$", "", regex=True)
    return Table(frame, name)


def _costs(rows: dict[int, list[list[str]]], count: int, name: str) -> pd.DataFrame:
    records: list[dict[str, object]] = []
    for line, row in [(line, row) for line, own in rows.items() for row in own][:count]:
        try:
            model, _, _, size, *values = map(float, row)
            if model == 1:
                records.append({"cost_points": np.reshape(values[: 2 * int(size)], (int(size), 2))})
                continue
            terms = [*values[: int(size)][::-1], 0.0, 0.0, 0.0]
            if model != 2 or len(values) < size or any(terms[3:]):
                raise ValueError
        except (ValueError, OverflowError) as error:
            remedy = "Give points (model 1) or a polynomial of at most degree 2 (model 2)"
            raise InputError(Problem("the cost cannot be read", remedy, name, line, "gencost")) from error
        records.append(dict(zip(("fixed_cost", "marginal_cost", "marginal_cost_quadratic"), terms, strict=False)))
    if len(records) < count:
        raise refuse("gencost", f"it has {len(records)} rows for {count} generators", "Give one for each", name)
    return pd.DataFrame(records)


def read_matpower(path: Path) -> GridTables:
    name = str(path)
    matrices = _matrices(read_text(path), name)
    if missing := [key for key in _COLUMNS if key not in matrices]:
        raise refuse(
            None, f"there is no mpc.{missing[0]}", "Give a MATPOWER case of version 2, or a PyPSA folder", name
        )
    bus, gen, branch = (_table(matrices[key], columns.split(), name) for key, columns in _COLUMNS.items())
    isolated = bus.numbers("type") == _ISOLATED
    gone = bus.text("name")[isolated]
    running = (gen.numbers("status") > 0) & ~np.isin(gen.text("bus"), gone)
    closed = (branch.numbers("status") > 0) & ~np.isin(branch.text("bus0"), gone) & ~np.isin(branch.text("bus1"), gone)
    numbers = np.flatnonzero(closed) + 1
    branch = branch.like(branch.frame[closed])
    x, tap, limit_mw = reactances(branch), branch.numbers("tap"), branch.numbers("s_nom", 0)
    output_mw = gen.numbers("p_nom")
    warnings = [
        *left_out(isolated, "isolated buses (type 4) are left out, with their load"),
        *left_out(~running, "generators are out of service and left out"),
        *left_out(~closed, "branches are out of service and left out"),
        *left_out(branch.numbers("shift") != 0, "phase shifters act as plain transformers, without their shift"),
        *left_out(bus.numbers("gs") != 0, "shunt conductances are ignored"),
        *left_out(running & (gen.numbers("pmin") > 0), "generators have a minimum output, which is ignored"),
        *left_out(running & (gen.numbers("pmin") < 0), "generators can also draw power, which is ignored"),
        *(
            text
            for key in ("dcline", "storage")
            for text in left_out([bool(r) for r in matrices.get(key, {}).values()], f"rows of mpc.{key} are left out")
        ),
    ]
    if problems := bus.problems + gen.problems + branch.problems:
        raise InputError(*problems)

    voltage = dict(zip(bus.text("name"), bus.numbers("v_nom"), strict=True))
    steps = np.array(
        [voltage.get(a) != voltage.get(b) for a, b in zip(branch.text("bus0"), branch.text("bus1"), strict=True)],
        dtype=bool,
    )
    branches = branch.frame[["bus0", "bus1"]].assign(
        name=numbers,
        x=x * np.where(tap == 0, 1, tap),
        s_nom=np.where(limit_mw == 0, np.nan, limit_mw),
        transformer=(tap != 0) | steps,
    )
    generators = gen.frame[["bus"]].assign(name=np.arange(len(gen)) + 1, p_nom=np.maximum(output_mw, 0))
    if "gencost" in matrices:
        generators = generators.assign(
            **{key: c.to_numpy() for key, c in _costs(matrices["gencost"], len(gen), name).items()}
        )  # type: ignore[arg-type]
    buses = bus.frame[["name", "load_mw", "v_nom", "area", "zone"]][~isolated]
    return GridTables(Table(buses, name), [Table(branches, name)], Table(generators[running], name), warnings)
