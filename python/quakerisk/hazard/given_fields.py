"""Ground-motion fields (GMFs) that were computed elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Singles, Texts
from quakerisk.base.checks import check_integer, check_number
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable, Resident
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.hazard.imt import IMT_REMEDY, Imt, imt_or_none
from quakerisk.hazard.sites import Sites
from quakerisk.sources.catalog import Catalog, as_ids
from quakerisk.sources.draws import Draws

# By default, how far an asset may be from the nearest site of the GMFs.
SITE_REACH_KM = 15.0
# The only column of the GMFs' catalog: the number of each event's GMF.
_GMF_NUMBER = "field"
_LARGEST_INTENSITY = 1e4
_MOST_EVENTS = 10**8


@dataclass(frozen=True, eq=False)
class GmfEntries:
    """The rows of a table of GMFs, in the order of their events. A site without a row does not shake in that event."""

    table_name: str
    event: Indices
    site: Indices
    ln_intensities: dict[Imt, Singles]


class GivenFields(Immutable):
    """Ready-made ground-motion fields, as `read_fields` gives them.

    Attributes
    ----------
    catalog : Catalog
        An event for each field. Pass it to `simulate`, with a `BuildingStock` that was built on these fields.
    """

    def __init__(
        self, fields: TableLike, sites: TableLike, years: float | None, events: int | None, reach_km: float
    ) -> None:
        gmf_table = as_table(fields, "fields")
        site_table = as_table(sites, "sites")
        self.sites = Sites.read(site_table, "sites")
        self.site_reach_km = check_number("site_reach_km", reach_km, 0)
        site_column = "custom_site_id" if gmf_table.has("custom_site_id") else "site_id"
        gmf_table.require("event_id", site_column)
        site_names = _site_names(site_table, self.sites, site_column)
        self.entries, event_ids = _read_entries(gmf_table, site_column, site_names, site_table.origin.name)
        self.catalog = _catalog(event_ids, years, events, [*gmf_table.warnings, *site_table.warnings])

    def __repr__(self) -> str:
        return f"GivenFields({len(self.catalog):,} fields at {len(self.sites.lon):,} sites)"


def _site_names(site_table: Table, sites: Sites, site_column: str) -> Texts:
    """By which the GMFs refer to the sites. Two sites at one place are refused."""
    name_column = next(filter(site_table.has, (site_column, "site_id", "id")), None)
    names = site_table.text(name_column, unique=True) if name_column else np.arange(len(site_table)).astype(str)
    is_repeated = pd.DataFrame({"lon": sites.lon, "lat": sites.lat}).duplicated().to_numpy()
    site_table.flag(is_repeated, "lon", "another site has the same place", "Keep one of them")
    site_table.finish()
    return names


def _read_entries(table: Table, site_column: str, site_names: Texts, site_table_name: str) -> tuple[GmfEntries, Texts]:
    """The entries, and the ids of their events in the order of first appearance."""
    site = pd.Index(site_names).get_indexer(pd.Index(table.text(site_column)))
    is_known = site >= 0
    remedy = f"Add it there; without a {site_column} column, sites count from 0"
    table.flag(~is_known, site_column, f"{{}} is not a site of {site_table_name}", remedy)

    event, event_ids = pd.factorize(table.text("event_id"))
    is_repeated = pd.Index(event * len(site_names) + site).duplicated() & is_known
    table.flag(is_repeated, site_column, "the event already has a row for {}", "Give each event its own id")

    intensities = _read_intensities(table)
    table.finish()
    order = np.argsort(event, kind="stable")
    with np.errstate(divide="ignore"):
        ln_intensities = {imt: np.log(column[order]).astype(np.float32) for imt, column in intensities.items()}
    entries = GmfEntries(table.origin.name, event[order], site[order], ln_intensities)
    return entries, np.asarray(event_ids, dtype=object)


def _read_intensities(table: Table) -> dict[Imt, Floats]:
    """From each column that is named after an IMT, with or without OpenQuake's prefix."""
    intensities = {}
    for name in table.names:
        imt = imt_or_none(name.removeprefix("gmv_"))
        if imt is None:
            continue
        if imt in intensities:
            raise refuse(name, "two columns have this measure", "Remove one", table.origin.name)
        intensities[imt] = table.numbers(name, 0, _LARGEST_INTENSITY)
    if not intensities:
        raise refuse(None, "no column is an intensity measure", IMT_REMEDY, table.origin.name)
    return intensities


def _catalog(event_ids: Texts, years: float | None, events: int | None, warnings: list[str]) -> Catalog:
    """Events without a row shake nothing, and come last."""
    size = len(event_ids) if events is None else check_integer("events", events, len(event_ids), _MOST_EVENTS)
    unfelt_ids = [f"unfelt {number + 1}" for number in range(size - len(event_ids))]
    if years is not None:
        years = check_number("years", years, 0, above=True)
    return Catalog.from_checked_columns(
        pd.DataFrame({_GMF_NUMBER: np.arange(size)}),
        np.full(size, 1 / (years or size)),
        None,
        names=[_GMF_NUMBER],
        free=[_GMF_NUMBER],
        are_earthquakes=False,
        ids=as_ids(np.append(event_ids, unfelt_ids).astype(object)),
        years=years,
        warnings=warnings,
    )


class GivenGmfSampler(Resident):
    """Given GMFs tied to places, each of which shakes as its nearest site. It stands in for a `GmfSampler`.

    `lon` and `lat` are those of the GMFs' sites that are used, and `site` is each place's position among them.
    """

    def __init__(self, fields: GivenFields, sites: Sites, imts: Sequence[Imt]) -> None:
        missing = [imt.name for imt in imts if imt not in fields.entries.ln_intensities]
        if missing:
            message = f"the fields have no {' or '.join(missing)}, which the assets' functions need"
            raise refuse("imt", message, "Add a column for each", fields.entries.table_name)
        self.imts = tuple(imts)
        self._fields = fields
        nearest = fields.sites.nearest_within(sites, fields.site_reach_km)
        self._used_sites, self.site = np.unique(nearest, return_inverse=True)
        self.lon = fields.sites.lon[self._used_sites]
        self.lat = fields.sites.lat[self._used_sites]

    @cached_property
    def native(self) -> _core.GivenFields:
        entries = self._fields.entries
        is_used = np.isin(entries.site, self._used_sites)
        first_entry_of_event = np.searchsorted(entries.event[is_used], np.arange(len(self._fields.catalog) + 1))
        entry_sites = np.searchsorted(self._used_sites, entries.site[is_used])
        ln_intensities = np.column_stack([entries.ln_intensities[imt][is_used] for imt in self.imts])
        return _core.GivenFields(len(self.lon), len(self.imts), first_entry_of_event, entry_sites, ln_intensities)

    def events(self, draws: Draws) -> _core.Events:
        """The draws as the core takes them. The number of a GMF takes the place of that of a ground-motion model."""
        no_ruptures = np.zeros((len(draws), len(_core.RUPTURE_COLUMNS)))
        no_reach_km = np.zeros(len(draws))
        gmf_numbers = draws.catalog.events[_GMF_NUMBER].to_numpy()[draws.rows]
        return _core.Events(no_ruptures, gmf_numbers, no_reach_km, draws.keys, draws.samples, draws.seed)

    def check(self, catalog: Catalog) -> list[str]:
        """Refuse any catalog but that of the GMFs."""
        has_same_events = np.array_equal(catalog.event_id, self._fields.catalog.event_id)
        if catalog.parameter_names != (_GMF_NUMBER,) or not has_same_events:
            raise refuse("catalog", "it is not that of the given fields", "Pass fields.catalog")
        return []
