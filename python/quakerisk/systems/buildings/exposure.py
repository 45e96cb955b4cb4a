"""The exposure model of a building stock: its assets, with their places, taxonomies and values."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats, Indices, Keys, Texts
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.immutable import Immutable, with_changes
from quakerisk.base.table import Table, TableLike, as_table, column_key
from quakerisk.hazard.sites import Sites
from quakerisk.systems.vulnerability.replacement import replace_taxonomy
from quakerisk.systems.vulnerability.values import COSTS, LARGEST_VALUE, STRUCTURAL

LOSS_TYPES = (*COSTS, "occupants", "residents", "area", "number")
TIMES_OF_DAY = ("day", "night", "transit")
# The optional columns that are amounts and not tags, so that a part of an asset gets a part of them.
_COUNTS = ("occupants", "residents", "area", *TIMES_OF_DAY)
_MOST_BUILDINGS_IN_ASSET = 1e8


def _required_columns(table: Table) -> list[str]:
    """A cost may be missing only from an exposure that counts something else, and has nothing that looks like one."""
    required = ["id", "lon", "lat", "taxonomy"]
    if any(table.has(name) for name in COSTS):
        return required
    has_counts = any(table.has(name) for name in ("number", "occupants", "residents", *TIMES_OF_DAY))
    has_misspelt_cost = suggest(STRUCTURAL, table.names).endswith("?")
    if has_misspelt_cost or not has_counts:
        required.append(STRUCTURAL)
    return required


class Exposure(Immutable):
    """An exposure model: assets, each of which is some buildings of one taxonomy at one site.

    `read_exposure` reads one from a file. ``len(exposure)`` is the number of assets.

    Parameters
    ----------
    assets : DataFrame or dict of columns
        A row for each asset, with:

        - a unique `id`, `lon` and `lat` in degrees, and a `taxonomy`;
        - the `number` of buildings, by default 1;
        - the value of all of them together, in any of `structural`, `nonstructural`, `contents` and
          `business_interruption`;
        - optionally the site parameters `vs30` in m/s, `vs30measured`, `z1pt0` in m, `z2pt5` in km and `backarc`.

        Every other column is a tag, or a count such as `occupants`.

    Attributes
    ----------
    id, taxonomy : numpy.ndarray of str
        Those of each asset, in the order of the rows.
    lon, lat : numpy.ndarray
        Each asset's place, in degrees.
    number : numpy.ndarray
        Each asset's number of buildings.
    value : numpy.ndarray
        The sum of each asset's costs.

    Examples
    --------
    >>> assets = {
    ...     "id": ["school", "houses"],
    ...     "lon": [-71.62, -71.60],
    ...     "lat": -33.04,
    ...     "taxonomy": ["concrete", "adobe"],
    ...     "number": [1, 40],
    ...     "structural": [2e6, 1.2e6],
    ... }
    >>> qr.Exposure(assets)
    Exposure(2 assets, 41 buildings, value 3,200,000)
    """

    def __init__(self, assets: TableLike) -> None:
        table = as_table(assets, "exposure")
        table.require(*_required_columns(table))
        self.id = table.text("id", unique=True)
        self.sites = Sites.from_table(table, *table.coordinates())
        self.lon = self.sites.lon
        self.lat = self.sites.lat
        self.taxonomy = table.text("taxonomy")
        self._costs = {name: table.numbers(name, 0, LARGEST_VALUE) for name in COSTS if table.has(name)}
        self.value: Floats = sum(self._costs.values(), np.zeros(len(table)))
        self.has_numbers = table.has("number")
        self.number = table.numbers("number", 0, _MOST_BUILDINGS_IN_ASSET) if self.has_numbers else np.ones(len(table))
        table.flag((self.number == 0) & (self.value > 0), "number", "no buildings hold the value", "Give their number")
        table.finish()

        # Tags and counts are read, and checked, only when they are asked for.
        self._other_columns = table.rest()
        self.warnings = table.warnings + table.near_misses(*COSTS, "number", "vs30")
        # The currency of each cost, if the file names it.
        self.cost_units: dict[str, str] = {}
        if self._costs and not self.value.any():
            first_cost = next(iter(self._costs))
            raise refuse(first_cost, "every value is zero", "Give the assets' values", table.origin.name)

    def __len__(self) -> int:
        return len(self.id)

    def __repr__(self) -> str:
        return f"Exposure({len(self):,} assets, {self.number.sum():,.0f} buildings, value {self.value.sum():,.0f})"

    def to_frame(self) -> pd.DataFrame:
        """Give the assets as a table, which `Exposure` takes again.

        Returns
        -------
        pandas.DataFrame
            A row for each asset: its `id`, place, site parameters, `number`, costs and `taxonomy`, and then the other
            columns as text.
        """
        tags = {name: self.tag_values(name) for name in ("taxonomy", *self._other_columns.names)}
        return pd.DataFrame({"id": self.id, **self.sites.columns(), "number": self.number, **self._costs, **tags})

    def replace_class(self, old: str, new: str, *, share: float = 1.0, value_change: float = 0.0) -> "Exposure":
        """Rebuild the buildings of one taxonomy as another, to see what a retrofit would change.

        Parameters
        ----------
        old, new : str
            The taxonomy that is replaced, and the one that takes its place.
        share : float, default 1.0
            The share of each such asset that is rebuilt, above 0 and at most 1. Below 1, the rebuilt part becomes an
            asset of its own, with that share of the buildings, costs, people and area.
        value_change : float, default 0.0
            The rebuilt buildings cost 1 + `value_change` times as much. It is above -1 and at most 10.

        Returns
        -------
        Exposure
            A new exposure. This one does not change.

        Examples
        --------
        >>> houses = {"id": ["a"], "lon": -71.6, "lat": -33.0, "taxonomy": "adobe", "number": 40, "structural": 1e6}
        >>> retrofit = qr.Exposure(houses).replace_class("adobe", "brick", share=0.25, value_change=0.2)
        >>> retrofit.to_frame()[["id", "taxonomy", "number", "structural"]]
                   id taxonomy  number  structural
        0  a as brick    brick    10.0    300000.0
        1           a    adobe    30.0    750000.0
        """
        counts = {name: self.values_of(name) for name in _COUNTS if self._other_columns.has(name)}
        # The rows keep their numbers in the file, for messages.
        table = self._other_columns.like(self.to_frame().set_axis(self.sites.origin.rows))
        rows = replace_taxonomy(
            table.with_columns(**counts).frame,
            old,
            new,
            share,
            value_change,
            amount_columns=["number", *self._costs, *counts],
            cost_columns=list(self._costs),
        )
        return with_changes(Exposure(table.like(rows)), cost_units=self.cost_units, warnings=self.warnings)

    @cached_property
    def keys(self) -> Keys:
        """The key of each asset's random numbers, which follows its id.

        :meta private:
        """
        return _core.item_keys(self.id.tolist())

    @cached_property
    def taxonomy_codes(self) -> tuple[Indices, Texts]:
        """Each asset's position among the distinct taxonomies; and those, sorted.

        :meta private:
        """
        codes, taxonomies = pd.factorize(self.taxonomy, sort=True)
        return codes, np.asarray(taxonomies, dtype=object)

    def values_of(self, column: str) -> Floats:
        """What each asset has of a cost or a count. `occupants` are by default the mean over the times of day.

        :meta private:
        """
        if column == "number":
            return self.number
        if column in self._costs:
            return self._costs[column]
        # A table gathers problems, so the one that is kept is never read itself.
        table = self._other_columns.like(self._other_columns.frame)
        times = [time for time in TIMES_OF_DAY if table.has(time)]
        if column == "occupants" and not table.has(column) and times:
            return np.asarray(np.mean([self.values_of(time) for time in times], axis=0))
        table.require(column)
        values = table.numbers(column, 0, LARGEST_VALUE)
        table.flag((self.number == 0) & (values > 0), column, "no buildings hold the {}", "Give their number")
        table.finish()
        return values

    def currency_of(self, costs: list[str]) -> str | None:
        """The one currency of these costs, if the file names it. That of "USD/month" is USD.

        :meta private:
        """
        units = [self.cost_units[name] for name in costs if self.cost_units.get(name)]
        currencies = sorted({unit.split("/")[0].strip() for unit in units})
        if len(currencies) > 1:
            message = f"the costs are in {' and '.join(currencies)}"
            raise refuse("unit", message, "Give them one currency", self.sites.origin.name)
        return currencies[0] if currencies else None

    def tag_values(self, name: str) -> Texts:
        """Each asset's value of a tag. Several tags, as in "region, taxonomy", give their combinations.

        :meta private:
        """
        built_in_tags = {"id": self.id, "taxonomy": self.taxonomy}
        key = column_key(name)
        if key in built_in_tags:
            return built_in_tags[key]
        if key in self._other_columns.names:
            return self._other_columns.text(key, blank=True)
        if "," not in name:
            remedy = suggest(name, [*built_in_tags, *self._other_columns.names])
            raise refuse("by", f"{name!r} is not a tag", remedy, self.sites.origin.name)
        first, rest = name.split(",", 1)
        return np.asarray(self.tag_values(first) + ", " + self.tag_values(rest))

    def subset(self, kept: Flags, why_not: str) -> "Exposure":
        """The assets that are `kept`, with a warning that the others are `why_not`, as in "outside the region".

        :meta private:
        """
        if kept.all():
            return self
        if not kept.any():
            raise refuse("lon", f"every asset is {why_not}", "Check the coordinates", self.sites.origin.name)
        rows = np.flatnonzero(kept)
        return with_changes(
            self,
            id=self.id[rows],
            sites=self.sites.take(rows),
            lon=self.lon[rows],
            lat=self.lat[rows],
            taxonomy=self.taxonomy[rows],
            value=self.value[rows],
            number=self.number[rows],
            _costs={name: values[rows] for name, values in self._costs.items()},
            _other_columns=self._other_columns.like(self._other_columns.frame.iloc[rows]),
            warnings=[*self.warnings, self._left_out_warning(~kept, why_not)],
        )

    def _left_out_warning(self, left_out: Flags, reason: str) -> str:
        origin = self.sites.origin
        first_row = origin.rows[int(left_out.argmax())]
        return (
            f"{left_out.sum():,} assets of {origin.name}, from row {first_row}, are {reason}, and left out: "
            f"{self.number[left_out].sum():,.0f} buildings with a value of {self.value[left_out].sum():,.0f}."
        )

    def within_reach_of(self, sites: Sites, reach_km: float) -> "Exposure":
        """The assets that have one of these sites within `reach_km`, with a warning about the others.

        :meta private:
        """
        _, distances_km = sites.nearest(self.sites)
        return self.subset(distances_km <= reach_km, f"over {reach_km:g} km from every site")

    def shaken_at(self, sites: Sites, reach_km: float) -> "Exposure":
        """The same assets, each with the ground motion and the site parameters of the nearest of these sites.

        :meta private:
        """
        nearest = sites.take(sites.nearest_within(self.sites, reach_km))
        return with_changes(self, sites=replace(nearest, origin=self.sites.origin))
