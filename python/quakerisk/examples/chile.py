"""A synthetic stand-in for the Chilean subduction zones: published rates on a slab between three contours."""

import itertools
from typing import Any

import numpy as np

from quakerisk.base.packaged_tables import package_table
from quakerisk.io.geojson.source_writer import collection_text


def _contour(depth_km: int, latitudes: range) -> list[list[float]]:
    """Where the slab lies that deep: rows of lon, lat, and GeoJSON's height in metres."""
    slab = package_table("examples", "chile_slab").set_index("lat").sort_index()
    lon_by_lat = slab[f"lon_at_{depth_km}km"].dropna()
    longitudes = np.interp(latitudes, lon_by_lat.index, lon_by_lat).tolist()
    return [[round(lon, 3), lat, -1000 * depth_km] for lon, lat in zip(longitudes, latitudes, strict=True)]


def _triangles(zone: dict[Any, Any]) -> list[Any]:
    """Two GeoJSON polygons for each degree of latitude, between the zone's top and bottom contours."""
    latitudes = range(zone["south_lat"], zone["north_lat"] + 1)
    tops = _contour(zone["top_km"], latitudes)
    bottoms = _contour(zone["bottom_km"], latitudes)
    triangles = []
    for (south_top, south_bottom), (north_top, north_bottom) in itertools.pairwise(zip(tops, bottoms, strict=True)):
        triangles.append([[south_top, south_bottom, north_top, south_top]])
        triangles.append([[south_bottom, north_bottom, north_top, south_bottom]])
    return triangles


def source_zones(only: int | None = None, **changes: float) -> str:
    """The GeoJSON of all the zones, or `only` of the one with that number, with `changes` to their properties."""
    features = []
    for zone in package_table("examples", "chile_recurrence").to_dict("records"):
        if only is not None and zone["zone"] != only:
            continue
        properties = {
            "id": f"zone{zone['zone']}",
            "note": "Synthetic geometry; recurrence of Poulos et al. (2019)",
            **{key: zone[key] for key in ("tectonic_region", "rate_per_year", "b_value", "min_mag", "max_mag")},
            **changes,
        }
        geometry = {"type": "MultiPolygon", "coordinates": _triangles(zone)}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return collection_text(features)
