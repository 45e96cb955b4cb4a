"""A power grid, without earthquakes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import InputError, refuse
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.base.text import name_some
from quakerisk.execution.run import Run
from quakerisk.systems.grid.flow_network import FlowNetwork
from quakerisk.systems.grid.highs import FlowProgram
from quakerisk.systems.grid.topology import Branches, Buses, Generators

# A bus of the intact grid that sheds no more than this is not worth a warning.
_NOTABLE_SHED_MW = 1e-4


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The cheapest way to run the intact grid. `Grid.dispatch` gives it.

    Attributes
    ----------
    cost_per_hour : float
        The cost of all generators, with their fixed costs.
    generation_mw : pandas.Series
        The output of each generator, by name.
    flow_mw : pandas.Series
        The flow on each branch, by name. It is positive from `bus0` to `bus1`.
    shed_mw : pandas.Series
        The load that cannot be served, by bus.
    """

    cost_per_hour: float
    generation_mw: "pd.Series[float]"
    flow_mw: "pd.Series[float]"
    shed_mw: "pd.Series[float]"


def _read_network(bus_table: Table, branch_tables: Sequence[Table], generator_table: Table) -> FlowNetwork:
    buses = Buses.from_table(bus_table)
    bus_table.finish()
    generators = Generators.from_table(generator_table, buses.names)
    try:
        branches = Branches.from_tables(branch_tables, buses.names)
    except InputError as error:
        # They are raised on the next line, together with those of the generators.
        generator_table.problems += error.problems
    generator_table.finish()
    network = FlowNetwork(buses, branches, generators)
    if not network.demand_mw.any():
        raise refuse("load_mw", "the grid has no load", "Give each bus's demand in MW", bus_table.origin.name)
    return network


def _assumptions(network: FlowNetwork) -> list[str]:
    """Warnings about what is not modelled as it was given."""
    warnings = []
    is_negative = network.buses.load_mw < 0
    if is_negative.any():
        total_mw = -network.buses.load_mw[is_negative].sum()
        names = network.buses.names[is_negative].tolist()
        warnings.append(f"Negative loads, {total_mw:,.1f} MW in all, count as zero: buses {name_some(names)}.")
    not_convex = sum(not curve.is_convex for curve in network.generators.costs)
    if not_convex:
        warnings.append(f"{not_convex} cost curves are not convex, so the dispatch's cost is too low.")
    return warnings


