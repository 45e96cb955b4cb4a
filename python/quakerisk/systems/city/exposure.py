"""A city's buildings by block, Hazus class and occupancy."""

from functools import cached_property

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Indices, Texts
from quakerisk.base.errors import suggest
from quakerisk.base.immutable import Immutable, with_changes
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.hazard.sites import Sites
from quakerisk.systems.city.classes import HOMES, check_class, class_names, class_remedy, occupancies
from quakerisk.systems.vulnerability.replacement import replace_taxonomy
from quakerisk.systems.vulnerability.values import LARGEST_VALUE, NONSTRUCTURAL, STRUCTURAL

# What buildings have at risk.
AMOUNTS = ["area_m2", "value", "residents"]


def _with_usual_columns(table: Table) -> Table:
    """A building stock's table will do too: its costs add up to the `value`, and its `id` stands for the `block`."""
    costs = [name for name in (STRUCTURAL, NONSTRUCTURAL) if table.has(name)]
    if costs and "value" not in table.names:
        table = table.with_columns(value=sum(table.numbers(name, 0, LARGEST_VALUE) for name in costs))
    return table if table.has("block") else table.renamed(block="id")


def _upper_case(table: Table, field: str) -> Texts:
    return pd.Index(table.text(field)).str.upper().to_numpy(dtype=object)


def _read_classes(table: Table) -> Texts:
    if table.has("taxonomy"):
        field = "taxonomy"
        names = _upper_case(table, field)
    else:
        field = "building_type"
        names = np.asarray(_upper_case(table, field) + "-" + _upper_case(table, "design_level"))
    # A blank cell has been flagged already.
    for name in sorted(set(names) - {"", *class_names()}):
        table.flag(names == name, field, f"{name} is not a Hazus class", class_remedy(name))
    return names


def _read_rows(table: Table) -> pd.DataFrame:
    rows = pd.DataFrame(
        {"block": table.text("block"), "taxonomy": _read_classes(table), "occupancy": _upper_case(table, "occupancy")}
    )
    is_unknown = ~rows["occupancy"].isin(["", *occupancies()]).to_numpy()
    table.flag(is_unknown, "occupancy", "{} is not a Hazus occupancy", suggest("", occupancies()))
    for name in AMOUNTS:
        rows[name] = table.numbers(name, 0, LARGEST_VALUE) if table.has(name) else 0.0
    table.finish()
    return rows


def _site_of_each_block(table: Table, sites: Sites, block_of_row: Indices) -> Sites:
    """All rows of a block must agree on it."""
    _, first_rows = np.unique(block_of_row, return_index=True)
    for name, values in sites.columns().items():
        # NaN, for an unknown site parameter, would differ from itself.
        comparable = np.nan_to_num(values, nan=-1)
        differs = comparable != comparable[first_rows][block_of_row]
        table.flag(differs, name, "{} differs from that of the block's first row", "Give a block one place and soil")
    table.finish()
    return sites.take(first_rows)


