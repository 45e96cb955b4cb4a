"""The energy that a grid fails to supply after an earthquake."""

from dataclasses import dataclass
from functools import cached_property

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
from quakerisk.hazard.imt import Imt
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.sphere import distance_km
from quakerisk.systems.engine_model import Effort, LocatedModel
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.grid.bus_choice import BusChoice, choose_buses
from quakerisk.systems.grid.components import components
from quakerisk.systems.grid.damage_tables import SUBSTATION, DamageTables, core_states, crossing_warnings
from quakerisk.systems.grid.network import Grid

_WIDEST_SUBSTATION_KM = 5


@dataclass(frozen=True, eq=False)
class _Outages:
    """Draw by draw in the order of repair. `shed_mw` is what the earthquake adds, just before that repair."""

    draw: Indices
    component: Indices
    state: Indices
    repair_h: Floats
    shed_mw: Floats

    @property
    def energy_mwh(self) -> Floats:
        """The load that each repair brings back, times how long it waited. A draw's sum is its loss."""
        after_mw = np.where(np.diff(self.draw, append=-1) == 0, np.roll(self.shed_mw, -1), 0)
        return np.asarray((self.shed_mw - after_mw) * self.repair_h)


class PowerGrid(LocatedModel):
    """A grid under ground motion; the loss is the energy not supplied until all is repaired, in MWh.

    `monitored` says whose supply counts, by default everyone's; `exempt` names buses that cannot be damaged. Each
    is a list of names, a dict of a bus column and its values, or an area as GeoJSON or a Shapely polygon.
    `anchored` overrules the buses' own column for all substations, and `anchor` chooses buses whose substations are
    anchored besides. `fragility`, `capacity` and `repair` are tables that replace the defaults.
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
        self.grid, self.ground_motion = grid, ground_motion
        chosen = np.arange(len(grid._demand_mw)) if monitored is None else choose_buses(grid, monitored, "monitored")
        self._monitored = chosen[grid._demand_mw[chosen] > 0]
        if not len(self._monitored):
            raise refuse("monitored", "no monitored bus has any load", "Choose buses that have some")
        self._components = components(
            grid, choose_buses(grid, exempt, "exempt"), anchored, choose_buses(grid, anchor, "anchor")
        )
        if not self._components:
            raise refuse("exempt", "nothing is left that could be damaged", "Exempt fewer buses")
        kinds = sorted({part.kind for part in self._components})
        self._kind = np.array([kinds.index(part.kind) for part in self._components])
        self._states = DamageTables(fragility, capacity, repair).states(kinds)
        sites = grid._buses.sites
        self.gmf_sampler = GmfSampler(
            ground_motion, sites.take(np.array([part.at for part in self._components])), [Imt.parse("PGA")]
        )
        self._placed = self._monitored[np.isfinite((sites.lon + sites.lat)[self._monitored])]
        if not len(self._placed):
            raise refuse("monitored", "no monitored bus has coordinates", "Give them lon and lat")
        self.lon, self.lat = sites.lon[self._placed], sites.lat[self._placed]
        self._warnings = [text for pair in zip(kinds, self._states, strict=True) for text in crossing_warnings(*pair)]
        wide = [
            part.name
            for part in self._components
            if len(part.buses) > 1
            and (
                distance_km(sites.lon[part.at], sites.lat[part.at], sites.lon[part.buses], sites.lat[part.buses])
                > _WIDEST_SUBSTATION_KM
            ).any()
        ]
        if wide:
            self._warnings.append(
                f"Substations with buses over {_WIDEST_SUBSTATION_KM} km apart are shaken at their bus of the highest "
                f"voltage: {name_some(wide)}. A column 'substation' can split them."
            )

        self.effort = Effort(refinement=0.5, largest_batch=min(max(2**21 // len(sites.lon), 256), 8192))

    def __repr__(self) -> str:
        return f"PowerGrid({self.grid!r}, {len(self._monitored):,} monitored loads)"

    @cached_property
    def _native(self) -> _core.Recovery:
        parts = self._components
        return _core.Recovery(
            self.gmf_sampler.native,
            self.grid._native,
            [core_states(states) for states in self._states],
            _core.item_keys([f"{part.kind[0]}:{part.name}:{self.grid._buses.names[part.at]}" for part in parts]),
            self.gmf_sampler.rows(self.gmf_sampler.imts.index(Imt.parse("PGA"))),
            self._kind,
            [part.buses for part in parts],
            [part.generators for part in parts],
            self._monitored,
        )

    def check(self, catalog: Catalog) -> list[str]:
        return [*self.grid.warnings, *self._warnings, *self.gmf_sampler.check(catalog)]

    def _outages(self, draws: Draws, run: _core.Run) -> _Outages:
        draw, component, state, repair_h, shed_mw = self._native.outages(self.gmf_sampler.events(draws), run)
        draw = draw.astype(np.intp)
        for step in np.flatnonzero(np.isnan(shed_mw)):
            unrepaired = slice(step, np.searchsorted(draw, draw[step], side="right"))
            shares = self._shares(component[unrepaired], state[unrepaired])
            shed_mw[step] = self.grid._program(*shares).fairest_shed()[self._monitored].sum()
        added_mw = shed_mw - self.grid._intact_shed_mw[self._monitored].sum()
        # Below a watt, the difference is the solver's rounding.
        return _Outages(draw, component, state, repair_h, np.where(added_mw > 1e-6, added_mw, 0))

    def _shares(self, damaged: Indices, states: Indices) -> tuple[Floats, Floats]:
        buses, generators = np.ones(len(self.grid._demand_mw)), np.ones(len(self.grid._generators.bus))
        for number, state in zip(damaged, states, strict=True):
            part, share = self._components[number], self._states[self._kind[number]]["capacity"].iloc[state]
            buses[part.buses], generators[part.generators] = share, share
        return buses, generators

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        outages = self._outages(draws, run)
        return np.maximum(np.bincount(outages.draw, outages.energy_mwh, len(draws)), 0.0)

    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        outages, site = self._outages(draw, run), self.gmf_sampler.site
        repair_h = np.zeros(len(self.gmf_sampler.lon))
        np.maximum.at(repair_h, site[outages.component], outages.repair_h)
        out = np.bincount(site[outages.component], minlength=len(repair_h))
        return {"damage": out / np.bincount(site), "repair_h": repair_h}

    def outages(
        self, catalog: Catalog, event_id: int | str, *, seed: int, samples: int = 1, threads: int | None = None
    ) -> pd.DataFrame:
        """What one event puts out of service, for each `sample` in the order of repair.

        `shed_mw` is the monitored load that is out until that repair; `energy_mwh` is the load that the repair
        brings back times `repair_h`, and sums to the sample's loss. Sample 0 is the one that `simulate` draws.
        """
        self.check(catalog)
        samples = check_integer("samples", samples, 1, 2**32)
        rows = np.repeat(catalog.row_of(event_id), samples)
        found = self._outages(Draws(catalog, rows, np.arange(samples), check_seed(seed)), Run.of(threads).native())
        parts = [self._components[number] for number in found.component]
        state_names = [states["damage_state"].tolist() for states in self._states]
        return pd.DataFrame(
            {
                "sample": found.draw,
                "component": ["substation" if part.kind[0] == SUBSTATION else "plant" for part in parts],
                "name": [part.name for part in parts],
                "damage_state": [
                    state_names[k][s] for k, s in zip(self._kind[found.component], found.state, strict=True)
                ],
                "repair_h": found.repair_h,
                "shed_mw": found.shed_mw,
                "energy_mwh": found.energy_mwh,
            }
        )

    @property
    def monitored_mw(self) -> float:
        return float(self.grid._demand_mw[self._monitored].sum())

    def footprint(self) -> Footprint:
        grid, sites = self.grid, self.grid._buses.sites
        whole = len(self._monitored) == np.count_nonzero(grid._demand_mw)
        whose = "all its buses" if whole else name_some(grid._buses.names[self._monitored].tolist())
        ends = np.column_stack([grid._branches.bus0, grid._branches.bus1])
        return Footprint(
            self.lon,
            self.lat,
            grid._demand_mw[self._placed],
            legend="Monitored loads",
            centre_name="the centre of the monitored load",
            description=f"The grid has {len(sites.lon):,} buses. The loss is the energy not supplied to {whose}, "
            f"with a demand of {self.monitored_mw:,.0f} MW.",
            lines=np.stack([sites.lon[ends], sites.lat[ends]], axis=-1),
        )
