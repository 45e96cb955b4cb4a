"""The ruptures of a user's own table of earthquakes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats
from quakerisk.base.table import Table
from quakerisk.sources.ruptures import (
    DIP_LIMITS,
    MAG_LIMITS,
    MAX_DEPTH_KM,
    RAKE_LIMITS,
    STRIKE_LIMITS,
    RuptureShape,
    default_rake,
    default_scaling,
    point_dimensions,
)
from quakerisk.sources.surfaces.columns import SURFACE, read_surface_columns

_MAX_LENGTH_KM = 3000
_MAX_WIDTH_KM = 1000
# A hypocentre may lie this far above or below its rupture, which is then moved to hold it.
_DEPTH_TOLERANCE_KM = 0.1


class Earthquakes(NamedTuple):
    """`table` has the `RUPTURE_COLUMNS`, `tectonic_region` and maybe surfaces. `warnings` say what was assumed."""

    table: pd.DataFrame
    warnings: list[str]


def earthquake_columns(table: Table, rupture: str | None) -> Earthquakes:
    """Check a table of earthquakes, and fill in what it leaves out.

    `rupture` is "finite" or "point". Without it, ruptures are finite if the table says anything of their planes.
    """
    table.require("mag", "lon", "lat", "depth_km", "tectonic_region")
    if rupture is None:
        finite = any(table.has(field) for field in ("strike", "dip", "length_km", "width_km"))
        finite = finite or bool(table.has(SURFACE) and read_surface_columns(table))
    else:
        finite = rupture == "finite"
    if finite:
        table.require("strike", "dip")
    lon, lat = table.coordinates()
    regions = pd.Categorical(table.text("tectonic_region"))
    depth_remedy = f"Give kilometres below the surface, from 0 to {MAX_DEPTH_KM:g}"
    columns = {
        "mag": table.numbers("mag", *MAG_LIMITS),
        "lon": lon,
        "lat": lat,
        "depth_km": table.numbers("depth_km", 0, MAX_DEPTH_KM, remedy=depth_remedy),
        "strike": table.numbers("strike", *STRIKE_LIMITS, default=None if finite else 0.0),
        "dip": table.numbers("dip", *DIP_LIMITS, default=None if finite else 90.0),
        "rake": table.numbers("rake", *RAKE_LIMITS, default=np.nan),
    }
    is_flat = table.flags("flat")
    surfaces = read_surface_columns(table) if finite else {}
    table.finish()

    usual_rake = np.array([default_rake(region) for region in regions.categories])[regions.codes]
    columns["rake"] = np.where(np.isnan(columns["rake"]), usual_rake, columns["rake"])
    if not finite:
        columns |= point_dimensions(columns["depth_km"])
    elif surfaces or table.has("length_km") or table.has("width_km"):
        has_surface = np.asarray(surfaces[SURFACE] != "") if surfaces else np.full(len(table), False)
        columns |= _given_dimensions(table, columns["depth_km"], columns["dip"], has_surface)
    else:
        columns |= _scaled_dimensions(columns, regions)
    columns["flat"] = is_flat.astype(float)
    events = pd.DataFrame(columns | surfaces)
    events.insert(4, "tectonic_region", pd.Series(regions))

    warnings = []
    if rupture is None and not finite:
        warnings.append("The catalog has no strike and dip, so its ruptures are points, which shake less.")
    return Earthquakes(events, warnings)


def _given_dimensions(table: Table, depth_km: Floats, dip: Floats, has_surface: Flags) -> dict[str, Floats]:
    """Without `ztor_km`, a rupture is centred on its hypocentre as far as the ground allows.

    One with a surface keeps its `ztor_km`, and its hypocentre may lie anywhere.
    """
    table.require("length_km", "width_km")
    length_km = table.numbers("length_km", 0, _MAX_LENGTH_KM)
    width_km = table.numbers("width_km", 0, _MAX_WIDTH_KM)
    ztor_km = table.numbers("ztor_km", 0, MAX_DEPTH_KM, default=np.nan)
    height_km = width_km * np.sin(np.radians(dip))
    is_above = depth_km < ztor_km - _DEPTH_TOLERANCE_KM
    is_below = depth_km > ztor_km + height_km + _DEPTH_TOLERANCE_KM
    message = "with {}, the hypocentre is off the rupture"
    table.flag((is_above | is_below) & ~has_surface, "ztor_km", message, "Correct it, or leave it blank")
    table.finish()
    centred_km = np.maximum(depth_km - height_km / 2, 0)
    holding_hypocentre_km = np.where(has_surface, ztor_km, np.clip(ztor_km, depth_km - height_km, depth_km))
    ztor_km = np.where(np.isnan(ztor_km), centred_km, holding_hypocentre_km)
    return {"length_km": length_km, "width_km": width_km, "ztor_km": ztor_km}


def _scaled_dimensions(columns: dict[str, Floats], regions: pd.Categorical) -> dict[str, Floats]:
    """By each region's usual scaling relation, in a seismogenic layer without a bottom."""
    dimensions = {name: np.empty(len(regions)) for name in ("length_km", "width_km", "ztor_km")}
    for code, region in enumerate(regions.categories):
        rows = regions.codes == code
        mag, depth_km, dip, rake = (columns[name][rows] for name in ("mag", "depth_km", "dip", "rake"))
        shape = RuptureShape(default_scaling(region), upper_depth_km=0, lower_depth_km=np.inf)
        for name, values in shape.dimensions(mag, depth_km, dip, rake).items():
            dimensions[name][rows] = values
    return dimensions
