"""A power grid, without earthquakes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import TableLike, as_table
from quakerisk.base.text import name_some
from quakerisk.execution.run import Run
from quakerisk.systems.grid.highs import FlowProgram
from quakerisk.systems.grid.topology import Branches, Buses, Generators


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The cheapest way to run the intact grid. Flows are positive from `bus0` to `bus1`."""

    cost_per_hour: float
    generation_mw: "pd.Series[float]"
    flow_mw: "pd.Series[float]"
    shed_mw: "pd.Series[float]"


class Grid(Immutable):
    """A transmission grid, from DataFrames or dicts of columns.

    `buses` has `name`, `load_mw`, and for earthquakes `lon`, `lat` and `v_nom` in kV. `branches`, one table or
    several, has `bus0`, `bus1`, the reactance `x` per unit on any one base, the rating `s_nom` in MW (blank for
    none) and `transformer`. `generators` has `name`, `bus`, `p_nom` in MW and `marginal_cost`. The manual lists
    the optional columns.
    """

    def __init__(
        self,
        buses: TableLike,
        branches: TableLike | Sequence[TableLike],
        generators: TableLike,
        *,
        _warnings: Sequence[str] = (),
    ) -> None:
        bus_table, generator_table = as_table(buses, "buses"), as_table(generators, "generators")
        listed = branches if isinstance(branches, Sequence) else [branches]
        branch_tables = [as_table(table, "branches") for table in listed]
        self._buses = Buses.from_table(bus_table)
        bus_table.finish()
        self._generators = Generators.from_table(generator_table, self._buses.names)
        try:
            self._branches = Branches.from_tables(branch_tables, self._buses.names)
        except InputError as error:
            generator_table.problems += error.problems
        generator_table.finish()
        self._demand_mw = np.maximum(self._buses.demand_mw, 0)
        if not self._demand_mw.any():
            raise refuse("load_mw", "the grid has no load", "Give each bus's demand in MW", bus_table.origin.name)
        tables = (bus_table, generator_table, *branch_tables)
        self._notes = [*_warnings, *(text for table in tables for text in table.warnings)]
        if (negative := self._buses.demand_mw < 0).any():
            total_mw, names = -self._buses.demand_mw[negative].sum(), self._buses.names[negative].tolist()
            self._notes.append(f"Negative loads, {total_mw:,.1f} MW in all, count as zero: buses {name_some(names)}.")
        slopes = [
            np.diff(cost) / np.diff(mw) for mw, cost in (c.T for c in self._generators.costs) if len(mw) > 2 and mw[-1]
        ]
        if concave := sum((np.diff(slope) < -1e-6).any() for slope in slopes):
            self._notes.append(f"{concave} cost curves are not convex, so the dispatch's cost is too low.")

    def __repr__(self) -> str:
        counts = f"{len(self._demand_mw):,} buses, {len(self._branches.names):,} branches"
        return f"Grid({counts}, {len(self._generators.names):,} generators, {self._demand_mw.sum():,.0f} MW of load)"

    @property
    def demand_mw(self) -> "pd.Series[float]":
        """By bus."""
        return self._by_bus(self._demand_mw)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was left out or assumed, and whether the intact grid sheds load."""
        shed_mw = self._intact_shed_mw
        short = self._buses.names[shed_mw > 1e-4].tolist()
        sheds = (
            f"The intact grid sheds {shed_mw.sum():,.2f} MW, at {name_some(short)}; losses count only what is added."
        )
        return (*self._notes, sheds) if short else tuple(self._notes)

    def _by_bus(self, values: Floats) -> "pd.Series[float]":
        return pd.Series(values, self._buses.names.rename("bus")).iloc[self._buses.given]

    @cached_property
    def _native(self) -> _core.Grid:
        branches, generators = self._branches, self._generators
        ends = branches.bus0, branches.bus1
        return _core.Grid(
            self._demand_mw, *ends, branches.susceptance, branches.limit_mw, generators.bus, generators.available_mw
        )

    @cached_property
    def _intact_shed_mw(self) -> Floats:
        return np.asarray(self._shed(np.ones((1, len(self._demand_mw))), None, Run(1).native())[0])

    def _shed(self, bus_shares: Floats, generator_shares: Floats | None, run: _core.Run) -> Floats:
        """A row for each state. The core solves them, and HiGHS those that the core cannot certify."""
        shed_mw = self._native.load_shed(bus_shares, () if generator_shares is None else generator_shares, run)
        for state in np.flatnonzero(np.isnan(shed_mw[:, 0])):
            shares = 1.0 if generator_shares is None else generator_shares[state]
            shed_mw[state] = self._program(bus_shares[state], shares).fairest_shed()
        return shed_mw

    def _program(self, bus_share: Floats, generator_share: Floats | float = 1.0) -> FlowProgram:
        supply_mw = self._generators.available_mw * generator_share
        return FlowProgram(self._branches, bus_share, self._demand_mw, self._generators.bus, supply_mw)

    def _find_buses(self, names: Iterable[object], field: str) -> Indices:
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise refuse(field, f"{names!r} is not a list of buses", "Give a list of names, as in ['A', 'B']")
        texts = [str(name).strip() for name in names]
        if unknown := [text for text in texts if text not in self._bus_numbers]:
            hints = {text: suggest(text, self._bus_numbers) for text in unknown[:50]}
            raise InputError(
                *(Problem(f"{t!r} is not a bus of the grid", hint, field=field) for t, hint in hints.items())
            )
        return np.array([self._bus_numbers[text] for text in texts], dtype=np.intp)

    @cached_property
    def _bus_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self._buses.names)}

    def load_shed(self, failed_buses: Iterable[Iterable[str]], *, threads: int | None = None) -> pd.DataFrame:
        """The load shed in MW, with a row for each list of failed buses and a column for each bus.

        A failed bus loses its branches, generators and load. The total is the least possible, and is shared in
        proportion to demand as far as the network allows.
        """
        distinct: dict[frozenset[int], int] = {}
        states = [frozenset(self._find_buses(names, "failed_buses").tolist()) for names in failed_buses]
        rows = [distinct.setdefault(state, len(distinct)) for state in states]
        shares = np.ones((len(distinct), len(self._demand_mw)))
        for state, row in distinct.items():
            shares[row, list(state)] = 0
        shed_mw = self._shed(shares, None, Run.of(threads).native())
        return pd.DataFrame(
            shed_mw[rows][:, self._buses.given], columns=self._buses.names[self._buses.given].rename("bus")
        )

    def dispatch(self) -> Dispatch:
        """The cheapest dispatch of the intact grid, among those with its least shed."""
        generators, branches = self._generators, self._branches
        pieces = [np.diff(curve, axis=0) for curve in generators.costs]
        owner = np.repeat(np.arange(len(pieces)), [len(own) for own in pieces])
        width_mw, added_cost = np.concatenate(pieces).T
        price = np.divide(added_cost, width_mw, out=np.zeros(len(owner)), where=width_mw > 0)
        program = FlowProgram(branches, np.ones(len(self._demand_mw)), self._demand_mw, generators.bus[owner], width_mw)
        output_mw, flow_mw = program.cheapest(self._intact_shed_mw, price)
        return Dispatch(
            cost_per_hour=float(output_mw @ price + sum(curve[0, 1] for curve in generators.costs)),
            generation_mw=pd.Series(np.bincount(owner, output_mw, len(pieces)), generators.names, float).iloc[
                generators.given
            ],
            flow_mw=pd.Series(flow_mw, branches.names).iloc[branches.given],
            shed_mw=self._by_bus(self._intact_shed_mw),
        )
