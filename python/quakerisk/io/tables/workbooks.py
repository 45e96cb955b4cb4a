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
from quakerisk.io.tables.header import SNIFFED_ROWS, header_position
from quakerisk.io.text import MOST_BYTES, too_large

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
WORKBOOK_SIGNATURES = (_ZIP_SIGNATURE, _OLD_EXCEL_SIGNATURE)
_MOST_CELLS = 10**9
# Up to here, a float holds every whole number exactly.
_EXACT_INTEGERS = 2**53

# Patterns in the XML of an Excel file.
_SHEET_FILE = re.compile(r"xl/worksheets/[^/]+\.xml")
_FILLED_CELL_PAST_COLUMN_Z = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>]*[^/]>')
_CELL_WITHOUT_VALUE = re.compile(rb'<c r="(\w+)"(?:[^>]* t="e"|[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>)')


def parse_workbook(content: bytes, name: str, sheet: str | None, kind: str) -> tuple[pd.DataFrame, list[str]]:
    """The cells of a sheet, in rows labelled by their numbers; and warnings.

    Without a `sheet`, it is the one that is named as the `kind` of table, or else the only one.
    """
    from python_calamine import CalamineError

    try:
        warnings = _inspect_archive(content, name) if content.startswith(_ZIP_SIGNATURE) else []
        all_rows = _read_sheet(content, name, sheet, kind)
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError) as error:
        message = f"the file is not a workbook that can be read ({error})"
        raise refuse(None, message, "Save it again without a password, or as CSV", name) from error

    row_numbers = [number for number, row in enumerate(all_rows, 1) if any(str(cell).strip() for cell in row)]
    if not row_numbers:
        raise refuse(None, "the sheet is empty", "Give a header and at least one row", name)
    rows = [all_rows[number - 1] for number in row_numbers]
    header = header_position(rows[:SNIFFED_ROWS])
    labels = [str(label).strip() for label in _with_whole_numbers(pd.Series(rows[header], dtype=object))]
    cells = pd.DataFrame(rows[header + 1 :], row_numbers[header + 1 :], range(len(labels)), dtype=object)
    frame = pd.DataFrame({position: _with_whole_numbers(column) for position, column in cells.items()})
    return frame.set_axis(labels, axis="columns"), warnings


def _inspect_archive(content: bytes, name: str) -> list[str]:
    """Refuse a workbook that would take all memory, and warn about cells that have no value."""
    without_value = []
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise too_large(name)
        for member in filter(_SHEET_FILE.fullmatch, archive.namelist()):
            sheet_xml = archive.read(member)
            _check_extent(sheet_xml, name)
            without_value += _CELL_WITHOUT_VALUE.findall(sheet_xml)
    if not without_value:
        return []
    cells = name_some([cell.decode() for cell in without_value])
    return [f"In {name}, cells with an error or an uncomputed formula count as blank: {cells}."]


def _check_extent(sheet_xml: bytes, name: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in a far corner is enough to fill the memory."""
    far_columns = set(_FILLED_CELL_PAST_COLUMN_Z.findall(sheet_xml))
    last_row = re.match(rb'<row r="(\d+)', sheet_xml[sheet_xml.rfind(b'<row r="') :])
    if not far_columns or not last_row:
        return
    most_columns = 26 ** max(map(len, far_columns))
    if most_columns * int(last_row[1]) > _MOST_CELLS:
        remedy = "Delete the cells far from the table, or save it as CSV"
        raise refuse(None, "a sheet spans too many rows and columns", remedy, name)


def _read_sheet(content: bytes, name: str, sheet: str | None, kind: str) -> list[list[Any]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    titles_by_key = {column_key(title): title for title in book.sheet_names}
    if sheet is not None and column_key(sheet) not in titles_by_key:
        raise refuse(None, f"the workbook has no sheet {sheet!r}", suggest(sheet, book.sheet_names), name)
    wanted = column_key(sheet or kind)
    titles = [titles_by_key[wanted]] if wanted in titles_by_key else book.sheet_names
    filled = [candidate for candidate in map(book.get_sheet_by_name, titles) if candidate.height]
    if len(filled) > 1:
        message = f"the workbook has several sheets: {', '.join(candidate.name for candidate in filled)}"
        raise refuse(None, message, f"Name one after the path, as in book.xlsx#{filled[0].name}", name)
    return filled[0].to_python(skip_empty_area=False) if filled else []


def _with_whole_numbers(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """A workbook holds every number as a float. Whole ones lose their ".0" here, which would be part of an id."""
    if set(map(type, cells)) == {float}:
        numbers = cells.astype(float)
        is_whole = (numbers % 1 == 0) & (numbers.abs() < _EXACT_INTEGERS)
        return numbers.astype("int64") if is_whole.all() else numbers
    mixed = [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in cells]
    return pd.Series(mixed, cells.index, dtype=object)
