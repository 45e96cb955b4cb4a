"""The ruptures of a user's own table of earthquakes."""

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.table import Table
from quakerisk.sources.ruptures import (
    MAG_LIMITS,
    MAX_DEPTH_KM,
    RuptureShape,
    default_rake,
    default_scaling,
    point_dimensions,
)


def earthquake_columns(table: Table, rupture: str | None) -> tuple[pd.DataFrame, list[str]]:
    """Checked rupture columns, and warnings. Without `rupture`, ruptures are finite if the table orients them."""
    table.require("mag", "lon", "lat", "depth_km", "tectonic_region")
    oriented = any(table.has(field) for field in ("strike", "dip", "length_km", "width_km"))
    finite = oriented if rupture is None else rupture == "finite"
    if finite:
        table.require("strike", "dip")
    lon, lat = table.coordinates()
    regions = pd.Categorical(table.text("tectonic_region"))
    remedy = f"Give kilometres below the surface, from 0 to {MAX_DEPTH_KM:g}"
    columns = {
        "mag": table.numbers("mag", *MAG_LIMITS),
        "lon": lon,
        "lat": lat,
        "depth_km": table.numbers("depth_km", 0, MAX_DEPTH_KM, remedy=remedy),
        "strike": table.numbers("strike", -360, 360, default=None if finite else 0.0),
        "dip": table.numbers("dip", 0, 90, default=None if finite else 90.0),
        "rake": table.numbers("rake", -180, 180, default=np.nan),
    }
    flat = table.flags("flat")
    table.finish()
    usual_rake = np.array([default_rake(name) for name in regions.categories])[regions.codes]
    columns["rake"] = np.where(np.isnan(columns["rake"]), usual_rake, columns["rake"])
    if not finite:
        columns |= point_dimensions(columns["depth_km"])
    elif table.has("length_km") or table.has("width_km"):
        columns |= _given_dimensions(table, columns)
    else:
        columns |= _scaled_dimensions(columns, regions)
    events = pd.DataFrame(columns | {"flat": flat * 1.0})
    events.insert(4, "tectonic_region", pd.Series(regions))
    assumed = rupture is None and not finite
    return events, ["The catalog has no strike and dip, so its ruptures are points, which shake less."] * assumed


def _given_dimensions(table: Table, columns: dict[str, Floats]) -> dict[str, Floats]:
    table.require("length_km", "width_km")
    length_km, width_km = table.numbers("length_km", 0, 3000), table.numbers("width_km", 0, 1000)
    depth_km, height_km = columns["depth_km"], width_km * np.sin(np.radians(columns["dip"]))
    ztor_km = table.numbers("ztor_km", 0, MAX_DEPTH_KM, default=np.nan)
    outside = (depth_km < ztor_km - 0.1) | (depth_km > ztor_km + height_km + 0.1)
    table.flag(outside, "ztor_km", "with {}, the hypocentre is off the rupture", "Correct it, or leave it blank")
    table.finish()
    centred_km = np.maximum(depth_km - height_km / 2, 0)
    ztor_km = np.where(np.isnan(ztor_km), centred_km, np.clip(ztor_km, depth_km - height_km, depth_km))
    return {"length_km": length_km, "width_km": width_km, "ztor_km": ztor_km}


def _scaled_dimensions(columns: dict[str, Floats], regions: pd.Categorical) -> dict[str, Floats]:
    size = {name: np.empty(len(regions)) for name in ("length_km", "width_km", "ztor_km")}
    for code, region in enumerate(regions.categories):
        rows = regions.codes == code
        shape = RuptureShape(default_scaling(region), 0, np.inf)
        for name, values in shape.dimensions(*(columns[c][rows] for c in ("mag", "depth_km", "dip", "rake"))).items():
            size[name][rows] = values
    return size
