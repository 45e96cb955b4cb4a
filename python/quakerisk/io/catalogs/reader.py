"""Catalogs from files."""

import os

import numpy as np

from quakerisk.base.checks import check_choice, check_number
from quakerisk.base.errors import refuse
from quakerisk.base.table import TableLike
from quakerisk.base.written_numbers import as_text
from quakerisk.io.catalogs.saved import stored_catalog
from quakerisk.io.tables.reader import load_table
from quakerisk.io.text import PathLike
from quakerisk.sources.catalog import Catalog, event_ids
from quakerisk.sources.earthquakes import earthquake_columns
from quakerisk.sources.ruptures import RUPTURE_KINDS


def read_catalog(source: PathLike | TableLike, *, years: float | None = None, rupture: str | None = None) -> Catalog:
    """Read earthquakes: `mag`, `lon`, `lat`, `depth_km` and `tectonic_region`.

    Each has its annual `rate`, or all together span `years`. `event_id` and `density` are optional. `rupture` is
    "point" or "finite"; by default it is finite where there are `strike` and `dip` columns.
    A file from `write_catalog`, or a run's event_losses.parquet, gives back the catalog that was saved.
    """
    if isinstance(source, str | os.PathLike) and (years, rupture) == (None, None) and (saved := stored_catalog(source)):
        return saved
    if rupture is not None:
        check_choice("rupture", rupture, RUPTURE_KINDS)
    table = load_table(source, "catalog")
    if table.has("rate") == (years is not None):
        message = "there is no rate column" if years is None else "there are both a rate column and years"
        remedy = "Give either each event's annual rate, or the years that the catalog spans"
        raise refuse("rate", message, remedy, table.origin.name)
    events, warnings = earthquake_columns(table, rupture)
    ids = event_ids(table)
    if years is None:
        rates = table.numbers("rate", 0)
        table.flag(np.full(len(rates), not rates.any()), "rate", "every rate is zero", "Give each event's annual rate")
    else:
        years = check_number("years", years, 0, above=True)
        rates = np.full(len(table), 1 / years)
    has_density = table.has("density") and (as_text(table.column("density")) != "").any()
    density = table.numbers("density", 0) if has_density else None
    table.finish()
    return Catalog.from_checked_columns(
        events, rates, density, ids=ids, years=years, warnings=table.warnings + warnings
    )


def read_known_events(source: PathLike, rupture: str | None) -> Catalog:
    """Earthquakes whose rates do not matter, named by `event_id` or `name`."""
    table = load_table(source, "events")
    if table.has("name") and not table.has("event_id"):
        table = table.with_columns(event_id=table.text("name"))
    return read_catalog(table.with_columns(rate=1.0), rupture=rupture)
