"""GeoJSON points as a table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from quakerisk.base.errors import InputError, Problem
from quakerisk.base.table import Table, column_key
from quakerisk.base.written_numbers import Decimals
from quakerisk.io.geojson.features import read_features
from quakerisk.io.text import PathLike, settings


def read_points(path: PathLike) -> Table:
    """A row for each feature, numbered from 1: its properties, `lon`, `lat`, and any third coordinate as `z`."""
    name = str(path)
    rows = []
    problems = []
    for number, feature in enumerate(read_features(path, name), 1):
        coordinates = _point_coordinates(feature.get("geometry"))
        if coordinates is None:
            problems.append(Problem("it is not a point", "Export the centroids", name, number, "geometry"))
        else:
            rows.append(_row(feature, coordinates))
    if problems:
        raise InputError(*problems)
    frame = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1), dtype=object)
    return Table(frame, name, Decimals(settings().decimal))


def _point_coordinates(geometry: Any) -> list[Any] | None:
    if not isinstance(geometry, Mapping) or geometry.get("type") != "Point":
        return None
    coordinates = geometry.get("coordinates")
    if not isinstance(coordinates, list) or len(coordinates) < 2:
        return None
    return coordinates


def _row(feature: Mapping[str, Any], coordinates: list[Any]) -> dict[str, Any]:
    """A property wins over the third coordinate and the feature's id, but not over its longitude and latitude."""
    row = {}
    if len(coordinates) > 2:
        row["z"] = coordinates[2]
    properties = feature.get("properties") or {}
    row |= {key: value for key, value in properties.items() if column_key(key) not in ("lon", "lat")}
    if "id" in feature and "id" not in map(column_key, row):
        row["id"] = feature["id"]
    row["lon"], row["lat"] = coordinates[:2]
    return row
