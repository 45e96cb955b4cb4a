"""An OED location file: the insured values, terms, places and buildings of a portfolio."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats, Indices, Keys, Texts
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import Table, TableLike, as_table, column_key
from quakerisk.base.text import amount
from quakerisk.base.written_numbers import as_text
from quakerisk.systems.portfolio.currency import read_exchange_rates
from quakerisk.systems.portfolio.fields import IDENTITY, read_building_traits, read_shaking_cover, read_sites
from quakerisk.systems.portfolio.terms import COVERAGES, read_terms
from quakerisk.systems.vulnerability.values import LARGEST_VALUE

# ASCII's unit separator joins the parts of a name, since no part is likely to hold it.
KEY_SEPARATOR = "\x1f"

_REQUIRED_TEXTS = (*IDENTITY, "CountryCode", "LocPerilsCovered")
# Once these have been read as numbers, their cells would only take up memory.
_MONEY_AND_COORDINATES = re.compile(r".*tiv|loc(min|max)?(ded|limit).*|l(ong|at)itude")


def _read_coverage_values(table: Table) -> Floats:
    return np.array([table.numbers(field, 0, LARGEST_VALUE, default=0.0) for field in COVERAGES.values()])


def _read_building_counts(table: Table) -> Floats:
    """The number of buildings of an aggregate location, and 1 for any other."""
    counts = table.numbers("NumberOfBuildings", 0, default=1.0)
    return np.maximum(counts * table.flags("IsAggregate"), 1)


def _flag_blanks(table: Table) -> None:
    for field in _REQUIRED_TEXTS:
        is_blank = (as_text(table.column(field)) == "").to_numpy(bool)
        table.flag(is_blank, field, "the cell is blank", "Fill it in")


def _assumptions(table: Table, building_counts: Floats) -> list[str]:
    """Warnings about what is not modelled as it was given."""
    warnings = []
    aggregates = int((building_counts > 1).sum())
    if aggregates:
        warnings.append(
            f"{aggregates:,} aggregate locations are each damaged as one building, which overstates the spread."
        )
    if table.has("CorrelationGroup") and not table.is_blank_or_zero("CorrelationGroup").all():
        warnings.append("CorrelationGroup is not used: damage_correlation links all risks alike.")
    return warnings


class Locations(Immutable):
    """The rows of an OED location file, checked and in one currency. `read_locations` gives it, for a `Portfolio`.

    ``len(locations)`` is the number of rows. A location may have several: one for the terms of each peril.

    Attributes
    ----------
    currency : str
        The currency of the values, and so of the losses.
    value : numpy.ndarray
        The total insured value (TIV) of each row, over all coverages.
    warnings : list of str
        What was assumed in reading the file.
    """

    def __init__(
        self, rows: TableLike, currency: str | None = None, exchange_rates: Mapping[str, float] | None = None
    ) -> None:
        table = as_table(rows, "locations")
        table.require(*_REQUIRED_TEXTS, "LocCurrency", numeric=False)
        self.currency, rates = read_exchange_rates(table, currency, exchange_rates or {})
        # By coverage and row.
        self.coverage_values = _read_coverage_values(table) * rates
        self.value = np.asarray(self.coverage_values.sum(axis=0))
        self.traits = read_building_traits(table)
        building_counts = _read_building_counts(table)
        _flag_blanks(table)
        self.covers_shaking, terms_apply = read_shaking_cover(table)
        # The amounts in an aggregate's terms are each building's.
        self.terms = read_terms(table, self.coverage_values, rates * building_counts, terms_apply)
        self.sites = read_sites(table)
        self._tags = table.like(table.frame.drop(columns=table.labels(_MONEY_AND_COORDINATES)))
        self.is_repeat = self._find_repeats(table, terms_apply)
        table.finish()
        if not self.value.any():
            raise refuse("BuildingTIV", "every value is zero", "Give the insured values", table.origin.name)
        self.warnings = [*table.warnings, *_assumptions(table, building_counts)]

    def __len__(self) -> int:
        return len(self.value)

    def __repr__(self) -> str:
        values = self.value[~self.is_repeat]
        return f"Locations({len(values):,}, {amount(values.sum(), self.currency)})"

    @cached_property
    def keys(self) -> Keys:
        """For each row, what keys the location's random numbers: a hash of its three identifying fields.

        :meta private:
        """
        port, account, number = (as_text(self._tags.column(field)) for field in IDENTITY)
        names = port + KEY_SEPARATOR + account + KEY_SEPARATOR + number
        return _core.item_keys(names.tolist())

    def tags_of(self, rows: Indices) -> Table:
        """These rows of the file, without the columns of money and coordinates.

        :meta private:
        """
        return self._tags.like(self._tags.frame.iloc[rows])

    def tag_values(self, name: str) -> Texts:
        """A column's text in each row. Several names, as in "PortNumber, AccNumber", give their combinations.

        :meta private:
        """
        if column_key(name) in self._tags.names:
            return self._tags.text(name, blank=True)
        if "," not in name:
            remedy = suggest(name, map(str, self._tags.frame.columns))
            raise refuse("by", f"{name!r} is not a column of codes or names", remedy, self._tags.origin.name)
        first, rest = name.split(",", 1)
        return np.asarray(self.tag_values(first) + ", " + self.tag_values(rest))

    def identify(self, rows: Indices) -> pd.DataFrame:
        """The three identifying fields of these rows, and their `value`.

        :meta private:
        """
        columns = {field: as_text(self._tags.column(field).iloc[rows]).to_numpy() for field in IDENTITY}
        return pd.DataFrame({**columns, "value": self.value[rows]})

    def _find_repeats(self, table: Table, terms_apply: Flags) -> Flags:
        """Of a location's rows, that with the terms for shaking stands for it, or else the first. The others repeat it.

        A repeat with other values, or with terms for shaking too, is noted as a problem.
        """
        rows = np.flatnonzero(pd.Index(self.keys).duplicated(keep=False))
        rows = rows[np.lexsort((~self.covers_shaking[rows], ~terms_apply[rows], self.keys[rows]))]
        is_same_location = np.diff(self.keys[rows]) == 0
        repeats = rows[1:][is_same_location]
        previous = rows[:-1][is_same_location]

        values_differ = (self.coverage_values[:, repeats] != self.coverage_values[:, previous]).any(axis=0)
        is_duplicate = np.zeros(len(table), dtype=bool)
        is_duplicate[repeats] = terms_apply[repeats] | values_differ
        remedy = "Give each location its own number, or rows that differ only in LocPeril and its terms"
        table.flag(is_duplicate, "LocNumber", "{} is a duplicate within its account", remedy)

        is_repeat = np.zeros(len(table), dtype=bool)
        is_repeat[repeats] = True
        return is_repeat
