"""Writing sources as GeoJSON."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from quakerisk.base.files import FORMAT_VERSION
from quakerisk.base.text import UniqueNames
from quakerisk.io.geojson.geometry import coordinates_to_write
from quakerisk.io.geojson.writer import json_text
from quakerisk.sources.areas import rings_of
from quakerisk.sources.faults import Fault
from quakerisk.sources.mfd import Characteristic, GutenbergRichter, Incremental
from quakerisk.sources.points import Points
from quakerisk.sources.ruptures import MAX_DEPTH_KM
from quakerisk.sources.source import Source
from quakerisk.sources.triangles import Polygon
from quakerisk.sources.zones import Zone


class _Written(NamedTuple):
    """A source's geometry, and the properties that only its kind has."""

    geometry_type: str
    coordinates: Any
    properties: dict[str, Any]


def geojson_text(sources: Sequence[Source]) -> str:
    """A FeatureCollection with a feature for each source. Ids that repeat are made unique."""
    ids = UniqueNames()
    return collection_text([_feature(source, ids.take(source.id)) for source in sources])


def collection_text(features: Sequence[dict[str, Any]]) -> str:
    """A FeatureCollection with a feature to a line."""
    lines = ",\n".join(json_text(feature, indent=None).rstrip() for feature in features)
    return f'{{"type": "FeatureCollection", "format_version": {FORMAT_VERSION}, "features": [\n{lines}\n]}}\n'


def _feature(source: Source, unique_id: str) -> dict[str, Any]:
    written = _WRITERS[type(source)](source)
    properties = {
        "id": unique_id,
        "tectonic_region": source.tectonic_region,
        **_mfd_properties(source),
        "scaling": source.shape.scaling,
        "aspect_ratio": source.shape.aspect_ratio,
        "flat": source.shape.flat,
        **written.properties,
    }
    geometry = {"type": written.geometry_type, "coordinates": written.coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _mfd_properties(source: Source) -> dict[str, Any]:
    mfd = source.mfd
    if isinstance(mfd, Incremental):
        return {"mags": mfd.mags, "rates": mfd.shares * source.rate_per_year}
    assert isinstance(mfd, GutenbergRichter | Characteristic)
    properties = {
        "rate_per_year": source.rate_per_year,
        "b_value": mfd.b_value,
        "min_mag": mfd.min_mag,
        "max_mag": mfd.max_mag,
    }
    if isinstance(mfd, Characteristic):
        return {"magnitudes": "characteristic", **properties}
    return properties


def _layer_properties(source: Source) -> dict[str, Any]:
    # A layer from NRML may reach deeper than the reader of GeoJSON allows.
    lower_depth_km = min(source.shape.lower_depth_km, int(MAX_DEPTH_KM))
    return {"upper_depth_km": source.shape.upper_depth_km, "lower_depth_km": lower_depth_km}


def _write_zone(zone: Zone) -> _Written:
    has_depths = bool(zone.triangles[..., 2].any())
    polygons = [part for rings in zone.polygons for part in _cut_at_180(rings)]
    coordinates = [[coordinates_to_write(ring, with_depth=has_depths) for ring in rings] for rings in polygons]
    properties = _layer_properties(zone) | zone.settings()
    if not has_depths:
        properties["depths"] = zone.depths
    return _Written("MultiPolygon", coordinates, properties)


def _cut_at_180(rings: Polygon) -> list[Polygon]:
    """The parts on either side of the 180th meridian, with longitudes from -180 to 180."""
    if np.abs(rings[0][:, 0]).max() <= 180:
        return [rings]
    whole = shapely.Polygon(rings[0], rings[1:])
    polygons: list[Polygon] = []
    for shift_degrees in (-360, 0, 360):
        world = shapely.box(shift_degrees - 180, -90, shift_degrees + 180, 90)
        for part in rings_of(whole.intersection(world)):
            polygons.append([ring - (shift_degrees, 0, 0) for ring in part])
    return polygons


def _write_points(points: Points) -> _Written:
    properties = _layer_properties(points) | points.settings()
    properties["depths"] = points.depths
    if len(points.places) > 1:
        properties["weights"] = points.places[:, 2]
    return _Written("MultiPoint", points.places[:, :2], properties)


def _write_fault(fault: Fault) -> _Written:
    is_complex = fault.dip is None
    coordinates = [coordinates_to_write(line, with_depth=is_complex) for line in fault.lines]
    properties: dict[str, Any] = {"rake": fault.rake, "floating": fault.floating}
    if not is_complex:
        properties["dip"] = fault.dip
        properties |= _layer_properties(fault)
    return _Written("MultiLineString", coordinates, properties)


_WRITERS: dict[type[Source], Callable[[Any], _Written]] = {
    Zone: _write_zone,
    Points: _write_points,
    Fault: _write_fault,
}
