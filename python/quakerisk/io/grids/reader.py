"""Reading a power grid from any source, and placing its buses."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.io.grids.matpower import read_matpower
from quakerisk.io.grids.pypsa import read_pypsa
from quakerisk.io.grids.tables import GridTables
from quakerisk.io.tables.reader import load_table
from quakerisk.io.text import PathLike
from quakerisk.systems.grid.network import Grid


def _from_graph(graph: Any) -> GridTables:
    nodes = [{**data, "name": node} for node, data in graph.nodes(data=True)]
    edges = [{**data, "bus0": start, "bus1": end} for start, end, data in graph.edges(data=True)]
    buses = as_table(pd.DataFrame(nodes, index=[str(node["name"]) for node in nodes]), "the graph's nodes")
    buses.require("name", "p_nom")
    generators = buses.with_columns(bus=buses.text("name")).frame[buses.numbers("p_nom", 0, default=0.0) > 0]
    buses.finish()
    branches = Table(pd.DataFrame(edges, index=[f"{e['bus0']}-{e['bus1']}" for e in edges]), "the graph's edges")
    return GridTables(buses, [branches], buses.like(generators.drop(columns="class", errors="ignore")), [])


def _lon_lat(table: Table, crs: str | None, warnings: list[str]) -> tuple[Floats, Floats]:
    if table.has("lon") or table.has("lat") or not (table.has("x") and table.has("y")):
        if crs is not None:
            raise refuse("crs", "it applies to columns x and y, and there are none, or lon and lat too", "Leave it out")
        return table.coordinates(default=np.nan)
    x, y = (table.numbers(field, default=np.nan) for field in "xy")
    # PyPSA writes 0, 0 for a bus without coordinates.
    x[(x == 0) & (y == 0)] = np.nan
    if crs is not None:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            x, y = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
        except ProjError as error:
            raise refuse("crs", f"{crs!r} is not a coordinate system", "Give a code such as 'EPSG:32719'") from error
        table.flag(np.isinf(x) | (np.abs(y) > 90), "x", f"{{}} lies outside {crs}", "Check the crs")
    elif (np.abs(x) > 360).any() or (np.abs(y) > 360).any():
        warnings.append(f"x and y in {table.origin.name} are not degrees; without a crs, the buses have no place.")
        return np.full(len(x), np.nan), np.full(len(x), np.nan)
    else:
        table.coordinates("x", "y", default=np.nan)
    return x, y


def _placed(buses: Table, coordinates: Table | None, crs: str | None, warnings: list[str]) -> Table:
    """The buses with `lon` and `lat`, and with the other columns of a table of coordinates."""
    if coordinates is None:
        lon, lat = _lon_lat(buses, crs, warnings)
        return buses.with_columns(lon=lon, lat=lat)
    key = next((field for field in ("name", "bus", "bus_i", "id") if coordinates.has(field)), "name")
    coordinates.require(key, *(("x", "y") if coordinates.has("x") else ("lon", "lat")))
    names, known = coordinates.text(key, unique=True), buses.text("name")
    if not pd.Index(names).isin(known).any():
        raise refuse(
            key, "it names no bus of the grid", f"Use the grid's names, such as {known[0]!r}", coordinates.origin.name
        )
    lon, lat = _lon_lat(coordinates, crs, warnings)
    columns: dict[str, Any] = {"lon": lon, "lat": lat}
    for field in coordinates.unused():
        numeric = field in ("vs30", "v_nom", "load_mw")
        # MATLAB writes text in single quotes.
        columns[field] = (
            coordinates.numbers(field, default=np.nan)
            if numeric
            else [t.strip("' ") for t in coordinates.text(field, blank=True)]
        )
    coordinates.finish()
    if extra := int((~pd.Index(names).isin(known)).sum()):
        warnings.append(f"{extra:,} rows of {coordinates.origin.name} name no bus of the grid, and are not used.")
    joined = pd.DataFrame(columns, index=names).reindex(known)
    return buses.with_columns(**{field: joined[field].to_numpy() for field in columns})


def read_grid(
    source: PathLike | Mapping[str, TableLike] | Any,
    *,
    coordinates: PathLike | TableLike | None = None,
    crs: str | None = None,
    snapshot: int | str | None = None,
) -> Grid:
    """Read a PyPSA CSV folder, a dict of such tables, a MATPOWER case or a networkx graph.

    `coordinates` is a table of buses by `name`, with `lon` and `lat` or `x` and `y`, and any other bus columns.
    `crs`, such as "EPSG:32719", is that of projected `x` and `y`. `snapshot` is a PyPSA snapshot's label or its
    position from 0; by default the one with the most load.
    """
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if isinstance(source, Mapping) or (path and path.is_dir()):
        tables = read_pypsa(path or source, snapshot)  # type: ignore[arg-type]
    elif snapshot is not None:
        raise refuse("snapshot", "only a PyPSA network has snapshots", "Leave it out")
    elif path:
        tables = read_matpower(path)
    elif hasattr(source, "nodes") and hasattr(source, "edges"):
        tables = _from_graph(source)
    else:
        raise refuse("source", f"a {type(source).__name__} is not a grid", "Give a path, a dict of tables or a graph")
    side_table = None if coordinates is None else load_table(coordinates, "coordinates")
    buses = _placed(tables.buses, side_table, crs, tables.warnings)
    return Grid(buses, tables.branches, tables.generators, _warnings=tables.warnings)
