"""Reading a catalog of earthquakes from a table."""

import os

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice, check_number
from quakerisk.base.errors import refuse
from quakerisk.base.table import Table, TableLike
from quakerisk.base.written_numbers import as_text
from quakerisk.io.catalogs.saved import read_saved_catalog
from quakerisk.io.tables.reader import load_table
from quakerisk.io.text import PathLike
from quakerisk.sources.catalog import Catalog, event_ids
from quakerisk.sources.earthquakes import earthquake_columns
from quakerisk.sources.ruptures import RUPTURE_KINDS
from quakerisk.sources.surfaces.columns import SURFACE


def read_catalog(source: PathLike | TableLike, *, years: float | None = None, rupture: str | None = None) -> Catalog:
    """Read a catalog of earthquakes, such as a stochastic event set.

    Parameters
    ----------
    source : path, DataFrame or dict
        A table, in any format that `read_table` takes, with these columns:

        - `mag`, the hypocentre's `lon` and `lat` in degrees and its `depth_km`, and the `tectonic_region`;
        - `rate`, each event's annual rate, unless `years` is given;
        - optionally `event_id`: unique numbers or text, by default the positions from 0;
        - optionally `density`, the probability density of the source parameters, up to a constant. It counts
          as your own, also if the table came from `Catalog.to_frame`;
        - optionally `source`, a name by which the shares of a loss are told. A blank stands for the tectonic region;
        - for finite ruptures `strike` and `dip`, and optionally `rake`, in degrees. Without `length_km`, `width_km`
          and `ztor_km`, the size follows from the region's scaling relation;
        - for a rupture that is no rectangle, its `surface` and window, as `Catalog.to_frame` gives them.

        A file from `write_catalog`, or a job's event_losses.parquet, gives back the catalog that was saved, as long
        as neither option is given.
    years : float, optional
        The time that the catalog spans, in years. Each event then has the annual rate 1 / `years`.
    rupture : {"point", "finite"}, optional
        The kind of rupture. By default it is finite if there are the columns `strike` and `dip`.

    Returns
    -------
    Catalog

    Examples
    --------
    >>> events = {"mag": [7.0, 8.2], "lon": -72.0, "lat": -33.0, "depth_km": 25, "tectonic_region": "interface"}
    >>> qr.read_catalog(events, years=50).rates.tolist()
    [0.02, 0.02]
    """
    saved = read_saved_catalog(source) if isinstance(source, str | os.PathLike) else None
    if saved and years is None and rupture is None:
        return saved
    if rupture is not None:
        check_choice("rupture", rupture, RUPTURE_KINDS)
    table = load_table(source, "catalog")
    if saved and saved.has_ruptures and SURFACE in saved.events:
        table = table.with_columns(surface=saved.events[SURFACE].array)
    _check_rates_or_years(table, years)

    events, warnings = earthquake_columns(table, rupture)
    _insert_sources(events, table)
    ids = event_ids(table)
    if years is None:
        rates = _annual_rates(table)
    else:
        years = check_number("years", years, 0, above=True)
        rates = np.full(len(table), 1 / years)
    density = _density(table)
    table.finish()
    return Catalog.from_checked_columns(
        events,
        rates,
        density,
        density_kind=saved.density_kind if saved else "own",
        ids=ids,
        years=years,
        warnings=table.warnings + warnings,
    )


def _check_rates_or_years(table: Table, years: float | None) -> None:
    remedy = "Give either each event's annual rate, or the years that the catalog spans"
    if years is None and not table.has("rate"):
        raise refuse("rate", "there is no rate column", remedy, table.origin.name)
    if years is not None and table.has("rate"):
        raise refuse("rate", "there are both a rate column and years", remedy, table.origin.name)


def _insert_sources(events: pd.DataFrame, table: Table) -> None:
    """After the tectonic region, as from a source model. A column that is wholly blank counts as missing."""
    if not table.has("source"):
        return
    names = table.text("source", blank=True)
    is_blank = names == ""
    if not is_blank.all():
        names = np.where(is_blank, events["tectonic_region"].to_numpy(), names)
        events.insert(5, "source", pd.Series(pd.Categorical(names)))


def _annual_rates(table: Table) -> Floats:
    rates = table.numbers("rate", 0)
    if not rates.any():
        table.flag(np.full(len(rates), True), "rate", "every rate is zero", "Give each event's annual rate")
    return rates


def _density(table: Table) -> Floats | None:
    """A column that is wholly blank counts as missing."""
    if table.has("density") and (as_text(table.column("density")) != "").any():
        return table.numbers("density", 0)
    return None


def read_known_events(source: PathLike, rupture: str | None) -> Catalog:
    """Read earthquakes whose rates do not matter. Their `event_id` or else their `name` identifies them."""
    table = load_table(source, "events")
    if table.has("name") and not table.has("event_id"):
        table = table.with_columns(event_id=table.text("name"))
    return read_catalog(table.with_columns(rate=1.0), rupture=rupture)
