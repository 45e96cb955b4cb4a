"""Placing a grid's buses on the map, from their own columns or from a table of coordinates."""

from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.table import Table

_NAME_FIELDS = ("name", "bus", "bus_i", "id")
_NUMERIC_BUS_FIELDS = ("vs30", "v_nom", "load_mw")


def with_lon_lat(buses: Table, crs: str | None, warnings: list[str]) -> Table:
    """The buses with `lon` and `lat`, which are NaN where unknown. This may add to `warnings`."""
    lon, lat = _lon_lat(buses, crs, warnings)
    return buses.with_columns(lon=lon, lat=lat)


def join_coordinates(buses: Table, coordinates: Table, crs: str | None, warnings: list[str]) -> Table:
    """The buses with `lon`, `lat` and every other column of `coordinates`. This may add to `warnings`."""
    name_field = next(filter(coordinates.has, _NAME_FIELDS), "name")
    position_fields = ("x", "y") if coordinates.has("x") else ("lon", "lat")
    coordinates.require(name_field, *position_fields)
    names = coordinates.text(name_field, unique=True)
    bus_names = buses.text("name")
    is_bus = pd.Index(names).isin(bus_names)
    if not is_bus.any():
        remedy = f"Use the grid's names, such as {bus_names[0]!r}"
        raise refuse(name_field, "it names no bus of the grid", remedy, coordinates.origin.name)

    lon, lat = _lon_lat(coordinates, crs, warnings)
    columns: dict[str, Any] = {"lon": lon, "lat": lat}
    for field in coordinates.unused():
        if field in _NUMERIC_BUS_FIELDS:
            columns[field] = coordinates.numbers(field, default=np.nan)
        else:
            # MATLAB writes text in single quotes.
            columns[field] = [text.strip("' ") for text in coordinates.text(field, blank=True)]
    coordinates.finish()
    if not is_bus.all():
        count = int((~is_bus).sum())
        warnings.append(f"{count:,} rows of {coordinates.origin.name} name no bus of the grid, and are not used.")
    by_bus = pd.DataFrame(columns, index=names).reindex(bus_names)
    return buses.with_columns(**{field: by_bus[field].to_numpy() for field in columns})


def _lon_lat(table: Table, crs: str | None, warnings: list[str]) -> tuple[Floats, Floats]:
    has_only_x_y = table.has("x") and table.has("y") and not table.has("lon") and not table.has("lat")
    if not has_only_x_y:
        if crs is not None:
            raise refuse("crs", "it applies to columns x and y, and there are none, or lon and lat too", "Leave it out")
        return table.coordinates(default=np.nan)

    x = table.numbers("x", default=np.nan)
    y = table.numbers("y", default=np.nan)
    # PyPSA writes 0, 0 for a bus without coordinates.
    x[(x == 0) & (y == 0)] = np.nan
    if crs is not None:
        return _to_degrees(table, x, y, crs)
    if (np.abs(x) > 360).any() or (np.abs(y) > 360).any():
        warnings.append(f"x and y in {table.origin.name} are not degrees; without a crs, the buses have no place.")
        return np.full(len(x), np.nan), np.full(len(x), np.nan)
    table.coordinates("x", "y", default=np.nan)  # This checks their range.
    return x, y


def _to_degrees(table: Table, x: Floats, y: Floats, crs: str) -> tuple[Floats, Floats]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        lon, lat = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
    except ProjError as error:
        raise refuse("crs", f"{crs!r} is not a coordinate system", "Give a code such as 'EPSG:32719'") from error
    table.flag(np.isinf(lon) | (np.abs(lat) > 90), "x", f"{{}} lies outside {crs}", "Check the crs")
    return lon, lat
