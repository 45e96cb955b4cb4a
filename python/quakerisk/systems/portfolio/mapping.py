"""From construction and occupancy codes, height and age to vulnerability functions."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats, Indices, Texts
from quakerisk.base.errors import InputError, Problem, suggest
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.systems.portfolio.fields import BuildingTraits, storey_range
from quakerisk.systems.portfolio.locations import Locations
from quakerisk.systems.portfolio.terms import COVERAGES

_FIELDS = ("ConstructionCode", "OccupancyCode", "min_storeys", "max_storeys", "min_year", "max_year", "weight")
# As in 5150, 5150.0 or 5150-5159.
_CODE_OR_RANGE = r"^([0-9]+)(?:\.0)?(?:\s*[-–]\s*([0-9]+))?$"
# Weights may have been rounded, such as thirds to 0.333.
_WEIGHT_SUM_TOLERANCE = 2e-3


@dataclass(frozen=True, eq=False)
class Variants:
    """What the risks of one class may be, where their height or their quality (told by the year built) is unknown.

    `functions` has the names of the vulnerability functions by variant and coverage, and `chances` sums to 1. In each
    event, one uniform number picks the height, and another the quality at that height: the variant is the last one
    whose two starts they reach.
    """

    functions: Texts
    chances: Floats
    height_starts: Floats
    quality_starts: Floats


class _Ranges(NamedTuple):
    """The values for which each row of the mapping holds, both ends included."""

    low: Floats
    high: Floats

    def overlap(self, low: float, high: float) -> Flags:
        return np.asarray((self.low <= high) & (low <= self.high))

    def contain(self, value: float) -> Flags:
        return self.overlap(value, value)

    def narrowest(self, rows: Indices) -> Indices:
        widths = self.high[rows] - self.low[rows]
        return np.asarray(rows[widths == widths.min()])


class _NotMappedError(Exception):
    """Its text says why no functions can be found for a kind of building."""


def _read_code_ranges(table: Table, field: str) -> _Ranges:
    if not table.has(field):
        return _Ranges(np.zeros(len(table)), np.full(len(table), np.inf))
    cells = pd.Series(table.text(field, blank=True))
    ends = cells.str.extract(_CODE_OR_RANGE).astype(float)
    low = ends[0].to_numpy()
    high = ends[1].fillna(ends[0]).to_numpy()
    is_any = cells.isin(["", "*"]).to_numpy()
    table.flag(~is_any & ~(low <= high), field, "{} is not allowed", "Give a code, a range such as 5150-5159, or *")
    return _Ranges(np.where(is_any, 0, low), np.where(is_any, np.inf, high))


def _read_ranges(table: Table, name: str) -> _Ranges:
    low = table.numbers(f"min_{name}", 0, default=0.0)
    high = table.numbers(f"max_{name}", 0, default=np.inf)
    table.flag(low > high, f"min_{name}", f"{{}} is above max_{name}", "Correct one of them")
    return _Ranges(low, high)


def _read_function_column(table: Table, field: str, known_functions: Collection[str]) -> Texts:
    if not table.has(field):
        return np.full(len(table), "", dtype=object)
    names = table.text(field, blank=True)
    for name in sorted(set(names) - {"", *known_functions}):
        table.flag(names == name, field, "{} is no vulnerability function", suggest(name, known_functions))
    return names


def _read_functions(table: Table, known_functions: Collection[str]) -> Texts:
    """The names by row and coverage. A coverage that names none has that of `risk_id`, which may be blank too."""
    default = _read_function_column(table, "risk_id", known_functions)
    columns = [_read_function_column(table, coverage, known_functions) for coverage in COVERAGES]
    return np.column_stack([np.where(names == "", default, names) for names in columns])


def _flag_misspelt_columns(table: Table) -> None:
    """A condition that went unread would make its row fit every building."""
    for column in table.unused():
        hint = suggest(column, (*_FIELDS, *COVERAGES))
        is_near_miss = hint.endswith("?")
        if is_near_miss or "code" in column:
            table.problems.append(Problem("the column is unknown", hint, table.origin.name, field=column))


def _flag_bad_weights(table: Table, weights: Floats, code_group: Indices) -> None:
    """The rows with the same codes have no weights at all, or weights that sum to 1."""
    sums = np.bincount(code_group, weights)[code_group]
    group_has_weights = np.bincount(code_group, np.isfinite(weights))[code_group] > 0
    is_bad = (np.abs(sums - 1) > _WEIGHT_SUM_TOLERANCE) | (np.isnan(weights) & group_has_weights)
    remedy = "Give the rows that have the same codes weights that sum to 1"
    table.flag(is_bad, "weight", "with {}, the weights do not sum to 1", remedy)


def _describe(traits: BuildingTraits, row: int) -> str:
    return (
        f"ConstructionCode {traits.construction[row]:g}, OccupancyCode {traits.occupancy[row]:g}, "
        f"NumberOfStoreys {traits.storeys[row]:g} and YearBuilt {traits.year[row]:g}"
    )


class CodeMapping:
    """The user's table, whose rows name the vulnerability functions for ranges of codes, storeys and years."""

    def __init__(self, source: TableLike, known_functions: Collection[str]) -> None:
        table = as_table(source, "mapping")
        names_coverages = any(table.has(coverage) for coverage in COVERAGES)
        required = () if names_coverages else ("risk_id",)
        table.require(*required)
        self._construction = _read_code_ranges(table, "ConstructionCode")
        self._occupancy = _read_code_ranges(table, "OccupancyCode")
        self._storeys = _read_ranges(table, "storeys")
        self._years = _read_ranges(table, "year")
        self._weights = table.numbers("weight", 0, 1, default=np.nan)
        self._functions = _read_functions(table, known_functions)
        _flag_misspelt_columns(table)
        # Rows with the same codes have the same number.
        _, self._code_group = np.unique([*self._construction, *self._occupancy], axis=1, return_inverse=True)
        _flag_bad_weights(table, self._weights, self._code_group)
        table.finish()
        self._file_name = table.origin.name
        self.warnings = table.warnings

    def classify(self, locations: Locations, rows: Indices) -> tuple[Indices, list[Variants]]:
        """The number of the class of each of these locations, and each class's variants.

        Locations with the same four traits are of one kind. Kinds that fit the same rows of the mapping are one class.
        """
        traits = pd.DataFrame(np.column_stack([column[rows] for column in locations.traits]))
        kind_of_row = traits.groupby(list(traits)).ngroup().to_numpy()
        _, first_of_kind, counts = np.unique(kind_of_row, return_index=True, return_counts=True)
        values_by_kind = np.array([np.bincount(kind_of_row, values[rows]) for values in locations.coverage_values]).T

        class_numbers: dict[tuple[int, ...], int] = {}
        class_of_kind = []
        problems = []
        for row, count, coverage_values in zip(rows[first_of_kind], counts, values_by_kind, strict=True):
            try:
                fitting = self._fitting_rows(*(column[row] for column in locations.traits))
                self._check_coverages(fitting, coverage_values)
            except _NotMappedError as reason:
                message = (
                    f"{_describe(locations.traits, row)} ({count:,} rows with a value of {coverage_values.sum():,.0f}) "
                    f"cannot be mapped: {reason}"
                )
                remedy = f"Complete {self._file_name}"
                problems.append(locations.sites.origin.problem(row, "ConstructionCode", message, remedy))
            else:
                class_of_kind.append(class_numbers.setdefault(tuple(fitting.tolist()), len(class_numbers)))
        if problems:
            raise InputError(*problems)
        classes = [self._variants(np.array(fitting)) for fitting in class_numbers]
        return np.array(class_of_kind)[kind_of_row], classes

    def _fitting_rows(self, construction: float, occupancy: float, storeys: float, year: float) -> Indices:
        """Those that may describe such a building. The narrowest codes win, construction first."""
        rows = np.flatnonzero(self._construction.contain(construction) & self._occupancy.contain(occupancy))
        if not len(rows):
            raise _NotMappedError("no row has these codes")
        rows = self._occupancy.narrowest(self._construction.narrowest(rows))
        if len(set(self._code_group[rows])) > 1:
            raise _NotMappedError("ranges of codes that are equally narrow overlap here")

        # The year 0 is unknown, and fits every row.
        fits = self._storeys.overlap(*storey_range(storeys)) & self._years.overlap(year, year or np.inf)
        rows = rows[fits[rows]]
        if not len(rows):
            raise _NotMappedError("no row with these codes has its storeys and year")
        if len(rows) == 1:
            return rows
        if not self._weights[rows].sum() > 0:
            raise _NotMappedError("several rows fit, and they have no weights")
        return np.asarray(rows[self._weights[rows] > 0])

    def _check_coverages(self, rows: Indices, coverage_values: Floats) -> None:
        """A coverage that has a value needs a function in each of these rows."""
        is_lacking = (self._functions[rows] == "").any(axis=0) & (coverage_values > 0)
        if is_lacking.any():
            raise _NotMappedError(f"no function is named for the coverage {list(COVERAGES)[is_lacking.argmax()]}")

    def _variants(self, rows: Indices) -> Variants:
        # Sorted by storeys, years, functions and weight: the draws must not depend on the order of the user's rows.
        function_names = np.array([", ".join(names) for names in self._functions[rows]])
        sort_keys = [ends[rows] for ends in (*self._storeys, *self._years)] + [function_names, self._weights[rows]]
        rows = rows[np.lexsort(sort_keys[::-1])]
        chances = self._weights[rows] / self._weights[rows].sum() if len(rows) > 1 else np.ones(1)

        storeys = [self._storeys.low[rows], self._storeys.high[rows]]
        _, first_of_height, height = np.unique(storeys, axis=1, return_index=True, return_inverse=True)
        chance_before = np.cumsum(chances) - chances
        height_starts = chance_before[first_of_height][height]
        height_chances = np.bincount(height, chances)[height]
        quality_starts = (chance_before - height_starts) / height_chances
        return Variants(self._functions[rows], chances, height_starts, quality_starts)
