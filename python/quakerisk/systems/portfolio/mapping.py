"""From construction and occupancy codes, height and age to vulnerability functions."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats, Indices, Texts
from quakerisk.base.errors import InputError, Problem, suggest
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.systems.portfolio.locations import COVERAGES, Locations


@dataclass(frozen=True, eq=False)
class Variants:
    """What the risks of a class may be. A draw picks the height, and then another the quality at that height."""

    functions: Texts
    chances: Floats
    height_starts: Floats
    quality_starts: Floats


def _code_ranges(table: Table, field: str) -> Floats:
    """The least and the most code of each row."""
    if not table.has(field):
        return np.tile([[0], [np.inf]], len(table))
    text = pd.Series(table.text(field, blank=True))
    ends = text.str.extract(r"^([0-9]+)(?:\.0)?(?:\s*[-–]\s*([0-9]+))?$").astype(float)
    low, high, every = ends[0].to_numpy(), ends[1].fillna(ends[0]).to_numpy(), text.isin(["", "*"]).to_numpy()
    table.flag(~every & ~(low <= high), field, "{} is not allowed", "Give a code, a range such as 5150-5159, or *")
    return np.array([np.where(every, 0, low), np.where(every, np.inf, high)])


def _ranges(table: Table, name: str) -> Floats:
    low, high = table.numbers(f"min_{name}", 0, default=0.0), table.numbers(f"max_{name}", 0, default=np.inf)
    table.flag(low > high, f"min_{name}", f"{{}} is above max_{name}", "Correct one of them")
    return np.array([low, high])


def _within(ranges: Floats, low: float, high: float) -> Flags:
    return np.asarray((ranges[0] <= high) & (low <= ranges[1]))


class CodeMapping:
    def __init__(self, source: TableLike, known: Collection[str]) -> None:
        table = as_table(source, "mapping")
        table.require(*["risk_id"] * (not any(map(table.has, COVERAGES))))
        self._codes = [_code_ranges(table, field) for field in ("ConstructionCode", "OccupancyCode")]
        self._storeys, self._years = _ranges(table, "storeys"), _ranges(table, "year")
        self._weights = table.numbers("weight", 0, 1, default=np.nan)
        columns = {}
        for field in ("risk_id", *COVERAGES):
            names = table.text(field, blank=True) if table.has(field) else np.full(len(table), "", dtype=object)
            for name in sorted(set(names) - {"", *known}):
                table.flag(names == name, field, "{} is no vulnerability function", suggest(name, known))
            columns[field] = names
        self._functions = np.column_stack(
            [np.where(columns[c] == "", columns["risk_id"], columns[c]) for c in COVERAGES]
        )
        fields = "ConstructionCode", "OccupancyCode", "min_storeys", "max_storeys", "min_year", "max_year", "weight"
        for key in table.unused():
            if (hint := suggest(key, (*fields, *COVERAGES))).endswith("?") or "code" in key:
                table.problems.append(Problem("the column is unknown", hint, table.origin.name, field=key))
        self._group = np.unique(np.vstack(self._codes), axis=1, return_inverse=True)[1]
        sums = np.bincount(self._group, self._weights)[self._group]
        partly = np.isnan(self._weights) & (np.bincount(self._group, np.isfinite(self._weights)) > 0)[self._group]
        remedy = "Give the rows that have the same codes weights that sum to 1"
        table.flag((np.abs(sums - 1) > 2e-3) | partly, "weight", "with {}, the weights do not sum to 1", remedy)
        table.finish()
        self._origin, self.warnings = table.origin, table.warnings

    def _rows(self, construction: float, occupancy: float, storeys: float, year: float) -> Indices | str:
        """Those that may describe a risk, or what is wrong."""
        rows = np.flatnonzero(
            _within(self._codes[0], construction, construction) & _within(self._codes[1], occupancy, occupancy)
        )
        if not len(rows):
            return "no row has these codes"
        for low, high in self._codes:
            rows = rows[(high - low)[rows] == (high - low)[rows].min()]
        if len(set(self._group[rows])) > 1:
            return "ranges of codes that are equally narrow overlap here"
        fits = _within(self._storeys, *Locations._storey_range(storeys)) & _within(self._years, year, year or np.inf)
        if not len(rows := rows[fits[rows]]):
            return "no row with these codes has its storeys and year"
        if len(rows) > 1 and not self._weights[rows].sum() > 0:
            return "several rows fit, and they have no weights"
        return np.asarray(rows if len(rows) == 1 else rows[self._weights[rows] > 0])

    def _variants(self, rows: Indices) -> Variants:
        names = np.array([", ".join(own) for own in self._functions[rows]])
        rows = rows[np.lexsort((self._weights[rows], names, *self._years[::-1, rows], *self._storeys[::-1, rows]))]
        chances = self._weights[rows] / self._weights[rows].sum() if len(rows) > 1 else np.ones(1)
        _, first, height = np.unique(self._storeys[:, rows], axis=1, return_index=True, return_inverse=True)
        before = np.cumsum(chances) - chances
        height_starts = before[first][height]
        quality_starts = (before - height_starts) / np.bincount(height, chances)[height]
        return Variants(self._functions[rows], chances, height_starts, quality_starts)

    def classify(self, locations: Locations, rows: Indices) -> tuple[Indices, list[Variants]]:
        """The class of each of the locations' rows."""
        traits = pd.DataFrame(
            {name: getattr(locations, f"_{name}")[rows] for name in ("construction", "occupancy", "storeys", "year")}
        )
        kind = traits.groupby(list(traits)).ngroup().to_numpy()
        _, firsts, counts = np.unique(kind, return_index=True, return_counts=True)
        values = np.array([np.bincount(kind, own[rows]) for own in locations._values]).T
        numbers: dict[bytes, int] = {}
        classes, of_kind, problems = list[Variants](), list[int](), list[Problem]()
        for first, count, value, own in zip(firsts, counts, values, traits.to_numpy()[firsts], strict=True):
            found = self._rows(*own)
            if (
                not isinstance(found, str)
                and (lacking := (self._functions[found] == "").any(axis=0) & (value > 0)).any()
            ):
                found = f"no function is named for the coverage {list(COVERAGES)[lacking.argmax()]}"
            if isinstance(found, str):
                what = "ConstructionCode {:g}, OccupancyCode {:g}, NumberOfStoreys {:g} and YearBuilt {:g}".format(*own)
                message = f"{what} ({count:,} rows with a value of {value.sum():,.0f}) cannot be mapped: {found}"
                remedy = f"Complete {self._origin.name}"
                problems.append(locations.sites.origin.problem(rows[first], "ConstructionCode", message, remedy))
                continue
            if found.tobytes() not in numbers:
                numbers[found.tobytes()] = len(classes)
                classes.append(self._variants(found))
            of_kind.append(numbers[found.tobytes()])
        if problems:
            raise InputError(*problems)
        return np.array(of_kind)[kind], classes
