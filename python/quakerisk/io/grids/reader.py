"""Reading a power grid, in whichever format it comes."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from quakerisk.base.errors import refuse
from quakerisk.base.table import TableLike
from quakerisk.io.grids.coordinates import join_coordinates, with_lon_lat
from quakerisk.io.grids.graphs import read_grid_graph
from quakerisk.io.grids.matpower import read_matpower
from quakerisk.io.grids.pypsa import read_pypsa
from quakerisk.io.grids.tables import GridTables
from quakerisk.io.tables.reader import load_table
from quakerisk.io.text import PathLike
from quakerisk.systems.grid.network import Grid


def read_grid(
    source: PathLike | Mapping[str, TableLike] | Any,
    *,
    coordinates: PathLike | TableLike | None = None,
    crs: str | None = None,
    snapshot: int | str | None = None,
) -> Grid:
    """Read a power grid.

    What a DC power flow cannot use, such as storage, DC links and phase shifts, is counted in the grid's `warnings`.

    Parameters
    ----------
    source : path, dict or networkx.Graph
        One of these:

        - A PyPSA folder of CSV files, or a dict of its tables, named as in "buses" and "loads-p_set". A line's `x`
          is in ohms, and a transformer's is per unit on its `s_nom`.
        - A MATPOWER case of version 2. It is parsed, and never run.
        - A graph. Its nodes have the columns of `Grid`'s buses and generators, and its edges those of the branches.
    coordinates : path, DataFrame or dict, optional
        A table of buses by `name` (or `bus_i`), with `lon` and `lat` in degrees or `x` and `y`, and any other column
        of buses. By default the buses' own coordinates count; MATPOWER's have none.
    crs : str, optional
        The coordinate system of `x` and `y`, such as "EPSG:32719". By default they are degrees.
    snapshot : int or str, optional
        A PyPSA snapshot's label, or its position from 0. By default, the one with the most load.

    Returns
    -------
    Grid

    Examples
    --------
    >>> network = {
    ...     "buses": {"name": ["dam", "town"], "v_nom": 110, "x": [-71.2, -71.6], "y": -33.0},
    ...     "lines": {"name": ["line"], "bus0": "dam", "bus1": "town", "x": 12.0, "s_nom": 80},
    ...     "generators": {"name": ["turbine"], "bus": "dam", "p_nom": 100},
    ...     "loads": {"name": ["homes"], "bus": "town", "p_set": 60},
    ... }
    >>> qr.read_grid(network).dispatch().flow_mw.round().to_dict()
    {'line': 60.0}
    """
    tables = _read_tables(source, snapshot)
    warnings = tables.warnings
    if coordinates is None:
        buses = with_lon_lat(tables.buses, crs, warnings)
    else:
        buses = join_coordinates(tables.buses, load_table(coordinates, "coordinates"), crs, warnings)
    return Grid(buses, tables.branches, tables.generators, _warnings=warnings)


def _read_tables(source: Any, snapshot: int | str | None) -> GridTables:
    if isinstance(source, Mapping):
        return read_pypsa(source, snapshot)
    is_path = isinstance(source, str | os.PathLike)
    if is_path and Path(source).is_dir():
        return read_pypsa(Path(source), snapshot)
    if snapshot is not None:
        raise refuse("snapshot", "only a PyPSA network has snapshots", "Leave it out")
    if is_path:
        return read_matpower(Path(source))
    if hasattr(source, "nodes") and hasattr(source, "edges"):
        return read_grid_graph(source)
    raise refuse("source", f"a {type(source).__name__} is not a grid", "Give a path, a dict of tables or a graph")
