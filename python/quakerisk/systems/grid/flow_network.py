"""The inside of a `Grid`: its tables, and the solver of its load shed."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.immutable import Immutable
from quakerisk.execution.run import Run
from quakerisk.systems.grid.highs import FlowProgram
from quakerisk.systems.grid.topology import Branches, Buses, Generators

# Each needs a search for the name that may have been meant.
_MOST_UNKNOWN_NAMES = 50


class FlowNetwork(Immutable):
    """Buses, branches and generators in their canonical order, which every array here follows.

    A state of the network is the share of its capacity that each bus and each generator keeps, from 0 to 1.
    `demand_mw` is each bus's load, or 0 where that is negative.
    """

    def __init__(self, buses: Buses, branches: Branches, generators: Generators) -> None:
        self.buses = buses
        self.branches = branches
        self.generators = generators
        self.demand_mw = np.maximum(buses.load_mw, 0)

    @cached_property
    def native(self) -> _core.Grid:
        return _core.Grid(
            self.demand_mw,
            self.branches.bus0,
            self.branches.bus1,
            self.branches.susceptance,
            self.branches.limit_mw,
            self.generators.bus,
            self.generators.available_mw,
        )

    @cached_property
    def intact_shed_mw(self) -> Floats:
        """The shed at each bus when nothing is damaged."""
        intact = np.ones((1, len(self.buses)))
        return np.asarray(self.shed_mw(intact, Run(1).native())[0])

    def shed_mw(self, bus_shares: Floats, run: _core.Run) -> Floats:
        """By state and bus, with all generators whole. HiGHS solves the states that the core cannot certify."""
        shed_mw = self.native.load_shed(bus_shares, (), run)
        for state in np.flatnonzero(np.isnan(shed_mw[:, 0])):
            shed_mw[state] = self.program(bus_shares[state]).fairest_shed()
        return shed_mw

    def program(self, bus_share: Floats, generator_share: Floats | float = 1.0) -> FlowProgram:
        """One state, as a linear programme for HiGHS."""
        supply_mw = self.generators.available_mw * generator_share
        return FlowProgram(self.branches, bus_share, self.demand_mw, self.generators.bus, supply_mw)

    def find_buses(self, names: Iterable[object], field: str) -> Indices:
        """The numbers of the buses with these names. Any other name is refused, as a problem of `field`."""
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise refuse(field, f"{names!r} is not a list of buses", "Give a list of names, as in ['A', 'B']")
        wanted = [str(name).strip() for name in names]
        if unknown := [name for name in wanted if name not in self._bus_numbers]:
            problems = [
                Problem(f"{name!r} is not a bus of the grid", suggest(name, self._bus_numbers), field=field)
                for name in dict.fromkeys(unknown[:_MOST_UNKNOWN_NAMES])
            ]
            raise InputError(*problems)
        return np.array([self._bus_numbers[name] for name in wanted], dtype=np.intp)

    @cached_property
    def _bus_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.buses.names)}
