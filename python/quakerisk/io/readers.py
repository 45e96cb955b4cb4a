"""Readers of the tables that a study needs. Each takes a file or a DataFrame."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeGuard

import numpy as np

from quakerisk.base.checks import check_choice, check_number
from quakerisk.base.errors import InputError, refuse
from quakerisk.base.table import Table, TableLike
from quakerisk.base.written_numbers import as_text
from quakerisk.hazard.given_fields import SITE_REACH_KM, GivenFields
from quakerisk.io.nrml.exposure import read_nrml_exposure
from quakerisk.io.nrml.functions import consequence_table, fragility_table, vulnerability_table
from quakerisk.io.stored.catalog import stored_catalog
from quakerisk.io.tables.reader import load_table, read_sites
from quakerisk.io.text import PathLike, first_character, read_toml
from quakerisk.sources.catalog import Catalog, event_ids
from quakerisk.sources.earthquakes import earthquake_columns
from quakerisk.sources.ruptures import RUPTURE_KINDS
from quakerisk.systems.buildings.consequences import LOSSES, with_consequences
from quakerisk.systems.buildings.exposure import Exposure
from quakerisk.systems.city.cadastre import from_cadastre
from quakerisk.systems.city.exposure import CityExposure
from quakerisk.systems.city.rules import Rules
from quakerisk.systems.vulnerability.fragility import Fragility
from quakerisk.systems.vulnerability.values import STRUCTURAL
from quakerisk.systems.vulnerability.vulnerability import Vulnerability


def _is_xml(source: PathLike | TableLike) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike) and first_character(source) == "<"


def read_exposure(source: PathLike | TableLike) -> Exposure:
    """Read an NRML exposure model, or assets with the columns that `Exposure` describes."""
    return read_nrml_exposure(source) if _is_xml(source) else Exposure(load_table(source, "exposure"))


def read_consequences(source: PathLike | TableLike) -> Table:
    return consequence_table(source) if _is_xml(source) else load_table(source, "consequences")


def read_fragility(
    source: PathLike | TableLike, consequences: PathLike | TableLike | None = None, *, loss_type: str = STRUCTURAL
) -> Fragility:
    """Read an NRML fragility model, or curves with the columns that `Fragility` describes.

    `consequences` gives the loss ratios: an NRML model, or a table with a `risk_id` and a column for each damage
    state, of which the rows about the `losses` of `loss_type` count.
    """
    fragility = Fragility(fragility_table(source) if _is_xml(source) else load_table(source, "fragility"))
    if consequences is None:
        return fragility
    table = read_consequences(consequences)
    if LOSSES not in (found := with_consequences(fragility, table, loss_type)):
        raise refuse("consequence", f"no row is about {LOSSES}", "Add one for each taxonomy", table.origin.name)
    return found[LOSSES]


def read_vulnerability(source: PathLike | TableLike) -> Vulnerability:
    """Read an NRML vulnerability model, or functions with the columns that `Vulnerability` describes."""
    return Vulnerability(vulnerability_table(source) if _is_xml(source) else load_table(source, "vulnerability"))


def read_fields(
    source: PathLike | TableLike,
    sites: PathLike | TableLike,
    *,
    years: float | None = None,
    events: int | None = None,
    site_reach_km: float = SITE_REACH_KM,
) -> GivenFields:
    """Read ready-made fields, for a BuildingStock in place of a GroundMotion; `.catalog` has their events.

    A row has an `event_id`, a `site_id`, and a column for each measure, such as `PGA` or `gmv_SA(0.3)`. `sites` has
    `site_id`, `lon` and `lat`; an asset takes the nearest, within `site_reach_km`. The fields span `years`, or else
    are equally likely outcomes, of which there are `events` if some have no row.
    """
    return GivenFields(load_table(source, "fields"), read_sites(sites, "sites"), years, events, site_reach_km)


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


def read_city_exposure(source: PathLike | TableLike) -> CityExposure:
    """Read buildings that are already in Hazus classes, with the columns that `CityExposure` describes."""
    return CityExposure(load_table(source, "exposure"))


def read_cadastre(
    units: PathLike | TableLike, blocks: PathLike | TableLike, rules: PathLike | Mapping[str, Any]
) -> CityExposure:
    """Classify construction units, value them, and house each block's residents in them.

    `units` has a `block`, an `area_m2`, and what the rules ask for; `blocks` has `block`, `lon`, `lat`, `residents`
    and `soil_class` or `vs30`. `rules` is a TOML file or its content: see the manual's page on cities.
    """
    tables = load_table(units, "units"), load_table(blocks, "blocks")
    name, content = ("rules", rules) if isinstance(rules, Mapping) else (str(rules), read_toml(rules))
    try:
        return from_cadastre(*tables, Rules(content))
    except InputError as error:
        raise InputError(*(replace(problem, file=problem.file or name) for problem in error.problems)) from error
