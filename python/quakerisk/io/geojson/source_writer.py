"""Sources as GeoJSON."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from quakerisk.base.arrays import Floats
from quakerisk.base.files import FORMAT_VERSION
from quakerisk.base.text import UniqueNames
from quakerisk.io.geojson.writer import json_text
from quakerisk.sources.areas import rings_of
from quakerisk.sources.faults import Fault
from quakerisk.sources.mfd import Characteristic, GutenbergRichter, Incremental
from quakerisk.sources.points import Points
from quakerisk.sources.source import Source
from quakerisk.sources.zones import Polygon, Scattered, Zone


def _coordinates(points: Floats, with_depth: bool) -> Floats:
    return points * (1, 1, -1000) + 0.0 if with_depth else points[:, :2]


def _cut_at_180(rings: Polygon) -> Sequence[Polygon]:
    if np.abs(rings[0][:, 0]).max() <= 180:
        return [rings]
    whole = shapely.Polygon(rings[0], rings[1:])
    parts = ((turn, whole.intersection(shapely.box(turn - 180, -90, turn + 180, 90))) for turn in (-360, 0, 360))
    return [[ring - (turn, 0, 0) for ring in own] for turn, part in parts for own in rings_of(part)]


def _geometry(source: Source) -> dict[str, Any]:
    if isinstance(source, Zone):
        deep = bool(source.triangles[..., 2].any())
        polygons = [part for rings in source.polygons for part in _cut_at_180(rings)]
        return {"type": "MultiPolygon", "coordinates": [[_coordinates(r, deep) for r in rings] for rings in polygons]}
    if isinstance(source, Points):
        return {"type": "MultiPoint", "coordinates": source.places[:, :2]}
    assert isinstance(source, Fault)
    return {"type": "MultiLineString", "coordinates": [_coordinates(line, source.dip is None) for line in source.lines]}


def _properties(source: Source) -> dict[str, Any]:
    law, shape = source.mfd, source.shape
    own: dict[str, Any] = {"tectonic_region": source.tectonic_region}
    if isinstance(law, Incremental):
        own |= {"mags": law.mags, "rates": law.shares * source.rate_per_year}
    else:
        assert isinstance(law, GutenbergRichter | Characteristic)
        own |= {"magnitudes": "characteristic"} if isinstance(law, Characteristic) else {}
        own |= {
            "rate_per_year": source.rate_per_year,
            "b_value": law.b_value,
            "min_mag": law.min_mag,
            "max_mag": law.max_mag,
        }
    own |= {"scaling": shape.scaling, "aspect_ratio": shape.aspect_ratio, "flat": shape.flat}
    layer = {"upper_depth_km": shape.upper_depth_km, "lower_depth_km": min(shape.lower_depth_km, 800)}
    if isinstance(source, Fault):
        own |= {"rake": source.rake, "floating": source.floating}
        return own if source.dip is None else own | {"dip": source.dip, **layer}
    assert isinstance(source, Scattered)
    own |= layer | source.settings()
    if not (isinstance(source, Zone) and source.triangles[..., 2].any()):
        own["depths"] = source.depths
    return own | ({"weights": source.places[:, 2]} if isinstance(source, Points) and len(source.places) > 1 else {})


def collection_text(features: Sequence[dict[str, Any]]) -> str:
    """A feature to a line."""
    lines = ",\n".join(json_text(feature, indent=None).rstrip() for feature in features)
    return f'{{"type": "FeatureCollection", "format_version": {FORMAT_VERSION}, "features": [\n{lines}\n]}}\n'


def geojson_text(sources: Sequence[Source]) -> str:
    names = UniqueNames()
    return collection_text(
        [
            {"type": "Feature", "properties": {"id": names.take(s.id), **_properties(s)}, "geometry": _geometry(s)}
            for s in sources
        ]
    )
