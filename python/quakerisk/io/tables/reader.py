"""The one reader of tables, which tells a file's format from its content and hands it to that format's module."""

import gzip
import io
import re
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from quakerisk.base.errors import refuse
from quakerisk.base.table import Table, TableLike, as_table, column_key
from quakerisk.base.written_numbers import Decimals
from quakerisk.io.geojson.points import read_points
from quakerisk.io.tables.delimited import parse_delimited
from quakerisk.io.tables.parquet import PARQUET_SIGNATURE, parse_parquet
from quakerisk.io.tables.workbooks import WORKBOOK_SIGNATURES, parse_workbook
from quakerisk.io.text import MOST_BYTES, PathLike, decode, first_character, read_bytes, settings, too_large

_GZIP_SIGNATURE = b"\x1f\x8b"
_GZIP_BLOCK_BYTES = 10**7
_WORKBOOK_AND_SHEET = re.compile(r"(.+\.(?:xls[xmb]?|ods))#(.+)", re.IGNORECASE)


def read_table(path: PathLike) -> Table:
    """Read a file as a job would, for any argument that takes a table: zones, a mapping, sites or a site model.

    Unlike in a DataFrame from `pandas.read_csv`, codes keep their leading zeros, and errors name the file and its
    rows. The content decides the format, and the file's name does not:

    - delimited text, with commas, semicolons, tabs or bars, gzipped or not;
    - an Excel or OpenDocument workbook;
    - Parquet;
    - GeoJSON points, which give `lon`, `lat` and their properties;
    - an NRML site model.

    Text and workbooks may have a title above the header. Column names may have any letter case. For decimal commas
    and encodings, see `file_settings`.

    Parameters
    ----------
    path : path
        The file. A workbook's sheet is named as in "book.xlsx#Homes", which is needed only if there are several.

    Returns
    -------
    Table
        It is only for passing on to quakerisk.

    Examples
    --------
    >>> exposure = qr.Exposure(qr.read_table("exposure.csv"))
    """
    return load_table(path, "table")


def read_sites(source: PathLike | TableLike, kind: str) -> Table:
    """Read a table of sites, which may be just longitudes and latitudes without a header."""
    return load_table(source, kind, usual_header=("lon", "lat"))


def load_table(
    source: PathLike | TableLike, kind: str, first_column: str | None = None, usual_header: Sequence[str] = ()
) -> Table:
    """A table from a file or from memory. A file's rows are labelled by their line numbers.

    `kind`, such as "exposure", names a table that has no file, and chooses among a workbook's sheets. In text and
    workbooks, the first column is renamed to `first_column`, unless another has that name. Text without a header
    has `usual_header`.
    """
    if isinstance(source, Table | pd.DataFrame | Mapping):
        return as_table(source, kind)
    name = str(source)
    path, sheet = _split_off_sheet(source)
    start = first_character(path)
    if start == "{":
        return read_points(path)
    if start == "<":
        # Most tables are not XML, and need not wait for its parser to load.
        from quakerisk.io.nrml.sites import read_site_model

        return read_site_model(path)

    content = read_bytes(path)
    if content.startswith(_GZIP_SIGNATURE):
        content = _decompress(content, name)
    if content.startswith(PARQUET_SIGNATURE):
        return Table(parse_parquet(content, name), name, Decimals(settings().decimal))

    usual_decimal_mark = None
    if content.startswith(WORKBOOK_SIGNATURES):
        frame, warnings = parse_workbook(content, name, sheet, kind)
    else:
        text, warnings = decode(content, name)
        frame, delimiter = parse_delimited(text, name, usual_header)
        if delimiter == ",":
            usual_decimal_mark = "."
    if first_column and first_column not in map(column_key, frame.columns):
        frame = frame.set_axis([first_column, *frame.columns[1:]], axis="columns")
    named_columns = frame.loc[:, frame.columns != ""]
    return Table(named_columns, name, Decimals(settings().decimal, usual_decimal_mark), warnings)


def _split_off_sheet(path: PathLike) -> tuple[PathLike, str | None]:
    """The file and the sheet of a path such as "book.xlsx#Homes", unless a file has that whole name."""
    parts = _WORKBOOK_AND_SHEET.fullmatch(str(path))
    if parts and not Path(str(path)).exists():
        return parts[1], parts[2]
    return path, None


def _decompress(content: bytes, name: str) -> bytes:
    """In blocks, so that a file that unpacks to too much is refused before it fills the memory."""
    blocks: list[bytes] = []
    try:
        file = gzip.GzipFile(fileobj=io.BytesIO(content))
        while block := file.read(_GZIP_BLOCK_BYTES):
            blocks.append(block)
            if len(blocks) * _GZIP_BLOCK_BYTES > MOST_BYTES:
                raise too_large(name)
    except (zlib.error, OSError, EOFError) as error:
        raise refuse(None, f"the compressed file is damaged ({error})", "Write it again", name) from error
    return b"".join(blocks)
