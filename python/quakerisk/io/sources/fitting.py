"""Making a source model, by fitting zones to a catalog or to another model's point sources."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.base.table import Table, TableLike
from quakerisk.io.catalogs.records import read_records
from quakerisk.io.geojson.features import read_features, zone_property_table
from quakerisk.io.geojson.sources import read_geojson_sources
from quakerisk.io.sources.zones_to_fit import ZoneToFit, read_zones_to_fit, source_feature
from quakerisk.io.text import PathLike
from quakerisk.sources.evidence import Evidence, Findings
from quakerisk.sources.point_evidence import PointSources
from quakerisk.sources.recorded_evidence import RecordedEarthquakes
from quakerisk.sources.recurrence import B_LIMITS
from quakerisk.sources.regions import CRUST
from quakerisk.sources.source_model import SourceModel

SMOOTHING_KM = 50.0
_SUMMARY_COLUMNS = ["id", "events", "min_mag", "max_mag", "rate_per_year", "rate_error", "b_value", "b_error"]
# A b-value outside this range has run to a bound of the search, or nearly, and is no estimate.
_SETTLED_B_VALUES = (2 * B_LIMITS[0], 0.9 * B_LIMITS[1])


@dataclass(frozen=True, eq=False)
class SourceFit:
    """What `fit_sources` gives.

    Attributes
    ----------
    sources : SourceModel
        A source for each zone that holds earthquakes.
    zones : DataFrame
        A row for each of those: its `id`, the number of `events` that were fitted, `min_mag` and `max_mag`, the
        `rate_per_year` from `min_mag` up and the `b_value`, with their standard errors `rate_error` and `b_error`.
        A fit to point sources has no count of events, and no errors.
    warnings : tuple of str
        What was assumed or left out.
    features : list of dict
        The sources as GeoJSON features, with the fit among their properties.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> events = {"year": rng.uniform(1970, 2020, 500), "mag": 5 + rng.exponential(1 / np.log(10), 500)}
    >>> events |= {"lon": -71.5, "lat": -33.0, "depth_km": 15}
    >>> square = {"type": "Polygon", "coordinates": [[[-72, -34], [-71, -34], [-71, -32], [-72, -32], [-72, -34]]]}
    >>> fit = qr.fit_sources({"type": "Feature", "geometry": square}, events)
    >>> fit.zones[["id", "events"]].to_dict("records")
    [{'id': 'zone1', 'events': 500}]
    """

    sources: SourceModel
    zones: pd.DataFrame
    warnings: tuple[str, ...]
    features: list[dict[str, Any]]


def fit_sources(
    zones: PathLike | Mapping[str, Any],
    earthquakes: PathLike | TableLike | SourceModel,
    *,
    completeness: Mapping[float, float] | None = None,
    end_year: float | None = None,
    decluster: bool = False,
    smoothing_km: float = SMOOTHING_KM,
) -> SourceFit:
    """Fit a truncated Gutenberg-Richter law and typical depths to each zone.

    The rate and the b-value are the maximum-likelihood estimates of Weichert (1980): the count in each bin of
    magnitude is Poissonian, with mean rate × years of complete record × the law's share of that bin. Their standard
    errors assume independent earthquakes, so that aftershocks make them too small.

    Parameters
    ----------
    zones : path or dict
        GeoJSON polygons. All their properties are optional. `min_depth_km` and `max_depth_km` say which earthquakes
        belong to a zone. `min_mag`, `max_mag` and `b_value` stand where they are given. The `tectonic_region` and
        the properties of ruptures, such as `dip` and `scaling`, pass on to the source.
    earthquakes : path, DataFrame, dict or SourceModel
        A catalog of recorded earthquakes as ComCat exports it, with `time` or `year`, `lon` and `lat` in degrees,
        `depth_km` and the moment magnitude `mag`. Or a model, whose point sources are then fitted.
    completeness : dict, optional
        For each year, the magnitude from which the catalog is complete since then, as in {1976: 5.5, 1995: 5.0}. By
        default the whole catalog counts as complete, with a warning.
    end_year : float, optional
        When the record ends; 2025 is 1 January 2025. By default, at the last earthquake.
    decluster : bool, default False
        Whether to keep mainshocks alone, by the windows of Gardner and Knopoff (1974).
    smoothing_km : float, default 50
        A zone becomes a grid of points, weighted by its earthquakes under the kernel exp(−d² / smoothing_km²) of
        Frankel (1995), where d is the distance in km. With 0 it stays a uniform polygon.

    Returns
    -------
    SourceFit

    Examples
    --------
    Fifty years of ten earthquakes each, with a b-value of 1:

    >>> rng = np.random.default_rng(1)
    >>> events = {"year": rng.uniform(1970, 2020, 500), "mag": 5 + rng.exponential(1 / np.log(10), 500)}
    >>> events |= {"lon": -71.5, "lat": -33.0, "depth_km": 15}
    >>> square = {"type": "Polygon", "coordinates": [[[-72, -34], [-71, -34], [-71, -32], [-72, -32], [-72, -34]]]}
    >>> zone = {"type": "Feature", "geometry": square, "properties": {"tectonic_region": "crust", "max_mag": 9}}
    >>> fit = qr.fit_sources(zone, events, completeness={1970: 5.0}, end_year=2020)
    >>> fit.zones[["rate_per_year", "b_value"]].round().to_dict("records")
    [{'rate_per_year': 10.0, 'b_value': 1.0}]
    """
    name = "zones" if isinstance(zones, Mapping) else str(zones)
    zone_features = read_features(zones, name)
    smoothing_km = check_number("smoothing_km", smoothing_km, 0, 5000)
    evidence = _read_evidence(earthquakes, completeness, end_year, decluster)
    table = zone_property_table(zone_features, name)
    zones_to_fit = read_zones_to_fit(zone_features, table)

    features, warnings = _fit_zones(zones_to_fit, table, evidence, smoothing_km)
    warnings += _coverage_warnings(zones_to_fit, evidence)
    if table.unused():
        warnings.append(f"These properties of the zones are not used: {', '.join(table.unused())}.")
    model = read_geojson_sources({"features": features}, name)
    summary = pd.DataFrame([feature["properties"] for feature in features])[_SUMMARY_COLUMNS]
    return SourceFit(model, summary, (*evidence.warnings, *warnings), features)


def _read_evidence(
    earthquakes: PathLike | TableLike | SourceModel,
    completeness: Mapping[float, float] | None,
    end_year: float | None,
    decluster: bool,
) -> Evidence:
    if isinstance(earthquakes, SourceModel):
        if completeness or end_year or decluster:
            raise refuse(None, "completeness, the end and declustering concern a catalog", "Leave them out")
        return PointSources(earthquakes.sources)
    if not isinstance(completeness, Mapping | None):
        raise refuse("completeness", f"{completeness!r} is not allowed", "Give it as in {1976: 5.5, 1995: 5.0}")
    records = read_records(earthquakes)
    evidence = RecordedEarthquakes(records.events, completeness, end_year, decluster)
    evidence.warnings = records.warnings + evidence.warnings
    return evidence


def _fit_zones(
    zones: Sequence[ZoneToFit], table: Table, evidence: Evidence, smoothing_km: float
) -> tuple[list[dict[str, Any]], list[str]]:
    """A GeoJSON source for each zone that holds earthquakes; and warnings. Errors point to the rows of `table`."""
    features = []
    warnings = []
    for position, zone in enumerate(zones):
        with table.row(position):
            findings = evidence.within(zone.window, zone.min_mag, zone.max_mag, zone.b_value)
            if findings is None:
                warnings.append(f"Zone {zone.id} holds no earthquakes, and is left out.")
                continue
            _check_b_value(zone, findings)
            warnings += [f"Zone {zone.id} {finding}." for finding in findings.warnings]
            if "tectonic_region" not in zone.passed_on | findings.properties:
                warnings.append(f"Zone {zone.id} has no tectonic_region, and is taken as {CRUST}.")
            features.append(source_feature(zone, findings, smoothing_km))
    table.finish()
    if not features:
        raise refuse(None, "no zone holds an earthquake", "Check the coordinates and the depths", table.origin.name)
    return features, warnings


def _check_b_value(zone: ZoneToFit, findings: Findings) -> None:
    least, most = _SETTLED_B_VALUES
    if zone.b_value is None and not least < findings.recurrence.b_value < most:
        raise refuse("b_value", "the zone's magnitudes do not settle it", "Give the zone one, or enlarge it")


def _coverage_warnings(zones: Sequence[ZoneToFit], evidence: Evidence) -> list[str]:
    share_in_none, share_in_several = evidence.coverage([zone.window for zone in zones])
    warnings = []
    if share_in_none:
        warnings.append(f"{share_in_none:.1%} of the earthquakes lie in no zone.")
    if share_in_several:
        warnings.append(f"{share_in_several:.1%} of the earthquakes lie in several zones, and count in each.")
    return warnings
