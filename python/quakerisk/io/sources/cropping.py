"""Cropping a source model."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.base.text import name_some
from quakerisk.io.sources.files import check_model
from quakerisk.io.text import PathLike, read_geojson
from quakerisk.sources import areas
from quakerisk.sources.cropping import Window, cropped
from quakerisk.sources.faults import Fault
from quakerisk.sources.source_model import SourceModel


def _numbers(field: str, given: object, count: int, form: str) -> list[float]:
    if not isinstance(given, list | tuple | np.ndarray) or len(given) != count:
        raise refuse(field, f"{given!r} is not allowed", f"Give {form}")
    return [check_number(field, value, -math.inf) for value in given]


def crop_sources(
    model: SourceModel,
    *,
    polygon: PathLike | Mapping[str, Any] | None = None,
    box: Sequence[float] | None = None,
    depth_km: Sequence[float] | None = None,
) -> SourceModel:
    """The part within a GeoJSON `polygon`, a `box` (west, south, east, north) and a range of depths (top, bottom).

    Each source keeps the rate of its hypocentres there, and a fault that of its area.
    """
    check_model(model)
    if polygon is None and box is None and depth_km is None:
        raise refuse(None, "there is nothing to crop to", "Give a polygon, a box or a range of depths")
    area, warnings = None, list(model.warnings)
    if polygon is not None:
        area = areas.area_of(read_geojson(polygon) if isinstance(polygon, str | os.PathLike) else polygon, "polygon")
    if box is not None:
        own = areas.box(*_numbers("box", box, 4, "west, south, east and north"))
        if box[0] > box[2] and own.bounds[2] - own.bounds[0] > 180:
            warnings.append("The box runs east from its west through 180°, over half the world; were they swapped?")
        area = own if area is None else areas.repeated(area).intersection(own)
    top_km, bottom_km = (0, 1e4) if depth_km is None else _numbers("depth_km", depth_km, 2, "the top and the bottom")
    if top_km >= bottom_km:
        raise refuse("depth_km", "the top is not above the bottom", "Give kilometres below the surface, the top first")
    parts = [(source, cropped(source, Window(area, top_km, bottom_km))) for source in model.sources]
    if not (kept := [part for _, own in parts for part in own]):
        raise refuse(None, "no source lies there", "Check the coordinates, longitude first, and the depths in km")
    cut = [source.id for source, own in parts if isinstance(source, Fault) and own and own[0] is not source]
    warning = f"These faults are cut, and their largest ruptures shrink to what is left: {name_some(cut)}."
    return SourceModel(kept, warnings + [warning] * bool(cut), model.source_branches)
