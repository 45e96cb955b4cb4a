"""The energy that a grid fails to supply after an earthquake."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_integer, check_seed
from quakerisk.base.errors import refuse
from quakerisk.base.table import TableLike
from quakerisk.base.text import name_some
from quakerisk.execution.run import Run
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import PGA
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import Effort, LocatedModel
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.grid.bus_choice import BusChoice, choose_buses
from quakerisk.systems.grid.components import find_components, wide_substation_warnings
from quakerisk.systems.grid.damage_tables import SUBSTATION, DamageTables, core_states, crossing_warnings
from quakerisk.systems.grid.flow_network import FlowNetwork
from quakerisk.systems.grid.highs import NEGLIGIBLE_MW
from quakerisk.systems.grid.network import Grid

# A draw costs a power flow for each repair, so scenario selection may add few events.
_REFINEMENT = 0.5
# A draw's time and memory grow with the grid. A batch has about so many draws times buses, within a range of draws.
_BUSES_PER_BATCH = 2**21
_SMALLEST_BATCH = 256
_LARGEST_BATCH = 8192


class _Outages(NamedTuple):
    """A row for each component that is out, draw by draw in the order of repair. The fields are in the core's order."""

    draw: Indices
    component: Indices
    state: Indices
    repair_h: Floats
    # The monitored shed just before this repair.
    shed_mw: Floats

    @property
    def energy_mwh(self) -> Floats:
        """The load that each repair brings back, times how long it waited. A draw's sum is its loss."""
        has_later_repair = np.diff(self.draw, append=-1) == 0
        shed_after_mw = np.where(has_later_repair, np.roll(self.shed_mw, -1), 0)
        return np.asarray((self.shed_mw - shed_after_mw) * self.repair_h)


def _monitored_loads(network: FlowNetwork, monitored: BusChoice | None) -> Indices:
    buses = np.arange(len(network.buses)) if monitored is None else choose_buses(network, monitored, "monitored")
    loads = buses[network.demand_mw[buses] > 0]
    if not len(loads):
        raise refuse("monitored", "no monitored bus has any load", "Choose buses that have some")
    return loads


