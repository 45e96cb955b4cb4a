"""PyPSA networks: a folder of CSV files, or the same tables as DataFrames.

A component, such as "lines", has a table with a row for each of its items. A time series, such as "loads-p_set", has a
row for each snapshot and a column for each item.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer
from quakerisk.base.errors import InputError, refuse, suggest
from quakerisk.base.table import Table, TableLike
from quakerisk.io.grids.tables import MINIMUM_OUTPUT_IGNORED, PHASE_SHIFT_IGNORED, GridTables, count_warning
from quakerisk.io.tables.reader import load_table
from quakerisk.systems.grid.topology import bus_numbers, reactances

_COMPONENTS_LEFT_OUT = {
    "links": "DC links and other links are left out",
    "storage_units": "storage units are left out, since they would run empty long before the repairs end",
    "stores": "stores are left out",
    "shunt_impedances": "shunt impedances are ignored",
}
_SERIES_USED = (
    "loads-p_set",
    "generators-p_max_pu",
    "generators-marginal_cost",
    "lines-s_max_pu",
    "transformers-s_max_pu",
)


def read_pypsa(source: Path | Mapping[str, TableLike], snapshot: int | str | None) -> GridTables:
    """Read a network as it is at one snapshot, by default that with the most load."""
    network = _Network(source, snapshot)
    buses = network.required_component("buses")
    loads = network.required_component("loads", "bus")
    generators = network.required_component("generators")
    bus_names = pd.Index(buses.text("name", unique=True))
    voltage_kv = buses.numbers("v_nom", 0, above=True, default=1.0)
    buses.finish()

    loads.text("name", unique=True)  # This checks the names.
    bus_of_load = bus_numbers(loads, "bus", bus_names)
    load_mw = network.at_snapshot(loads, "loads", "p_set", default=0.0)
    problems = list(loads.problems)
    branches = []
    for component in ("lines", "transformers"):
        try:
            table = network.component(component, "bus0", "bus1", "x")
            if table:
                branches.append(_branch_table(network, table, component, bus_names, voltage_kv))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)

    network.warnings += count_warning(generators.numbers("p_min_pu", default=0.0) != 0, MINIMUM_OUTPUT_IGNORED)
    availability = network.at_snapshot(generators, "generators", "p_max_pu", default=1.0)
    marginal_cost = network.at_snapshot(generators, "generators", "marginal_cost", default=0.0)
    # From the smallest up, so that the order of the rows cannot change a sum.
    order = np.argsort(load_mw)
    demand_mw = np.bincount(bus_of_load[order], load_mw[order], len(bus_names))
    return GridTables(
        buses.with_columns(load_mw=demand_mw),
        branches,
        generators.with_columns(p_max_pu=availability, marginal_cost=marginal_cost),
        network.warnings,
    )


def _branch_table(
    network: "_Network", table: Table, component: str, bus_names: "pd.Index[str]", voltage_kv: Floats
) -> Table:
    """The lines or the transformers, with reactances per unit on 1 MVA.

    A line's reactance is given in ohms, and becomes x / v_nom². A transformer's is given per unit on its rating, and
    becomes x · tap_ratio / s_nom.
    """
    is_transformer = component == "transformers"
    reactance = reactances(table)
    rating_mw = table.numbers("s_nom", 0, default=0.0)
    bus0 = bus_numbers(table, "bus0", bus_names)
    bus_numbers(table, "bus1", bus_names)  # This checks that they are buses.
    if is_transformer:
        table.flag(rating_mw == 0, "s_nom", "the reactance is per unit on a rating of zero", "Give the rating in MVA")
        base = rating_mw / table.numbers("tap_ratio", 0, above=True, default=1.0)
        network.warnings += count_warning(table.numbers("phase_shift", default=0.0) != 0, PHASE_SHIFT_IGNORED)
    else:
        base = voltage_kv[bus0] ** 2
    network.warnings += count_warning(rating_mw == 0, f"{component} have no rating, and count as unlimited")
    usable_share = network.at_snapshot(table, component, "s_max_pu", default=1.0)
    limit_mw = np.where(rating_mw > 0, rating_mw * usable_share, np.nan)
    table.finish()

    labels = {field: table.text(field) for field in ("name", "bus0", "bus1")}
    columns = {**labels, "x": reactance / base, "s_nom": limit_mw, "transformer": is_transformer}
    return table.like(pd.DataFrame(columns, table.frame.index))


class _Network:
    """A network's tables at one snapshot. `warnings` grows as they are read."""

    def __init__(self, source: Path | Mapping[str, TableLike], snapshot: int | str | None) -> None:
        self._sources: Mapping[str, Path | TableLike]
        if isinstance(source, Path):
            self._sources = {path.stem: path for path in source.glob("*.csv")}
            self._name = str(source)
        else:
            self._sources = source
            self._name = "grid"
        self.warnings = self._left_out_warnings()
        self._series: dict[str, Table] = {}
        for key in _SERIES_USED:
            series = self._read(key)
            if series:
                self._series[key] = series
        self._snapshot_position = self._choose_snapshot(snapshot)

    def component(self, key: str, *required_fields: str) -> Table | None:
        """A component's active rows, or None if it has no rows."""
        table = self._read(key)
        if not table:
            return None
        table.require(*required_fields)
        is_active = table.flags("active", default=True)
        self.warnings += count_warning(~is_active, f"{key} are not active and left out")
        return table.like(table.frame[is_active])

    def required_component(self, key: str, *required_fields: str) -> Table:
        """A component's active rows, of which there must be some."""
        table = self.component(key, *required_fields)
        if not table:
            remedy = f"Give a PyPSA network with {key}.csv, or a MATPOWER case"
            raise refuse(None, f"there are no {key}", remedy, self._name)
        return table

    def at_snapshot(self, table: Table, component: str, field: str, default: float) -> Floats:
        """A field of each item: from its time series where it has one, and else from the component's table."""
        values = table.numbers(field, default=default)
        series = self._series.get(f"{component}-{field}")
        if not series:
            return values
        # The snapshot's row becomes a table of one column, so that a bad cell is reported with its place.
        row = series.frame.iloc[self._snapshot_position].drop("name")
        cell_labels = [f"{row.name}, column {item}" for item in row.index]
        cells = series.like(pd.DataFrame({field: row.to_numpy()}, index=cell_labels))
        positions = pd.Index(table.text("name")).drop_duplicates().get_indexer(row.index.astype(str))
        is_known = positions >= 0
        numbers = cells.numbers(field)
        if not is_known.all():
            count = (~is_known).sum()
            self.warnings.append(f"{count} columns of {component}-{field} name nothing active, and are not used.")
        cells.finish()
        values[positions[is_known]] = numbers[is_known]
        return values

    def _read(self, key: str) -> Table | None:
        """The first column, or a DataFrame's index, names the rows."""
        source = self._sources.get(key)
        if source is None:
            return None
        if isinstance(source, pd.DataFrame) and "name" not in source:
            source = source.rename_axis("name").reset_index()
        return load_table(source, key, first_column="name")

    def _left_out_warnings(self) -> list[str]:
        warnings = []
        for key, finding in _COMPONENTS_LEFT_OUT.items():
            table = self._read(key)
            if table:
                warnings.append(f"{len(table):,} {finding}.")
        unused_series = sorted(key for key in self._sources if "-" in key and key not in _SERIES_USED)
        if unused_series:
            warnings.append(f"These time series are not used: {', '.join(unused_series)}.")
        return warnings

    def _choose_snapshot(self, snapshot: int | str | None) -> int:
        labels = self._snapshot_labels()
        if isinstance(snapshot, str):
            if snapshot not in labels:
                raise refuse("snapshot", f"there is no snapshot {snapshot!r}", suggest(snapshot, labels))
            return labels.index(snapshot)
        if snapshot is not None:
            return check_integer("snapshot", snapshot, 0, len(labels) - 1)
        if len(labels) == 1 or not self._series:
            return 0
        peak = int(self._total_load_mw(len(labels)).argmax())
        self.warnings.append(f"Of {len(labels)} snapshots, the one with the most load is used: {labels[peak]}.")
        return peak

    def _snapshot_labels(self) -> list[str]:
        """From the table of snapshots, or else from a time series. Without either, PyPSA's one snapshot is "now"."""
        remedy = "Export the network again"
        lengths = {len(series) for series in self._series.values()}
        if len(lengths) > 1:
            raise refuse("snapshot", "the time series differ in length", remedy, self._name)
        table = self._read("snapshots") or next(iter(self._series.values()), None)
        if not table:
            return ["now"]
        labels: list[str] = table.text("snapshot" if table.has("snapshot") else "name", blank=True).tolist()
        if lengths and lengths != {len(labels)}:
            raise refuse("snapshot", "the time series and the snapshots differ in length", remedy, self._name)
        return labels

    def _total_load_mw(self, snapshot_count: int) -> Floats:
        """At each snapshot, of the loads that have a time series."""
        total_mw = np.zeros(snapshot_count)
        series = self._series.get("loads-p_set")
        if series:
            for load in series.unused():
                if load != "name":
                    total_mw += series.numbers(load)
            series.finish()
        return total_mw
