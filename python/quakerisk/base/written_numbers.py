"""Numbers as people write them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats

DECIMAL_MARKS = (".", ",")
# What else separates thousands.
_GAPS = " '\u2019\u00a0\u2009\u202f"


@dataclass(frozen=True)
class Decimals:
    """The mark that the user has `set`, and the one that is `usual` for this kind of table."""

    set: str | None = None
    usual: str | None = "."


def as_text(column: "pd.Series[Any]") -> "pd.Series[str]":
    """Trimmed text, with "" for what is missing."""
    return column.astype("string[pyarrow]").fillna("").str.strip()


def proves(text: "pd.Series[str]", mark: str) -> bool:
    """Whether some cell shows this to be the decimal mark, as 0,5 and 1.234,5 do and 1,234 does not."""
    other = "." if mark == "," else ","
    plain = rf"(?:0|\d{{4,}})[{mark}]\d+|\d*[{mark}](?:\d{{1,2}}|\d{{4,}})|\d*[{mark}]\d+[eE][+-]?\d+"
    grouped = rf"\d{{1,3}}(?:[{other}{_GAPS}]\d{{3}})+[{mark}]\d+|\d{{1,3}}(?:[{other}]\d{{3}}){{2,}}"
    pattern = f"(?:[+\\-−]?(?:{plain}|{grouped}))"
    return any(part.str.fullmatch(pattern).any() for part in (text.iloc[:100], text))


def _converted(text: "pd.Series[str]") -> Floats:
    """Arrow's conversion rounds correctly; pandas' own does not."""
    import pyarrow as pa

    return np.array(pa.array(text).cast(pa.float64()), dtype=float)


def plainly(text: "pd.Series[str]") -> Floats | None:
    """The quick way, for a column without separators that leaves no doubt of its decimal mark."""
    marks = [mark for mark in DECIMAL_MARKS if text.str.contains(mark, regex=False).any()]
    if len(marks) > 1 or (marks and not proves(text, marks[0])):
        return None
    try:
        return _converted(text.str.replace(",", ".") if marks == [","] else text)
    except ValueError:
        return None


def proven_mark(columns: Sequence["pd.Series[str]"]) -> str | None:
    proven = [mark for mark in DECIMAL_MARKS if any(proves(text, mark) for text in columns)]
    return proven[0] if len(proven) == 1 else None


def are_ambiguous(text: "pd.Series[str]") -> Flags:
    return text.str.fullmatch(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}").to_numpy(dtype=bool)


def parse_numbers(text: "pd.Series[str]", decimal: str) -> Floats:
    """NaN where unreadable."""
    text = text.str.replace("−", "-")
    grouping = f"[{'.' if decimal == ',' else ','}{_GAPS}]"
    grouped = text.str.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+(?:[{decimal}]\d*)?")
    if grouped.any():
        text = text.mask(grouped, text.str.replace(grouping, "", regex=True))
    if decimal == ",":
        text = text.str.replace(",", ".")
    readable = text.str.fullmatch(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
    return _converted(text.where(readable, "nan"))
