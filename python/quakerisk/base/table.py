"""Checked access to the columns of a user's table, gathering every problem with its place."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats, Texts
from quakerisk.base.checks import describe_range
from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.written_numbers import Decimals, are_ambiguous, as_text, parse_numbers, plainly, proven_mark

_SYNONYMS = {
    "lon": ("longitude", "long", "lng"),
    "lat": ("latitude",),
    "longitude": ("lon", "long", "lng"),
    "latitude": ("lat",),
    "mag": ("magnitude", "mw"),
    "magtype": ("mag_type", "magnitude_type"),
    "depth_km": ("depth", "hypo_depth", "depth_(km)"),
    "vs30": ("vs_30", "vs30_(m/s)"),
    "id": ("asset_id",),
    "structural": ("value_structural", "value"),
    "nonstructural": ("value_nonstructural", "non_structural"),
    "contents": ("value_contents", "content"),
    "number": ("value_number", "buildings", "number_of_buildings"),
    **{name: (f"value_{name}",) for name in ("business_interruption", "area", "residents")},
    **{name: (f"occupants_{name}",) for name in ("day", "night", "transit")},
    "occupants": ("occupants_avg",),
    "event_id": ("eid", "id"),
    "site_id": ("sid",),
    "block": ("block_id",),
    "area_m2": ("area", "built_area", "area_(m2)", "area_(m²)"),
    "storeys": ("stories", "floors"),
    "year": ("year_built",),
    "soil_class": ("soil", "soil_type"),
    "risk_id": ("conversion",),
    "tectonic_region": ("trt",),
}
_TRUTH = {"true": "1", "yes": "1", "false": "0", "no": "0"}


def column_key(name: object) -> str:
    return re.sub(r"[\s_-]+", "_", str(name).strip().lower())


@dataclass(frozen=True)
class Origin:
    """Where rows came from, for messages."""

    name: str
    rows: "pd.Index[Any]"

    def problem(self, position: int, field: str | None, message: str, remedy: str) -> Problem:
        row = self.rows[position]
        return Problem(message, remedy, self.name, int(row) if isinstance(row, int | np.integer) else str(row), field)


class Table:
    """Columns are found whatever their letter case, and under their usual synonyms."""

    def __init__(
        self, frame: pd.DataFrame, name: str, decimals: Decimals | None = None, warnings: Sequence[str] = ()
    ) -> None:
        self.frame, self.origin, self._decimals = frame, Origin(name, frame.index), decimals or Decimals()
        # The fields whose cells count as clues to the decimal mark. A tag such as 2.1 is none.
        self._numeric: set[str] = set()
        self.problems: list[Problem] = []
        self.warnings = list(warnings)
        self._labels: dict[str, Any] = {}
        self._used: set[str] = set()
        for label in frame.columns:
            if column_key(label) in self._labels:
                raise refuse(str(label), "two columns have this name", "Rename or remove one", name)
            self._labels[column_key(label)] = label

    def __len__(self) -> int:
        return len(self.frame)

    def like(self, frame: pd.DataFrame) -> "Table":
        """Another table from the same file, with the problems found so far."""
        table = Table(frame, self.origin.name, self._decimals, self.warnings)
        table._numeric |= self._numeric
        table.problems += self.problems
        return table

    def with_columns(self, **columns: Any) -> "Table":
        """These columns are added, or take the place of those that they name."""
        replaced = [self._labels[key] for field in columns if (key := self._key(field))]
        return self.like(self.frame.drop(columns=replaced).assign(**columns))

    def renamed(self, **old_names: str) -> "Table":
        """By each new name, the column's old one, if it is there. A column that already has a new name gives way."""
        olds = {new: self._labels[column_key(old)] for new, old in old_names.items() if column_key(old) in self._labels}
        gone = {*olds.values(), *(self._labels[key] for new in olds if (key := column_key(new)) in self._labels)}
        return self.like(
            self.frame.drop(columns=list(gone)).assign(**{new: self.frame[old] for new, old in olds.items()})
        )

    def rest(self) -> "Table":
        """A copy of the columns that have not been read."""
        return self.like(self.frame[[self._labels[key] for key in self.unused()]].copy())

    @property
    def names(self) -> list[str]:
        return list(self._labels)

    def _key(self, field: str) -> str | None:
        own = field if field in self._labels else column_key(field)
        return next((key for key in (own, *_SYNONYMS.get(own, ())) if key in self._labels), None)

    def has(self, field: str) -> bool:
        return self._key(field) is not None

    def require(self, *fields: str, numeric: bool = True) -> None:
        names = "id$|block|zone|occupancy|name|taxonomy|state|bus|^from$|^to$"
        self._numeric |= {field for field in fields if numeric and not re.search(names, field)}
        present = ", ".join(map(str, self.frame.columns[:30]))
        for field in fields:
            if not self.has(field):
                hint = suggest(field, map(str, self.frame.columns))
                remedy = f"Add it, or rename {hint[13:-1]}" if hint[-1] == "?" else "Add it"
                self.problems.append(
                    Problem(f"the column is missing (there are: {present})", remedy, self.origin.name, field=field)
                )
        if not len(self):
            self.problems.append(Problem("the table has no rows", "Add at least one", self.origin.name))
        self.finish()

    def column(self, field: str) -> "pd.Series[Any]":
        key = self._key(field)
        assert key is not None
        self._used.add(key)
        column: pd.Series[Any] = self.frame[self._labels[key]]
        return column

    def unused(self) -> list[str]:
        return [key for key in self._labels if key not in self._used]

    def labels(self, pattern: re.Pattern[str], *, unused: bool = False) -> list[Any]:
        """As they are written, of the columns whose names in lower case match."""
        return [self._labels[key] for key in (self.unused() if unused else self._labels) if pattern.fullmatch(key)]

    def is_blank_or_zero(self, field: str) -> Flags:
        return as_text(self.column(field)).str.fullmatch("[0.,]*").to_numpy(dtype=bool)

    def near_misses(self, *fields: str) -> list[str]:
        """Warnings about unread columns that may have been meant as one of these, which is missing."""
        return [
            f"The column {self._labels[key]!r} of {self.origin.name} is only a tag; if it is the {field}, name it so."
            for field in fields
            for key in self.unused()
            if not self.has(field)
            and (key.startswith(f"{field}_(") or difflib.get_close_matches(key, [field], cutoff=0.8))
        ]

    def flag(self, bad: Flags, field: str, message: str, remedy: str) -> None:
        """Note a problem in each bad row. "{}" in the message stands for the cell."""
        positions = np.flatnonzero(bad)
        cells = as_text(self.column(field).iloc[positions]) if self.has(field) else [""] * len(positions)
        self.problems += [
            self.origin.problem(position, field, message.replace("{}", repr(cell[:60]) if cell else "a blank"), remedy)
            for position, cell in zip(positions.tolist(), cells, strict=True)
        ]

    @contextmanager
    def row(self, position: int) -> Iterator[None]:
        """Problems raised within are noted as this row's."""
        try:
            yield
        except InputError as error:
            self.problems += [self.origin.problem(position, p.field, p.message, p.remedy) for p in error.problems]

    def finish(self) -> None:
        if self.problems:
            raise InputError(*self.problems)

    def text(self, field: str, *, unique: bool = False, blank: bool = False) -> Texts:
        values = as_text(self.column(field))
        empty = (values == "").to_numpy(dtype=bool)
        if not blank:
            self.flag(empty, field, "the cell is blank", "Fill it in")
        if unique:
            self.flag(values.duplicated().to_numpy() & ~empty, field, "{} is a duplicate", "Give every row its own")
        return values.to_numpy(dtype=object)

    def numbers(
        self,
        field: str,
        low: float = -math.inf,
        high: float = math.inf,
        *,
        above: bool = False,
        default: float | None = None,
        remedy: str | None = None,
        unknown: float = math.nan,
    ) -> Floats:
        """`default` stands in for a missing column, for blank cells, and for the value that means `unknown`."""
        if default is not None and not self.has(field):
            return np.full(len(self), default)
        values, blank, reported = self._parse(field)
        bad = ~(np.isfinite(values) & (values > low if above else values >= low) & (values <= high)) & ~reported
        if default is not None:
            blank = blank | (values == unknown)
            values[blank], bad[blank] = default, False
        self.flag(bad, field, "{} is not allowed", remedy or f"Give {describe_range(low, high, above)}")
        return values

    def flags(self, field: str, default: bool = False) -> Flags:
        if not self.has(field):
            return np.full(len(self), default)
        words = as_text(self.column(field)).str.lower().replace({**_TRUTH, "": str(int(default))})
        values = pd.to_numeric(words, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        self.flag(~np.isin(values, (0, 1)), field, "{} is not allowed", "Give true or false, or 1 or 0")
        return np.asarray(values == 1)

    def coordinates(
        self, lon_field: str = "lon", lat_field: str = "lat", default: float | None = None
    ) -> tuple[Floats, Floats]:
        lon = self.numbers(
            lon_field, -180, 180, default=default, remedy="Give degrees from -180 to 180, negative in the west"
        )
        lat = self._parse(lat_field)[0] if self.has(lat_field) else np.nan
        swapped = (np.abs(lon) <= 90) & (np.abs(np.abs(lat) - 135) <= 45)
        hint = ": longitude and latitude seem to be swapped" if swapped.any() else ", negative in the south"
        return lon, self.numbers(lat_field, -90, 90, default=default, remedy=f"Give degrees from -90 to 90{hint}")

    def _parse(self, field: str) -> tuple[Floats, Flags, Flags]:
        """The values, NaN where unreadable; which cells are blank; which are already reported."""
        column = self.column(field)
        if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column):
            values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
            return values, np.isnan(values), np.zeros(len(self), dtype=bool)
        text = as_text(column)
        blank, values = (text == "").to_numpy(dtype=bool), np.full(len(self), np.nan)
        # In a workbook, some cells are numbers already, and those have no decimal mark to doubt.
        typed = (
            np.array([isinstance(cell, float) for cell in column], bool) if column.dtype == object else blank & False
        )
        values[typed] = column[typed].to_numpy(dtype=float)
        ambiguous, written = np.zeros(len(self), dtype=bool), ~(typed | blank)
        self._numeric.add(field)
        text = text if written.all() else text[written]
        if (plain := plainly(text)) is not None:
            values[written] = plain
            return values, blank, ambiguous
        if (mark := proven_mark([text])) is None and (doubtful := are_ambiguous(text)).any():
            mark, remedy = self._decimal_mark()
            ambiguous[written] = doubtful & (mark is None)
            self.flag(ambiguous, field, "{} could have a decimal mark or a thousands separator", remedy)
        values[written] = parse_numbers(text, mark or ".")
        return values, blank, ambiguous

    def _decimal_mark(self) -> tuple[str | None, str]:
        """For a column that does not show its own; and the remedy if there is none."""
        columns = [self.frame[self._labels[key]] for field in self._numeric if (key := self._key(field))]
        clue = proven_mark(
            [
                as_text(own[[isinstance(cell, str) for cell in own]] if own.dtype == object else own)
                for own in columns
                if not pd.api.types.is_numeric_dtype(own)
            ]
        )
        given = self._decimals.set
        if clue and given and clue != given:
            return None, f"The setting says {given!r}, but other columns have {clue!r}: write it without a separator"
        remedy = 'Set decimal = "," or "." in a job\'s [files], with --decimal, or with file_settings in Python'
        return clue or given or self._decimals.usual, remedy


TableLike: TypeAlias = Table | pd.DataFrame | Mapping[str, Any]


def as_table(source: TableLike, name: str) -> Table:
    if isinstance(source, Table):
        return source
    remedy = "Give a DataFrame, a dict of equally long columns, or read_table(path)"
    if not isinstance(source, pd.DataFrame | Mapping):
        raise refuse(name, f"a {type(source).__name__} is not a table", remedy)
    try:
        return Table(source if isinstance(source, pd.DataFrame) else pd.DataFrame(dict(source)), name)
    except InputError:
        raise
    except ValueError as error:
        raise refuse(name, f"the columns make no table ({error})", remedy) from error
