"""Fields of ground motion that were computed elsewhere."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats, Texts
from quakerisk.base.checks import check_integer, check_number
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable, Resident
from quakerisk.base.table import Table, TableLike, as_table
from quakerisk.hazard.imt import MEASURE_REMEDY, Imt, measure_name, parse_measure
from quakerisk.hazard.sites import Sites
from quakerisk.sources.catalog import Catalog, as_ids
from quakerisk.sources.draws import Draws
from quakerisk.sources.ruptures import RUPTURE_COLUMNS

SITE_REACH_KM = 15.0
_FIELD = "field"


def _measures(table: Table) -> dict[float, Floats]:
    found = {}
    for name in table.names:
        if (period_s := parse_measure(name.removeprefix("gmv_"))) is not None:
            if period_s in found:
                raise refuse(name, "two columns have this measure", "Remove one", table.origin.name)
            found[period_s] = table.numbers(name, 0, 1e4)
    if not found:
        raise refuse(None, "no column is an intensity measure", MEASURE_REMEDY, table.origin.name)
    return found


class GivenFields(Immutable):
    """The result of `read_fields`. `catalog` has an event for each field."""

    def __init__(
        self, fields: TableLike, sites: TableLike, years: float | None, events: int | None, reach_km: float
    ) -> None:
        table, places = as_table(fields, "fields"), as_table(sites, "sites")
        self.sites, self._name = Sites.read(places, "sites"), table.origin.name
        self._reach_km = check_number("site_reach_km", reach_km, 0)
        key = "custom_site_id" if table.has("custom_site_id") else "site_id"
        table.require("event_id", key)
        named = next(filter(places.has, (key, "site_id", "id")), None)
        names = places.text(named, unique=True) if named else np.arange(len(places)).astype(str)
        twice = pd.DataFrame({"lon": self.sites.lon, "lat": self.sites.lat}).duplicated().to_numpy()
        places.flag(twice, "lon", "another site has the same place", "Keep one of them")
        places.finish()
        site = pd.Index(names).get_indexer(pd.Index(table.text(key)))
        remedy = f"Add it there; without a {key} column, sites count from 0"
        table.flag(site < 0, key, f"{{}} is not a site of {places.origin.name}", remedy)
        event, ids = pd.factorize(table.text("event_id"))
        repeated = pd.Index(event * len(names) + site).duplicated() & (site >= 0)
        table.flag(repeated, key, "the event already has a row for {}", "Give each event its own id")
        measures = _measures(table)
        table.finish()
        order = np.argsort(event, kind="stable")
        self._event, self._site = event[order], site[order]
        with np.errstate(divide="ignore"):
            self._ln_intensities = {t: np.log(own[order]).astype(np.float32) for t, own in measures.items()}
        self.catalog = self._catalog(np.asarray(ids, dtype=object), years, events, [*table.warnings, *places.warnings])

    def _catalog(self, ids: Texts, years: float | None, events: int | None, warnings: list[str]) -> Catalog:
        """Events without a row shake nothing, and come last."""
        size = len(ids) if events is None else check_integer("events", events, len(ids), 10**8)
        ids = np.append(ids, [f"unfelt {number + 1}" for number in range(size - len(ids))]).astype(object)
        years = None if years is None else check_number("years", years, 0, above=True)
        return Catalog.from_checked_columns(
            pd.DataFrame({_FIELD: np.arange(size)}),
            np.full(size, 1 / (years or size)),
            None,
            names=[_FIELD],
            free=[_FIELD],
            are_earthquakes=False,
            ids=as_ids(ids),
            years=years,
            warnings=warnings,
        )

    def __repr__(self) -> str:
        return f"GivenFields({len(self.catalog):,} fields at {len(self.sites.lon):,} sites)"


class GivenGmfSampler(Resident):
    """Given fields tied to places, each of which shakes as its nearest site. It stands in for a Field."""

    def __init__(self, fields: GivenFields, sites: Sites, imts: Sequence[Imt]) -> None:
        self.imts = tuple(imts)
        periods_s = [imt.period_s for imt in imts]
        if missing := [measure_name(period_s) for period_s in periods_s if period_s not in fields._ln_intensities]:
            message = f"the fields have no {' or '.join(missing)}, which the assets' functions need"
            raise refuse("imt", message, "Add a column for each", fields._name)
        self._fields, self.periods_s = fields, periods_s
        self._used, self.site = np.unique(fields.sites.nearest_within(sites, fields._reach_km), return_inverse=True)
        self.lon, self.lat = fields.sites.lon[self._used], fields.sites.lat[self._used]

    @cached_property
    def native(self) -> _core.GivenFields:
        fields = self._fields
        kept = np.isin(fields._site, self._used)
        return _core.GivenFields(
            len(self._used),
            len(self.periods_s),
            np.searchsorted(fields._event[kept], np.arange(len(fields.catalog) + 1)),
            np.searchsorted(self._used, fields._site[kept]),
            np.column_stack([fields._ln_intensities[period_s][kept] for period_s in self.periods_s]),
        )

    def events(self, draws: Draws) -> _core.Events:
        ruptures = np.zeros((len(draws), len(RUPTURE_COLUMNS)))
        fields = draws.catalog.events[_FIELD].to_numpy()[draws.rows]
        return _core.Events(ruptures, fields, np.zeros(len(draws)), draws.keys, draws.samples, draws.seed)

    def check(self, catalog: Catalog) -> list[str]:
        if catalog.parameter_names != (_FIELD,) or not np.array_equal(catalog.event_id, self._fields.catalog.event_id):
            raise refuse("catalog", "it is not that of the given fields", "Pass fields.catalog")
        return []
