"""A catalog as a Parquet file, whose metadata hold what its columns do not."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import InputError, refuse
from quakerisk.base.files import check_version, new_file
from quakerisk.base.table import Table, column_key
from quakerisk.io.tables.parquet import VERSION_KEY, write_parquet
from quakerisk.io.text import PathLike, read_bytes
from quakerisk.sources.catalog import Catalog, check_catalog
from quakerisk.sources.ruptures import RUPTURE_COLUMNS

_KEY = "quakerisk_catalog"
_LEADING = ("event_id", "mag", "lon", "lat", "depth_km", "tectonic_region")


def write_events(catalog: Catalog, losses: Mapping[str, Floats], path: Path) -> None:
    """With a column for each of `losses`. A parameter that has the name of another column gives way to it."""
    density = np.full(len(catalog), np.nan) if catalog.density is None else catalog.density
    added: dict[str, Any] = {"event_id": catalog.event_id, "rate": catalog.rates, "density": density, **losses}
    stored: dict[Any, str] = {
        label: f"parameter_{label}" if label in added else str(label) for label in catalog.events.columns
    }
    events = {stored[label]: column.array for label, column in catalog.events.items()}
    columns = {name: own for name in _LEADING if (own := (added | events).get(name)) is not None} | added | events
    about = {
        "columns": [[name, label] for label, name in stored.items()],
        "categories": {
            name: own.categories.tolist() for name, own in events.items() if isinstance(own, pd.Categorical)
        },
        "parameters": catalog.parameter_names,
        "free_parameters": catalog.free_parameters,
        "are_earthquakes": catalog.has_ruptures,
        "years": catalog.years,
        "branches": catalog.source_branches,
        "warnings": catalog.warnings,
    }
    write_parquet([pd.DataFrame(columns, copy=False)], path, {_KEY: json.dumps(about, default=str)})


def write_catalog(catalog: Catalog, path: PathLike, *, overwrite: bool = False) -> None:
    """Save any catalog as a Parquet file, from which `read_catalog` gives the same events, and so the same losses."""
    check_catalog(catalog)
    with new_file(Path(path), overwrite) as new:
        write_events(catalog, {}, new)


def _restored(frame: pd.DataFrame, about: Mapping[str, Any], name: str) -> Catalog:
    table = Table(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), name)
    table.require("event_id", "rate", *(RUPTURE_COLUMNS if about["are_earthquakes"] else ()))
    events: dict[Any, Any] = {}
    for stored, label in about["columns"]:
        column = events[label] = frame[stored]
        if (known := about["categories"].get(stored)) is not None:
            codes = pd.Index(list(map(str, known))).get_indexer(pd.Index(column))
            table.flag(codes < 0, stored, "{} is not one of the catalog's", "Write the catalog again")
            events[label] = pd.Categorical.from_codes(codes, pd.Index(known))
        elif pd.api.types.is_numeric_dtype(column):
            table.numbers(column_key(stored))
    ids = frame["event_id"]
    table.flag(ids.duplicated().to_numpy(), "event_id", "{} comes twice", "Give each event its own id")
    rates, density = table.numbers("rate", 0), table.numbers("density", 0) if frame["density"].notna().any() else None
    table.finish()
    return Catalog.from_checked_columns(
        pd.DataFrame(events, copy=False),
        rates,
        density,
        names=about["parameters"],
        free=about["free_parameters"],
        are_earthquakes=about["are_earthquakes"],
        ids=ids.to_numpy(None if pd.api.types.is_numeric_dtype(ids) else object),
        years=about["years"],
        warnings=about["warnings"],
        branches=about["branches"],
    )


def stored_catalog(path: PathLike) -> Catalog | None:
    """None if `write_events` did not write the file."""
    if not Path(path).is_file() or read_bytes(path, 4) != b"PAR1":
        return None
    from pyarrow import ArrowException, BufferReader, parquet

    try:
        file = parquet.ParquetFile(BufferReader(read_bytes(path)))
        metadata = file.schema_arrow.metadata or {}
        if _KEY.encode() not in metadata:
            return None
        check_version(int(metadata[VERSION_KEY.encode()]), str(path))
        return _restored(file.read().to_pandas(), json.loads(metadata[_KEY.encode()]), str(path))
    except InputError:
        raise
    except (ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise refuse(None, f"the Parquet file is damaged ({error})", "Write it again", str(path)) from error