def _merge_alike(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each block, class and occupancy. Sorting first keeps the input's order out of the sums."""
    return rows.sort_values(AMOUNTS).groupby(["block", "taxonomy", "occupancy"], as_index=False)[AMOUNTS].sum()


class CityExposure(Immutable):
    """A city's buildings in Hazus classes, block by block.

    `read_city_exposure` reads one from a file, and `read_cadastre` makes one from construction units.

    Parameters
    ----------
    buildings : DataFrame or dict of columns
        Each row has:

        - a `block`, with its `lon` and `lat` in degrees and optionally site parameters such as `vs30` in m/s;
        - a Hazus class, as `taxonomy` ("RM1L-LC") or as `building_type` and `design_level`;
        - a Hazus `occupancy`, such as "RES1";
        - the buildings' `area_m2`, their `value`, and their `residents`, by default 0.

        Rows of the same block, class and occupancy are added up.

    Attributes
    ----------
    unclassified : pandas.DataFrame
        The units that `read_cadastre` left out, with their `row`, `block`, `area_m2` and the `reason`.

    Examples
    --------
    >>> buildings = {
    ...     "block": ["port", "port", "hill"],
    ...     "lon": [-71.62, -71.62, -71.60],
    ...     "lat": -33.04,
    ...     "taxonomy": ["RM1L-LC", "C2M-HC", "W1-LC"],
    ...     "occupancy": ["RES1", "COM4", "RES1"],
    ...     "area_m2": [900, 4000, 600],
    ...     "value": [450e3, 3e6, 200e3],
    ...     "residents": [30, 0, 20],
    ... }
    >>> qr.CityExposure(buildings)
    CityExposure(2 blocks, 5,500 m², value 3,650,000, 50 residents)
    """

    def __init__(self, buildings: TableLike) -> None:
        table = _with_usual_columns(as_table(buildings, "exposure"))
        class_fields = ("taxonomy",) if table.has("taxonomy") else ("building_type", "design_level")
        table.require("block", "lon", "lat", *class_fields, "occupancy", "area_m2", "value")
        sites = Sites.from_table(table, *table.coordinates())
        rows = _read_rows(table)
        block_of_row, blocks = pd.factorize(rows["block"].to_numpy(dtype=object), sort=True)
        # The names of the blocks, sorted, and a site for each.
        self.blocks = np.asarray(blocks, dtype=object)
        self.sites = _site_of_each_block(table, sites, block_of_row)
        # Each `block`, `taxonomy` and `occupancy`, with its amounts.
        self.rows = _merge_alike(rows)
        self.warnings = table.warnings + table.near_misses("residents", "vs30")
        if not rows["residents"].any():
            self.warnings.append(f"{table.origin.name} has no residents, so nobody is hurt.")
        self.unclassified = pd.DataFrame(columns=["row", "block", "area_m2", "reason"])

    def __repr__(self) -> str:
        area_m2, value, residents = self.rows[AMOUNTS].sum()
        amounts = f"{area_m2:,.0f} m², value {value:,.0f}, {residents:,.0f} residents"
        return f"CityExposure({len(self.blocks):,} blocks, {amounts})"

    def to_frame(self) -> pd.DataFrame:
        """Give the buildings as a table, which `CityExposure` takes again.

        Returns
        -------
        pandas.DataFrame
            A row for each `block`, `taxonomy` and `occupancy`, with the block's place and site parameters, and the
            `area_m2`, `value` and `residents`.
        """
        return pd.DataFrame({"block": self.blocks, **self.sites.columns()}).merge(self.rows, on="block")

    def by_block(self) -> pd.DataFrame:
        """Add up each block's buildings, and give the share of their area that is residential.

        Homes are the `RES` occupancies but for hotels, `RES4`. Units that `read_cadastre` left out do not count.

        Returns
        -------
        pandas.DataFrame
            A row for each `block`, with its `lon`, `lat`, `area_m2`, `value` and `residents`. `residential_m2` is the
            area of its homes, and `residential_share` that over `area_m2`, or NaN if there is no area.

        Examples
        --------
        >>> block = {"block": "port", "lon": -71.62, "lat": -33.04, "taxonomy": "RM1L-LC", "value": 1e6}
        >>> exposure = qr.CityExposure({**block, "occupancy": ["RES1", "COM4"], "area_m2": [900, 2100]})
        >>> exposure.by_block()["residential_share"].tolist()
        [0.3]
        """
        rows = self.rows.assign(residential_m2=self.rows["area_m2"].where(self.rows["occupancy"].isin(HOMES), 0.0))
        totals = rows.groupby(self.block_of_row)[[*AMOUNTS, "residential_m2"]].sum()
        places = pd.DataFrame({"block": self.blocks, "lon": self.sites.lon, "lat": self.sites.lat})
        return places.join(totals).assign(residential_share=totals["residential_m2"] / totals["area_m2"])

    def replace_class(self, old: str, new: str, *, share: float = 1.0, value_change: float = 0.0) -> "CityExposure":
        """Rebuild the buildings of one class as another, to see what a retrofit would change.

        Parameters
        ----------
        old, new : str
            The Hazus class that is replaced, such as "RM1L-LC", and the one that takes its place.
        share : float, default 1.0
            The share of its area, value and residents that is rebuilt in every block, above 0 and at most 1.
        value_change : float, default 0.0
            The rebuilt buildings are worth 1 + `value_change` times as much. It is above -1 and at most 10.

        Returns
        -------
        CityExposure
            A new exposure. This one does not change.
        """
        old = check_class("old", old)
        new = check_class("new", new)
        rows = replace_taxonomy(
            self.rows, old, new, share, value_change, amount_columns=AMOUNTS, cost_columns=["value"]
        )
        return with_changes(self, rows=_merge_alike(rows))

    @cached_property
    def block_of_row(self) -> Indices:
        """For each of `rows`, the position of its block in `blocks`.

        :meta private:
        """
        return np.asarray(pd.Index(self.blocks).get_indexer(pd.Index(self.rows["block"])))
