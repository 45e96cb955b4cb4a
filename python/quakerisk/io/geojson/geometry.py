"""GeoJSON features, and the geometry of a source as points of lon, lat and depth in km."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import InputError, refuse
from quakerisk.io.text import PathLike, read_geojson
from quakerisk.sources.ruptures import MAX_DEPTH_KM

_KINDS = ("Polygon", "MultiPolygon", "Point", "MultiPoint", "LineString", "MultiLineString")


def read_features(source: PathLike | Mapping[str, Any], name: str) -> list[Mapping[str, Any]]:
    document = source if isinstance(source, Mapping) else read_geojson(source)
    features = None
    if isinstance(document, Mapping):
        features = [document] if document.get("type") == "Feature" else document.get("features")
    if not (
        isinstance(features, list | tuple)
        and features
        and all(isinstance(f, Mapping) and isinstance(f.get("properties") or {}, Mapping) for f in features)
    ):
        raise refuse("features", "there are none", "Give a FeatureCollection with a feature for each item", name)
    return list(features)


def read_geometry(geometry: Any) -> tuple[str, list[list[Floats]]]:
    """An "area" with its polygons' rings; or, as one part, a "fault" with its lines or an array of "points"."""
    kind = geometry.get("type") if isinstance(geometry, Mapping) else None
    if kind not in _KINDS:
        raise refuse("geometry", f"its type is {kind}", f"Give one of: {', '.join(_KINDS)}")
    try:
        parts = geometry["coordinates"] if kind.startswith("Multi") else [geometry["coordinates"]]
        if kind.endswith("Polygon"):
            arrays = [[_points(ring, 3) for ring in (part[0], *part[1:])] for part in parts]
        else:
            arrays = [[_points(parts, 1)] if kind.endswith("Point") else [_points(part, 2) for part in parts]]
        _check_range(np.concatenate([array for part in arrays for array in part]))
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        raise refuse("geometry", "its coordinates are malformed", "Give [lon, lat] points, and close rings") from error
    if kind.endswith("Polygon"):
        if any((np.abs(np.diff(ring[:, 0], append=ring[0, 0])) > 180).any() for part in arrays for ring in part):
            raise refuse("geometry", "it crosses the 180th meridian", "Cut it in two there, as GeoJSON requires")
        return "area", arrays
    return "points" if kind.endswith("Point") else "fault", arrays


def _points(coordinates: Any, fewest: int) -> Floats:
    points = np.array(coordinates, dtype=float)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or len(points) < fewest or not np.isfinite(points).all():
        raise ValueError
    return np.insert(points, 2, 0, axis=1) if points.shape[1] == 2 else points * (1, 1, -0.001) + 0.0


def _check_range(points: Floats) -> None:
    if not (np.abs(points[:, :2]) <= (180, 90)).all():
        raise refuse("geometry", "coordinates are out of range", "Give longitude, then latitude, in degrees (WGS 84)")
    depth_km = points[:, 2]
    if depth_km.any() and not (depth_km.min() >= 0 and 1 <= depth_km.max() <= MAX_DEPTH_KM):
        message = f"its third coordinates run from {-1000 * depth_km.max():g} to {-1000 * depth_km.min():g}"
        raise refuse("geometry", message, "Give elevations in metres, negative down, as -30000 for 30 km")
