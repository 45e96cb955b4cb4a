"""Reading sources from GeoJSON. A feature's geometry decides its kind of source; `_BUILDERS` lists the kinds."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice
from quakerisk.base.errors import refuse
from quakerisk.base.table import Table
from quakerisk.io.geojson.features import read_features, zone_property_table
from quakerisk.io.geojson.geometry import Geometry, SourceKind, read_geometry
from quakerisk.io.geojson.properties import (
    Properties,
    forbid,
    number_list,
    require,
    weighted_depths,
    weighted_planes,
)
from quakerisk.io.source_limits import ANNUAL_RATE_LIMITS, DEPTH_LIMITS_KM, PLANE_STRIKE_LIMITS
from quakerisk.io.text import PathLike
from quakerisk.sources.faults import Fault, depth_range
from quakerisk.sources.mfd import CHARACTERISTIC_WIDTH, Characteristic, GutenbergRichter, Incremental, Mfd
from quakerisk.sources.points import Points
from quakerisk.sources.ruptures import (
    MAG_LIMITS,
    RAKE_LIMITS,
    RuptureShape,
    check_layer,
    default_rake,
    default_scaling,
)
from quakerisk.sources.scaling import scaling_relation
from quakerisk.sources.source import Source
from quakerisk.sources.source_model import SourceModel
from quakerisk.sources.triangles import patches_of
from quakerisk.sources.zones import Zone

_GUTENBERG_RICHTER_FIELDS = ("rate_per_year", "b_value", "min_mag", "max_mag")
_HYPOCENTRE_FIELDS = ("depth_km", "min_depth_km", "max_depth_km")
_LAYER_FIELDS = ("upper_depth_km", "lower_depth_km")
_LIST_FIELDS = ("mags", "rates", "planes", "depths", "weights")
# These change no result, so no warning says that they are not used.
_HARMLESS_FIELDS = ("name", "description", "note", "events", "rate_error", "b_error")

_MOST_OF_POSITIVE_FIELDS = {"rate_per_year": ANNUAL_RATE_LIMITS[1], "b_value": 5}
_LIMITS = {
    "min_mag": MAG_LIMITS,
    "max_mag": MAG_LIMITS,
    "strike": PLANE_STRIKE_LIMITS,
    "dip": (1, 90),
    "rake": RAKE_LIMITS,
    "aspect_ratio": (0.1, 100),
    **dict.fromkeys((*_HYPOCENTRE_FIELDS, *_LAYER_FIELDS), DEPTH_LIMITS_KM),
}


def read_geojson_sources(source: PathLike | Mapping[str, Any], name: str = "sources") -> SourceModel:
    """Read a GeoJSON file, or its content as a dict, which messages then call `name`."""
    if not isinstance(source, Mapping):
        name = str(source)
    features = read_features(source, name)
    table = zone_property_table(features, name)
    rows = _checked_columns(table).to_dict("records")

    sources = []
    for position, (feature, row) in enumerate(zip(features, rows, strict=True)):
        properties = {str(field): value for field, value in row.items() if not _is_blank(value)}
        with table.row(position):
            sources.append(_read_source(properties, feature.get("geometry")))
    table.finish()

    warnings = []
    unused = [field for field in table.unused() if field not in _HARMLESS_FIELDS]
    if unused:
        warnings.append(f"These properties in {name} are not used: {', '.join(unused)}.")
    return SourceModel(sources, warnings)


def _checked_columns(table: Table) -> pd.DataFrame:
    """The properties that we know, checked as far as each can be on its own."""
    if table.has("mags") or table.has("rates"):
        table.require("tectonic_region")
    else:
        table.require("tectonic_region", *_GUTENBERG_RICHTER_FIELDS)
    columns: dict[str, Any] = {
        "id": table.text("id", unique=True),
        "tectonic_region": table.text("tectonic_region"),
        "floating": table.flags("floating", default=True),
        "flat": table.flags("flat"),
    }
    for field in filter(table.has, ("scaling", "magnitudes")):
        columns[field] = table.text(field, blank=True)
    for field in filter(table.has, _LIST_FIELDS):
        columns[field] = table.column(field).to_numpy()
    for field, most in _MOST_OF_POSITIVE_FIELDS.items():
        columns[field] = table.numbers(field, 0, most, above=True, default=math.nan)
    for field, limits in _LIMITS.items():
        columns[field] = table.numbers(field, *limits, default=math.nan)
    table.finish()
    return pd.DataFrame(columns)


def _is_blank(value: Any) -> bool:
    if isinstance(value, list | tuple | np.ndarray):
        return False
    return bool(pd.isna(value) or value == "")


def _read_source(properties: Properties, geojson_geometry: Any) -> Source:
    geometry = read_geometry(geojson_geometry)
    scaling_relation(_scaling(properties))
    rate_per_year, mfd = _rate_and_mfd(properties)
    if geometry.kind != "points":
        forbid(properties, ["weights"], "only points have weights")
    common = {
        "id": properties["id"],
        "tectonic_region": properties["tectonic_region"],
        "rate_per_year": rate_per_year,
        "mfd": mfd,
    }
    return _BUILDERS[geometry.kind](properties, geometry, common)


def _scaling(properties: Properties) -> Any:
    return properties.get("scaling", default_scaling(properties["tectonic_region"]))


def _rake(properties: Properties) -> Any:
    return properties.get("rake", default_rake(properties["tectonic_region"]))


def _rupture_shape(properties: Properties, layer_km: tuple[float, float]) -> RuptureShape:
    aspect_ratio = properties.get("aspect_ratio", RuptureShape.aspect_ratio)
    return RuptureShape(_scaling(properties), *layer_km, aspect_ratio=aspect_ratio, flat=properties["flat"])


def _rate_and_mfd(properties: Properties) -> tuple[float, Mfd]:
    """The annual rate, and the magnitude-frequency distribution (MFD)."""
    has_bins = "mags" in properties or "rates" in properties
    kind = properties.get("magnitudes", "incremental" if has_bins else "gutenberg-richter")
    check_choice("magnitudes", kind, ("gutenberg-richter", "characteristic", "incremental"))
    if kind == "incremental":
        return _incremental_rate_and_mfd(properties)

    forbid(properties, ("mags", "rates"), f"it does not go with {kind} magnitudes")
    rate_per_year, b_value, min_mag, max_mag = require(properties, *_GUTENBERG_RICHTER_FIELDS)
    if kind == "characteristic":
        if max_mag <= min_mag + CHARACTERISTIC_WIDTH:
            message = f"{max_mag:g} is not above min_mag + {CHARACTERISTIC_WIDTH:g}"
            raise refuse("max_mag", message, "Correct one of them")
        return rate_per_year, Characteristic(b_value, min_mag, max_mag)
    if max_mag <= min_mag:
        raise refuse("max_mag", f"{max_mag:g} is not above min_mag", "Correct one of them")
    return rate_per_year, GutenbergRichter(b_value, min_mag, max_mag)


def _incremental_rate_and_mfd(properties: Properties) -> tuple[float, Mfd]:
    forbid(properties, _GUTENBERG_RICHTER_FIELDS, "incremental magnitudes take mags and rates alone")
    require(properties, "mags", "rates")
    mags = number_list("mags", properties["mags"], *MAG_LIMITS)
    rates = number_list("rates", properties["rates"], *ANNUAL_RATE_LIMITS)
    if len(mags) != len(rates) or (np.diff(mags) <= 0).any() or not rates.any():
        raise refuse("mags", "they do not fit the rates", "Give rising magnitudes, each with its annual rate")
    return float(rates.sum()), Incremental(mags, rates)


def _build_fault(properties: Properties, geometry: Geometry, common: dict[str, Any]) -> Source:
    """One line is the trace of a simple fault. Several are the edges of a complex one."""
    (lines,) = geometry.parts
    forbid(properties, (*_HYPOCENTRE_FIELDS, "strike", "planes", "depths"), "a fault's surface decides it")
    if len(lines) > 1:
        forbid(properties, ("dip", *_LAYER_FIELDS), "a complex fault's edges decide it")
        layer_km = depth_range(lines)
    else:
        layer_km = _simple_fault_layer_km(properties, geometry)
    fault = Fault(
        **common,
        shape=_rupture_shape(properties, layer_km),
        lines=lines,
        dip=properties.get("dip"),
        slip_rake=_rake(properties),
        floating=properties["floating"],
    )
    return fault.checked()


def _simple_fault_layer_km(properties: Properties, trace: Geometry) -> tuple[float, float]:
    if trace.depths_km.any():
        raise refuse("geometry", "a trace lies on the surface", "Remove its third coordinates, and give upper_depth_km")
    require(properties, "dip", "lower_depth_km")
    upper_km = properties.get("upper_depth_km", 0.0)
    lower_km = properties["lower_depth_km"]
    if upper_km >= lower_km:
        raise refuse("lower_depth_km", "it is not below upper_depth_km", "Correct one of them")
    return upper_km, lower_km


def _build_zone(properties: Properties, geometry: Geometry, common: dict[str, Any]) -> Source:
    ruptures = _distributed_ruptures(properties, geometry.depths_km)
    triangles = patches_of(geometry.parts)
    if not len(triangles):
        raise refuse("geometry", "it has no area", "Draw the zone again")
    return Zone(**common, **ruptures, polygons=geometry.parts, triangles=triangles)


def _build_points(properties: Properties, geometry: Geometry, common: dict[str, Any]) -> Source:
    points = geometry.points
    depths_km = points[:, 2]
    ruptures = _distributed_ruptures(properties, depths_km)
    weights = number_list("weights", properties.get("weights", [1] * len(points)), 0, 1e30)
    if np.ptp(depths_km) or len(weights) != len(points) or not weights.any():
        message = "the points differ in depth, or do not fit the weights"
        raise refuse("weights", message, "Give one depth, and a weight each")
    # Point sources lie on the map, so their third coordinate becomes the depth of their hypocentres.
    ruptures["depths"] = ruptures["depths"] + np.array([0, depths_km[0], depths_km[0]])
    places = np.column_stack([points[:, :2], weights / weights.sum()])
    return Points(**common, **ruptures, places=places[weights > 0])


def _distributed_ruptures(properties: Properties, geometry_depths_km: Floats) -> dict[str, Any]:
    """The `shape`, `planes` and `depths` of an area or of points."""
    if not properties["floating"]:
        raise refuse("floating", "only a fault can be filled by its ruptures", "Leave it out")
    depths = _hypocentre_depths(properties, geometry_depths_km)
    layer_km = _seismogenic_layer_km(properties, geometry_depths_km, depths)
    return {"shape": _rupture_shape(properties, layer_km), "planes": _nodal_planes(properties), "depths": depths}


def _hypocentre_depths(properties: Properties, geometry_depths_km: Floats) -> Floats:
    """Rows of a weight, and the least and the most km that hypocentres lie below the geometry."""
    fields = [field for field in (*_HYPOCENTRE_FIELDS, "depths") if field in properties]
    if geometry_depths_km.any():
        forbid(properties, fields, "the geometry has depths of its own")
        return np.array([[1.0, 0, 0]])
    if fields == ["depths"]:
        depths = weighted_depths(properties["depths"])
    elif fields == ["depth_km"]:
        depths = np.array([[1, properties["depth_km"], properties["depth_km"]]])
    elif fields == ["min_depth_km", "max_depth_km"]:
        depths = np.array([[1, properties["min_depth_km"], properties["max_depth_km"]]])
    else:
        remedy = "Give either depth_km, or min_depth_km and max_depth_km, or depths, or a third coordinate"
        raise refuse("depth_km", "the depth of the hypocentres is not clear", remedy)
    _, least_km, most_km = depths.T
    if (least_km > most_km).any():
        raise refuse(fields[-1], "the most is less than the least, min_depth_km", "Correct one of them")
    return depths


def _seismogenic_layer_km(properties: Properties, geometry_depths_km: Floats, depths: Floats) -> tuple[float, float]:
    """The depths between which ruptures stay.

    By default that is the range that the hypocentres fill. Around one depth or a list of them, it reaches from the
    surface to as far below the deepest as the shallowest lies below the surface.
    """
    _, least_km, most_km = depths.T
    top_km = geometry_depths_km.min() + least_km.min()
    bottom_km = geometry_depths_km.max() + most_km.max()
    fills_range = top_km < bottom_km and "depths" not in properties
    upper_km = properties.get("upper_depth_km", top_km if fills_range else 0.0)
    lower_km = properties.get("lower_depth_km", bottom_km if fills_range else top_km + bottom_km)
    check_layer(upper_km, lower_km, top_km, bottom_km)
    return upper_km, lower_km


def _nodal_planes(properties: Properties) -> Floats:
    """Rows of weight, strike, dip and rake."""
    if "planes" in properties:
        forbid(properties, ("strike", "dip", "rake"), "the planes decide it")
        return weighted_planes(properties["planes"])
    return np.array([[1, properties.get("strike", math.nan), properties.get("dip", math.nan), _rake(properties)]])


# Each takes the properties, the geometry, and the arguments that every kind of `Source` has.
_BUILDERS: dict[SourceKind, Callable[[Properties, Geometry, dict[str, Any]], Source]] = {
    "area": _build_zone,
    "points": _build_points,
    "fault": _build_fault,
}
