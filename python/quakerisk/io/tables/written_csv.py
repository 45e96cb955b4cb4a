"""CSV files in which users' text stays text."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

# With the apostrophes, one more can always be taken off again.
_FORMULA = re.compile(r"['\s]*[=+\-@\t\r]")


def _as_plain_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _as_it_was(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def text_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame.columns if not pd.api.types.is_numeric_dtype(frame[name])]


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    safe = frame.astype(dict.fromkeys(text_columns(frame), object))
    for name in safe.columns[safe.dtypes == "object"]:
        safe[name] = safe[name].map(_as_plain_text)
    safe.rename(columns=_as_plain_text).to_csv(path, index=False, lineterminator="\n")


def read_written_csv(path: Path, texts: Iterable[str]) -> pd.DataFrame:
    """What `write_csv` was given, to the last digit, which not every version of pandas would keep."""
    from pyarrow import csv, string

    types = csv.ConvertOptions(column_types={_as_plain_text(name): string() for name in texts})
    table = csv.read_csv(path, parse_options=csv.ParseOptions(newlines_in_values=True), convert_options=types)
    blank = {column.name: float for column in table.schema if column.type == "null"}
    frame: pd.DataFrame = table.to_pandas().astype(blank).rename(columns=_as_it_was)
    return frame.assign(**{name: frame[name].map(_as_it_was) for name in texts})
