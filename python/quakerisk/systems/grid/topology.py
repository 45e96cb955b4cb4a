"""A grid's tables, checked and put in a canonical order, so that no result depends on the order of the user's rows.

Each has `user_order`, the positions that bring its rows back into the order in which they were given.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats, Indices, Texts
from quakerisk.base.errors import InputError
from quakerisk.base.table import Table
from quakerisk.hazard.sites import Sites
from quakerisk.systems.grid.costs import CostCurve, read_cost_curves


def bus_numbers(table: Table, field: str, names: "pd.Index[str]") -> Indices:
    """The position among `names` of the bus in each cell of a column. An unknown bus is noted as a problem."""
    numbers = names.get_indexer(pd.Index(table.text(field, blank=True)))
    table.flag(numbers < 0, field, "{} is not a bus of the grid", "Add the bus, or correct the name")
    return numbers


def reactances(table: Table) -> Floats:
    """The column `x`. A zero is noted as a problem, since the power flow divides by it."""
    reactance = table.numbers("x", -1e30, 1e30)
    is_zero = np.abs(reactance) < 1e-12
    table.flag(is_zero, "x", "the reactance is zero", "Give its reactance, or merge the two buses")
    return reactance


def _names(table: Table, fallback: Texts) -> Texts:
    return table.text("name", unique=True) if table.has("name") else fallback


def _tags(table: Table, order: Indices) -> dict[str, Texts]:
    """The columns that have not been read yet. So this comes last."""
    return {name: table.text(name, blank=True)[order] for name in table.unused()}


@dataclass(frozen=True, eq=False)
class Buses:
    """Sorted by name. Voltages and coordinates are NaN where unknown, and `load_mw` may be negative."""

    names: "pd.Index[str]"
    user_order: Indices
    load_mw: Floats
    voltage_kv: Floats
    sites: Sites
    exposed: Flags
    anchored: Flags
    tags: dict[str, Texts]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def has_coordinates(self) -> Flags:
        return np.asarray(np.isfinite(self.sites.lon + self.sites.lat))

    @classmethod
    def from_table(cls, table: Table) -> "Buses":
        table.require("name")
        names = table.text("name", unique=True)
        order = np.argsort(names)
        return cls(
            names=pd.Index(names[order]),
            user_order=np.argsort(order),
            load_mw=table.numbers("load_mw", -1e8, 1e8, default=0.0)[order],
            voltage_kv=table.numbers("v_nom", 0, 2000, default=np.nan, remedy="Give kV, from 0 to 2000")[order],
            sites=Sites.from_table(table, *table.coordinates(default=np.nan)).take(order),
            exposed=table.flags("exposed", default=True)[order],
            anchored=table.flags("anchored", default=True)[order],
            tags=_tags(table, order),
        )


class _BranchColumns(NamedTuple):
    names: Texts
    bus0: Indices
    bus1: Indices
    reactance: Floats
    limit_mw: Floats
    is_transformer: Flags


# A grid may have no branches at all.
_NO_BRANCHES = _BranchColumns(
    names=np.empty(0, object),
    bus0=np.empty(0, np.intp),
    bus1=np.empty(0, np.intp),
    reactance=np.empty(0),
    limit_mw=np.empty(0),
    is_transformer=np.empty(0, bool),
)


def _read_branch_columns(table: Table, bus_names: "pd.Index[str]") -> _BranchColumns:
    table.require("bus0", "bus1", "x")
    bus0 = bus_numbers(table, "bus0", bus_names)
    bus1 = bus_numbers(table, "bus1", bus_names)
    table.flag((bus0 == bus1) & (bus0 >= 0), "bus1", "the branch joins {} to itself", "Correct or remove it")
    names = _names(table, table.text("bus0", blank=True) + "-" + table.text("bus1", blank=True))
    remedy = "Give its rating in MW, above 0, or leave it blank for no limit"
    limit_mw = table.numbers("s_nom", 0, above=True, default=np.inf, remedy=remedy)
    return _BranchColumns(names, bus0, bus1, reactances(table), limit_mw, table.flags("transformer"))


@dataclass(frozen=True, eq=False)
class Branches:
    """Lines and transformers, sorted by their ends and values. `limit_mw` is infinite where there is no rating."""

    names: Texts
    user_order: Indices
    bus0: Indices
    bus1: Indices
    susceptance: Floats
    limit_mw: Floats
    is_transformer: Flags

    def __len__(self) -> int:
        return len(self.names)

    @classmethod
    def from_tables(cls, tables: Sequence[Table], bus_names: "pd.Index[str]") -> "Branches":
        parts = [_read_branch_columns(table, bus_names) for table in tables if len(table)]
        if problems := [problem for table in tables for problem in table.problems]:
            raise InputError(*problems)
        joined = _BranchColumns(*map(np.concatenate, zip(_NO_BRANCHES, *parts, strict=True)))
        order = np.lexsort((joined.limit_mw, joined.reactance, joined.bus1, joined.bus0))
        return cls(
            names=joined.names[order],
            user_order=np.argsort(order),
            bus0=joined.bus0[order],
            bus1=joined.bus1[order],
            susceptance=1 / joined.reactance[order],
            limit_mw=joined.limit_mw[order],
            is_transformer=joined.is_transformer[order],
        )


@dataclass(frozen=True, eq=False)
class Generators:
    """Sorted by name. `available_mw` is the rated power times `p_max_pu`."""

    names: Texts
    user_order: Indices
    bus: Indices
    rated_mw: Floats
    available_mw: Floats
    costs: list[CostCurve]
    exposed: Flags
    anchored: Flags
    tags: dict[str, Texts]

    def __len__(self) -> int:
        return len(self.names)

    @classmethod
    def from_table(cls, table: Table, bus_names: "pd.Index[str]") -> "Generators":
        table.require("bus", "p_nom")
        numbered = np.array([f"generator {row + 1}" for row in range(len(table))], dtype=object)
        names = _names(table, numbered)
        order = np.argsort(names)
        rated_mw = table.numbers("p_nom", 0, 1e8)
        available_mw = rated_mw * table.numbers("p_max_pu", 0, 10, default=1.0)
        costs = read_cost_curves(table, available_mw)
        return cls(
            names=names[order],
            user_order=np.argsort(order),
            bus=bus_numbers(table, "bus", bus_names)[order],
            rated_mw=rated_mw[order],
            available_mw=available_mw[order],
            costs=[costs[row] for row in order],
            exposed=table.flags("exposed", default=True)[order],
            anchored=table.flags("anchored", default=True)[order],
            tags=_tags(table, order),
        )
