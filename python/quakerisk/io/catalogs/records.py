"""Catalogs of recorded earthquakes, as the USGS's ComCat exports them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.table import Table, TableLike
from quakerisk.base.text import name_some
from quakerisk.io.tables.reader import load_table
from quakerisk.io.text import PathLike
from quakerisk.sources.ruptures import MAG_LIMITS, MAX_DEPTH_KM

_SECONDS_PER_DAY = 86_400
_MILLISECONDS_PER_YEAR = 365.2425 * 86_400_000
_EARTHQUAKE_TYPES = ["earthquake", "eq", ""]


@dataclass(frozen=True, eq=False)
class Records:
    """Recorded earthquakes. `events` has `year` (with its fraction), `lon`, `lat`, `depth_km` and `mag`."""

    events: pd.DataFrame
    warnings: list[str]


def read_records(source: PathLike | TableLike) -> Records:
    """Read a table with `time` or `year`, `lon`, `lat`, `depth_km` and `mag`."""
    table = load_table(source, "catalog")
    # ComCat's GeoJSON has the depth as its third coordinate.
    if table.has("z") and table.has("time") and not table.has("depth_km"):
        table = table.with_columns(depth_km=table.column("z"))
    time_field = "year" if table.has("year") and not table.has("time") else "time"
    table.require("lon", "lat", "depth_km", "mag", time_field)
    warnings = list(table.warnings)
    table = _only_earthquakes(table, warnings)
    if table.has("id"):
        table.text("id", unique=True)

    lon, lat = table.coordinates()
    # ComCat counts from sea level, so that a shallow event under mountains has a negative depth.
    depth_km = np.maximum(table.numbers("depth_km", -10, MAX_DEPTH_KM), 0)
    year = _decimal_years(table)
    mag = table.numbers("mag", -3, MAG_LIMITS[1])
    table.finish()
    events = pd.DataFrame({"year": year, "lon": lon, "lat": lat, "depth_km": depth_km, "mag": mag})
    return Records(events, warnings + _magnitude_type_warnings(table))


def _only_earthquakes(table: Table, warnings: list[str]) -> Table:
    """The table without blasts and the like, which are counted in `warnings`."""
    if not table.has("type"):
        return table
    is_other = ~pd.Index(table.text("type", blank=True)).str.lower().isin(_EARTHQUAKE_TYPES)
    if not is_other.any():
        return table
    if is_other.all():
        raise refuse("type", "no row is of type 'earthquake'", "Correct or remove the column", table.origin.name)
    warnings.append(f"{is_other.sum():,} rows whose type is not 'earthquake' are left out.")
    return table.like(table.frame[~is_other])


def _decimal_years(table: Table) -> Floats:
    if not table.has("time"):
        months_before = table.numbers("month", 0, 12, default=1.0) - 1
        days_before = table.numbers("day", 0, 31, default=1.0) - 1
        fraction = np.maximum(months_before / 12 + days_before / 365.25, 0)
        return np.asarray(table.numbers("year", -10_000, 10_000) + fraction)

    text = pd.Series(table.text("time", blank=True))
    # ComCat's GeoJSON counts milliseconds since 1970.
    if text.str.fullmatch(r"-?\d{9,}").all() and table.has("z"):
        return np.asarray(1970 + table.numbers("time") / _MILLISECONDS_PER_YEAR)

    starts_with_year = text.str.match(r"\d{4}[-/]\d")
    times = pd.to_datetime(text.where(starts_with_year), format="ISO8601", utc=True, errors="coerce")
    table.flag(times.isna().to_numpy(), "time", "{} is not a date", "Write the year first, as in 2010-02-27T06:34:11Z")
    seconds_since_midnight = (times - times.dt.floor("D")).dt.total_seconds()
    days_since_new_year = times.dt.day_of_year - 1 + seconds_since_midnight / _SECONDS_PER_DAY
    return np.asarray(times.dt.year + days_since_new_year / (365 + times.dt.is_leap_year), dtype=float)


def _magnitude_type_warnings(table: Table) -> list[str]:
    if not table.has("magtype"):
        return []
    types = pd.Series(table.text("magtype", blank=True)).str.lower().replace("", "unknown")
    # Mw, mww, mwc and the like are ways to measure one scale.
    counts = types.mask(types.str.startswith("mw"), "mw").value_counts()
    if list(counts.index) == ["mw"]:
        return []
    listed = name_some([f"{name} {count:,}" for name, count in counts.items()], 8)
    finding = "mixed magnitude types" if len(counts) > 1 else "another magnitude type"
    return [f"The catalog has {finding} ({listed}), all taken as moment magnitudes; convert them for unbiased rates."]
