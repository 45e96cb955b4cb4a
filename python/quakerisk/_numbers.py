"""Numbers as people write them."""

from typing import Any

import numpy as np
import pandas as pd

from quakerisk._types import Flags, Floats

DECIMAL_MARKS = (".", ",")
# What else separates thousands.
_GAPS = " '\u2019\u00a0\u2009\u202f"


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


def parse_numbers(text: "pd.Series[str]", decimal: str | None) -> tuple[Floats, Flags]:
    """NaN where unreadable; and which cells only a known decimal mark could settle."""
    ambiguous = np.zeros(len(text), dtype=bool)
    if decimal is None:
        proven = [mark for mark in DECIMAL_MARKS if proves(text, mark)]
        decimal = proven[0] if len(proven) == 1 else "."
        if len(proven) != 1:
            ambiguous = text.str.fullmatch(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}").to_numpy(dtype=bool)
    if decimal == ".":
        try:
            return _converted(text), ambiguous
        except ValueError:
            pass
    text = text.str.replace("−", "-")
    grouping = f"[{'.' if decimal == ',' else ','}{_GAPS}]"
    grouped = text.str.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+(?:[{decimal}]\d*)?")
    if grouped.any():
        text = text.mask(grouped, text.str.replace(grouping, "", regex=True))
    if decimal == ",":
        text = text.str.replace(",", ".")
    readable = text.str.fullmatch(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
    return _converted(text.where(readable, "nan")), ambiguous
