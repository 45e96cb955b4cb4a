"""The features of a GeoJSON file, and their properties as a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from quakerisk.base.errors import refuse
from quakerisk.base.table import Table, column_key
from quakerisk.base.written_numbers import Decimals
from quakerisk.io.text import PathLike, read_geojson, settings


def read_features(source: PathLike | Mapping[str, Any], name: str) -> list[Mapping[str, Any]]:
    """The features of a FeatureCollection, or a lone Feature, from a file or a dict. Errors call it `name`."""
    document = source if isinstance(source, Mapping) else read_geojson(source)
    features = None
    if isinstance(document, Mapping):
        features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list | tuple) or not features or not all(map(_is_feature, features)):
        raise refuse("features", "there are none", "Give a FeatureCollection with a feature for each item", name)
    return list(features)


def _is_feature(item: object) -> bool:
    return isinstance(item, Mapping) and isinstance(item.get("properties") or {}, Mapping)


def zone_property_table(features: Sequence[Mapping[str, Any]], name: str) -> Table:
    """A row of properties for each source zone. Its `id` is its property, else its feature's id, else as "zone1"."""
    rows = []
    labels = []
    for number, feature in enumerate(features, 1):
        row = {column_key(key): value for key, value in (feature.get("properties") or {}).items()}
        candidates = (row.get("id"), feature.get("id"), f"zone{number}")
        row["id"] = next(candidate for candidate in candidates if candidate not in (None, ""))
        rows.append(row)
        labels.append(f"{number} (zone {row['id']})")
    return Table(pd.DataFrame(rows, index=labels, dtype=object), name, Decimals(settings().decimal))