class Grid(Immutable):
    """A transmission grid, with its load shed and dispatch by DC optimal power flow (DC-OPF).

    `read_grid` builds one from the files of PyPSA or MATPOWER, and `PowerGrid` puts one under ground motion. The
    manual's page on power grids lists the optional columns.

    Parameters
    ----------
    buses : DataFrame or dict of columns
        `name` and `load_mw`; for earthquakes also `lon` and `lat` in degrees, and the voltage `v_nom` in kV.
    branches : DataFrame or dict of columns, or a list of them
        Lines and transformers: `bus0`, `bus1`, the reactance `x` per unit on any one base, the rating `s_nom` in MW
        (blank for no limit), and whether it is a `transformer`.
    generators : DataFrame or dict of columns
        `bus` and the rated power `p_nom` in MW; optionally `name`, and the `marginal_cost` of a MWh.
    _warnings : list of str, default ()
        Only for `read_grid`, which passes on what it left out of a file.

    Examples
    --------
    >>> buses = {"name": ["plant", "town"], "load_mw": [0, 100]}
    >>> lines = {"bus0": ["plant"], "bus1": "town", "x": 0.1, "s_nom": 200}
    >>> qr.Grid(buses, lines, {"bus": ["plant"], "p_nom": 150})
    Grid(2 buses, 1 branches, 1 generators, 100 MW of load)
    """

    def __init__(
        self,
        buses: TableLike,
        branches: TableLike | Sequence[TableLike],
        generators: TableLike,
        *,
        _warnings: Sequence[str] = (),
    ) -> None:
        bus_table = as_table(buses, "buses")
        generator_table = as_table(generators, "generators")
        if not isinstance(branches, Sequence):
            branches = [branches]
        branch_tables = [as_table(table, "branches") for table in branches]
        self.network = _read_network(bus_table, branch_tables, generator_table)

        warnings = list(_warnings)
        for table in (bus_table, generator_table, *branch_tables):
            warnings += table.warnings
        self._input_warnings = (*warnings, *_assumptions(self.network))

    def __repr__(self) -> str:
        network = self.network
        return (
            f"Grid({len(network.buses):,} buses, {len(network.branches):,} branches, "
            f"{len(network.generators):,} generators, {network.demand_mw.sum():,.0f} MW of load)"
        )

    @property
    def demand_mw(self) -> "pd.Series[float]":
        """The demand of each bus in MW, by name. A negative load counts as zero."""
        return self._by_bus(self.network.demand_mw)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was left out or assumed, and whether the intact grid sheds load."""
        shed_mw = self.network.intact_shed_mw
        names = self.network.buses.names[shed_mw > _NOTABLE_SHED_MW].tolist()
        if not names:
            return self._input_warnings
        return (
            *self._input_warnings,
            f"The intact grid sheds {shed_mw.sum():,.2f} MW, at {name_some(names)}; losses count only what is added.",
        )

    def load_shed(self, failed_buses: Iterable[Iterable[str]], *, threads: int | None = None) -> pd.DataFrame:
        """Compute the load that is shed at each bus when some buses have failed.

        A failed bus loses its branches, generators and load. The total shed is the least that a DC power flow allows.
        Of the ways to shed that total, we take the one with the least::

            sum(shed**2 / demand)

        So a shortage is shared in proportion to demand, as far as the network allows.

        Parameters
        ----------
        failed_buses : list of list of str
            For each state of the grid, the names of its failed buses.
        threads : int, optional
            The number of threads. By default, all that are available.

        Returns
        -------
        pandas.DataFrame
            The shed in MW, with a row for each state and a column for each bus.

        Examples
        --------
        >>> buses = {"name": ["plant", "port", "town"], "load_mw": [0, 50, 150]}
        >>> lines = {"bus0": "plant", "bus1": ["port", "town"], "x": 0.1}
        >>> grid = qr.Grid(buses, lines, {"bus": ["plant"], "p_nom": 160})
        >>> grid.load_shed([[], ["port"]]).round(1)
        bus  plant  port  town
        0      0.0  10.0  30.0
        1      0.0  50.0   0.0
        """
        buses = self.network.buses
        states = [frozenset(self.network.find_buses(names, "failed_buses").tolist()) for names in failed_buses]
        # A state that comes several times is solved once.
        row_of_state = {state: row for row, state in enumerate(dict.fromkeys(states))}
        bus_shares = np.ones((len(row_of_state), len(buses)))
        for state, row in row_of_state.items():
            bus_shares[row, list(state)] = 0
        shed_mw = self.network.shed_mw(bus_shares, Run.of(threads).native())
        rows = [row_of_state[state] for state in states]
        return pd.DataFrame(shed_mw[rows][:, buses.user_order], columns=buses.names[buses.user_order].rename("bus"))

    def dispatch(self) -> Dispatch:
        """Find the cheapest dispatch of the intact grid, among those with its least shed.

        A quadratic cost is taken as ten straight pieces.

        Returns
        -------
        Dispatch
            The cost, the generators' outputs, the branches' flows and the shed.

        Examples
        --------
        >>> buses = {"name": ["dam", "town"], "load_mw": [0, 100]}
        >>> lines = {"bus0": ["dam"], "bus1": "town", "x": 0.1, "s_nom": 80}
        >>> units = {"name": ["hydro", "gas"], "bus": ["dam", "town"], "p_nom": 150, "marginal_cost": [5, 60]}
        >>> qr.Grid(buses, lines, units).dispatch().generation_mw.round(1).to_dict()
        {'hydro': 80.0, 'gas': 20.0}
        """
        network = self.network
        generators = network.generators
        branches = network.branches

        # Each straight piece of a cost curve is a supply with one price.
        piece_counts = [len(curve.output_mw) - 1 for curve in generators.costs]
        generator_of_piece = np.repeat(np.arange(len(generators)), piece_counts)
        piece_mw = np.concatenate([np.diff(curve.output_mw) for curve in generators.costs])
        piece_cost = np.concatenate([np.diff(curve.cost_per_hour) for curve in generators.costs])
        price = np.divide(piece_cost, piece_mw, out=np.zeros(len(piece_mw)), where=piece_mw > 0)

        intact = np.ones(len(network.buses))
        program = FlowProgram(branches, intact, network.demand_mw, generators.bus[generator_of_piece], piece_mw)
        output_mw, flow_mw = program.cheapest_dispatch(network.intact_shed_mw, price)

        fixed_cost = sum(curve.cost_per_hour[0] for curve in generators.costs)
        generation_mw = np.bincount(generator_of_piece, output_mw, len(generators))
        return Dispatch(
            cost_per_hour=float(output_mw @ price + fixed_cost),
            generation_mw=pd.Series(generation_mw, generators.names, float).iloc[generators.user_order],
            flow_mw=pd.Series(flow_mw, branches.names).iloc[branches.user_order],
            shed_mw=self._by_bus(network.intact_shed_mw),
        )

    def _by_bus(self, values: Floats) -> "pd.Series[float]":
        buses = self.network.buses
        return pd.Series(values, buses.names.rename("bus")).iloc[buses.user_order]
