"""Writers of JSON, GeoJSON and Parquet."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from quakerisk.base.files import FORMAT_VERSION
from quakerisk.io.tables.written_csv import text_columns

VERSION_KEY = "quakerisk_format_version"


def _strings(column: "pd.Series[Any]") -> Any:
    import pyarrow as pa

    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        return _strings(column.cat.categories.to_series()).take(pa.array(codes, mask=codes < 0))
    return pa.array(column.astype("string"), pa.string())


def write_parquet(frames: Iterable[pd.DataFrame], path: Path, metadata: Mapping[str, str] | None = None) -> None:
    """One after the other and in groups of rows, so that a long table is never held or copied whole."""
    import pyarrow as pa
    from pyarrow import parquet

    def groups(rows: int = 2**17) -> Iterator[Any]:
        for frame in frames:
            for part in (frame.iloc[start : start + rows] for start in range(0, len(frame) or 1, rows)):
                texts = {name: _strings(part[name]) for name in text_columns(part)}
                table = pa.table({name: texts.get(str(name), own) for name, own in part.items()})
                yield table.replace_schema_metadata({VERSION_KEY: str(FORMAT_VERSION), **(metadata or {})})

    tables = groups()
    first = next(tables)
    # Trying a dictionary on columns of numbers, which hardly repeat, took most of the time.
    repeating = [column.name for column in first.schema if pa.types.is_string(column.type)]
    with parquet.ParquetWriter(path, first.schema, use_dictionary=repeating) as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(table)
