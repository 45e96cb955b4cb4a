"""Catalogs of recorded earthquakes, as ComCat exports them."""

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

# ComCat's GeoJSON counts time in these, and has the depth as its third coordinate.
_MILLISECONDS_PER_YEAR = 365.2425 * 86_400_000


@dataclass(frozen=True, eq=False)
class Records:
    """`events` has `year`, with its fraction, `lon`, `lat`, `depth_km` and `mag`."""

    events: pd.DataFrame
    warnings: list[str]


def _years(table: Table) -> Floats:
    if not table.has("time"):
        parts = [table.numbers(name, 0, most, default=1.0) - 1 for name, most in (("month", 12), ("day", 31))]
        return np.asarray(table.numbers("year", -10_000, 10_000) + np.maximum(parts[0] / 12 + parts[1] / 365.25, 0))
    if pd.Series(table.text("time", blank=True)).str.fullmatch(r"-?\d{9,}").all() and table.has("z"):
        return np.asarray(1970 + table.numbers("time") / _MILLISECONDS_PER_YEAR)
    text = pd.Series(table.text("time", blank=True))
    times = pd.to_datetime(text.where(text.str.match(r"\d{4}[-/]\d")), format="ISO8601", utc=True, errors="coerce")
    table.flag(times.isna().to_numpy(), "time", "{} is not a date", "Write the year first, as in 2010-02-27T06:34:11Z")
    day = times.dt.day_of_year - 1 + (times - times.dt.floor("D")).dt.total_seconds() / 86_400
    return np.asarray(times.dt.year + day / (365 + times.dt.is_leap_year), dtype=float)


def _mixed_types(table: Table) -> list[str]:
    if not table.has("magtype"):
        return []
    names = pd.Series(table.text("magtype", blank=True)).str.lower().replace("", "unknown")
    # Mw, mww, mwc and the like are ways to measure one scale.
    counts = names.mask(names.str.startswith("mw"), "mw").value_counts()
    listed = name_some([f"{name} {count:,}" for name, count in counts.items()], 8)
    if list(counts.index) == ["mw"]:
        return []
    kind = "mixed magnitude types" if len(counts) > 1 else "another magnitude type"
    return [f"The catalog has {kind} ({listed}), all taken as moment magnitudes; convert them for unbiased rates."]


def read_records(source: PathLike | TableLike) -> Records:
    table = load_table(source, "catalog")
    if table.has("z") and table.has("time") and not table.has("depth_km"):
        table = table.with_columns(depth_km=table.column("z"))
    table.require("lon", "lat", "depth_km", "mag", "year" if table.has("year") and not table.has("time") else "time")
    warnings = list(table.warnings)
    if (
        table.has("type")
        and (others := ~pd.Index(table.text("type", blank=True)).str.lower().isin(["earthquake", "eq", ""])).any()
    ):
        warnings.append(f"{others.sum():,} rows whose type is not 'earthquake' are left out.")
        if others.all():
            raise refuse("type", "no row is of type 'earthquake'", "Correct or remove the column", table.origin.name)
        table = table.like(table.frame[~others])
    if table.has("id"):
        table.text("id", unique=True)
    lon, lat = table.coordinates()
    # ComCat counts from sea level, so that a shallow event under mountains has a negative depth.
    depth_km = np.maximum(table.numbers("depth_km", -10, MAX_DEPTH_KM), 0)
    events = {"year": _years(table), "lon": lon, "lat": lat, "depth_km": depth_km}
    events["mag"] = table.numbers("mag", -3, MAG_LIMITS[1])
    table.finish()
    return Records(pd.DataFrame(events), warnings + _mixed_types(table))
