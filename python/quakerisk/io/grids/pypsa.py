"""PyPSA networks: a folder of CSV files, or the same tables as DataFrames."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer
from quakerisk.base.errors import InputError, refuse, suggest
from quakerisk.base.table import Table, TableLike
from quakerisk.io.grids.tables import GridTables, left_out
from quakerisk.io.tables.reader import load_table
from quakerisk.systems.grid.topology import bus_numbers, reactances

_LEFT_OUT = {
    "links": "DC links and other links are left out",
    "storage_units": "storage units are left out, since they would run empty long before the repairs end",
    "stores": "stores are left out",
    "shunt_impedances": "shunt impedances are ignored",
}
_SERIES = ("loads-p_set", "generators-p_max_pu", "generators-marginal_cost", "lines-s_max_pu", "transformers-s_max_pu")


class _Network:
    def __init__(self, source: Path | Mapping[str, TableLike], snapshot: int | str | None) -> None:
        self._files = {path.stem: path for path in source.glob("*.csv")} if isinstance(source, Path) else source
        self._name = str(source) if isinstance(source, Path) else "grid"
        self.warnings = [
            text for key, what in _LEFT_OUT.items() for text in left_out([True] * len(self._read(key) or ()), what)
        ]
        if unused := sorted(key for key in self._files if "-" in key and key not in _SERIES):
            self.warnings.append(f"These time series are not used: {', '.join(unused)}.")
        self._series = {key: table for key in _SERIES if (table := self._read(key))}
        self._position = self._choose(snapshot)

    def _read(self, key: str) -> Table | None:
        """The first column, or a DataFrame's index, names the rows."""
        source = self._files.get(key)
        if isinstance(source, pd.DataFrame) and "name" not in source:
            source = source.rename_axis("name").reset_index()
        return None if source is None else load_table(source, key, first_column="name")

    def _choose(self, snapshot: int | str | None) -> int:
        counts = {len(table) for table in self._series.values()}
        if len(counts) > 1:
            raise refuse("snapshot", "the time series differ in length", "Export the network again", self._name)
        listed = self._read("snapshots") or next(iter(self._series.values()), None)
        labels = (
            listed.text("snapshot" if listed.has("snapshot") else "name", blank=True).tolist() if listed else ["now"]
        )
        count = counts.pop() if counts else len(labels)
        if count != len(labels):
            raise refuse(
                "snapshot", "the time series and the snapshots differ in length", "Export the network again", self._name
            )
        if isinstance(snapshot, str):
            if snapshot not in labels:
                raise refuse("snapshot", f"there is no snapshot {snapshot!r}", suggest(snapshot, labels))
            return int(labels.index(snapshot))
        if snapshot is not None:
            return check_integer("snapshot", snapshot, 0, count - 1)
        if count == 1 or not self._series:
            return 0
        loads = self._series.get("loads-p_set")
        totals = np.zeros(count)
        if loads:
            totals = sum((loads.numbers(key) for key in loads.unused() if key != "name"), totals)
            loads.finish()
        peak = int(totals.argmax())
        self.warnings.append(f"Of {count} snapshots, the one with the most load is used: {labels[peak]}.")
        return peak

    def table(self, key: str, *required: str) -> Table | None:
        """Without the rows that are not active."""
        table = self._read(key)
        if not table:
            return None
        table.require(*required)
        active = table.flags("active", default=True)
        self.warnings += left_out(~active, f"{key} are not active and left out")
        return table.like(table.frame[active])

    def required(self, key: str, *required: str) -> Table:
        table = self.table(key, *required)
        if not table:
            raise refuse(
                None, f"there are no {key}", f"Give a PyPSA network with {key}.csv, or a MATPOWER case", self._name
            )
        return table

    def values(self, table: Table, key: str, field: str, default: float) -> Floats:
        """A field at the chosen snapshot: from its time series where it has one, else the static value."""
        values = table.numbers(field, default=default)
        if series := self._series.get(f"{key}-{field}"):
            row = series.frame.iloc[self._position].drop("name")
            cells = series.like(
                pd.DataFrame({field: row.to_numpy()}, index=[f"{row.name}, column {c}" for c in row.index])
            )
            positions = pd.Index(table.text("name")).drop_duplicates().get_indexer(row.index.astype(str))
            numbers = cells.numbers(field)
            if (positions < 0).any():
                self.warnings.append(
                    f"{(positions < 0).sum()} columns of {key}-{field} name nothing active, and are not used."
                )
            cells.finish()
            values[positions[positions >= 0]] = numbers[positions >= 0]
        return values


def _branches(network: _Network, key: str, names: "pd.Index[str]", voltage_kv: Floats) -> list[Table]:
    table = network.table(key, "bus0", "bus1", "x")
    if not table:
        return []
    x, rating_mw = reactances(table), table.numbers("s_nom", 0, default=0.0)
    bus0, _ = bus_numbers(table, "bus0", names), bus_numbers(table, "bus1", names)
    if key == "lines":
        base = voltage_kv[bus0] ** 2
    else:
        table.flag(rating_mw == 0, "s_nom", "the reactance is per unit on a rating of zero", "Give the rating in MVA")
        base = rating_mw / table.numbers("tap_ratio", 0, above=True, default=1.0)
        shifting = table.numbers("phase_shift", default=0.0) != 0
        network.warnings += left_out(shifting, "phase shifters act as plain transformers, without their shift")
    network.warnings += left_out(rating_mw == 0, f"{key} have no rating, and count as unlimited")
    limit_mw = np.where(rating_mw > 0, rating_mw * network.values(table, key, "s_max_pu", 1.0), np.nan)
    table.finish()
    columns = {field: table.text(field) for field in ("name", "bus0", "bus1")}
    return [
        table.like(
            pd.DataFrame(
                {**columns, "x": x / base, "s_nom": limit_mw, "transformer": key != "lines"}, table.frame.index
            )
        )
    ]


def read_pypsa(source: Path | Mapping[str, TableLike], snapshot: int | str | None) -> GridTables:
    network = _Network(source, snapshot)
    buses, loads, generators = (
        network.required("buses"),
        network.required("loads", "bus"),
        network.required("generators"),
    )
    names, voltage_kv = pd.Index(buses.text("name", unique=True)), buses.numbers("v_nom", 0, above=True, default=1.0)
    buses.finish()
    loads.text("name", unique=True)
    at, load_mw = bus_numbers(loads, "bus", names), network.values(loads, "loads", "p_set", 0.0)
    problems, branches = list(loads.problems), []
    for key in ("lines", "transformers"):
        try:
            branches += _branches(network, key, names, voltage_kv)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    network.warnings += left_out(
        generators.numbers("p_min_pu", default=0.0) != 0, "generators have a minimum output, which is ignored"
    )
    varying = {
        field: network.values(generators, "generators", field, default)
        for field, default in (("p_max_pu", 1.0), ("marginal_cost", 0.0))
    }
    # In a fixed order, so that the order of the rows cannot change a sum.
    order = np.argsort(load_mw)
    demand_mw = np.bincount(at[order], load_mw[order], len(names))
    return GridTables(
        buses.with_columns(load_mw=demand_mw), branches, generators.with_columns(**varying), network.warnings
    )
