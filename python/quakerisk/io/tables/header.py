"""Finding the header of a table, which may stand below titles and comments."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

# How many rows at the top of a file are looked at to find its layout.
SNIFFED_ROWS = 50


def count_filled(row: Sequence[Any]) -> int:
    """The number of cells that are not blank."""
    return sum(bool(str(cell).strip()) for cell in row)


def is_name(cell: Any) -> bool:
    """Whether a cell is text that does not look like a number."""
    return isinstance(cell, str) and not re.fullmatch(r"[-+−\d.,eE\s]+", cell)


def usual_width(rows: Sequence[Sequence[Any]]) -> int:
    """The commonest number of cells. Rows of one cell may be titles, so any other width that repeats comes first."""
    counts = Counter(len(row) for row in rows)
    return max(counts, key=lambda width: (width > 1 and counts[width] > 1, counts[width], width))


def header_position(rows: Sequence[Sequence[Any]]) -> int:
    """The header's position among a file's first rows. Titles and comments above it fill fewer cells."""
    width = usual_width(rows)
    filled = [count_filled(row) for row in rows]
    most_filled = max(count for count, row in zip(filled, rows, strict=True) if len(row) == width)
    over_half = min(most_filled, max(most_filled // 2 + 1, 2))

    def may_be_header(position: int) -> bool:
        is_comment = str(rows[position][0]).startswith("#")
        return filled[position] >= (most_filled if is_comment else over_half)

    header = next(filter(may_be_header, range(len(rows))))
    # A title of several cells still has fewer than the row of names below it.
    while header + 1 < len(rows) and filled[header] < filled[header + 1] and all(map(is_name, rows[header + 1])):
        header += 1
    return header
