"""The substations and plants of a grid: what an earthquake can damage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Indices, Texts
from quakerisk.base.errors import InputError
from quakerisk.systems.grid.damage_tables import PLANT, SUBSTATION, Kind
from quakerisk.systems.grid.network import Grid

_MEDIUM_VOLTAGE_KV, _HIGH_VOLTAGE_KV = 150, 350
_SMALL_PLANT_MW = 100


@dataclass(frozen=True)
class Component:
    """It stands at bus `at`."""

    name: str
    kind: Kind
    at: int
    buses: list[int]
    generators: list[int]


def _kind(component: str, given_classes: Texts | None, members: Indices, by_rule: str, anchored: Flags) -> Kind:
    given = [] if given_classes is None else [name.lower() for name in given_classes[members] if name]
    return component, given[0] if given else by_rule, "anchored" if anchored[members].all() else "unanchored"


def _substations(grid: Grid, exposed: Flags, anchored: Flags, anchor: Indices) -> list[Component]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    buses, branches = grid._buses, grid._branches
    size = len(exposed)
    named, classes = buses.tags.get("substation", np.full(size, "", dtype=object)), buses.tags.get("class")
    unclassed = exposed & ~(buses.voltage_kv > 0) & (True if classes is None else classes == "")
    if unclassed.any():
        message, remedy = "has no voltage, which sets its fragility", "Give it in kV, or a class"
        origin = buses.sites.origin
        raise InputError(
            *(
                origin.problem(b, "v_nom", f"bus {buses.names[b]} {message}", remedy)
                for b in np.flatnonzero(unclassed).tolist()
            )
        )
    # A bus without a substation of its own joins those that it shares a transformer with.
    joined = branches.is_transformer & (named[branches.bus0] == "") & (named[branches.bus1] == "")
    links = coo_array((np.ones(joined.sum()), (branches.bus0[joined], branches.bus1[joined])), shape=(size, size))
    groups = np.where(named == "", connected_components(links, directed=False)[1], -1)
    members_of = pd.DataFrame({"group": groups, "name": named})[exposed].groupby(["group", "name"]).groups
    found, chosen = [], np.isin(np.arange(size), anchor)
    for index in members_of.values():
        members = index.to_numpy()
        main = int(members[np.nan_to_num(buses.voltage_kv[members]).argmax()])
        voltage_kv = buses.voltage_kv[main]
        level = "low" if voltage_kv < _MEDIUM_VOLTAGE_KV else "medium" if voltage_kv < _HIGH_VOLTAGE_KV else "high"
        kind = _kind(SUBSTATION, classes, members, f"{level}_voltage", anchored | chosen[members].any())
        found.append(Component(named[main] or buses.names[main], kind, main, members.tolist(), []))
    return found


def _plants(grid: Grid) -> list[Component]:
    generators = grid._generators
    named = generators.tags.get("plant", generators.names)
    units = pd.Series(np.where(named == "", generators.names, named))[generators.exposed]
    found = []
    for name, index in units.groupby(units).groups.items():
        members = index.to_numpy()
        if generators.available_mw[members].any():
            size = "small" if generators.rated_mw[members].sum() < _SMALL_PLANT_MW else "medium_large"
            kind = _kind(PLANT, generators.tags.get("class"), members, size, generators.anchored)
            found.append(Component(str(name), kind, int(generators.bus[members[0]]), [], members.tolist()))
    return found


def components(grid: Grid, exempt: Indices, anchored: bool | None, anchor: Indices) -> list[Component]:
    """In a canonical order. Every one of them has coordinates."""
    buses = grid._buses
    exposed = buses.exposed.copy()
    exposed[exempt] = False
    found = sorted(
        _substations(
            grid, exposed, grid._buses.anchored if anchored is None else np.full(len(exposed), anchored), anchor
        )
        + _plants(grid),
        key=lambda part: (part.kind[0], part.name, part.at),
    )
    places = np.unique([part.at for part in found]).astype(np.intp)
    missing = places[np.isnan(buses.sites.lon[places] + buses.sites.lat[places])].tolist()
    if missing:
        remedy = "Give lon and lat, in the buses' table or in a table of coordinates; projected x and y need a crs"
        origin = buses.sites.origin
        raise InputError(
            *(origin.problem(b, "lon", f"bus {buses.names[b]} has no coordinates", remedy) for b in missing)
        )
    return found
