"""Making source models: cropping one, and fitting zones to a catalog or to point sources."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.base.table import Table, TableLike
from quakerisk.io.catalogs.records import read_records
from quakerisk.io.geojson.geometry import read_features, read_geometry
from quakerisk.io.geojson.sources import property_table, read_geojson_sources
from quakerisk.io.text import PathLike
from quakerisk.sources import areas
from quakerisk.sources.cropping import Window
from quakerisk.sources.evidence import Evidence, Findings, PointSources, RecordedEarthquakes
from quakerisk.sources.recurrence import B_LIMITS
from quakerisk.sources.regions import CRUST
from quakerisk.sources.ruptures import MAG_LIMITS, MAX_DEPTH_KM
from quakerisk.sources.seismicity import smoothed
from quakerisk.sources.source_model import SourceModel
from quakerisk.sources.sphere import KM_PER_DEGREE

SMOOTHING_KM = 50.0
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
_FITTED = ("id", "events", "min_mag", "max_mag", "rate_per_year", "rate_error", "b_value", "b_error")


@dataclass(frozen=True, eq=False)
class SourceFit:
    """The result of `fit_sources`: the `sources`, and for each of the `zones` its fit and standard errors."""

    sources: SourceModel
    zones: pd.DataFrame
    warnings: tuple[str, ...]
    features: list[dict[str, Any]]


def _feature(
    zone: Mapping[str, Any], given: Mapping[str, Any], window: Window, found: Findings, smoothing_km: float
) -> dict[str, Any]:
    fit, inherited = found.recurrence, dict(found.properties)
    if not given.keys().isdisjoint(("strike", "dip", "rake")):
        inherited.pop("planes", None)
    deepest_km = (
        max(found.depths[0, 1] + found.depths[-1, 1], 10) if window.bottom_km > MAX_DEPTH_KM else window.bottom_km
    )
    own = {"tectonic_region": CRUST, "upper_depth_km": window.top_km, "lower_depth_km": min(deepest_km, MAX_DEPTH_KM)}
    own |= inherited | dict(given) | {"min_mag": found.min_mag, "max_mag": found.max_mag, "events": found.events}
    own |= vars(fit) | {"depths": found.depths.tolist()}
    geometry = zone["geometry"]
    if smoothing_km and window.area is not None:
        # Between about a hundred points and a hundred thousand.
        side_km = math.sqrt(window.area.area) * KM_PER_DEGREE
        spacing_km = min(max(smoothing_km / 2.5, side_km / 300), side_km / 11)
        if len(cells := areas.grid_within(window.area, spacing_km, centred=True)) < 2:
            raise refuse("geometry", "it is too thin for a grid", "Widen it, or set the smoothing to 0")
        own["weights"] = smoothed(np.insert(cells, 2, 1, axis=1), found.places, smoothing_km).tolist()
        geometry = {"type": "MultiPoint", "coordinates": cells.round(5).tolist()}
    return {"type": "Feature", "properties": own, "geometry": geometry}


def _windows(features: Sequence[Mapping[str, Any]], table: Table) -> list[Window]:
    tops_km = table.numbers("min_depth_km", 0, MAX_DEPTH_KM, default=0.0)
    bottoms_km = table.numbers("max_depth_km", 0, MAX_DEPTH_KM, default=1e4)
    table.flag(tops_km >= bottoms_km, "max_depth_km", "{} is not below min_depth_km", "Correct one of them")
    windows = []
    for position, feature in enumerate(features):
        with table.row(position):
            kind, parts = read_geometry(feature.get("geometry"))
            if kind != "area" or any(ring[:, 2].any() for rings in parts for ring in rings):
                raise refuse(
                    "geometry", "it is not a polygon on the map", "Give one, with min_depth_km and max_depth_km"
                )
            windows.append(Window(areas.area_of(feature, "geometry"), tops_km[position], bottoms_km[position]))
    return windows


def _fitted(features: Sequence[Mapping[str, Any]], table: Table, evidence: Evidence, smoothing_km: float) -> SourceFit:
    limits = {"min_mag": MAG_LIMITS, "max_mag": MAG_LIMITS, "b_value": B_LIMITS}
    fixed = np.column_stack([table.numbers(name, *own, default=np.nan) for name, own in limits.items()])
    ids, windows, warnings, fitted = table.text("id", unique=True), _windows(features, table), list[str](), []
    passed = pd.DataFrame({name: table.column(name) for name in _PASSED_ON if table.has(name)}, table.frame.index)
    table.finish()
    for position, (name, window) in enumerate(zip(ids, windows, strict=True)):
        given = {"id": name} | {str(key): value for key, value in passed.iloc[position].dropna().items() if value != ""}
        with table.row(position):
            found = evidence.within(window, *(None if np.isnan(x) else float(x) for x in fixed[position]))
            if found is None:
                warnings.append(f"Zone {name} holds no earthquakes, and is left out.")
                continue
            if np.isnan(fixed[position, 2]) and not 2 * B_LIMITS[0] < found.recurrence.b_value < 0.9 * B_LIMITS[1]:
                raise refuse("b_value", "the zone's magnitudes do not settle it", "Give the zone one, or enlarge it")
            regionless = [f"has no tectonic_region, and is taken as {CRUST}"] * (
                "tectonic_region" not in given | found.properties
            )
            warnings += [f"Zone {name} {text}." for text in (*found.warnings, *regionless)]
            fitted.append(_feature(features[position], given, window, found, smoothing_km))
    table.finish()
    if not fitted:
        raise refuse(None, "no zone holds an earthquake", "Check the coordinates and the depths", table.origin.name)
    outside, twice = evidence.coverage(windows)
    warnings += [f"{outside:.1%} of the earthquakes lie in no zone."] * bool(outside)
    warnings += [f"{twice:.1%} of the earthquakes lie in several zones, and count in each."] * bool(twice)
    warnings += [f"These properties of the zones are not used: {', '.join(table.unused())}."] * bool(table.unused())
    model = read_geojson_sources({"features": fitted}, table.origin.name)
    zones = pd.DataFrame([own["properties"] for own in fitted])[list(_FITTED)]
    return SourceFit(model, zones, (*evidence.warnings, *warnings), fitted)


def fit_sources(
    zones: PathLike | Mapping[str, Any],
    earthquakes: PathLike | TableLike | SourceModel,
    *,
    completeness: Mapping[float, float] | None = None,
    end_year: float | None = None,
    decluster: bool = False,
    smoothing_km: float = SMOOTHING_KM,
) -> SourceFit:
    """Fit a rate, a b-value and depths to each of the GeoJSON `zones`, from a catalog or a model's point sources.

    `completeness` gives for each year the magnitude from which the catalog is complete since; it runs to `end_year`,
    by default its last earthquake. `decluster` keeps mainshocks alone. A zone becomes a grid, weighted by its
    seismicity smoothed over `smoothing_km`; with 0 it stays a uniform polygon.
    """
    name = "zones" if isinstance(zones, Mapping) else str(zones)
    features, smoothing_km = read_features(zones, name), check_number("smoothing_km", smoothing_km, 0, 5000)
    evidence: Evidence
    if isinstance(earthquakes, SourceModel):
        if completeness or end_year or decluster:
            raise refuse(None, "completeness, the end and declustering concern a catalog", "Leave them out")
        evidence = PointSources(earthquakes.sources)
    else:
        if not isinstance(completeness, Mapping | None):
            raise refuse("completeness", f"{completeness!r} is not allowed", "Give it as in {1976: 5.5, 1995: 5.0}")
        records = read_records(earthquakes)
        evidence = RecordedEarthquakes(records.events, completeness, end_year, decluster)
        evidence.warnings[:0] = records.warnings
    return _fitted(features, property_table(features, name), evidence, smoothing_km)
