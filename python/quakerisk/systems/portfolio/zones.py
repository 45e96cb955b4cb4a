"""A weighted grid, on which the risks that are known only by their zone are placed."""

import re
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices, Texts
from quakerisk.base.errors import InputError
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.hazard.sites import Sites
from quakerisk.systems.portfolio.locations import Locations


def _names(table: Table, field: str) -> Texts:
    """In a DataFrame, a column of whole numbers with blanks comes as reals."""
    if not table.has(field):
        return np.full(len(table), "", dtype=object)
    names = pd.Index(table.text(field, blank=field != "zone"))
    is_real = pd.api.types.is_float_dtype(table.column(field))
    return (names.str.removesuffix(".0") if is_real else names).to_numpy(dtype=object)


def _keys(*parts: Texts) -> "pd.Index[Any]":
    return pd.Index(["\x1f".join(own).upper() for own in zip(*parts, strict=True)], dtype=object)


def _geographies(table: Table) -> list[tuple[Texts, Texts]]:
    """Each row's schemes and zones, in the order in which they are tried."""
    numbers = sorted(int(str(label)[8:]) for label in table.labels(re.compile(r"geogname\d+")))
    postal, area = ((np.full(len(table), own, dtype=object), _names(table, own)) for own in ("PostalCode", "AreaCode"))
    return [postal, *((_names(table, f"GeogScheme{n}"), _names(table, f"GeogName{n}")) for n in numbers), area]


def named_zones(locations: Locations, rows: Indices) -> Texts:
    """The first zone that each of these rows names, or a blank."""
    names = [own for _, own in _geographies(locations._text.like(locations._text.frame.iloc[rows]))]
    return np.select([own != "" for own in names], names, "")


class Zones(Immutable):
    """The points of zone i run from `starts[i]` to `starts[i + 1]`, in a canonical order. Their weights sum to 1."""

    def __init__(self, source: TableLike) -> None:
        table = as_table(source, "zones")
        weight_field = "population" if table.has("population") and not table.has("weight") else "weight"
        table.require("zone", "lon", "lat", weight_field)
        parts = [_names(table, field) for field in ("CountryCode", "scheme", "zone")]
        sites, weights = Sites.from_table(table, *table.coordinates()), table.numbers(weight_field, 0, 1e30)
        table.flag((sites.lon == 0) & (sites.lat == 0), "lon", "the point is at 0°, 0°", "Give its coordinates")
        zone, self._keys = pd.factorize(_keys(*parts), sort=True)
        table.finish()
        totals = np.bincount(zone, weights)
        table.flag(totals[zone] == 0, weight_field, "every point of the zone has {}", "Give it a weight, or remove it")
        table.finish()
        order = np.lexsort((weights, *sites.columns().values(), zone))
        order = order[weights[order] > 0]
        self.sites, self.zone, self.warnings = sites.take(order), zone[order], table.warnings
        self.starts = np.searchsorted(self.zone, np.arange(len(self._keys) + 1))
        totals = np.bincount(self.zone, weights[order])
        self.weights, self.shares = weights[order] / totals[self.zone], totals / totals.sum()
        self.country, self.scheme, self.names = (own[order[self.starts[:-1]]] for own in parts)

    def __len__(self) -> int:
        return len(self.names)

    def points(self, zone: int) -> slice:
        return slice(self.starts[zone], self.starts[zone + 1])

    def pick(self, zone: Indices, uniforms: Floats) -> Indices:
        """A point of each zone, by the weights."""
        cumulative = np.cumsum(self.weights)
        return np.clip(np.searchsorted(cumulative, zone + uniforms), self.starts[zone], self.starts[zone + 1] - 1)

    def find(self, locations: Locations, rows: Indices) -> Indices:
        """For these rows, the first of their zones that the grid has, or -1."""
        table = locations._text.like(locations._text.frame.iloc[rows])
        country, blank = _names(table, "CountryCode"), np.full(len(rows), "", dtype=object)
        zone = np.full(len(rows), -1)
        for scheme, names in _geographies(table):
            for parts in ((country, scheme), (country, blank), (blank, scheme), (blank, blank)):
                lacking = (zone < 0) & (names != "")
                zone[lacking] = self._keys.get_indexer(_keys(*(own[lacking] for own in (*parts, names))))
        # Two countries may well have a postal code in common.
        pairs = pd.DataFrame({"zone": zone, "country": _keys(country, blank)})[zone >= 0].drop_duplicates()
        if len(shared := pairs.index[pairs["zone"].duplicated()]):
            message = f"the zone {self.names[zone[shared[0]]]!r} is named by locations of several countries"
            raise InputError(
                table.origin.problem(
                    shared[0], "CountryCode", message, f"Add a CountryCode to {self.sites.origin.name}"
                )
            )
        return zone
