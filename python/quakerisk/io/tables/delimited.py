"""Delimited text, as people and spreadsheets save it."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.errors import InputError, Problem, refuse

_DELIMITERS = ",;\t|"
SNIFFED_ROWS = 50
_SNIFFED_CHARACTERS = 2**20

Row = tuple[int, list[str]]


def _rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """Rows that are not blank, with their line numbers."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from ((reader.line_num, row) for row in reader if "".join(row).strip())
    except csv.Error as error:
        raise InputError(
            Problem(f"the text is not a table ({error})", "Check the quotes", name, reader.line_num)
        ) from error


def _filled(row: Sequence[Any]) -> int:
    return sum(bool(str(cell).strip()) for cell in row)


def header_position(head: Sequence[Sequence[Any]]) -> tuple[int, int]:
    """Among the first rows, and their usual width. Titles and comments above the header fill fewer cells."""
    widths = Counter(len(row) for row in head)
    width = max(widths, key=lambda size: (size > 1 and widths[size] > 1, widths[size], size))
    fullest = max(_filled(row) for row in head if len(row) == width)
    least = min(fullest, max(fullest // 2 + 1, 2))
    first = next(i for i, row in enumerate(head) if _filled(row) >= (fullest if str(row[0])[:1] == "#" else least))
    # A title of several cells still has fewer than the row of names below it.
    while first + 1 < len(head) and _filled(head[first]) < _filled(head[first + 1]) and _are_names(head[first + 1]):
        first += 1
    return first, width


def _are_names(row: Sequence[Any]) -> bool:
    return all(isinstance(cell, str) and not re.fullmatch(r"[-+−\d.,eE\s]+", cell) for cell in row)


def _layout(text: str, name: str) -> tuple[str, Row]:
    """The delimiter and the header."""
    best: tuple[tuple[bool, int, bool, int], str, Row] | None = None
    for delimiter in _DELIMITERS:
        head = list(itertools.islice(_rows(text[:_SNIFFED_CHARACTERS], delimiter, name), SNIFFED_ROWS))
        if not head:
            raise refuse(None, "the file is empty", "Give a header and at least one row", name)
        header, width = header_position([row for _, row in head])
        # Decimal commas split the rows evenly too, but not the header; without one, any other even split wins.
        is_even = all(len(row) == width for _, row in head[header:])
        score = (
            width > 1,
            -header if len(head[header][1]) == width else -SNIFFED_ROWS,
            is_even and delimiter != ",",
            width,
        )
        if best is None or score > best[0]:
            best = score, delimiter, head[header]
    assert best is not None
    return best[1], best[2]


def _regular(body: str, delimiter: str, width: int, first_line: int) -> pd.DataFrame | None:
    """By Arrow, many times faster, if every row is one line of `width` cells."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    if f'{delimiter} "' in body or '  "' in body or body.count('"') % 2:
        return None
    content, names = body.encode(), list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except ValueError:
        return None
    ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))
    lines = np.flatnonzero(np.diff(ends, prepend=-1, append=len(content)) > 1) + first_line
    if len(lines) != table.num_rows:
        return None
    frame: pd.DataFrame = table.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow")).set_axis(lines)
    blank = frame
    for label in names:
        blank = blank[blank[label].str.strip() == ""]
    return frame.drop(blank.index) if len(blank) else frame


def _ragged(body: str, delimiter: str, width: int, first_line: int, name: str, padded_width: int) -> pd.DataFrame:
    """Blank cells past `width` count as padding only if the header or most rows have them."""
    rows, problems = list(_rows("\n" * (first_line - 1) + body, delimiter, name)), []
    padded = {padded_width, *(size for size, _ in Counter(len(row) for _, row in rows).most_common(1))}
    for line, row in rows:
        swallowed = [text for cell in row if "\n" in cell for text in cell.split("\n")[1:]]
        if any(text.count(delimiter) >= width - 1 for text in swallowed):
            start = line - len(list(filter(None, swallowed)))
            problems.append(
                Problem("a quote is not closed, and takes in the next rows", "Close or remove it", name, start)
            )
        elif len(row) != width and (len(row) < width or _filled(row[width:]) or len(row) not in padded):
            remedy = f"Give every row {width} cells, and put quotes around text that has {delimiter!r} in it"
            problems.append(Problem(f"the row has {len(row)} cells", remedy, name, line))
    lines, cells = [line for line, _ in rows], [row[:width] for _, row in rows]
    if problems:
        raise InputError(*problems)
    return pd.DataFrame(cells, index=lines, columns=range(width), dtype="string[pyarrow]")


def parse_delimited(text: str, name: str, usual_header: Sequence[str] = ()) -> tuple[pd.DataFrame, str]:
    """Text cells labelled by line number, and the delimiter. A file that starts with numbers has `usual_header`."""
    text = re.sub(r"\A(?:sep=.|#,.*generated_by.*)(?=\n)", "", text)
    delimiter, (line, cells) = _layout(text, name)
    header = [cell.strip() for cell in cells]
    header = header[: max(position for position, label in enumerate(header) if label) + 1]
    if len(header) == len(usual_header) and not any(_are_names([cell]) for cell in header):
        header, line = list(usual_header), line - 1
    body = text[len("\n".join(text[:_SNIFFED_CHARACTERS].split("\n")[:line])) + (line > 0) :]
    frame = _regular(body, delimiter, len(header), line + 1)
    frame = _ragged(body, delimiter, len(header), line + 1, name, len(cells)) if frame is None else frame
    return frame.set_axis(header, axis="columns"), delimiter
