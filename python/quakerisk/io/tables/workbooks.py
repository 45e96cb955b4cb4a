"""A sheet of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
import zlib
from typing import Any

import pandas as pd

from quakerisk.base.errors import InputError, refuse, suggest
from quakerisk.base.table import column_key
from quakerisk.base.text import name_some
from quakerisk.io.tables.delimited import SNIFFED_ROWS, header_position
from quakerisk.io.text import MOST_BYTES, too_large

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_CELLS = 10**9


def _inspected(content: bytes, name: str) -> list[str]:
    """Warnings about cells without a value.

    A sheet is loaded as a full rectangle, so one stray cell in a far corner, which would take all memory, is refused.
    """
    broken = []
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise too_large(name)
        for member in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            sheet = archive.read(member)
            letters = max(map(len, set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>]*[^/]>', sheet))), default=1)
            last = re.match(rb'<row r="(\d+)', sheet[sheet.rfind(b'<row r="') :])
            if letters > 1 and last and 26**letters * int(last[1]) > _MOST_CELLS:
                remedy = "Delete the cells far from the table, or save it as CSV"
                raise refuse(None, "a sheet spans too many rows and columns", remedy, name)
            broken += re.findall(rb'<c r="(\w+)"(?:[^>]* t="e"|[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>)', sheet)
    cells = name_some([cell.decode() for cell in broken])
    return [f"In {name}, cells with an error or an uncomputed formula count as blank: {cells}."] * bool(broken)


def _sheet(content: bytes, name: str, sheet: str | None, kind: str) -> list[list[Any]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    by_key = {column_key(title): title for title in book.sheet_names}
    if sheet is not None and column_key(sheet) not in by_key:
        raise refuse(None, f"the workbook has no sheet {sheet!r}", suggest(sheet, book.sheet_names), name)
    titles = [by_key[key]] if (key := column_key(sheet or kind)) in by_key else book.sheet_names
    filled = [own for own in map(book.get_sheet_by_name, titles) if own.height]
    if len(filled) > 1:
        message = f"the workbook has several sheets: {', '.join(own.name for own in filled)}"
        raise refuse(None, message, f"Name one after the path, as in book.xlsx#{filled[0].name}", name)
    return filled[0].to_python(skip_empty_area=False) if filled else []


def _column(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """Whole numbers lose their ".0", which would be part of an id."""
    if set(map(type, cells)) == {float}:
        numbers = cells.astype(float)
        return numbers.astype("int64") if ((numbers % 1 == 0) & (numbers.abs() < 2**53)).all() else numbers
    whole = [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in cells]
    return pd.Series(whole, cells.index, dtype=object)


def parse_workbook(content: bytes, name: str, sheet: str | None, kind: str) -> tuple[pd.DataFrame, list[str]]:
    """Without a `sheet`, the one named as the `kind` of table, or the only one."""
    from python_calamine import CalamineError

    try:
        warnings = _inspected(content, name) if content.startswith(SIGNATURES[0]) else []
        cells = _sheet(content, name, sheet, kind)
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError) as error:
        message = f"the file is not a workbook that can be read ({error})"
        raise refuse(None, message, "Save it again without a password, or as CSV", name) from error
    rows = {number: row for number, row in enumerate(cells, 1) if any(str(cell).strip() for cell in row)}
    if not rows:
        raise refuse(None, "the sheet is empty", "Give a header and at least one row", name)
    lines, cells = list(rows), list(rows.values())
    header, _ = header_position(cells[:SNIFFED_ROWS])
    frame = pd.DataFrame(cells[header + 1 :], lines[header + 1 :], range(len(cells[header])), dtype=object)
    names = [str(label).strip() for label in _column(pd.Series(cells[header], dtype=object))]
    return pd.DataFrame({label: _column(own) for label, own in frame.items()}).set_axis(names, axis="columns"), warnings
