"""Tables as Parquet files."""

import io
import itertools
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from quakerisk.base.errors import InputError, refuse
from quakerisk.base.files import FORMAT_VERSION
from quakerisk.io.tables.written_csv import text_columns

PARQUET_SIGNATURE = b"PAR1"
VERSION_KEY = "quakerisk_format_version"
_ROWS_PER_GROUP = 2**17


def damaged_parquet(name: str, error: Exception) -> InputError:
    """The error for a Parquet file that cannot be read."""
    return refuse(None, f"the Parquet file is damaged ({error})", "Write it again", name)


def parse_parquet(content: bytes, name: str) -> pd.DataFrame:
    """The rows, numbered from 1. A named index becomes a column."""
    from pyarrow import ArrowException

    try:
        frame = pd.read_parquet(io.BytesIO(content))
    except (ArrowException, OSError, ValueError, KeyError) as error:
        raise damaged_parquet(name, error) from error
    named_levels = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(named_levels)
    binary_columns = [label for label, column in frame.items() if _is_binary(column)]
    return frame.drop(columns=binary_columns).set_axis(pd.RangeIndex(1, len(frame) + 1))


def _is_binary(column: "pd.Series[Any]") -> bool:
    """The geometry of GeoParquet is such a column."""
    return any(isinstance(cell, bytes) for cell in column.dropna().iloc[:1])


def write_parquet(frames: Iterable[pd.DataFrame], path: Path, metadata: Mapping[str, str] | None = None) -> None:
    """Write the frames as one table, in groups of rows, so that a long table is never held or copied whole."""
    import pyarrow as pa
    from pyarrow import parquet

    groups = _row_groups(frames, {VERSION_KEY: str(FORMAT_VERSION), **(metadata or {})})
    first = next(groups)
    # Numbers hardly repeat, and trying dictionary encoding on them is slow.
    string_columns = [column.name for column in first.schema if pa.types.is_string(column.type)]
    with parquet.ParquetWriter(path, first.schema, use_dictionary=string_columns) as writer:
        for group in itertools.chain([first], groups):
            writer.write_table(group)


def _row_groups(frames: Iterable[pd.DataFrame], metadata: dict[str, str]) -> Iterator[Any]:
    """Arrow tables. A frame without rows gives an empty one, which still has the columns."""
    import pyarrow as pa

    for frame in frames:
        for start in range(0, max(len(frame), 1), _ROWS_PER_GROUP):
            rows = frame.iloc[start : start + _ROWS_PER_GROUP]
            strings = {name: _arrow_strings(rows[name]) for name in text_columns(rows)}
            group = pa.table({name: strings.get(str(name), column) for name, column in rows.items()})
            yield group.replace_schema_metadata(metadata)


def _arrow_strings(column: "pd.Series[Any]") -> Any:
    import pyarrow as pa

    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        categories = _arrow_strings(column.cat.categories.to_series())
        return categories.take(pa.array(codes, mask=codes < 0))
    return pa.array(column.astype("string"), pa.string())
