"""The one reader of tables: delimited text, workbooks, Parquet, GeoJSON points and NRML site models."""

import gzip
import io
import re
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.base.table import Table, TableLike, as_table, column_key
from quakerisk.base.written_numbers import Decimals
from quakerisk.io.geojson.geometry import read_features
from quakerisk.io.tables.delimited import parse_delimited
from quakerisk.io.tables.workbooks import SIGNATURES, parse_workbook
from quakerisk.io.text import MOST_BYTES, PathLike, decode, first_character, read_bytes, settings, too_large

_PLACE = ("lon", "lat")
_BLOCK_BYTES = 10**7


def load_table(
    source: PathLike | TableLike, kind: str, first_column: str | None = None, usual_header: Sequence[str] = ()
) -> Table:
    """A table whose rows are labelled by their line numbers. `kind` names one that has no file.

    In text and workbooks, the first column gets the name `first_column`, whatever its header, unless another has it.
    """
    if isinstance(source, Table | pd.DataFrame | Mapping):
        return as_table(source, kind)
    name, sheet = str(source), None
    if (parts := re.fullmatch(r"(.+\.(?:xls[xmb]?|ods))#(.+)", name, re.IGNORECASE)) and not Path(name).exists():
        source, sheet = parts.groups()
    if (start := first_character(source)) in ("{", "<"):
        return _points(source) if start == "{" else _site_model(source)
    content, warnings, delimiter = read_bytes(source), list[str](), None
    content = _unzipped(content, name) if content.startswith(b"\x1f\x8b") else content
    if content.startswith(b"PAR1"):
        return Table(_parquet(content, name), name, Decimals(settings().decimal))
    if content.startswith(SIGNATURES):
        frame, warnings = parse_workbook(content, name, sheet, kind)
    else:
        text, warnings = decode(content, name)
        frame, delimiter = parse_delimited(text, name, usual_header)
    if first_column and first_column not in map(column_key, frame.columns):
        frame = frame.set_axis([first_column, *frame.columns[1:]], axis="columns")
    frame = frame.loc[:, frame.columns != ""]
    return Table(frame, name, Decimals(settings().decimal, "." if delimiter == "," else None), warnings)


def read_table(path: PathLike) -> Table:
    """Read a file as a job would, for any argument that takes a table: zones, a mapping, sites or a site model.

    Codes keep their leading zeros, and errors name the file and its rows. The result is only for passing on.
    """
    return load_table(path, "table")


def read_sites(source: PathLike | TableLike, kind: str) -> Table:
    """A list of sites may come without a header."""
    return load_table(source, kind, usual_header=_PLACE)


def _unzipped(content: bytes, name: str) -> bytes:
    try:
        file, blocks = gzip.GzipFile(fileobj=io.BytesIO(content)), list[bytes]()
        while len(blocks) * _BLOCK_BYTES <= MOST_BYTES and (block := file.read(_BLOCK_BYTES)):
            blocks.append(block)
    except (zlib.error, OSError, EOFError) as error:
        raise refuse(None, f"the compressed file is damaged ({error})", "Write it again", name) from error
    if len(blocks) * _BLOCK_BYTES > MOST_BYTES:
        raise too_large(name)
    return b"".join(blocks)


def _parquet(content: bytes, name: str) -> pd.DataFrame:
    from pyarrow import ArrowException

    try:
        frame = pd.read_parquet(io.BytesIO(content))
    except (ArrowException, OSError, ValueError, KeyError) as error:
        raise refuse(None, f"the Parquet file is damaged ({error})", "Write it again", name) from error
    frame = frame.reset_index([level for level in frame.index.names if level and level not in frame.columns])
    # Such as the geometry of GeoParquet.
    binary = [label for label, own in frame.items() if any(isinstance(cell, bytes) for cell in own.dropna().iloc[:1])]
    return frame.drop(columns=binary).set_axis(pd.RangeIndex(1, len(frame) + 1))


def _points(path: PathLike) -> Table:
    """The geometry gives `lon`, `lat` and maybe `z`. Rows are the features' numbers."""
    name, rows, problems = str(path), [], []
    for number, feature in enumerate(read_features(path, name), 1):
        geometry: Any = feature.get("geometry")
        place = (
            geometry.get("coordinates") if isinstance(geometry, Mapping) and geometry.get("type") == "Point" else None
        )
        if not isinstance(place, list) or len(place) < 2:
            problems.append(Problem("it is not a point", "Export the centroids", name, number, "geometry"))
            continue
        own = {key: value for key, value in (feature.get("properties") or {}).items() if column_key(key) not in _PLACE}
        if "id" in feature and "id" not in map(column_key, own):
            own["id"] = feature["id"]
        rows.append(dict(zip(("z",), place[2:], strict=False)) | own | dict(zip(_PLACE, place, strict=False)))
    if problems:
        raise InputError(*problems)
    return Table(
        pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1), dtype=object), name, Decimals(settings().decimal, None)
    )


def _site_model(path: PathLike) -> Table:
    from quakerisk.io.nrml.xml import read_nrml, table_of

    model = read_nrml(path, "siteModel")
    return table_of(model, [(site, site.attributes) for site in model.children("site", alone=True)])
