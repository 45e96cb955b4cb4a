"""A grid's tables, checked and put in a canonical order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats, Indices, Texts
from quakerisk.base.errors import InputError
from quakerisk.base.table import Table
from quakerisk.hazard.sites import Sites


def bus_numbers(table: Table, field: str, names: "pd.Index[str]") -> Indices:
    numbers = names.get_indexer(pd.Index(table.text(field, blank=True)))
    table.flag(numbers < 0, field, "{} is not a bus of the grid", "Add the bus, or correct the name")
    return numbers


def reactances(table: Table) -> Floats:
    x = table.numbers("x", -1e30, 1e30)
    table.flag(np.abs(x) < 1e-12, "x", "the reactance is zero", "Give its reactance, or merge the two buses")
    return x


def _names(table: Table, fallback: Texts) -> Texts:
    return table.text("name", unique=True) if table.has("name") else fallback


def _tags(table: Table, order: Indices) -> dict[str, Texts]:
    return {name: table.text(name, blank=True)[order] for name in table.unused()}


@dataclass(frozen=True, eq=False)
class Buses:
    """Sorted by name; `given` lists them in the user's order. Voltages and coordinates are NaN where unknown."""

    names: "pd.Index[str]"
    given: Indices
    demand_mw: Floats
    voltage_kv: Floats
    sites: Sites
    exposed: Flags
    anchored: Flags
    tags: dict[str, Texts]

    @classmethod
    def from_table(cls, table: Table) -> "Buses":
        table.require("name")
        names = table.text("name", unique=True)
        order = np.argsort(names)
        return cls(
            names=pd.Index(names[order]),
            given=np.argsort(order),
            demand_mw=table.numbers("load_mw", -1e8, 1e8, default=0.0)[order],
            voltage_kv=table.numbers("v_nom", 0, 2000, default=np.nan, remedy="Give kV, from 0 to 2000")[order],
            sites=Sites.from_table(table, *table.coordinates(default=np.nan)).take(order),
            exposed=table.flags("exposed", default=True)[order],
            anchored=table.flags("anchored", default=True)[order],
            tags=_tags(table, order),
        )


@dataclass(frozen=True, eq=False)
class Branches:
    """Sorted by their ends and values; `given` lists them in the user's order."""

    names: Texts
    given: Indices
    bus0: Indices
    bus1: Indices
    susceptance: Floats
    limit_mw: Floats
    is_transformer: Flags

    @classmethod
    def from_tables(cls, tables: Sequence[Table], buses: "pd.Index[str]") -> "Branches":
        parts = [(np.empty(0, object), *np.empty((2, 0), np.intp), *np.empty((2, 0)), np.empty(0, bool))]
        for table in filter(len, tables):
            table.require("bus0", "bus1", "x")
            bus0, bus1 = bus_numbers(table, "bus0", buses), bus_numbers(table, "bus1", buses)
            table.flag((bus0 == bus1) & (bus0 >= 0), "bus1", "the branch joins {} to itself", "Correct or remove it")
            names = _names(table, table.text("bus0", blank=True) + "-" + table.text("bus1", blank=True))
            remedy = "Give its rating in MW, above 0, or leave it blank for no limit"
            limit_mw = table.numbers("s_nom", 0, above=True, default=np.inf, remedy=remedy)
            parts.append((names, bus0, bus1, reactances(table), limit_mw, table.flags("transformer")))
        if problems := [problem for table in tables for problem in table.problems]:
            raise InputError(*problems)
        names, bus0, bus1, x, limit_mw, is_transformer = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((limit_mw, x, bus1, bus0))
        columns: tuple[Any, ...] = (bus0, bus1, 1 / x, limit_mw, is_transformer)
        return cls(names[order], np.argsort(order), *(column[order] for column in columns))


@dataclass(frozen=True, eq=False)
class Generators:
    """Sorted by name. `costs` has, for each, rows of rising output in MW and its cost an hour."""

    names: Texts
    given: Indices
    bus: Indices
    rated_mw: Floats
    available_mw: Floats
    costs: list[Floats]
    exposed: Flags
    anchored: Flags
    tags: dict[str, Texts]

    @classmethod
    def from_table(cls, table: Table, buses: "pd.Index[str]") -> "Generators":
        table.require("bus", "p_nom")
        names = _names(table, np.array([f"generator {number + 1}" for number in range(len(table))], dtype=object))
        order = np.argsort(names)
        rated_mw = table.numbers("p_nom", 0, 1e8)
        available_mw = rated_mw * table.numbers("p_max_pu", 0, 10, default=1.0)
        costs = _cost_curves(table, available_mw)
        return cls(
            names=names[order],
            given=np.argsort(order),
            bus=bus_numbers(table, "bus", buses)[order],
            rated_mw=rated_mw[order],
            available_mw=available_mw[order],
            costs=[costs[index] for index in order],
            exposed=table.flags("exposed", default=True)[order],
            anchored=table.flags("anchored", default=True)[order],
            tags=_tags(table, order),
        )


def _cost_curves(table: Table, available_mw: Floats) -> list[Floats]:
    """Given points are extended or cut to run from no output to all of it; a quadratic becomes ten pieces."""
    fixed, linear, quadratic = (
        table.numbers(f, default=0.0) for f in ("fixed_cost", "marginal_cost", "marginal_cost_quadratic")
    )
    given = table.column("cost_points").tolist() if table.has("cost_points") else [None] * len(table)
    curves, bad = [], np.zeros(len(table), dtype=bool)
    for index, top_mw in enumerate(np.nan_to_num(available_mw)):
        output = np.linspace(0, top_mw, 11 if quadratic[index] else 2)
        cost = fixed[index] + output * (linear[index] + quadratic[index] * output)
        if isinstance(given[index], list | tuple | np.ndarray):
            points = np.array(given[index], dtype=float)
            bad[index] = points.shape[1:] != (2,) or len(points) < 2 or not (np.diff(points[:, 0]) > 0).all()
            if not bad[index]:
                output = np.unique(np.clip([0, top_mw, *points[:, 0]], 0, top_mw))
                piece = np.searchsorted(points[1:-1, 0], output)
                slopes = np.diff(points[:, 1]) / np.diff(points[:, 0])
                cost = points[piece, 1] + slopes[piece] * (output - points[piece, 0])
        curves.append(np.column_stack([output, cost]))
    table.flag(bad, "cost_points", "the points make no curve", "Give two or more pairs of rising MW and cost an hour")
    return curves
