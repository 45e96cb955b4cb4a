"""Delimited text, as people and spreadsheets save it."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.io.tables.header import SNIFFED_ROWS, count_filled, header_position, is_name, usual_width

_DELIMITERS = ",;\t|"
_SNIFFED_CHARACTERS = 2**20
# A first line that is no part of the table: Excel's note of the delimiter, or the comment on OpenQuake's exports.
_PREAMBLE = re.compile(r"\A(?:sep=.|#,.*generated_by.*)(?=\n)")


class _Plausibility(NamedTuple):
    """How well a delimiter fits a file. Greater is better, and earlier fields count first."""

    splits_rows: bool
    header_earliness: int
    splits_evenly: bool
    width: int


class _Layout(NamedTuple):
    delimiter: str
    header_line: int
    header_cells: list[str]
    plausibility: _Plausibility


def parse_delimited(text: str, name: str, usual_header: Sequence[str] = ()) -> tuple[pd.DataFrame, str]:
    """The cells as text, in rows labelled by their line numbers; and the delimiter.

    A file that starts with numbers has `usual_header`, if that has as many columns.
    """
    text = _PREAMBLE.sub("", text)
    head = text[:_SNIFFED_CHARACTERS]
    layouts = [_layout_with(delimiter, head, name) for delimiter in _DELIMITERS]
    layout = max(layouts, key=lambda layout: layout.plausibility)

    header = [cell.strip() for cell in layout.header_cells]
    last_named = max(position for position, label in enumerate(header) if label)
    header = header[: last_named + 1]
    lines_above = layout.header_line
    if len(header) == len(usual_header) and not any(map(is_name, header)):
        header = list(usual_header)
        lines_above -= 1
    body_start = sum(len(line) + 1 for line in head.split("\n")[:lines_above])
    body = text[body_start:]

    frame = _parse_regular(body, layout.delimiter, len(header), lines_above + 1)
    if frame is None:
        frame = _parse_ragged(body, layout, len(header), lines_above + 1, name)
    return frame.set_axis(header, axis="columns"), layout.delimiter


def _numbered_rows(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each with the number of its last line."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield reader.line_num, cells
    except csv.Error as error:
        problem = Problem(f"the text is not a table ({error})", "Check the quotes", name, reader.line_num)
        raise InputError(problem) from error


def _layout_with(delimiter: str, head: str, name: str) -> _Layout:
    """The layout that the top of the file would have with this delimiter."""
    numbered = list(itertools.islice(_numbered_rows(head, delimiter, name), SNIFFED_ROWS))
    if not numbered:
        raise refuse(None, "the file is empty", "Give a header and at least one row", name)
    rows = [cells for _, cells in numbered]
    width = usual_width(rows)
    header = header_position(rows)
    header_line, header_cells = numbered[header]
    # Decimal commas split the rows evenly too, but not the header. Without a header, any other even split wins.
    plausibility = _Plausibility(
        splits_rows=width > 1,
        header_earliness=-header if len(header_cells) == width else -SNIFFED_ROWS,
        splits_evenly=delimiter != "," and all(len(cells) == width for cells in rows[header:]),
        width=width,
    )
    return _Layout(delimiter, header_line, header_cells, plausibility)


def _parse_regular(body: str, delimiter: str, width: int, first_line: int) -> pd.DataFrame | None:
    """Parse with Arrow, which is many times faster. Gives None unless every row is one line of `width` cells."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    # Arrow does not skip the spaces before a quote.
    has_spaced_quote = f'{delimiter} "' in body or '  "' in body
    if has_spaced_quote or body.count('"') % 2:
        return None
    content = body.encode()
    labels = list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(column_names=labels, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(labels, pa.large_string())),
        )
    except ValueError:
        return None

    line_ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))
    has_content = np.diff(line_ends, prepend=-1, append=len(content)) > 1
    lines = np.flatnonzero(has_content) + first_line
    if len(lines) != table.num_rows:
        return None
    frame: pd.DataFrame = table.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow")).set_axis(lines)
    blank_rows = frame
    for label in labels:
        blank_rows = blank_rows[blank_rows[label].str.strip() == ""]
    return frame.drop(blank_rows.index) if len(blank_rows) else frame


def _parse_ragged(body: str, layout: _Layout, width: int, first_line: int, name: str) -> pd.DataFrame:
    """Parse row by row, and say what is wrong with each row that does not fit."""
    delimiter = layout.delimiter
    # Blank lines in place of those above keep the line numbers.
    rows = list(_numbered_rows("\n" * (first_line - 1) + body, delimiter, name))
    # Blank cells past the last column count as padding only if the header or most rows have as many.
    padded_widths = {len(layout.header_cells)}
    for commonest_width, _ in Counter(len(cells) for _, cells in rows).most_common(1):
        padded_widths.add(commonest_width)

    problems = []
    for line, cells in rows:
        quoted_lines = [text for cell in cells if "\n" in cell for text in cell.split("\n")[1:]]
        if any(text.count(delimiter) >= width - 1 for text in quoted_lines):
            start = line - sum(map(bool, quoted_lines))
            message = "a quote is not closed, and takes in the next rows"
            problems.append(Problem(message, "Close or remove it", name, start))
        elif len(cells) != width:
            is_padded = len(cells) > width and len(cells) in padded_widths and not count_filled(cells[width:])
            if not is_padded:
                remedy = f"Give every row {width} cells, and put quotes around text that has {delimiter!r} in it"
                problems.append(Problem(f"the row has {len(cells)} cells", remedy, name, line))
    if problems:
        raise InputError(*problems)
    lines = [line for line, _ in rows]
    return pd.DataFrame([cells[:width] for _, cells in rows], lines, range(width), dtype="string[pyarrow]")
