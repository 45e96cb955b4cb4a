"""The zones that a user draws for `fit_sources`, and the GeoJSON source that each becomes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.table import Table
from quakerisk.io.geojson.geometry import read_geometry
from quakerisk.io.sources.cropping import BELOW_ALL_EARTHQUAKES_KM
from quakerisk.sources import areas
from quakerisk.sources.evidence import Findings
from quakerisk.sources.recurrence import B_LIMITS
from quakerisk.sources.regions import CRUST
from quakerisk.sources.ruptures import MAG_LIMITS, MAX_DEPTH_KM
from quakerisk.sources.seismicity import smoothed
from quakerisk.sources.sphere import KM_PER_DEGREE
from quakerisk.sources.window import Window

# The properties that a source takes from its zone as they are.
_PASSED_ON = (
    "tectonic_region",
    "name",
    "scaling",
    "aspect_ratio",
    "strike",
    "dip",
    "rake",
    "planes",
    "flat",
    "upper_depth_km",
    "lower_depth_km",
)
# The seismogenic layer of a zone without a bottom reaches at least this deep.
_LEAST_LOWER_DEPTH_KM = 10
# A smoothed zone is a grid with this many points to a smoothing distance, as long as it then has between about a
# hundred points and a hundred thousand.
_POINTS_PER_SMOOTHING_DISTANCE = 2.5
_FEWEST_POINTS_PER_SIDE = 11
_MOST_POINTS_PER_SIDE = 300


@dataclass(frozen=True, eq=False)
class ZoneToFit:
    """The earthquakes in its `window` belong to it. Its magnitudes and b-value are None where the fit decides them."""

    id: str
    geometry: Mapping[str, Any]
    window: Window
    min_mag: float | None
    max_mag: float | None
    b_value: float | None
    passed_on: dict[str, Any]


def read_zones_to_fit(features: Sequence[Mapping[str, Any]], table: Table) -> list[ZoneToFit]:
    """Check the features, whose properties are in `table`."""
    min_mags = _optional_numbers(table, "min_mag", MAG_LIMITS)
    max_mags = _optional_numbers(table, "max_mag", MAG_LIMITS)
    b_values = _optional_numbers(table, "b_value", B_LIMITS)
    ids = table.text("id", unique=True)
    windows = _read_windows(features, table)
    columns = {field: table.column(field) for field in _PASSED_ON if table.has(field)}
    passed_on = pd.DataFrame(columns, table.frame.index)
    table.finish()

    zones = []
    for position, feature in enumerate(features):
        cells = passed_on.iloc[position].dropna()
        zone = ZoneToFit(
            id=ids[position],
            geometry=feature["geometry"],
            window=windows[position],
            min_mag=min_mags[position],
            max_mag=max_mags[position],
            b_value=b_values[position],
            passed_on={str(field): value for field, value in cells.items() if value != ""},
        )
        zones.append(zone)
    return zones


def _optional_numbers(table: Table, field: str, limits: tuple[float, float]) -> list[float | None]:
    values = table.numbers(field, *limits, default=np.nan)
    return [None if np.isnan(value) else float(value) for value in values]


def _read_windows(features: Sequence[Mapping[str, Any]], table: Table) -> list[Window]:
    tops_km = table.numbers("min_depth_km", 0, MAX_DEPTH_KM, default=0.0)
    bottoms_km = table.numbers("max_depth_km", 0, MAX_DEPTH_KM, default=BELOW_ALL_EARTHQUAKES_KM)
    table.flag(tops_km >= bottoms_km, "max_depth_km", "{} is not below min_depth_km", "Correct one of them")
    windows = []
    for position, feature in enumerate(features):
        with table.row(position):
            geometry = read_geometry(feature.get("geometry"))
            if geometry.kind != "area" or geometry.depths_km.any():
                remedy = "Give one, with min_depth_km and max_depth_km"
                raise refuse("geometry", "it is not a polygon on the map", remedy)
            windows.append(Window(areas.area_of(feature, "geometry"), tops_km[position], bottoms_km[position]))
    return windows


def source_feature(zone: ZoneToFit, findings: Findings, smoothing_km: float) -> dict[str, Any]:
    """The zone as a GeoJSON source: a weighted grid of points, or without smoothing its own polygon."""
    properties = _source_properties(zone, findings)
    geometry = zone.geometry
    if smoothing_km and zone.window.area is not None:
        lon_lat = _smoothing_grid(zone.window.area, smoothing_km)
        with_equal_weights = np.insert(lon_lat, 2, 1, axis=1)
        properties["weights"] = smoothed(with_equal_weights, findings.places, smoothing_km).tolist()
        geometry = {"type": "MultiPoint", "coordinates": lon_lat.round(5).tolist()}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _source_properties(zone: ZoneToFit, findings: Findings) -> dict[str, Any]:
    """What the zone says wins over what it inherits from point sources, and that wins over the defaults."""
    defaults = {
        "tectonic_region": CRUST,
        "upper_depth_km": zone.window.top_km,
        "lower_depth_km": _lower_depth_km(zone.window, findings),
    }
    inherited = dict(findings.properties)
    if any(angle in zone.passed_on for angle in ("strike", "dip", "rake")):
        inherited.pop("planes", None)
    fitted = {
        "min_mag": findings.min_mag,
        "max_mag": findings.max_mag,
        "events": findings.events,
        **vars(findings.recurrence),
        "depths": findings.depths.tolist(),
    }
    return defaults | inherited | {"id": zone.id} | zone.passed_on | fitted


def _lower_depth_km(window: Window, findings: Findings) -> float:
    """The zone's bottom. Without one, as far below the deepest typical depth as the shallowest is below the surface."""
    if window.bottom_km <= MAX_DEPTH_KM:
        return window.bottom_km
    shallowest_km, deepest_km = findings.depths[[0, -1], 1]
    lower_km: float = max(shallowest_km + deepest_km, _LEAST_LOWER_DEPTH_KM)
    return min(lower_km, MAX_DEPTH_KM)


def _smoothing_grid(area: BaseGeometry, smoothing_km: float) -> Floats:
    """Rows of lon and lat."""
    side_km = math.sqrt(area.area) * KM_PER_DEGREE
    spacing_km = max(smoothing_km / _POINTS_PER_SMOOTHING_DISTANCE, side_km / _MOST_POINTS_PER_SIDE)
    spacing_km = min(spacing_km, side_km / _FEWEST_POINTS_PER_SIDE)
    lon_lat = areas.grid_within(area, spacing_km, centred=True)
    if len(lon_lat) < 2:
        raise refuse("geometry", "it is too thin for a grid", "Widen it, or set the smoothing to 0")
    return lon_lat
