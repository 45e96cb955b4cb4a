"""Choosing buses by name, by the values of a column, or by area."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from quakerisk.base.arrays import Flags, Indices
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.table import column_key
from quakerisk.systems.grid.network import Grid

BusChoice = Iterable[str] | Mapping[str, Any]


def _within(grid: Grid, geojson: Mapping[str, Any], field: str) -> Flags:
    from quakerisk.sources.areas import area_of, holds

    area = area_of(geojson, field)
    sites = grid._buses.sites
    if (unplaced := np.isnan(sites.lon + sites.lat) & (grid._demand_mw > 0)).any():
        message = (
            f"bus {grid._buses.names[unplaced][0]} has load but no coordinates, so it may or may not be in the area"
        )
        raise refuse(field, message, "Give its coordinates, or choose buses by name")
    return holds(area, sites.lon, sites.lat)


def _matching(grid: Grid, wanted: Mapping[str, Any], field: str) -> Flags:
    chosen, tags = np.ones(len(grid._demand_mw), dtype=bool), grid._buses.tags
    for column, values in wanted.items():
        if column_key(column) not in tags:
            raise refuse(field, f"the buses have no column {column!r}", suggest(column, tags) if tags else "Add it")
        own = tags[column_key(column)]
        texts = [str(value) for value in (values if isinstance(values, list | tuple | set) else [values])]
        if unknown := [text for text in texts if text not in own]:
            raise refuse(field, f"no bus has {column} {unknown[0]!r}", suggest(unknown[0], sorted(set(own))))
        chosen &= np.isin(own, texts)
    return chosen


def choose_buses(grid: Grid, choice: BusChoice, field: str) -> Indices:
    choice = getattr(choice, "__geo_interface__", choice)
    if not isinstance(choice, Mapping):
        return np.unique(grid._find_buses(choice, field))
    is_area = any(key in choice for key in ("coordinates", "geometry", "features"))
    return np.flatnonzero((_within if is_area else _matching)(grid, choice, field))
