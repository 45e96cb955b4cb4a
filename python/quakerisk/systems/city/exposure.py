"""A city's buildings by block, Hazus class and occupancy."""

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Texts
from quakerisk.base.errors import suggest
from quakerisk.base.immutable import Immutable, with_changes
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.hazard.sites import Sites
from quakerisk.systems.city.classes import check_class, class_names, class_remedy, occupancies
from quakerisk.systems.vulnerability.replacement import replaced
from quakerisk.systems.vulnerability.values import COSTS, LARGEST_VALUE

AMOUNTS = ["area_m2", "value", "residents"]


def _upper(table: Table, field: str) -> Texts:
    return pd.Index(table.text(field)).str.upper().to_numpy(dtype=object)


def _classes(table: Table) -> Texts:
    field = "taxonomy" if table.has("taxonomy") else "building_type"
    names = _upper(table, field) if field == "taxonomy" else _upper(table, field) + "-" + _upper(table, "design_level")
    for name in sorted(set(names) - {"", *class_names()}):
        table.flag(names == name, field, f"{name} is not a Hazus class", class_remedy(name))
    return np.asarray(names)


class CityExposure(Immutable):
    """Buildings in Hazus classes, from a DataFrame or a dict of columns.

    A row has a `block` with its `lon`, `lat` and soil, a class as `taxonomy` ("RM1L-LC") or as `building_type` and
    `design_level`, an `occupancy` ("RES1"), and its `area_m2`, `value` and `residents`. `unclassified` lists what
    `read_cadastre` could not place.
    """

    def __init__(self, buildings: TableLike) -> None:
        table = as_table(buildings, "exposure")
        if "value" not in table.names and (costs := list(filter(table.has, COSTS[:2]))):
            table = table.with_columns(value=sum(table.numbers(name, 0, LARGEST_VALUE) for name in costs))
        table = table if table.has("block") else table.renamed(block="id")
        named = ("taxonomy",) if table.has("taxonomy") else ("building_type", "design_level")
        table.require("block", "lon", "lat", *named, "occupancy", "area_m2", "value")
        sites, blocks = Sites.from_table(table, *table.coordinates()), table.text("block")
        rows = pd.DataFrame({"block": blocks, "taxonomy": _classes(table), "occupancy": _upper(table, "occupancy")})
        unknown = ~rows["occupancy"].isin(["", *occupancies()]).to_numpy()
        table.flag(unknown, "occupancy", "{} is not a Hazus occupancy", suggest("", occupancies()))
        for name in AMOUNTS:
            rows[name] = table.numbers(name, 0, LARGEST_VALUE) if table.has(name) else 0.0
        table.finish()
        number, names = pd.factorize(blocks, sort=True)
        first = np.unique(number, return_index=True)[1]
        for name, values in sites.columns().items():
            differs = np.nan_to_num(values, nan=-1) != np.nan_to_num(values[first][number], nan=-1)
            table.flag(
                differs, name, "{} differs from that of the block's first row", "Give a block one place and soil"
            )
        table.finish()
        self._blocks, self.sites = np.asarray(names, dtype=object), sites.take(first)
        self._rows, self.warnings = _merged(rows), table.warnings + table.near_misses("residents", "vs30")
        if not rows["residents"].any():
            self.warnings.append(f"{table.origin.name} has no residents, so nobody is hurt.")
        self.unclassified = pd.DataFrame(columns=["row", "block", "area_m2", "reason"])

    def __repr__(self) -> str:
        area_m2, value, residents = self._rows[AMOUNTS].sum()
        amounts = f"{area_m2:,.0f} m², value {value:,.0f}, {residents:,.0f} residents"
        return f"CityExposure({len(self._blocks):,} blocks, {amounts})"

    def to_frame(self) -> pd.DataFrame:
        """A row for each block, class and occupancy."""
        return pd.DataFrame({"block": self._blocks, **self.sites.columns()}).merge(self._rows, on="block")

    def replace_class(self, old: str, new: str, *, share: float = 1.0, value_change: float = 0.0) -> "CityExposure":
        """With a `share` of the class `old` rebuilt as `new`, at a value 1 + `value_change` times as high."""
        old, new = check_class("old", old), check_class("new", new)
        return with_changes(
            self, _rows=_merged(replaced(self._rows, old, new, share, value_change, AMOUNTS, ["value"]))
        )


def _merged(rows: pd.DataFrame) -> pd.DataFrame:
    """Summed in an order that the input's does not reach."""
    keys = ["block", "taxonomy", "occupancy"]
    return rows.sort_values(AMOUNTS).groupby(keys, as_index=False)[AMOUNTS].sum()
