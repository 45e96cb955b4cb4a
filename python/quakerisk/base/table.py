"""Checked access to the columns of a user's table, gathering every problem with its place.

A column goes by three names. Its *label* is what the user wrote, its *key* is the label in a standard spelling, and a
*field* is what we ask for, which matches a key or one of its synonyms.
"""

import difflib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats, Texts
from quakerisk.base.checks import describe_range
from quakerisk.base.column_synonyms import SYNONYMS
from quakerisk.base.errors import InputError, Problem, closest_name, refuse
from quakerisk.base.written_numbers import (
    Decimals,
    are_ambiguous,
    as_text,
    parse_numbers,
    parse_plain_numbers,
    proven_mark,
)

_TRUTH_WORDS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
# Fields that hold names. A name such as 2.1 is no clue to the decimal mark.
_NAME_FIELDS = re.compile("id$|block|zone|occupancy|name|taxonomy|state|bus|^from$|^to$")
# How much of a table a message quotes.
_COLUMNS_SHOWN = 30
_CHARACTERS_SHOWN = 60
# From 0 to 1: how like a field a label must be to be taken for a misspelling of it.
_NEAR_MISS_SIMILARITY = 0.8


def column_key(name: object) -> str:
    """In lower case, with one underscore between words."""
    return re.sub(r"[\s_-]+", "_", str(name).strip().lower())


@dataclass(frozen=True)
class Origin:
    """Where rows came from, for messages: the name of a file or argument, and each row's line number or index."""

    name: str
    rows: "pd.Index[Any]"

    def problem(self, position: int, field: str | None, message: str, remedy: str) -> Problem:
        row = self.rows[position]
        plain_row = int(row) if isinstance(row, int | np.integer) else str(row)
        return Problem(message, remedy, self.name, plain_row, field)


class _ParsedColumn(NamedTuple):
    # NaN where a cell is blank or unreadable.
    values: Floats
    is_blank: Flags
    is_reported: Flags


