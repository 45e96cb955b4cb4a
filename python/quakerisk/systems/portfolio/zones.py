"""A weighted grid, on which the risks that are known only by their zone are placed."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices, Texts
from quakerisk.base.errors import InputError
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.hazard.sites import Sites
from quakerisk.systems.portfolio.locations import KEY_SEPARATOR

# In place of a zone's number.
NO_ZONE = -1

_GEOG_NAME = re.compile(r"geogname\d+")


def _repeated(text: str, count: int) -> Texts:
    return np.full(count, text, dtype=object)


def _read_names(table: Table, field: str) -> Texts:
    """Blanks if there is no such column."""
    if not table.has(field):
        return _repeated("", len(table))
    names = pd.Index(table.text(field, blank=field != "zone"))
    # In a DataFrame, a column of whole numbers with blanks comes as reals.
    if pd.api.types.is_float_dtype(table.column(field)):
        return names.str.removesuffix(".0").to_numpy(dtype=object)
    return names.to_numpy(dtype=object)


def _joined_keys(*columns: Texts) -> "pd.Index[Any]":
    return pd.Index([KEY_SEPARATOR.join(cells).upper() for cells in zip(*columns, strict=True)], dtype=object)


class _Geography(NamedTuple):
    """One way in which a location file names each row's zone, such as by its postal code."""

    schemes: Texts
    names: Texts


def _read_geographies(locations: Table) -> list[_Geography]:
    """In the order in which they are tried."""

    def of_field(field: str) -> _Geography:
        return _Geography(_repeated(field, len(locations)), _read_names(locations, field))

    numbers = sorted(int(str(label)[len("GeogName") :]) for label in locations.labels(_GEOG_NAME))
    numbered = [
        _Geography(_read_names(locations, f"GeogScheme{number}"), _read_names(locations, f"GeogName{number}"))
        for number in numbers
    ]
    return [of_field("PostalCode"), *numbered, of_field("AreaCode")]


def first_zone_names(locations: Table) -> Texts:
    """The first zone that each row of a location file names, or a blank."""
    candidates = [geography.names for geography in _read_geographies(locations)]
    return np.select([names != "" for names in candidates], candidates, "")


class Zones(Immutable):
    """Weighted points, sorted by zone and within each zone in a canonical order. Those without weight are dropped.

    By point, there are `sites`, the number of its `zone`, and `weights`, which sum to 1 in each zone. By zone, there
    are `country`, `scheme` and `names`, and its `shares` of the whole weight. The points of zone i run from `starts[i]`
    to `starts[i + 1]`.
    """

    def __init__(self, source: TableLike) -> None:
        table = as_table(source, "zones")
        weight_field = "population" if table.has("population") and not table.has("weight") else "weight"
        table.require("zone", "lon", "lat", weight_field)
        countries = _read_names(table, "CountryCode")
        schemes = _read_names(table, "scheme")
        names = _read_names(table, "zone")
        sites = Sites.from_table(table, *table.coordinates())
        weights = table.numbers(weight_field, 0, 1e30)
        table.flag((sites.lon == 0) & (sites.lat == 0), "lon", "the point is at 0°, 0°", "Give its coordinates")
        zone, self._keys = pd.factorize(_joined_keys(countries, schemes, names), sort=True)
        table.finish()
        is_weightless = np.bincount(zone, weights)[zone] == 0
        table.flag(is_weightless, weight_field, "every point of the zone has {}", "Give it a weight, or remove it")
        table.finish()
        self.warnings = table.warnings

        order = np.lexsort((weights, *sites.columns().values(), zone))
        order = order[weights[order] > 0]
        self.sites = sites.take(order)
        self.zone = zone[order]
        self.starts = np.searchsorted(self.zone, np.arange(len(self._keys) + 1))
        zone_weights = np.bincount(self.zone, weights[order])
        self.weights = weights[order] / zone_weights[self.zone]
        self.shares = zone_weights / zone_weights.sum()

        first_rows = order[self.starts[:-1]]
        self.country = countries[first_rows]
        self.scheme = schemes[first_rows]
        self.names = names[first_rows]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def point_counts(self) -> Indices:
        return np.diff(self.starts)

    def points(self, zone: int) -> slice:
        return slice(self.starts[zone], self.starts[zone + 1])

    def pick(self, zone: Indices, uniforms: Floats) -> Indices:
        """A point of each of these zones, drawn by the weights."""
        # Over the points of zone i, the running sum of the weights goes from i to i + 1.
        points = np.searchsorted(np.cumsum(self.weights), zone + uniforms)
        # Its rounding must not give a point of the next zone, or of the one before.
        return np.clip(points, self.starts[zone], self.starts[zone + 1] - 1)

    def find(self, locations: Table) -> Indices:
        """For each row of a location file, the first of its zones that the grid has, or NO_ZONE."""
        countries = _read_names(locations, "CountryCode")
        blanks = _repeated("", len(locations))
        zone = np.full(len(locations), NO_ZONE)
        for schemes, names in _read_geographies(locations):
            # The grid may leave out a zone's scheme, its country, or both.
            for country, scheme in ((countries, schemes), (countries, blanks), (blanks, schemes), (blanks, blanks)):
                sought = (zone == NO_ZONE) & (names != "")
                zone[sought] = self._keys.get_indexer(_joined_keys(country[sought], scheme[sought], names[sought]))
        self._check_one_country_each(locations, zone, countries)
        return zone

    def _check_one_country_each(self, locations: Table, zone: Indices, countries: Texts) -> None:
        """Two countries may well have a postal code in common."""
        pairs = pd.DataFrame({"zone": zone, "country": _joined_keys(countries)})
        pairs = pairs[zone != NO_ZONE].drop_duplicates()
        clashing_rows = pairs.index[pairs["zone"].duplicated()]
        if len(clashing_rows):
            row = clashing_rows[0]
            message = f"the zone {self.names[zone[row]]!r} is named by locations of several countries"
            remedy = f"Add a CountryCode to {self.sites.origin.name}"
            raise InputError(locations.origin.problem(row, "CountryCode", message, remedy))
