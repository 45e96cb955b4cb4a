"""Writing JSON and GeoJSON."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.files import FORMAT_VERSION


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return None if value is pd.NA else dict(value)


def json_text(content: Mapping[str, Any], indent: int | None = 2) -> str:
    """NaN becomes null, since JSON has no other word for it."""
    from pydantic_core import to_json

    return to_json(content, indent=indent, inf_nan_mode="null", fallback=_plain).decode() + "\n"


def write_points(frame: pd.DataFrame, path: Path, indent: int | None = 2) -> None:
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [row["lon"], row["lat"]]}, "properties": row}
        for row in frame.to_dict("records")
    ]
    content = {"type": "FeatureCollection", "format_version": FORMAT_VERSION, "features": features}
    path.write_text(json_text(content, indent), encoding="utf-8")
