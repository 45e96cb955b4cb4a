"""The tables of sites that a job makes itself: grids, the places of assets, and several files as one."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from quakerisk.base.errors import refuse
from quakerisk.base.table import Table
from quakerisk.hazard.sites import GEOLOGIES, NAME_COLUMNS, OTHER_GEOLOGY, Sites
from quakerisk.jobs.keys import SiteGrid
from quakerisk.sources.sphere import wrap_lon


def grid_sites(grid: SiteGrid, around: Sites | None) -> pd.DataFrame:
    """As in OpenQuake, the grid reaches one step beyond its area."""
    import shapely

    from quakerisk.sources import areas

    if grid.spacing_km is None:
        raise refuse("sites.spacing_km", "it is missing", "Add it")
    if grid.region is not None:
        area = areas.area_within(grid.region, "sites.region")
    elif around is not None:
        unbroken_lon = wrap_lon(around.lon, around.lon[0])
        area = shapely.MultiPoint(np.column_stack([unbroken_lon, around.lat])).convex_hull
    else:
        raise refuse("sites.region", "it is missing", "Add it")
    places = areas.grid_within(areas.widened(area, grid.spacing_km), grid.spacing_km)
    return pd.DataFrame(places, columns=["lon", "lat"])


def sites_of_assets(choice: SiteGrid, assets: Sites) -> pd.DataFrame:
    """Each distinct place of the assets, with their site parameters; or a grid's points that are nearest to any."""
    if choice.region is not None:
        from quakerisk.sources.areas import area_within, holds

        is_inside = holds(area_within(choice.region, "sites.region"), assets.lon, assets.lat, border=False)
        if not is_inside.any():
            raise refuse("sites.region", "every asset is outside it", "Check the coordinates")
        assets = assets.take(np.flatnonzero(is_inside))
    if choice.spacing_km is None:
        return _frame_of(assets).drop_duplicates().sort_values(["lon", "lat"])
    grid = grid_sites(choice, assets)
    nearest, _ = Sites.read(grid, "sites").nearest(assets)
    return grid.iloc[np.unique(nearest)]


def joined_tables(tables: Sequence[Table]) -> Table:
    """Each file is read on its own, so they may differ in their columns and in how they write them.

    A row is known by its line and its file. The sites keep their names if every file has some.
    """
    sites = reduce(Sites.joined, [Sites.read(table, "sites") for table in tables])
    frame = _frame_of(sites).set_axis(sites.origin.rows)
    name_columns = [next(filter(table.has, NAME_COLUMNS), "") for table in tables]
    if all(name_columns):
        names = [table.text(column, blank=True) for table, column in zip(tables, name_columns, strict=True)]
        frame["name"] = np.concatenate(names)
    return Table(frame, sites.origin.name)


def _frame_of(sites: Sites) -> pd.DataFrame:
    """As a user would write them."""
    frame = pd.DataFrame(sites.columns()).dropna(axis="columns", how="all")
    if "geology" in frame:
        frame["geology"] = frame["geology"].map(dict(enumerate(GEOLOGIES)) | {OTHER_GEOLOGY: "OTHER"})
    return frame
