"""Choosing buses by name, by the values of a column, or by area."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from quakerisk.base.arrays import Flags, Indices
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.table import column_key
from quakerisk.systems.grid.flow_network import FlowNetwork
from quakerisk.systems.grid.topology import Buses

BusChoice = Iterable[str] | Mapping[str, Any]

_GEOJSON_KEYS = ("coordinates", "geometry", "features")


def _in_area(network: FlowNetwork, geojson: Mapping[str, Any], field: str) -> Flags:
    from quakerisk.sources.areas import area_of, holds

    area = area_of(geojson, field)
    buses = network.buses
    unplaced_loads = buses.names[~buses.has_coordinates & (network.demand_mw > 0)]
    if len(unplaced_loads):
        message = f"bus {unplaced_loads[0]} has load but no coordinates, so it may or may not be in the area"
        raise refuse(field, message, "Give its coordinates, or choose buses by name")
    return holds(area, buses.sites.lon, buses.sites.lat)


def _with_values(buses: Buses, values_by_column: Mapping[str, Any], field: str) -> Flags:
    """Which buses have, in each of the columns, one of its values."""
    is_chosen = np.ones(len(buses), dtype=bool)
    for column, values in values_by_column.items():
        if column_key(column) not in buses.tags:
            remedy = suggest(column, buses.tags) if buses.tags else "Add it"
            raise refuse(field, f"the buses have no column {column!r}", remedy)
        cells = buses.tags[column_key(column)]
        if not isinstance(values, list | tuple | set):
            values = [values]
        wanted = [str(value) for value in values]
        if unknown := [value for value in wanted if value not in cells]:
            raise refuse(field, f"no bus has {column} {unknown[0]!r}", suggest(unknown[0], sorted(set(cells))))
        is_chosen &= np.isin(cells, wanted)
    return is_chosen


def choose_buses(network: FlowNetwork, choice: BusChoice, field: str) -> Indices:
    """The numbers of the chosen buses, in rising order. A bad choice is refused, as a problem of `field`."""
    # This turns a Shapely polygon into GeoJSON.
    choice = getattr(choice, "__geo_interface__", choice)
    if not isinstance(choice, Mapping):
        return np.unique(network.find_buses(choice, field))
    if any(key in choice for key in _GEOJSON_KEYS):
        return np.flatnonzero(_in_area(network, choice, field))
    return np.flatnonzero(_with_values(network.buses, choice, field))
