"""Cropping a source model to what a user gives: a polygon, a box and a range of depths."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.base.text import name_some
from quakerisk.io.sources.files import check_model
from quakerisk.io.text import PathLike, read_geojson
from quakerisk.sources import areas
from quakerisk.sources.source import Source
from quakerisk.sources.source_model import SourceModel
from quakerisk.sources.window import Window

# The bottom of a window that takes in all depths.
BELOW_ALL_EARTHQUAKES_KM = 1e4


def crop_sources(
    model: SourceModel,
    *,
    polygon: PathLike | Mapping[str, Any] | None = None,
    box: Sequence[float] | None = None,
    depth_km: Sequence[float] | None = None,
) -> SourceModel:
    """Keep the part of a source model that lies within all the limits given.

    Each source keeps the rate of its hypocentres there, and a fault the share of its rate that it keeps of its area.
    The bottom depth and the eastern and northern borders lie outside, so that neighbouring parts add up to the whole.
    The largest ruptures of a fault that is cut shrink to fit, so crop with a margin where the hazard matters.

    Parameters
    ----------
    model : SourceModel
        The whole model. It is not changed.
    polygon : path or dict, optional
        GeoJSON with one or more polygons.
    box : sequence of float, optional
        West, south, east and north, in degrees. It may cross the 180th meridian.
    depth_km : sequence of float, optional
        The top and the bottom, in km below the surface. By default all depths.

    Returns
    -------
    SourceModel

    Examples
    --------
    >>> shallow = qr.crop_sources(sources, depth_km=(0, 40))
    >>> deep = qr.crop_sources(sources, depth_km=(40, 800))
    >>> bool(np.isclose(shallow.rate + deep.rate, sources.rate))
    True
    """
    check_model(model)
    if polygon is None and box is None and depth_km is None:
        raise refuse(None, "there is nothing to crop to", "Give a polygon, a box or a range of depths")
    warnings = list(model.warnings)
    window = Window(_area(polygon, box, warnings), *_depth_range_km(depth_km))

    kept: list[Source] = []
    cut_fault_ids = []
    for source in model.sources:
        parts = source.cropped(window)
        kept += parts
        if source.cropping_shrinks_ruptures and parts and parts[0] is not source:
            cut_fault_ids.append(source.id)
    if not kept:
        raise refuse(None, "no source lies there", "Check the coordinates, longitude first, and the depths in km")
    if cut_fault_ids:
        names = name_some(cut_fault_ids)
        warnings.append(f"These faults are cut, and their largest ruptures shrink to what is left: {names}.")
    return SourceModel(kept, warnings, model.source_branches)


def _area(
    polygon: PathLike | Mapping[str, Any] | None, box: Sequence[float] | None, warnings: list[str]
) -> BaseGeometry | None:
    """What the polygon and the box have in common, or None if neither is given. This may add to `warnings`."""
    polygon_area = None
    if polygon is not None:
        geojson = read_geojson(polygon) if isinstance(polygon, str | os.PathLike) else polygon
        polygon_area = areas.area_of(geojson, "polygon")
    if box is None:
        return polygon_area

    west, south, east, north = _check_numbers("box", box, 4, "west, south, east and north")
    box_area = areas.box(west, south, east, north)
    least_lon, _, most_lon, _ = box_area.bounds
    if west > east and most_lon - least_lon > 180:
        warnings.append("The box runs east from its west through 180°, over half the world; were they swapped?")
    if polygon_area is None:
        return box_area
    return areas.repeated(polygon_area).intersection(box_area)


def _depth_range_km(depth_km: Sequence[float] | None) -> tuple[float, float]:
    if depth_km is None:
        return 0, BELOW_ALL_EARTHQUAKES_KM
    top_km, bottom_km = _check_numbers("depth_km", depth_km, 2, "the top and the bottom")
    if top_km >= bottom_km:
        raise refuse("depth_km", "the top is not above the bottom", "Give kilometres below the surface, the top first")
    return top_km, bottom_km


def _check_numbers(field: str, given: object, count: int, form: str) -> list[float]:
    if not isinstance(given, list | tuple | np.ndarray) or len(given) != count:
        raise refuse(field, f"{given!r} is not allowed", f"Give {form}")
    return [check_number(field, value, -math.inf) for value in given]
