"""Checking the properties of a GeoJSON source, and reading those that are lists.

The properties are a dict of those that the source has: a blank one is left out.
"""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number, check_weights
from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.io.source_limits import DEPTH_LIMITS_KM, PLANE_DIP_LIMITS, PLANE_STRIKE_LIMITS
from quakerisk.sources.ruptures import RAKE_LIMITS

Properties = Mapping[str, Any]


def require(properties: Properties, *fields: str) -> list[Any]:
    """The values of these properties, which must all be there."""
    missing = [field for field in fields if field not in properties]
    if missing:
        raise InputError(*(Problem("it is missing", "Add it", field=field) for field in missing))
    return [properties[field] for field in fields]


def forbid(properties: Properties, fields: Iterable[str], reason: str) -> None:
    """Refuse the first of these properties that is there."""
    for field in fields:
        if field in properties:
            raise refuse(field, reason, "Remove one or the other")


def number_list(field: str, value: Any, low: float, high: float) -> Floats:
    """Numbers from a list, from a lone number, or from the text as which a GIS saves a list."""
    items: Any = value
    if isinstance(value, str):
        items = re.split(r"[\s,;]+", value.strip("[] "))
    elif np.isscalar(value):
        items = [value]
    try:
        return np.array([check_number(field, float(item), low, high) for item in items])
    except (TypeError, ValueError) as error:
        raise refuse(field, f"{value!r} is not allowed", f"Give a list of numbers from {low:g} to {high:g}") from error


def weighted_planes(value: Any) -> Floats:
    """Rows of weight, strike, dip and rake. A null strike or dip becomes NaN, which means the default."""

    def read_angles(cells: list[Any]) -> list[float]:
        strike, dip, rake = cells
        return [
            math.nan if strike is None else check_number("planes", strike, *PLANE_STRIKE_LIMITS),
            math.nan if dip is None else check_number("planes", dip, *PLANE_DIP_LIMITS),
            check_number("planes", rake, *RAKE_LIMITS),
        ]

    return _weighted_rows("planes", value, read_angles, "[weight, strike, dip, rake]")


def weighted_depths(value: Any) -> Floats:
    """Rows of weight, least depth and most depth in km. A row with one depth has it as both."""

    def read_range(cells: list[Any]) -> list[float]:
        least_km, most_km = (cells[0], cells[0]) if len(cells) == 1 else cells
        return [check_number("depths", depth_km, *DEPTH_LIMITS_KM) for depth_km in (least_km, most_km)]

    return _weighted_rows("depths", value, read_range, "[weight, depth_km], or [weight, least, most]")


def _weighted_rows(field: str, value: Any, read_cells: Callable[[list[Any]], list[float]], form: str) -> Floats:
    """From a list of rows, or JSON text of one. `read_cells` checks what follows a row's weight."""
    try:
        rows = [list(row) for row in (json.loads(value) if isinstance(value, str) else value)]
        numbers = [read_cells(row[1:]) for row in rows]
    except (TypeError, ValueError) as error:
        raise refuse(field, f"{value!r} is not allowed", f"Give rows of {form}") from error
    weights = check_weights(field, [row[0] for row in rows])
    return np.column_stack([weights, numbers])
