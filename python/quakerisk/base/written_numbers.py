"""Numbers as people write them: with a decimal point or a decimal comma, and perhaps with thousands separators."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats

DECIMAL_MARKS = (".", ",")
_OTHER_MARK = {".": ",", ",": "."}
# Spaces and apostrophes, which also separate thousands.
_GAPS = " '\u2019\u00a0\u2009\u202f"
# A long column that proves its decimal mark mostly does so at its start, which is therefore searched first.
_FIRST_CELLS = 100


@dataclass(frozen=True)
class Decimals:
    """The decimal mark that the user has `chosen`, and the one that is `usual` for this kind of table."""

    chosen: str | None = None
    usual: str | None = "."


def as_text(column: "pd.Series[Any]") -> "pd.Series[str]":
    """Trimmed text, with "" for what is missing."""
    return column.astype("string[pyarrow]").fillna("").str.strip()


def proven_mark(columns: Sequence["pd.Series[str]"]) -> str | None:
    """The decimal mark that the cells show; None if they show neither, or both."""
    proven = [mark for mark in DECIMAL_MARKS if any(_proves(text, mark) for text in columns)]
    return proven[0] if len(proven) == 1 else None


def _proves(text: "pd.Series[str]", mark: str) -> bool:
    """Whether some cell shows this to be the decimal mark, as 0,5 and 1.234,5 do and 1,234 does not."""
    other = _OTHER_MARK[mark]
    # The examples are for a decimal comma.
    proofs = [
        rf"(?:0|\d{{4,}})[{mark}]\d+",  # 0,123 or 1234,567
        rf"\d*[{mark}](?:\d{{1,2}}|\d{{4,}})",  # 1,23 or 1,2345
        rf"\d*[{mark}]\d+[eE][+-]?\d+",  # 1,234e5
        rf"\d{{1,3}}(?:[{other}{_GAPS}]\d{{3}})+[{mark}]\d+",  # 1.234,567
        rf"\d{{1,3}}(?:[{other}]\d{{3}}){{2,}}",  # 1.234.567
    ]
    pattern = f"(?:[+\\-−]?(?:{'|'.join(proofs)}))"
    return any(cells.str.fullmatch(pattern).any() for cells in (text.iloc[:_FIRST_CELLS], text))


def are_ambiguous(text: "pd.Series[str]") -> Flags:
    """Which cells are like 1,234, where the mark may be a decimal one or may separate thousands."""
    return text.str.fullmatch(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}").to_numpy(dtype=bool)


def parse_plain_numbers(text: "pd.Series[str]") -> Floats | None:
    """The quick way, for a column without separators that leaves no doubt of its decimal mark. None for any other."""
    marks = [mark for mark in DECIMAL_MARKS if text.str.contains(mark, regex=False).any()]
    if len(marks) > 1 or (marks and not _proves(text, marks[0])):
        return None
    if marks == [","]:
        text = text.str.replace(",", ".")
    try:
        return _to_floats(text)
    except ValueError:
        return None


def parse_numbers(text: "pd.Series[str]", decimal_mark: str) -> Floats:
    """NaN where a cell is unreadable."""
    text = text.str.replace("−", "-")
    separator = f"[{_OTHER_MARK[decimal_mark]}{_GAPS}]"
    has_separators = text.str.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:{separator}\d{{3}})+(?:[{decimal_mark}]\d*)?")
    if has_separators.any():
        text = text.mask(has_separators, text.str.replace(separator, "", regex=True))
    if decimal_mark == ",":
        text = text.str.replace(",", ".")
    is_readable = text.str.fullmatch(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
    return _to_floats(text.where(is_readable, "nan"))


def _to_floats(text: "pd.Series[str]") -> Floats:
    """Arrow's conversion rounds correctly; pandas' own does not."""
    import pyarrow as pa

    return np.array(pa.array(text).cast(pa.float64()), dtype=float)