class Table:
    """A user's table, whose columns are found whatever their letter case, and under their usual synonyms.

    Reading a column raises nothing: bad cells are noted in `problems`, and `finish` raises them all together.
    Users only pass one on, from `read_table`.

    :meta private:
    """

    def __init__(
        self, frame: pd.DataFrame, name: str, decimals: Decimals | None = None, warnings: Sequence[str] = ()
    ) -> None:
        self.frame = frame
        self.origin = Origin(name, frame.index)
        self.problems: list[Problem] = []
        self.warnings = list(warnings)
        self._decimals = decimals or Decimals()
        # Their cells count as clues to the decimal mark.
        self._numeric_fields: set[str] = set()
        self._used_keys: set[str] = set()
        self._label_by_key: dict[str, Any] = {}
        for label in frame.columns:
            key = column_key(label)
            if key in self._label_by_key:
                raise refuse(str(label), "two columns have this name", "Rename or remove one", name)
            self._label_by_key[key] = label

    def __len__(self) -> int:
        return len(self.frame)

    # Other tables from this one

    def like(self, frame: pd.DataFrame) -> "Table":
        """Another table from the same file, with the problems found so far."""
        table = Table(frame, self.origin.name, self._decimals, self.warnings)
        table._numeric_fields |= self._numeric_fields
        table.problems += self.problems
        return table

    def with_columns(self, **columns: Any) -> "Table":
        """These columns are added, or take the place of those that they name."""
        replaced = [self._label(field) for field in columns if self._key(field)]
        return self.like(self.frame.drop(columns=replaced).assign(**columns))

    def renamed(self, **old_names: str) -> "Table":
        """By each new name, the column's old one, if it is there. A column that already has a new name gives way."""
        moved = {}
        dropped_keys = set()
        for new_name, old_name in old_names.items():
            old_key = column_key(old_name)
            if old_key in self._label_by_key:
                moved[new_name] = self.frame[self._label_by_key[old_key]]
                dropped_keys |= {old_key, column_key(new_name)}
        dropped = [label for key, label in self._label_by_key.items() if key in dropped_keys]
        return self.like(self.frame.drop(columns=dropped).assign(**moved))

    def rest(self) -> "Table":
        """A copy of the columns that have not been read."""
        labels = [self._label_by_key[key] for key in self.unused()]
        return self.like(self.frame[labels].copy())

    # Finding columns

    @property
    def names(self) -> list[str]:
        """The keys of all columns."""
        return list(self._label_by_key)

    def unused(self) -> list[str]:
        """The keys of the columns that have not been read."""
        return [key for key in self._label_by_key if key not in self._used_keys]

    def labels(self, pattern: re.Pattern[str], *, unused: bool = False) -> list[Any]:
        """Those of the columns whose keys match."""
        keys = self.unused() if unused else self.names
        return [self._label_by_key[key] for key in keys if pattern.fullmatch(key)]

    def has(self, field: str) -> bool:
        return self._key(field) is not None

    def column(self, field: str) -> "pd.Series[Any]":
        """The cells as they are, of a column that the table has. It then counts as read."""
        key = self._key(field)
        assert key is not None
        self._used_keys.add(key)
        column: pd.Series[Any] = self.frame[self._label_by_key[key]]
        return column

    def _key(self, field: str) -> str | None:
        standard = field if field in self._label_by_key else column_key(field)
        for key in (standard, *SYNONYMS.get(standard, ())):
            if key in self._label_by_key:
                return key
        return None

    def _label(self, field: str) -> Any:
        key = self._key(field)
        assert key is not None
        return self._label_by_key[key]

    # Noting problems

    def require(self, *fields: str, numeric: bool = True) -> None:
        """Raise at once, with all problems so far, unless the table has these columns and some rows."""
        if numeric:
            self._numeric_fields |= {field for field in fields if not _NAME_FIELDS.search(field)}
        self.problems += [self._missing_column(field) for field in fields if not self.has(field)]
        if not len(self):
            self.problems.append(Problem("the table has no rows", "Add at least one", self.origin.name))
        self.finish()

    def _missing_column(self, field: str) -> Problem:
        labels = [str(label) for label in self.frame.columns]
        message = f"the column is missing (there are: {', '.join(labels[:_COLUMNS_SHOWN])})"
        closest = closest_name(field, labels)
        remedy = "Add it" if closest is None else f"Add it, or rename '{closest}'"
        return Problem(message, remedy, self.origin.name, field=field)

    def near_misses(self, *fields: str) -> list[str]:
        """Warnings about unread columns that may have been meant as one of these, which is missing."""
        warnings = []
        for field in fields:
            if self.has(field):
                continue
            for key in self.unused():
                adds_unit = key.startswith(f"{field}_(")
                if adds_unit or difflib.get_close_matches(key, [field], cutoff=_NEAR_MISS_SIMILARITY):
                    label = self._label_by_key[key]
                    warnings.append(
                        f"The column {label!r} of {self.origin.name} is only a tag; if it is the {field}, name it so."
                    )
        return warnings

    def flag(self, bad: Flags, field: str, message: str, remedy: str) -> None:
        """Note a problem in each bad row. "{}" in the message stands for the cell."""
        positions = np.flatnonzero(bad)
        if not len(positions):
            return
        cells = as_text(self.column(field).iloc[positions]) if self.has(field) else [""] * len(positions)
        for position, cell in zip(positions.tolist(), cells, strict=True):
            quoted = repr(cell[:_CHARACTERS_SHOWN]) if cell else "a blank"
            self.problems.append(self.origin.problem(position, field, message.replace("{}", quoted), remedy))

    @contextmanager
    def row(self, position: int) -> Iterator[None]:
        """Problems raised within are noted as this row's."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.problems.append(self.origin.problem(position, problem.field, problem.message, problem.remedy))

    def finish(self) -> None:
        """Raise the problems, if there are any."""
        if self.problems:
            raise InputError(*self.problems)

    # Reading columns

    def text(self, field: str, *, unique: bool = False, blank: bool = False) -> Texts:
        """Trimmed text. `unique` forbids duplicates, and `blank` allows empty cells."""
        values = as_text(self.column(field))
        is_blank = (values == "").to_numpy(dtype=bool)
        if not blank:
            self.flag(is_blank, field, "the cell is blank", "Fill it in")
        if unique:
            self.flag(values.duplicated().to_numpy() & ~is_blank, field, "{} is a duplicate", "Give every row its own")
        return values.to_numpy(dtype=object)

    def is_blank_or_zero(self, field: str) -> Flags:
        return as_text(self.column(field)).str.fullmatch("[0.,]*").to_numpy(dtype=bool)

    def flags(self, field: str, default: bool = False) -> Flags:
        """From true or false, yes or no, 1 or 0. `default` stands in for a missing column and for blank cells."""
        if not self.has(field):
            return np.full(len(self), default)
        digits = as_text(self.column(field)).str.lower().replace({**_TRUTH_WORDS, "": str(int(default))})
        values = pd.to_numeric(digits, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        self.flag(~np.isin(values, (0, 1)), field, "{} is not allowed", "Give true or false, or 1 or 0")
        return np.asarray(values == 1)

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
        """Finite numbers from `low` to `high`. With `above`, `low` itself is refused.

        `default` stands in for a missing column, for blank cells, and for the value that means `unknown`.
        """
        if default is not None and not self.has(field):
            return np.full(len(self), default)
        values, is_blank, is_reported = self._parse(field)
        clears_low = values > low if above else values >= low
        is_allowed = np.isfinite(values) & clears_low & (values <= high)
        if default is not None:
            takes_default = is_blank | (values == unknown)
            values[takes_default] = default
            is_allowed |= takes_default
        remedy = remedy or f"Give {describe_range(low, high, above)}"
        self.flag(~is_allowed & ~is_reported, field, "{} is not allowed", remedy)
        return values

    def numbers_or_blanks(self, field: str) -> Floats:
        """With NaN for a cell that is not clearly a finite number. That is no problem of the table."""
        problems = list(self.problems)
        values, _, is_reported = self._parse(field)
        self.problems = problems
        return np.where(np.isfinite(values) & ~is_reported, values, np.nan)

    def coordinates(
        self, lon_field: str = "lon", lat_field: str = "lat", default: float | None = None
    ) -> tuple[Floats, Floats]:
        """Longitudes and latitudes in degrees."""
        lon_remedy = "Give degrees from -180 to 180, negative in the west"
        lon = self.numbers(lon_field, -180, 180, default=default, remedy=lon_remedy)
        lat_remedy = "Give degrees from -90 to 90, negative in the south"
        if self.has(lat_field) and _seem_swapped(lon, self._parse(lat_field).values):
            lat_remedy = "Give degrees from -90 to 90: longitude and latitude seem to be swapped"
        lat = self.numbers(lat_field, -90, 90, default=default, remedy=lat_remedy)
        return lon, lat

    def _parse(self, field: str) -> _ParsedColumn:
        column = self.column(field)
        is_reported = np.zeros(len(self), dtype=bool)
        if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column):
            values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
            return _ParsedColumn(values, np.isnan(values), is_reported)

        self._numeric_fields.add(field)
        text = as_text(column)
        is_blank = (text == "").to_numpy(dtype=bool)
        values = np.full(len(self), np.nan)
        is_written = ~is_blank
        if column.dtype == object:
            # In a workbook, some cells are numbers already, and those have no decimal mark to doubt.
            is_number = np.array([isinstance(cell, float) for cell in column], dtype=bool)
            values[is_number] = column[is_number].to_numpy(dtype=float)
            is_written &= ~is_number
        if not is_written.all():
            text = text[is_written]

        plain = parse_plain_numbers(text)
        if plain is not None:
            values[is_written] = plain
            return _ParsedColumn(values, is_blank, is_reported)
        mark = proven_mark([text])
        if mark is None and are_ambiguous(text).any():
            mark, remedy = self._decimal_mark_from_elsewhere()
            if mark is None:
                is_reported[is_written] = are_ambiguous(text)
                self.flag(is_reported, field, "{} could have a decimal mark or a thousands separator", remedy)
        values[is_written] = parse_numbers(text, mark or ".")
        return _ParsedColumn(values, is_blank, is_reported)

    def _decimal_mark_from_elsewhere(self) -> tuple[str | None, str]:
        """For a column that does not show its own; and the remedy if there is none."""
        columns = [self.frame[self._label(field)] for field in self._numeric_fields if self._key(field)]
        shown = proven_mark([_written_cells(column) for column in columns if not pd.api.types.is_numeric_dtype(column)])
        chosen = self._decimals.chosen
        if shown and chosen and shown != chosen:
            return None, f"The setting says {chosen!r}, but other columns have {shown!r}: write it without a separator"
        remedy = 'Set decimal = "," or "." in a job\'s [files], with --decimal, or with file_settings in Python'
        return shown or chosen or self._decimals.usual, remedy


def _seem_swapped(lon: Floats, lat: Floats) -> bool:
    """Whether some row's latitude could only be a longitude, while its longitude could be a latitude."""
    return bool(((np.abs(lon) <= 90) & (np.abs(lat) >= 90) & (np.abs(lat) <= 180)).any())


def _written_cells(column: "pd.Series[Any]") -> "pd.Series[str]":
    """Without the cells that a workbook holds as numbers."""
    if column.dtype == object:
        column = column[[isinstance(cell, str) for cell in column]]
    return as_text(column)


TableLike: TypeAlias = Table | pd.DataFrame | Mapping[str, Any]


def as_table(source: TableLike, name: str) -> Table:
    """From a public function's argument of this `name`."""
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        return Table(source, name)
    remedy = "Give a DataFrame, a dict of equally long columns, or read_table(path)"
    if not isinstance(source, Mapping):
        raise refuse(name, f"a {type(source).__name__} is not a table", remedy)
    try:
        frame = pd.DataFrame(dict(source))
    except ValueError as error:
        raise refuse(name, f"the columns make no table ({error})", remedy) from error
    return Table(frame, name)
