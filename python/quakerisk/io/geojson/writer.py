"""Writing JSON, and tables as GeoJSON points."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.files import FORMAT_VERSION


def json_text(content: Mapping[str, Any], indent: int | None = 2) -> str:
    """JSON of content that may hold NumPy's arrays and numbers. NaN and infinity, which JSON lacks, become null."""
    from pydantic_core import to_json

    return to_json(content, indent=indent, inf_nan_mode="null", fallback=_as_builtin).decode() + "\n"


def _as_builtin(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if value is pd.NA:
        return None
    return dict(value)


def write_points(frame: pd.DataFrame, path: Path, indent: int | None = 2) -> None:
    """Write a point at each row's `lon` and `lat`, with the whole row as its properties."""
    features = []
    for row in frame.to_dict("records"):
        point = {"type": "Point", "coordinates": [row["lon"], row["lat"]]}
        features.append({"type": "Feature", "geometry": point, "properties": row})
    collection = {"type": "FeatureCollection", "format_version": FORMAT_VERSION, "features": features}
    path.write_text(json_text(collection, indent), encoding="utf-8")