class PowerGrid(LocatedModel):
    """A power grid under ground motion. Its loss is the energy not supplied (ENS), in MWh.

    Each substation and plant draws a damage state from the PGA at its bus, and a time to repair it. Lines are not
    damaged. All repairs start at once, and after each the load shed is found anew, as by `Grid.load_shed`. The loss is
    that of Rosero-Velásquez et al. (2024), section 5.4, summed over the monitored buses until the last repair::

        ENS = integral of (shed(t) - shed of the intact grid) dt

    The manual's page on power grids gives the columns and the defaults of the three tables.

    Parameters
    ----------
    grid : Grid
        The grid, with the coordinates and voltages of its buses.
    ground_motion : GroundMotion
        The ground-motion models and their correlation.
    monitored : list of str, dict or polygon, optional
        The buses whose supply counts; by default all. Give a list of names, a dict of a bus column and its values, or
        an area as GeoJSON or a Shapely polygon.
    exempt : list of str, dict or polygon, default ()
        Buses that cannot be damaged, chosen in the same ways.
    anchored : bool, optional
        Whether the equipment of all substations is anchored. By default the buses' column `anchored` tells.
    anchor : list of str, dict or polygon, default ()
        Buses whose substations are anchored whatever `anchored` says, as in a retrofit.
    fragility : DataFrame or dict of columns, optional
        The median PGA in g and the `beta` of each damage state. By default those of Hazus.
    capacity : DataFrame or dict of columns, optional
        The share of its capacity that a component keeps in each damage state. By default, all of it when the damage is
        slight, and else none.
    repair : DataFrame or dict of columns, optional
        The mean and the standard deviation of each damage state's repair time, in days. By default those of Hazus.

    Attributes
    ----------
    grid : Grid
        As given.
    ground_motion : GroundMotion
        As given.
    unit : str
        "MWh".
    lon, lat : numpy.ndarray
        The monitored buses that have load and coordinates, in degrees.

    Examples
    --------
    >>> buses = {"name": ["plant", "town"], "load_mw": [0, 100], "v_nom": 220, "lon": [-71.5, -71.6], "lat": -33.0}
    >>> grid = qr.Grid(buses, {"bus0": ["plant"], "bus1": "town", "x": 0.1}, {"bus": ["plant"], "p_nom": 150})
    >>> model = qr.PowerGrid(grid, ground_motion, monitored=["town"])
    >>> qr.simulate(catalog, model, seed=1).losses.shape, model.unit
    ((2000,), 'MWh')
    """

    unit = "MWh"

    def __init__(
        self,
        grid: Grid,
        ground_motion: GroundMotion,
        *,
        monitored: BusChoice | None = None,
        exempt: BusChoice = (),
        anchored: bool | None = None,
        anchor: BusChoice = (),
        fragility: TableLike | None = None,
        capacity: TableLike | None = None,
        repair: TableLike | None = None,
    ) -> None:
        if not isinstance(grid, Grid):
            raise refuse("grid", f"a {type(grid).__name__} is not allowed", "Pass what read_grid returns")
        self.grid = grid
        self.ground_motion = ground_motion
        network = grid.network
        buses = network.buses
        self._monitored = _monitored_loads(network, monitored)

        exempt_buses = choose_buses(network, exempt, "exempt")
        buses_to_anchor = choose_buses(network, anchor, "anchor")
        self._components = find_components(network, exempt_buses, anchored, buses_to_anchor)
        if not self._components:
            raise refuse("exempt", "nothing is left that could be damaged", "Exempt fewer buses")
        kinds = sorted({component.kind for component in self._components})
        self._kind_of_component = np.array([kinds.index(component.kind) for component in self._components])
        self._states_by_kind = DamageTables(fragility, capacity, repair).states(kinds)

        main_buses = np.array([component.main_bus for component in self._components])
        self.gmf_sampler = GmfSampler(ground_motion, buses.sites.take(main_buses), [PGA])
        self._monitored_on_map = self._monitored[buses.has_coordinates[self._monitored]]
        if not len(self._monitored_on_map):
            raise refuse("monitored", "no monitored bus has coordinates", "Give them lon and lat")
        self.lon = buses.sites.lon[self._monitored_on_map]
        self.lat = buses.sites.lat[self._monitored_on_map]

        warnings = []
        for kind, states in zip(kinds, self._states_by_kind, strict=True):
            warnings += crossing_warnings(kind, states)
        self._warnings = warnings + wide_substation_warnings(self._components, buses)

        largest_batch = min(max(_BUSES_PER_BATCH // len(buses), _SMALLEST_BATCH), _LARGEST_BATCH)
        self.effort = Effort(refinement=_REFINEMENT, largest_batch=largest_batch)

    def __repr__(self) -> str:
        return f"PowerGrid({self.grid!r}, {len(self._monitored):,} monitored loads)"

    def outages(
        self, catalog: Catalog, event_id: int | str, *, seed: int, samples: int = 1, threads: int | None = None
    ) -> pd.DataFrame:
        """List what one earthquake puts out of service, and how the supply is restored.

        Parameters
        ----------
        catalog : Catalog
            The events.
        event_id : int or str
            The earthquake, among them.
        seed : int
            Sets the random numbers. With the same seed, sample 0 is the one that `simulate` draws.
        samples : int, default 1
            How many times to draw the ground motion, the damage and the repair times.
        threads : int, optional
            The number of threads. By default, all that are available.

        Returns
        -------
        pandas.DataFrame
            A row for each outage of each `sample`, in the order of repair. `component` is "substation" or "plant",
            with its `name`, its `damage_state` and the hours until it is repaired, `repair_h`. `shed_mw` is the
            monitored load that is out until that repair. `energy_mwh` is the load that the repair brings back, times
            `repair_h`; it sums to the sample's loss.

        Examples
        --------
        >>> buses = {"name": ["plant", "town"], "load_mw": [0, 100], "v_nom": 220, "lon": -71.6, "lat": -33.0}
        >>> grid = qr.Grid(buses, {"bus0": ["plant"], "bus1": "town", "x": 0.1}, {"bus": ["plant"], "p_nom": 150})
        >>> list(qr.PowerGrid(grid, ground_motion).outages(catalog, 0, seed=1, samples=10))
        ['sample', 'component', 'name', 'damage_state', 'repair_h', 'shed_mw', 'energy_mwh']
        """
        self.check(catalog)
        samples = check_integer("samples", samples, 1, 2**32)
        rows = np.repeat(catalog.row_of(event_id), samples)
        draws = Draws(catalog, rows, np.arange(samples), check_seed(seed))
        outages = self._draw_outages(draws, Run.of(threads).native())
        components = [self._components[number] for number in outages.component]
        kinds = self._kind_of_component[outages.component]
        state_names = [states["damage_state"].tolist() for states in self._states_by_kind]
        return pd.DataFrame(
            {
                "sample": outages.draw,
                "component": ["substation" if part.kind.component == SUBSTATION else "plant" for part in components],
                "name": [part.name for part in components],
                "damage_state": [state_names[kind][state] for kind, state in zip(kinds, outages.state, strict=True)],
                "repair_h": outages.repair_h,
                "shed_mw": outages.shed_mw,
                "energy_mwh": outages.energy_mwh,
            }
        )

    def check(self, catalog: Catalog) -> list[str]:
        return [*self.grid.warnings, *self._warnings, *self.gmf_sampler.check(catalog)]

    @property
    def monitored_mw(self) -> float:
        """The demand of the monitored buses.

        :meta private:
        """
        return float(self.grid.network.demand_mw[self._monitored].sum())

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        outages = self._draw_outages(draws, run)
        return np.maximum(np.bincount(outages.draw, outages.energy_mwh, len(draws)), 0.0)

    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        """The share of each site's components that are out, and the hours until the last of them is repaired."""
        outages = self._draw_outages(draw, run)
        site_of_component = self.gmf_sampler.site
        site_of_outage = site_of_component[outages.component]
        site_count = len(self.gmf_sampler.lon)
        repair_h = np.zeros(site_count)
        np.maximum.at(repair_h, site_of_outage, outages.repair_h)
        share_out = np.bincount(site_of_outage, minlength=site_count) / np.bincount(site_of_component)
        return {"damage": share_out, "repair_h": repair_h}

    def footprint(self) -> Footprint:
        network = self.grid.network
        sites = network.buses.sites
        if len(self._monitored) == np.count_nonzero(network.demand_mw):
            customers = "all its buses"
        else:
            customers = name_some(network.buses.names[self._monitored].tolist())
        ends = np.column_stack([network.branches.bus0, network.branches.bus1])
        return Footprint(
            self.lon,
            self.lat,
            network.demand_mw[self._monitored_on_map],
            legend="Monitored loads",
            centre_name="the centre of the monitored load",
            description=f"The grid has {len(network.buses):,} buses. The loss is the energy not supplied to "
            f"{customers}, with a demand of {self.monitored_mw:,.0f} MW.",
            lines=np.stack([sites.lon[ends], sites.lat[ends]], axis=-1),
        )

    @cached_property
    def _native(self) -> _core.Recovery:
        network = self.grid.network
        components = self._components
        # These key each component's random numbers.
        labels = [f"{part.kind.component}:{part.name}:{network.buses.names[part.main_bus]}" for part in components]
        return _core.Recovery(
            self.gmf_sampler.native,
            network.native,
            [core_states(states) for states in self._states_by_kind],
            _core.item_keys(labels),
            self.gmf_sampler.rows(self.gmf_sampler.imts.index(PGA)),
            self._kind_of_component,
            [part.buses for part in components],
            [part.generators for part in components],
            self._monitored,
        )

    def _draw_outages(self, draws: Draws, run: _core.Run) -> _Outages:
        """Their `shed_mw` is what the earthquake adds to that of the intact grid."""
        outages = _Outages(*self._native.outages(self.gmf_sampler.events(draws), run))
        outages = outages._replace(draw=outages.draw.astype(np.intp))
        # The core gives NaN for a shed that it cannot certify.
        for row in np.flatnonzero(np.isnan(outages.shed_mw)):
            end_of_draw = np.searchsorted(outages.draw, outages.draw[row], side="right")
            unrepaired = slice(row, end_of_draw)
            outages.shed_mw[row] = self._shed_by_highs_mw(outages.component[unrepaired], outages.state[unrepaired])
        added_mw = outages.shed_mw - self.grid.network.intact_shed_mw[self._monitored].sum()
        # A smaller difference is the solver's rounding.
        return outages._replace(shed_mw=np.where(added_mw > NEGLIGIBLE_MW, added_mw, 0))

    def _shed_by_highs_mw(self, damaged: Indices, damage_states: Indices) -> float:
        """The monitored shed while these components are in these damage states."""
        network = self.grid.network
        bus_share = np.ones(len(network.buses))
        generator_share = np.ones(len(network.generators))
        for number, state in zip(damaged, damage_states, strict=True):
            component = self._components[number]
            share = self._states_by_kind[self._kind_of_component[number]]["capacity"].iloc[state]
            bus_share[component.buses] = share
            generator_share[component.generators] = share
        shed_mw = network.program(bus_share, generator_share).fairest_shed()
        return float(shed_mw[self._monitored].sum())
