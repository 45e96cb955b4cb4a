"""A catalog saved as a Parquet file, whose metadata hold what its columns do not."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import InputError
from quakerisk.base.files import SURFACES_FORMAT_VERSION, check_version, new_file
from quakerisk.base.table import Table, column_key
from quakerisk.io.tables.parquet import PARQUET_SIGNATURE, VERSION_KEY, damaged_parquet, write_parquet
from quakerisk.io.text import PathLike, read_bytes
from quakerisk.sources.catalog import Catalog, DensityKind, check_catalog
from quakerisk.sources.ruptures import RUPTURE_COLUMNS
from quakerisk.sources.surfaces.columns import SURFACE

_METADATA_KEY = "quakerisk_catalog"
_SECTION_START = re.compile(r'(?=\{"kind")')
_LEADING_COLUMNS = ("event_id", "mag", "lon", "lat", "depth_km", "tectonic_region")


def write_catalog(catalog: Catalog, path: PathLike, *, overwrite: bool = False) -> None:
    """Save a catalog as a Parquet file, from which `read_catalog` gives the same events, and so the same losses.

    The file has a row for each event: its `event_id`, its annual `rate`, its `density` (blank where unknown), and
    the catalog's other columns. A `surface` is stored as its number in a list in the file's metadata.

    Parameters
    ----------
    catalog : Catalog
        Any catalog, of earthquakes or of other events.
    path : path
        The file to write. Missing folders are made.
    overwrite : bool, default False
        Whether an existing file is replaced. If not, it is an error.

    Examples
    --------
    >>> qr.write_catalog(catalog, "catalog.parquet")
    >>> len(qr.read_catalog("catalog.parquet"))
    2000
    """
    check_catalog(catalog)
    with new_file(Path(path), overwrite) as scratch_path:
        write_events(catalog, {}, scratch_path)


def write_events(catalog: Catalog, losses: Mapping[str, Floats], path: Path) -> None:
    """Write a catalog with a column for each of `losses`, which makes it an event loss table."""
    density = np.full(len(catalog), np.nan) if catalog.density is None else catalog.density
    added: dict[str, Any] = {"event_id": catalog.event_id, "rate": catalog.rates, "density": density, **losses}
    # A parameter that has the name of an added column is stored under another name.
    stored_names: dict[Any, str] = {
        label: f"parameter_{label}" if label in added else str(label) for label in catalog.events.columns
    }
    parameters = {stored_names[label]: column.array for label, column in catalog.events.items()}
    columns = added | parameters
    leading = {name: columns[name] for name in _LEADING_COLUMNS if name in columns}
    surfaces = None
    if catalog.has_ruptures and SURFACE in parameters:
        # A surface's text is long, and many events share it: so they hold its number.
        used = pd.Categorical(parameters.pop(SURFACE)).remove_unused_categories()
        columns[SURFACE], surfaces = used.codes.astype(np.int32), used.categories.tolist()

    categories = {
        name: column.categories.tolist() for name, column in parameters.items() if isinstance(column, pd.Categorical)
    }
    description = {
        "columns": [[stored_name, label] for label, stored_name in stored_names.items()],
        "categories": categories,
        "surfaces": _in_pieces(surfaces) if surfaces else None,
        "parameters": catalog.parameter_names,
        "free_parameters": catalog.free_parameters,
        "are_earthquakes": catalog.has_ruptures,
        "density_kind": catalog.density_kind,
        "years": catalog.years,
        "branches": catalog.source_branches,
        "warnings": catalog.warnings,
        "made_count": catalog.made_count,
    }
    frame = pd.DataFrame(leading | columns, copy=False)
    metadata = {_METADATA_KEY: json.dumps(description, default=str)}
    if surfaces:
        metadata[VERSION_KEY] = str(SURFACES_FORMAT_VERSION)
    write_parquet([frame], path, metadata)


def _in_pieces(surfaces: Sequence[str]) -> dict[str, Any]:
    """Each text as the numbers of its pieces.

    The ruptures of a fault system share their sections. Written out in full, they would pass the 100 MB of metadata
    that readers of Parquet allow.
    """
    number_of_piece: dict[str, int] = {}
    numbers = [
        [number_of_piece.setdefault(piece, len(number_of_piece)) for piece in _SECTION_START.split(text)]
        for text in surfaces
    ]
    return {"pieces": list(number_of_piece), "numbers": numbers}


def _from_pieces(stored: Mapping[str, Any] | list[str]) -> list[str]:
    if isinstance(stored, list):  # The first files of this format have the texts whole.
        return stored
    return ["".join(stored["pieces"][number] for number in numbers) for numbers in stored["numbers"]]


def read_saved_catalog(path: PathLike) -> Catalog | None:
    """The catalog that `write_events` saved, or None if the file is of another kind."""
    if not Path(path).is_file() or read_bytes(path, len(PARQUET_SIGNATURE)) != PARQUET_SIGNATURE:
        return None
    from pyarrow import ArrowException, BufferReader, parquet

    try:
        file = parquet.ParquetFile(BufferReader(read_bytes(path)))
        metadata = file.schema_arrow.metadata or {}
        if _METADATA_KEY.encode() not in metadata:
            return None
        check_version(int(metadata[VERSION_KEY.encode()]), str(path))
        frame = file.read().to_pandas()
        description = json.loads(metadata[_METADATA_KEY.encode()])
        return _restore_catalog(frame, description, str(path))
    except InputError:
        raise
    except (ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise damaged_parquet(str(path), error) from error


def _restore_catalog(frame: pd.DataFrame, description: Mapping[str, Any], name: str) -> Catalog:
    table = Table(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), name)
    rupture_columns = RUPTURE_COLUMNS if description["are_earthquakes"] else ()
    table.require("event_id", "rate", *rupture_columns)
    parameters = _restore_parameters(frame, description, table)
    ids = frame["event_id"]
    table.flag(ids.duplicated().to_numpy(), "event_id", "{} comes twice", "Give each event its own id")
    rates = table.numbers("rate", 0)
    density = table.numbers("density", 0) if frame["density"].notna().any() else None
    table.finish()
    return Catalog.from_checked_columns(
        pd.DataFrame(parameters, copy=False),
        rates,
        density,
        density_kind=_density_kind(description, parameters),
        names=description["parameters"],
        free=description["free_parameters"],
        are_earthquakes=description["are_earthquakes"],
        ids=ids.to_numpy(None if pd.api.types.is_numeric_dtype(ids) else object),
        years=description["years"],
        warnings=description["warnings"],
        branches=description["branches"],
        made_count=int(description.get("made_count", 0)),
    )


def _density_kind(description: Mapping[str, Any], parameters: Mapping[Any, Any]) -> DensityKind:
    """The first release did not note it. There, only earthquakes from a source model had a `source`."""
    had_source_model = description["are_earthquakes"] and "source" in parameters
    kind: DensityKind = description.get("density_kind", "unsummed" if had_source_model else "own")
    if kind not in get_args(DensityKind):
        raise ValueError(f"{kind!r} is no kind of density")
    return kind


def _restore_parameters(frame: pd.DataFrame, description: Mapping[str, Any], table: Table) -> dict[Any, Any]:
    """The events' columns under their first labels. Bad cells are noted in `table`."""
    parameters: dict[Any, Any] = {}
    for stored_name, label in description["columns"]:
        column = frame[stored_name]
        parameters[label] = column
        categories = description["categories"].get(stored_name)
        if stored_name == SURFACE and description.get("surfaces"):
            surfaces = pd.Index(_from_pieces(description["surfaces"]))
            parameters[label] = pd.Categorical.from_codes(column.to_numpy(), surfaces)
        elif categories is not None:
            codes = pd.Index(list(map(str, categories))).get_indexer(pd.Index(column))
            table.flag(codes < 0, stored_name, "{} is not one of the catalog's", "Write the catalog again")
            parameters[label] = pd.Categorical.from_codes(codes, pd.Index(categories))
        elif pd.api.types.is_numeric_dtype(column):
            table.numbers(column_key(stored_name))  # This checks that they are finite.
    return parameters
