"""The buildings at risk."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats, Indices, Keys, Texts
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.immutable import Immutable, with_changes
from quakerisk.base.table import TableLike, as_table, column_key
from quakerisk.hazard.sites import Sites
from quakerisk.systems.vulnerability.replacement import replaced
from quakerisk.systems.vulnerability.values import COSTS, LARGEST_VALUE, STRUCTURAL

LOSS_TYPES = (*COSTS, "occupants", "residents", "area", "number")
TIMES_OF_DAY = ("day", "night", "transit")
_COUNTS = ("occupants", "residents", "area", *TIMES_OF_DAY)


class Exposure(Immutable):
    """Assets, from a DataFrame or a dict of columns.

    Each row has an `id`, `lon`, `lat`, a `taxonomy`, the `number` of buildings, and their values in all: any of
    `structural`, `nonstructural`, `contents` and `business_interruption`, whose sum is `value`. `vs30`, `vs30measured`,
    `z1pt0`, `z2pt5` and `backarc` describe the site. Every other column is a tag, or a count such as `occupants`.
    """

    def __init__(self, assets: TableLike) -> None:
        table = as_table(assets, "exposure")
        counted = any(map(table.has, (*COSTS, "number", "occupants", "residents", *TIMES_OF_DAY)))
        misspelt = suggest(STRUCTURAL, table.names).endswith("?") and not any(map(table.has, COSTS))
        table.require("id", "lon", "lat", "taxonomy", *([STRUCTURAL] * (misspelt or not counted)))
        self.id = table.text("id", unique=True)
        self.sites = Sites.from_table(table, *table.coordinates())
        self.lon, self.lat = self.sites.lon, self.sites.lat
        self.taxonomy = table.text("taxonomy")
        self._costs = {name: table.numbers(name, 0, LARGEST_VALUE) for name in filter(table.has, COSTS)}
        self.value: Floats = sum(self._costs.values(), np.zeros(len(table)))
        self._has_numbers = table.has("number")
        self.number = table.numbers("number", 0, 1e8) if self._has_numbers else np.ones(len(table))
        table.flag((self.number == 0) & (self.value > 0), "number", "no buildings hold the value", "Give their number")
        table.finish()
        self._others, self.warnings = table.rest(), table.warnings + table.near_misses(*COSTS, "number", "vs30")
        # The currency of each cost, if the file names it.
        self.cost_units: dict[str, str] = {}
        if self._costs and not self.value.any():
            raise refuse(next(iter(self._costs)), "every value is zero", "Give the assets' values", table.origin.name)

    def __len__(self) -> int:
        return len(self.id)

    def __repr__(self) -> str:
        return f"Exposure({len(self):,} assets, {self.number.sum():,.0f} buildings, value {self.value.sum():,.0f})"

    def to_frame(self) -> pd.DataFrame:
        tags = {name: self.tag_values(name) for name in ("taxonomy", *self._others.names)}
        return pd.DataFrame({"id": self.id, **self.sites.columns(), "number": self.number, **self._costs, **tags})

    def replace_class(self, old: str, new: str, *, share: float = 1.0, value_change: float = 0.0) -> "Exposure":
        """With a `share` of the taxonomy `old` rebuilt as `new`, at costs 1 + `value_change` times as high."""
        counts = [name for name in _COUNTS if self._others.has(name)]
        table = self._others.like(self.to_frame().set_axis(self.sites.origin.rows))
        rows = table.with_columns(**{name: self.values_of(name) for name in counts}).frame
        rows = replaced(rows, old, new, share, value_change, ["number", *self._costs, *counts], list(self._costs))
        return with_changes(Exposure(table.like(rows)), cost_units=self.cost_units, warnings=self.warnings)

    @cached_property
    def _keys(self) -> Keys:
        return _core.item_keys(self.id.tolist())

    @cached_property
    def _taxonomy_codes(self) -> tuple[Indices, Texts]:
        codes, names = pd.factorize(self.taxonomy, sort=True)
        return codes, np.asarray(names, dtype=object)

    def values_of(self, name: str) -> Floats:
        """`occupants` are by default the mean over the times of day."""
        if name == "number" or name in self._costs:
            return self._costs.get(name, self.number)
        table = self._others.like(self._others.frame)
        if name == "occupants" and not table.has(name) and (times := list(filter(table.has, TIMES_OF_DAY))):
            return np.asarray(np.mean([self.values_of(time) for time in times], axis=0))
        table.require(name)
        values = table.numbers(name, 0, LARGEST_VALUE)
        table.flag((self.number == 0) & (values > 0), name, "no buildings hold the {}", "Give their number")
        table.finish()
        return values

    def _currency(self, costs: list[str]) -> str | None:
        """Of these costs, if the file names it. A cost per month is money too."""
        units = {self.cost_units[name].split("/")[0].strip() for name in costs if self.cost_units.get(name)}
        if len(units) > 1:
            message = f"the costs are in {' and '.join(sorted(units))}"
            raise refuse("unit", message, "Give them one currency", self.sites.origin.name)
        return next(iter(units), None)

    def tag_values(self, name: str) -> Texts:
        """Several, as in "region, taxonomy", give their combinations."""
        own = {"id": self.id, "taxonomy": self.taxonomy}
        if (key := column_key(name)) in own:
            return own[key]
        if key in self._others.names:
            return self._others.text(key, blank=True)
        if "," not in name:
            remedy = suggest(name, [*own, *self._others.names])
            raise refuse("by", f"{name!r} is not a tag", remedy, self.sites.origin.name)
        first, rest = name.split(",", 1)
        return np.asarray(self.tag_values(first) + ", " + self.tag_values(rest))

    def subset(self, kept: Flags, why_not: str) -> "Exposure":
        """`why_not` describes the others."""
        if kept.all():
            return self
        origin, rows = self.sites.origin, np.flatnonzero(kept)
        if not len(rows):
            raise refuse("lon", f"every asset is {why_not}", "Check the coordinates", origin.name)
        which = f"{(~kept).sum():,} assets of {origin.name}, from row {origin.rows[int(kept.argmin())]},"
        size = f"{self.number[~kept].sum():,.0f} buildings with a value of {self.value[~kept].sum():,.0f}"
        note = f"{which} are {why_not}, and left out: {size}."
        return with_changes(
            self,
            **{name: getattr(self, name)[rows] for name in ("id", "lon", "lat", "taxonomy", "value", "number")},
            sites=self.sites.take(rows),
            _costs={name: values[rows] for name, values in self._costs.items()},
            _others=self._others.like(self._others.frame.iloc[rows]),
            warnings=[*self.warnings, note],
        )

    def within_reach_of(self, sites: Sites, reach_km: float) -> "Exposure":
        return self.subset(sites.nearest(self.sites)[1] <= reach_km, f"over {reach_km:g} km from every site")

    def shaken_at(self, sites: Sites, reach_km: float) -> "Exposure":
        """Each asset takes the place and the soil of the nearest site."""
        nearest = sites.take(sites.nearest_within(self.sites, reach_km))
        return with_changes(self, sites=replace(nearest, origin=self.sites.origin))
