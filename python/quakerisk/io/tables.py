"""The one reader of tables: delimited text as people and spreadsheets save it, and Parquet."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping

import pandas as pd

from quakerisk._errors import InputError, Problem, refuse
from quakerisk._table import Table, TableLike, as_table, as_text, column_key
from quakerisk.io.text import PathLike, decode, read_bytes

_DELIMITERS = ",;\t|"
_SNIFFED_ROWS = 50

Row = tuple[int, list[str]]


def read_table(source: PathLike | TableLike, kind: str, first_column: str | None = None) -> Table:
    """A table whose rows are labelled by their line numbers. `kind` names one that has no file.

    In a text file, the first column gets the name `first_column`, whatever its header, unless another has it.
    """
    if isinstance(source, Table | pd.DataFrame | Mapping):
        return as_table(source, kind)
    content, name = read_bytes(source), str(source)
    if content.startswith(b"PAR1"):
        try:
            frame = pd.read_parquet(io.BytesIO(content))
        except (OSError, ValueError) as error:
            raise refuse(None, f"the Parquet file is damaged ({error})", "Write it again", name) from error
        return Table(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), name)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refuse(None, "the file is a workbook or an archive", "Save the table as CSV", name)
    text, encoding = decode(content, name)
    frame, delimiter = _parse(text, name, first_column)
    guessed = f"{name} is not UTF-8, and was read as Windows-1252; if its names look wrong, save it as UTF-8."
    return Table(frame, name, _decimal_mark(frame, delimiter), [guessed] if encoding == "cp1252" else [])


def _rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """Rows that are not blank, with their line numbers."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from ((reader.line_num, row) for row in reader if "".join(row).strip())
    except csv.Error as error:
        raise InputError(
            Problem(f"the text is not a table ({error})", "Check the quotes", name, reader.line_num)
        ) from error


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _layout(text: str, name: str) -> tuple[str, int]:
    """The delimiter, and the header's position among the rows: titles above it fill fewer cells."""
    best = (False, 0, 0), ",", 0
    for delimiter in _DELIMITERS:
        head = [row for _, row in itertools.islice(_rows(text[: 2**20], delimiter, name), _SNIFFED_ROWS)]
        if not head:
            raise refuse(None, "the file is empty", "Give a header and at least one row", name)
        widths = Counter(len(row) for row in head)
        width = max(widths, key=lambda size: (widths[size], size))
        fullest = max(_filled(row) for row in head if len(row) == width)
        header = next(i for i, row in enumerate(head) if _filled(row) >= min(fullest, max(fullest // 2 + 1, 2)))
        # Decimal commas split the rows evenly too, but not the header.
        score = (width > 1, -header if len(head[header]) == width else -_SNIFFED_ROWS, width)
        if score > best[0]:
            best = score, delimiter, header
    return best[1], best[2]


def _decimal_mark(frame: pd.DataFrame, delimiter: str) -> str | None:
    """The mark that some cell proves, as 0,5 and 1.234,5 do and 1,234 does not."""
    proven = []
    for mark, other in (".,", ",."):
        plain = rf"(?:0|\d{{4,}})[{mark}]\d+|\d*[{mark}](?:\d{{1,2}}|\d{{4,}})|\d*[{mark}]\d+[eE][+-]?\d+"
        grouped = rf"\d{{1,3}}(?:[{other}]\d{{3}})+[{mark}]\d+|\d{{1,3}}(?:[{other}]\d{{3}}){{2,}}"
        pattern = rf"[+\-−]?(?:{plain}|{grouped})"
        if any(as_text(column).str.fullmatch(pattern).any() for _, column in frame.items()):
            proven.append(mark)
            if delimiter == ",":
                return mark
    return proven[0] if len(proven) == 1 else "." if delimiter == "," else None


def _parse(text: str, name: str, first_column: str | None) -> tuple[pd.DataFrame, str]:
    text = re.sub(r"\Asep=.(?=\n)", "", text)
    delimiter, header_position = _layout(text, name)
    rows = itertools.islice(_rows(text, delimiter, name), header_position, None)
    header = [cell.strip() for cell in next(rows)[1]]
    if first_column and first_column not in map(column_key, header):
        header[0] = first_column
    lines, cells, problems = [], [], []
    named = max(position for position, label in enumerate(header) if label) + 1
    for line, row in rows:
        if len(row) != named and (len(row) < named or _filled(row[named:])):
            remedy = f"Give every row {named} cells, and put quotes around text that has {delimiter!r} in it"
            problems.append(Problem(f"the row has {len(row)} cells", remedy, name, line))
        lines.append(line)
        cells.append(row[:named])
    if problems:
        raise InputError(*problems)
    frame = pd.DataFrame(cells, index=lines, columns=header[:named], dtype="string")
    return frame.loc[:, frame.columns != ""], delimiter
