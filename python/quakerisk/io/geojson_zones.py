"""Source zones from GeoJSON."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from quakerisk._errors import InputError, Problem, refuse, suggest
from quakerisk._table import Table, column_key
from quakerisk._types import Floats
from quakerisk.io.text import PathLike, read_text
from quakerisk.sources.magnitudes import GutenbergRichter
from quakerisk.sources.ruptures import (
    MAG_LIMITS,
    MAX_DEPTH_KM,
    SCALING_RELATIONS,
    RuptureShape,
    default_rake,
    default_scaling,
)
from quakerisk.sources.source_model import SourceModel
from quakerisk.sources.zones import Zone, refine

_OPTIONAL = {
    "strike": (0, 360),
    "dip": (1, 90),
    "rake": (-180, 180),
    "aspect_ratio": (0.1, 100),
    **dict.fromkeys(
        ("depth_km", "min_depth_km", "max_depth_km", "upper_depth_km", "lower_depth_km"), (0, MAX_DEPTH_KM)
    ),
}


def read_sources(source: PathLike | Mapping[str, Any]) -> SourceModel:
    """Read source zones from a GeoJSON file, or from its content as a dict."""
    name = "sources" if isinstance(source, Mapping) else str(source)
    features = _features(source, name)
    properties = [{column_key(key): value for key, value in (f.get("properties") or {}).items()} for f in features]
    for number, (feature, own) in enumerate(zip(features, properties, strict=True), 1):
        own.setdefault("id", feature.get("id", f"zone{number}"))
    labels = [f"{number} (zone {own['id']})" for number, own in enumerate(properties, 1)]
    table = Table(pd.DataFrame(properties, index=labels, dtype=object), name)
    table.require("tectonic_region", "rate_per_year", "b_value", "min_mag", "max_mag")
    settings = pd.DataFrame(
        {
            "id": table.text("id", unique=True),
            "tectonic_region": table.text("tectonic_region"),
            "scaling": table.text("scaling", blank=True) if table.has("scaling") else "",
            "rate_per_year": table.numbers("rate_per_year", 0, 1e6, above=True),
            "b_value": table.numbers("b_value", 0, 5, above=True),
            **{field: table.numbers(field, *MAG_LIMITS) for field in ("min_mag", "max_mag")},
            **{field: table.numbers(field, *limits, default=math.nan) for field, limits in _OPTIONAL.items()},
        }
    )
    inverted = (settings["max_mag"] <= settings["min_mag"]).to_numpy()
    table.flag(inverted, "max_mag", "{} is not above min_mag", "Correct one of them")
    table.finish()
    zones = []
    for position, feature in enumerate(features):
        try:
            zones.append(_zone(settings.iloc[position].dropna().to_dict(), _triangles(feature.get("geometry"))))
        except InputError as error:
            table.problems += [table.origin.problem(position, p.field, p.message, p.remedy) for p in error.problems]
    table.finish()
    ignored = [key for key in table.unused() if key not in ("name", "description", "note")]
    return SourceModel(zones, [f"These properties in {name} are not used: {', '.join(ignored)}."] * bool(ignored))


def read_geojson(path: PathLike) -> Any:
    try:
        return json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        line, reason = getattr(error, "lineno", None), getattr(error, "msg", "it is nested too deeply")
        raise InputError(Problem(f"the file is not GeoJSON ({reason})", "Export it again", str(path), line)) from error


def _features(source: PathLike | Mapping[str, Any], name: str) -> list[Mapping[str, Any]]:
    document = source if isinstance(source, Mapping) else read_geojson(source)
    features = None
    if isinstance(document, Mapping):
        features = [document] if document.get("type") == "Feature" else document.get("features")
    if not (
        isinstance(features, list | tuple)
        and features
        and all(isinstance(f, Mapping) and isinstance(f.get("properties") or {}, Mapping) for f in features)
    ):
        raise refuse("features", "there are no zones", "Give a FeatureCollection with a feature for each zone", name)
    return list(features)


def _triangles(geometry: Any) -> Floats:
    """Corners as lon, lat and depth in km, which is 0 where the geometry has no third coordinate."""
    kind = geometry.get("type") if isinstance(geometry, Mapping) else None
    if kind not in ("Polygon", "MultiPolygon"):
        raise refuse("geometry", f"its type is {kind}", "Give a Polygon or a MultiPolygon")
    try:
        polygons = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
        triangles = np.concatenate([_triangulate([np.array(ring, dtype=float) for ring in p]) for p in polygons])
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise refuse("geometry", "its coordinates are malformed", "Give closed rings of [lon, lat] points") from error
    if triangles.shape[2] == 2:
        triangles = np.pad(triangles, ((0, 0), (0, 0), (0, 1)))
    triangles = triangles * (1, 1, -0.001) + 0.0
    if not (np.abs(triangles[..., :2]) <= (180, 90)).all():
        raise refuse("geometry", "coordinates are out of range", "Give longitude, then latitude, in degrees (WGS 84)")
    if np.ptp(triangles[..., 0], axis=1).max() > 180:
        raise refuse("geometry", "it crosses the 180th meridian", "Cut it in two there, as GeoJSON requires")
    depth_km = triangles[..., 2]
    if depth_km.any() and not (depth_km.min() >= 0 and 1 <= depth_km.max() <= MAX_DEPTH_KM):
        message = f"its third coordinates run from {-1000 * depth_km.max():g} to {-1000 * depth_km.min():g}"
        raise refuse("geometry", message, "Give elevations in metres, negative down, as -30000 for 30 km")
    triangles = refine(triangles)
    if not len(triangles):
        raise refuse("geometry", "it has no area", "Draw the zone again")
    return triangles


def _triangulate(rings: list[Floats]) -> Floats:
    if any(ring.ndim != 2 or ring.shape[1] not in (2, 3) or len(ring) < 3 for ring in rings):
        raise ValueError
    if not all(np.isfinite(ring).all() for ring in rings):
        raise ValueError
    if len(rings) == 1 and len(rings[0]) == 4 and (rings[0][0] == rings[0][3]).all():
        return rings[0][None, :3]
    import shapely

    polygon = shapely.Polygon(rings[0], rings[1:])
    if not polygon.is_valid:
        raise refuse("geometry", f"a polygon is invalid ({shapely.is_valid_reason(polygon)})", "Repair it in a GIS")
    parts = shapely.constrained_delaunay_triangles(polygon)
    corners = shapely.get_coordinates(parts, include_z=polygon.has_z)
    return np.asarray(corners.reshape(-1, 4, corners.shape[1])[:, :3])


def _zone(given: dict[Any, Any], triangles: Floats) -> Zone:
    depths = [field for field in ("depth_km", "min_depth_km", "max_depth_km") if field in given]
    if triangles[..., 2].any():
        if depths:
            raise refuse(depths[0], "the geometry has depths of its own", "Remove one or the other")
        top_km, bottom_km, thickness_km = triangles[..., 2].min(), triangles[..., 2].max(), 0.0
    elif depths in (["depth_km"], ["min_depth_km", "max_depth_km"]):
        top_km, bottom_km = given[depths[0]], given[depths[-1]]
        if top_km > bottom_km:
            raise refuse("max_depth_km", "it is less than min_depth_km", "Correct one of them")
        triangles[..., 2], thickness_km = top_km, bottom_km - top_km
    else:
        remedy = "Give either depth_km, or min_depth_km and max_depth_km, or a third coordinate"
        raise refuse("depth_km", "the depth of the hypocentres is not clear", remedy)
    upper_km = given.get("upper_depth_km", top_km if top_km < bottom_km else 0.0)
    lower_km = given.get("lower_depth_km", bottom_km if top_km < bottom_km else 2 * bottom_km)
    if upper_km > top_km or lower_km < bottom_km or upper_km >= lower_km:
        message = f"the layer from {upper_km:g} to {lower_km:g} km does not hold the hypocentres"
        raise refuse("upper_depth_km", message, f"Let it span at least {top_km:g} to {bottom_km:g} km, and more than 0")
    region = given["tectonic_region"]
    scaling = given["scaling"] or default_scaling(region)
    if scaling not in SCALING_RELATIONS:
        raise refuse("scaling", f"{scaling!r} is unknown", suggest(scaling, SCALING_RELATIONS))
    return Zone(
        id=given["id"],
        tectonic_region=region,
        rate_per_year=given["rate_per_year"],
        magnitudes=GutenbergRichter(given["b_value"], given["min_mag"], given["max_mag"]),
        triangles=triangles,
        thickness_km=thickness_km,
        shape=RuptureShape(scaling, upper_km, lower_km, given.get("aspect_ratio", RuptureShape.aspect_ratio)),
        strike=given.get("strike"),
        dip=given.get("dip"),
        rake=given.get("rake", default_rake(region)),
    )
