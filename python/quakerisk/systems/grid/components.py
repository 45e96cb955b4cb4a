"""The substations and plants of a grid: what an earthquake can damage."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Indices, Texts
from quakerisk.base.errors import InputError
from quakerisk.base.text import name_some
from quakerisk.sources.sphere import distance_km
from quakerisk.systems.grid.damage_tables import PLANT, SUBSTATION, Kind
from quakerisk.systems.grid.flow_network import FlowNetwork
from quakerisk.systems.grid.topology import Buses, Generators

# Where we draw the lines between the classes of the fragility table.
_MEDIUM_VOLTAGE_KV = 150
_HIGH_VOLTAGE_KV = 350
_SMALL_PLANT_MW = 100
# A substation is shaken at one point. That deserves a warning if its buses lie farther from it than this.
_WIDEST_SUBSTATION_KM = 5


@dataclass(frozen=True)
class Component:
    """A substation with its `buses`, or a plant with its `generators`. It is shaken at its `main_bus`."""

    name: str
    kind: Kind
    main_bus: int
    buses: list[int]
    generators: list[int]


def _class_of(members: Indices, user_classes: Texts | None, default: str) -> str:
    """The first class that the user gave to one of a component's buses or generators."""
    if user_classes is not None:
        for name in user_classes[members]:
            if name:
                return str(name).lower()
    return default


def _anchorage(is_anchored: bool | np.bool_) -> str:
    return "anchored" if is_anchored else "unanchored"


def _voltage_class(voltage_kv: float) -> str:
    if voltage_kv < _MEDIUM_VOLTAGE_KV:
        return "low_voltage"
    if voltage_kv < _HIGH_VOLTAGE_KV:
        return "medium_voltage"
    return "high_voltage"


def _refuse_buses(buses: Buses, numbers: Indices, field: str, lack: str, remedy: str) -> InputError:
    origin = buses.sites.origin
    problems = [origin.problem(bus, field, f"bus {buses.names[bus]} {lack}", remedy) for bus in numbers.tolist()]
    return InputError(*problems)


def _check_voltages(buses: Buses, is_exposed: Flags) -> None:
    is_unclassed = is_exposed & ~(buses.voltage_kv > 0)
    if "class" in buses.tags:
        is_unclassed &= buses.tags["class"] == ""
    if is_unclassed.any():
        lack = "has no voltage, which sets its fragility"
        raise _refuse_buses(buses, np.flatnonzero(is_unclassed), "v_nom", lack, "Give it in kV, or a class")


def _check_coordinates(buses: Buses, components: list[Component]) -> None:
    main_buses = np.unique([component.main_bus for component in components]).astype(np.intp)
    unplaced = main_buses[~buses.has_coordinates[main_buses]]
    if len(unplaced):
        remedy = "Give lon and lat, in the buses' table or in a table of coordinates; projected x and y need a crs"
        raise _refuse_buses(buses, unplaced, "lon", "has no coordinates", remedy)


def _buses_by_substation(network: FlowNetwork, substation_names: Texts, is_exposed: Flags) -> list[Indices]:
    """A bus that names no substation joins the other such buses with which it shares a transformer."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    branches = network.branches
    bus_count = len(network.buses)
    is_unnamed = substation_names == ""
    joins = branches.is_transformer & is_unnamed[branches.bus0] & is_unnamed[branches.bus1]
    ends = (branches.bus0[joins], branches.bus1[joins])
    links = coo_array((np.ones(joins.sum()), ends), shape=(bus_count, bus_count))
    _, cluster = connected_components(links, directed=False)
    labels = pd.DataFrame({"cluster": np.where(is_unnamed, cluster, -1), "name": substation_names})
    groups = labels[is_exposed].groupby(["cluster", "name"]).groups
    return [members.to_numpy() for members in groups.values()]


def _substations(network: FlowNetwork, exempt: Indices, anchored: bool | None, anchor: Indices) -> list[Component]:
    buses = network.buses
    is_exposed = buses.exposed.copy()
    is_exposed[exempt] = False
    _check_voltages(buses, is_exposed)
    is_anchored = buses.anchored if anchored is None else np.full(len(buses), anchored)
    is_chosen_to_anchor = np.isin(np.arange(len(buses)), anchor)
    names = buses.tags.get("substation", np.full(len(buses), "", dtype=object))

    substations = []
    for members in _buses_by_substation(network, names, is_exposed):
        main_bus = int(members[np.nan_to_num(buses.voltage_kv[members]).argmax()])
        fragility_class = _class_of(members, buses.tags.get("class"), _voltage_class(buses.voltage_kv[main_bus]))
        anchorage = _anchorage(is_anchored[members].all() or is_chosen_to_anchor[members].any())
        kind = Kind(SUBSTATION, fragility_class, anchorage)
        name = names[main_bus] or buses.names[main_bus]
        substations.append(Component(name, kind, main_bus, buses=members.tolist(), generators=[]))
    return substations


def _plants(generators: Generators) -> list[Component]:
    """A generator that names no plant is one by itself. A plant that can generate nothing is left out."""
    names = generators.tags.get("plant", generators.names)
    plant_of_unit = pd.Series(np.where(names == "", generators.names, names))[generators.exposed]
    plants = []
    for name, units in plant_of_unit.groupby(plant_of_unit).groups.items():
        members = units.to_numpy()
        if not generators.available_mw[members].any():
            continue
        size_class = "small" if generators.rated_mw[members].sum() < _SMALL_PLANT_MW else "medium_large"
        fragility_class = _class_of(members, generators.tags.get("class"), size_class)
        kind = Kind(PLANT, fragility_class, _anchorage(generators.anchored[members].all()))
        main_bus = int(generators.bus[members[0]])
        plants.append(Component(str(name), kind, main_bus, buses=[], generators=members.tolist()))
    return plants


def find_components(network: FlowNetwork, exempt: Indices, anchored: bool | None, anchor: Indices) -> list[Component]:
    """The components in a canonical order. All have coordinates. The arguments are those of `PowerGrid`."""
    components = _substations(network, exempt, anchored, anchor) + _plants(network.generators)
    components.sort(key=lambda component: (component.kind.component, component.name, component.main_bus))
    _check_coordinates(network.buses, components)
    return components


def _is_wide(component: Component, buses: Buses) -> bool:
    if len(component.buses) <= 1:
        return False
    lon = buses.sites.lon
    lat = buses.sites.lat
    away_km = distance_km(lon[component.main_bus], lat[component.main_bus], lon[component.buses], lat[component.buses])
    return bool((away_km > _WIDEST_SUBSTATION_KM).any())


def wide_substation_warnings(components: list[Component], buses: Buses) -> list[str]:
    names = [component.name for component in components if _is_wide(component, buses)]
    if not names:
        return []
    return [
        f"Substations with buses over {_WIDEST_SUBSTATION_KM} km apart are shaken at their bus of the highest "
        f"voltage: {name_some(names)}. A column 'substation' can split them."
    ]
