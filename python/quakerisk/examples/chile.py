"""A synthetic stand-in for the Chilean subduction zones: published rates on a slab between three contours."""

import itertools
from typing import Any

import numpy as np

from quakerisk.base.packaged_tables import package_table
from quakerisk.io.geojson.source_writer import collection_text


def _mesh(zone: dict[Any, Any]) -> list[Any]:
    slab = package_table("examples", "chile_slab").set_index("lat").sort_index()
    top, bottom = (slab[f"lon_at_{zone[edge]}km"].dropna() for edge in ("top_km", "bottom_km"))
    rungs = [
        [
            [round(float(np.interp(lat, contour.index, contour)), 3), lat, -1000 * zone[edge]]
            for contour, edge in ((top, "top_km"), (bottom, "bottom_km"))
        ]
        for lat in range(zone["south_lat"], zone["north_lat"] + 1)
    ]
    return [
        [[*corners, corners[0]]] for (a, b), (c, d) in itertools.pairwise(rungs) for corners in ((a, b, c), (b, d, c))
    ]


def source_zones(only: int | None = None, **changes: float) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {
                "id": f"zone{zone['zone']}",
                "note": "Synthetic geometry; recurrence of Poulos et al. (2019)",
                **{key: zone[key] for key in ("tectonic_region", "rate_per_year", "b_value", "min_mag", "max_mag")},
                **changes,
            },
            "geometry": {"type": "MultiPolygon", "coordinates": _mesh(zone)},
        }
        for zone in package_table("examples", "chile_recurrence").to_dict("records")
        if only in (None, zone["zone"])
    ]
    return collection_text(features)
