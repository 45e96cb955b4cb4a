"""The CSV files that quakerisk writes, in which a spreadsheet cannot take users' text for a formula."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

# A formula behind apostrophes matches too. It gets one more, so that reading can always take exactly one off.
_FORMULA = re.compile(r"['\s]*[=+\-@\t\r]")


def _escape_formula(cell: Any) -> Any:
    if isinstance(cell, str) and _FORMULA.match(cell):
        return f"'{cell}"
    return cell


def _unescape_formula(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def text_columns(frame: pd.DataFrame) -> list[str]:
    """The names of the columns that do not hold numbers."""
    return [name for name in frame.columns if not pd.api.types.is_numeric_dtype(frame[name])]


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    escaped = frame.astype(dict.fromkeys(text_columns(frame), object))
    for name in escaped.columns[escaped.dtypes == "object"]:
        escaped[name] = escaped[name].map(_escape_formula)
    escaped.rename(columns=_escape_formula).to_csv(path, index=False, lineterminator="\n")


def read_written_csv(path: Path, text_names: Iterable[str]) -> pd.DataFrame:
    """Read back what `write_csv` was given. The columns in `text_names` stay text.

    Arrow reads it, because not every version of pandas keeps a number's last digit.
    """
    from pyarrow import csv, string

    types = csv.ConvertOptions(column_types={_escape_formula(name): string() for name in text_names})
    table = csv.read_csv(path, parse_options=csv.ParseOptions(newlines_in_values=True), convert_options=types)
    blank_as_float = {column.name: float for column in table.schema if column.type == "null"}
    frame: pd.DataFrame = table.to_pandas().astype(blank_as_float).rename(columns=_unescape_formula)
    return frame.assign(**{name: frame[name].map(_unescape_formula) for name in text_names})
