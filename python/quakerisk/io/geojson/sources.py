"""Sources from GeoJSON."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice, check_number, check_weights
from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.base.table import Table, column_key
from quakerisk.base.written_numbers import Decimals
from quakerisk.io.geojson.geometry import read_features, read_geometry
from quakerisk.io.text import PathLike, settings
from quakerisk.sources.faults import Fault, depth_range
from quakerisk.sources.mfd import CHARACTERISTIC_WIDTH, Characteristic, GutenbergRichter, Incremental, Mfd
from quakerisk.sources.points import Points
from quakerisk.sources.ruptures import (
    MAG_LIMITS,
    MAX_DEPTH_KM,
    SCALING_RELATIONS,
    RuptureShape,
    check_layer,
    default_rake,
    default_scaling,
)
from quakerisk.sources.source import Source
from quakerisk.sources.source_model import SourceModel
from quakerisk.sources.zones import Zone, patches_of

_EXPONENTIAL = ("rate_per_year", "b_value", "min_mag", "max_mag")
_DEPTHS = ("depth_km", "min_depth_km", "max_depth_km")
_LISTS = ("mags", "rates", "planes", "depths", "weights")
_NOTES = ("name", "description", "note", "events", "rate_error", "b_error")
_POSITIVE = {"rate_per_year": 1e6, "b_value": 5}
_LIMITS = {
    "min_mag": MAG_LIMITS,
    "max_mag": MAG_LIMITS,
    "strike": (0, 360),
    "dip": (1, 90),
    "rake": (-180, 180),
    "aspect_ratio": (0.1, 100),
    **dict.fromkeys((*_DEPTHS, "upper_depth_km", "lower_depth_km"), (0, MAX_DEPTH_KM)),
}


def property_table(features: Sequence[Mapping[str, Any]], name: str) -> Table:
    properties = [{column_key(key): value for key, value in (f.get("properties") or {}).items()} for f in features]
    for number, (feature, own) in enumerate(zip(features, properties, strict=True), 1):
        own["id"] = next(name for name in (own.get("id"), feature.get("id"), f"zone{number}") if name not in (None, ""))
    labels = [f"{number} (zone {own['id']})" for number, own in enumerate(properties, 1)]
    return Table(pd.DataFrame(properties, index=labels, dtype=object), name, Decimals(settings().decimal))


def read_geojson_sources(source: PathLike | Mapping[str, Any], name: str = "sources") -> SourceModel:
    """Read area, point and fault sources from a GeoJSON file, or from its content as a dict."""
    name = name if isinstance(source, Mapping) else str(source)
    features = read_features(source, name)
    table = property_table(features, name)
    table.require("tectonic_region", *(() if table.has("mags") or table.has("rates") else _EXPONENTIAL))
    columns = pd.DataFrame(
        {
            "id": table.text("id", unique=True),
            "tectonic_region": table.text("tectonic_region"),
            "floating": table.flags("floating", default=True),
            "flat": table.flags("flat"),
            **{field: table.text(field, blank=True) for field in ("scaling", "magnitudes") if table.has(field)},
            **{field: table.column(field).to_numpy() for field in _LISTS if table.has(field)},
            **{field: table.numbers(field, 0, high, above=True, default=math.nan) for field, high in _POSITIVE.items()},
            **{field: table.numbers(field, *limits, default=math.nan) for field, limits in _LIMITS.items()},
        }
    )
    table.finish()
    sources = []
    for position, (feature, row) in enumerate(zip(features, columns.to_dict("records"), strict=True)):
        given = {
            str(key): value
            for key, value in row.items()
            if isinstance(value, list | tuple | np.ndarray) or not (pd.isna(value) or value == "")
        }
        with table.row(position):
            sources.append(_source(given, feature.get("geometry")))
    table.finish()
    ignored = [key for key in table.unused() if key not in _NOTES]
    warnings = [f"These properties in {name} are not used: {', '.join(ignored)}."] * bool(ignored)
    return SourceModel(sources, warnings)


def _needed(given: Mapping[str, Any], *fields: str) -> list[Any]:
    if missing := [field for field in fields if field not in given]:
        raise InputError(*(Problem("it is missing", "Add it", field=field) for field in missing))
    return [given[field] for field in fields]


def _forbidden(given: Mapping[str, Any], fields: Iterable[str], reason: str) -> None:
    if extra := [field for field in fields if field in given]:
        raise refuse(extra[0], reason, "Remove one or the other")


def _listed(field: str, values: Any, low: float, high: float) -> Floats:
    """A list, or text as a GIS saves one."""
    items: Any = (
        re.split(r"[\s,;]+", values.strip("[] "))
        if isinstance(values, str)
        else [values]
        if np.isscalar(values)
        else values
    )
    try:
        return np.array([check_number(field, float(item), low, high) for item in items])
    except (TypeError, ValueError) as error:
        raise refuse(field, f"{values!r} is not allowed", f"Give a list of numbers from {low:g} to {high:g}") from error


def _recurrence(given: Mapping[str, Any]) -> tuple[float, Mfd]:
    kind = given.get("magnitudes", "incremental" if "mags" in given or "rates" in given else "gutenberg-richter")
    check_choice("magnitudes", kind, ("gutenberg-richter", "characteristic", "incremental"))
    if kind == "incremental":
        _forbidden(given, _EXPONENTIAL, "incremental magnitudes take mags and rates alone")
        mags, rates = _needed(given, "mags", "rates")
        mags, rates = _listed("mags", mags, *MAG_LIMITS), _listed("rates", rates, 0, 1e6)
        if len(mags) != len(rates) or (np.diff(mags) <= 0).any() or not rates.any():
            raise refuse("mags", "they do not fit the rates", "Give rising magnitudes, each with its annual rate")
        return float(rates.sum()), Incremental(mags, rates)
    _forbidden(given, ("mags", "rates"), f"it does not go with {kind} magnitudes")
    rate_per_year, b_value, min_mag, max_mag = _needed(given, *_EXPONENTIAL)
    if max_mag <= min_mag + (least := CHARACTERISTIC_WIDTH * (kind == "characteristic")):
        raise refuse(
            "max_mag", f"{max_mag:g} is not above min_mag{f' + {least:g}' * (least > 0)}", "Correct one of them"
        )
    return rate_per_year, (Characteristic if least else GutenbergRichter)(b_value, min_mag, max_mag)


def _source(given: Mapping[str, Any], geometry: Any) -> Source:
    (kind, parts), region = read_geometry(geometry), given["tectonic_region"]
    scaling = given.get("scaling", default_scaling(region))
    check_choice("scaling", scaling, SCALING_RELATIONS)
    rate_per_year, magnitudes = _recurrence(given)
    common = {"id": given["id"], "tectonic_region": region, "rate_per_year": rate_per_year, "mfd": magnitudes}
    rake = given.get("rake", default_rake(region))
    shape = partial(
        RuptureShape, scaling, aspect_ratio=given.get("aspect_ratio", RuptureShape.aspect_ratio), flat=given["flat"]
    )
    if kind != "points":
        _forbidden(given, ["weights"], "only points have weights")
    if kind == "fault":
        dip, layer_km = _fault_layer(given, parts[0])
        return Fault(
            **common, shape=shape(*layer_km), lines=parts[0], dip=dip, slip_rake=rake, floating=given["floating"]
        ).checked()
    if not given["floating"]:
        raise refuse("floating", "only a fault can be filled by its ruptures", "Leave it out")
    own_km = np.concatenate([array[:, 2] for part in parts for array in part])
    depths, layer_km = _depths(given, own_km)
    common |= {"shape": shape(*layer_km), "planes": _planes(given, rake), "depths": depths}
    if kind == "area":
        if not len(triangles := patches_of(parts)):
            raise refuse("geometry", "it has no area", "Draw the zone again")
        return Zone(**common, polygons=parts, triangles=triangles)
    weights = _listed("weights", given.get("weights", [1] * len(own_km)), 0, 1e30)
    if np.ptp(own_km) or len(weights) != len(own_km) or not weights.any():
        raise refuse(
            "weights", "the points differ in depth, or do not fit the weights", "Give one depth, and a weight each"
        )
    common["depths"] = depths + np.array([0, own_km[0], own_km[0]])
    return Points(**common, places=np.column_stack([parts[0][0][:, :2], weights / weights.sum()])[weights > 0])


def _fault_layer(given: Mapping[str, Any], lines: list[Floats]) -> tuple[float | None, tuple[float, float]]:
    """Also the dip, where there is one trace."""
    _forbidden(given, (*_DEPTHS, "strike", "planes", "depths"), "a fault's surface decides it")
    if len(lines) > 1:
        _forbidden(given, ("dip", "upper_depth_km", "lower_depth_km"), "a complex fault's edges decide it")
        return None, depth_range(lines)
    if lines[0][:, 2].any():
        raise refuse("geometry", "a trace lies on the surface", "Remove its third coordinates, and give upper_depth_km")
    (dip, lower_km), upper_km = _needed(given, "dip", "lower_depth_km"), given.get("upper_depth_km", 0.0)
    if upper_km >= lower_km:
        raise refuse("lower_depth_km", "it is not below upper_depth_km", "Correct one of them")
    return dip, (upper_km, lower_km)


def _alternatives(field: str, rows: Any, limits: Sequence[tuple[float, float]], form: str) -> Floats:
    """Rows of a weight and numbers, as a list or as text. A short row repeats its last number."""
    try:
        listed = [list(row) for row in (json.loads(rows) if isinstance(rows, str) else rows)]
        filled = [row + row[-1:] * (field == "depths" and len(row) == 2) for row in listed]
        values = [
            [
                math.nan if x is None and field == "planes" and n < 2 else check_number(field, x, *own)
                for n, (x, own) in enumerate(zip(row[1:], limits, strict=True))
            ]
            for row in filled
        ]
    except (TypeError, ValueError) as error:
        raise refuse(field, f"{rows!r} is not allowed", f"Give rows of {form}") from error
    return np.column_stack([check_weights(field, [row[0] for row in filled]), values])


def _planes(given: Mapping[str, Any], rake: float) -> Floats:
    if "planes" not in given:
        return np.array([[1, given.get("strike", math.nan), given.get("dip", math.nan), rake]])
    _forbidden(given, ("strike", "dip", "rake"), "the planes decide it")
    limits = [_LIMITS["strike"], (0.01, 90), _LIMITS["rake"]]
    return _alternatives("planes", given["planes"], limits, "[weight, strike, dip, rake]")


def _depths(given: Mapping[str, Any], own_km: Floats) -> tuple[Floats, tuple[float, float]]:
    """Those of the hypocentres below the geometry, and the seismogenic layer."""
    fields = [field for field in (*_DEPTHS, "depths") if field in given]
    if own_km.any():
        _forbidden(given, fields, "the geometry has depths of its own")
        depths = np.array([[1.0, 0, 0]])
    elif fields == ["depths"]:
        form = "[weight, depth_km], or [weight, least, most]"
        depths = _alternatives("depths", given["depths"], [_LIMITS["depth_km"]] * 2, form)
    elif fields in (["depth_km"], ["min_depth_km", "max_depth_km"]):
        depths = np.array([[1, given[fields[0]], given[fields[-1]]]])
    else:
        remedy = "Give either depth_km, or min_depth_km and max_depth_km, or depths, or a third coordinate"
        raise refuse("depth_km", "the depth of the hypocentres is not clear", remedy)
    if (depths[:, 1] > depths[:, 2]).any():
        raise refuse(fields[-1], "the most is less than the least, min_depth_km", "Correct one of them")
    top_km, bottom_km = own_km.min() + depths[:, 1].min(), own_km.max() + depths[:, 2].max()
    spanned = top_km < bottom_km and fields != ["depths"]
    upper_km = given.get("upper_depth_km", top_km if spanned else 0.0)
    lower_km = given.get("lower_depth_km", bottom_km if spanned else top_km + bottom_km)
    check_layer(upper_km, lower_km, top_km, bottom_km)
    return depths, (upper_km, lower_km)
