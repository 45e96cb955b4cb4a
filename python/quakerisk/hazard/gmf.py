"""Ground motion tied to sites: what every loss model hands to the core."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Singles
from quakerisk.base.errors import InputError, Problem
from quakerisk.base.immutable import Resident, with_changes
from quakerisk.execution.memory import check_memory
from quakerisk.execution.processor import thread_count
from quakerisk.execution.run import Run
from quakerisk.hazard.ground_motion import GroundMotion, check_ground_motion
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.residuals import Residuals
from quakerisk.hazard.site_parameters import complete_soil
from quakerisk.hazard.sites import Sites
from quakerisk.hazard.suitability import model_warnings, reach_warnings
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.regions import ALL, region_key
from quakerisk.sources.ruptures import RUPTURE_COLUMNS
from quakerisk.sources.sphere import distance_km


def _distinct(columns: Sequence[Floats | Indices]) -> tuple[Indices, Indices]:
    """A position of each distinct row, in their sorted order, and each row's number among those."""
    keys = [columns[0], *(column for column in columns[1:] if np.ptp(column))]
    order = np.lexsort(keys[::-1])
    is_new = np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
    numbers = np.empty(len(order), dtype=np.intp)
    numbers[order] = np.cumsum(is_new) - 1
    return order[is_new], numbers


class GmfSampler(Resident):
    """The distinct sites in a canonical order, with their factored correlation. `site` maps the given ones to them."""

    def __init__(self, ground_motion: GroundMotion, sites: Sites, imts: Sequence[Imt]) -> None:
        check_ground_motion(ground_motion)
        self.ground_motion, self.sites = ground_motion, sites
        self.periods_s = ground_motion.correlation.measures([imt.period_s for imt in imts])
        self.imts = tuple(Imt(period_s) for period_s in self.periods_s)
        soil, self._warnings = complete_soil(ground_motion, sites)
        for model in ground_motion._all_models:
            model._check_covers(self.periods_s, soil["vs30"])
        self.residuals = Residuals(
            sites, self.periods_s, ground_motion.correlation, ground_motion.truncation, Run.of(None)
        )
        self._given_row, self.site = _distinct([self.residuals.location, *soil.values()])
        self.site_parameters = {name: values[self._given_row] for name, values in soil.items()}
        self._location = self.residuals.location[self._given_row]
        self.lon, self.lat = self.residuals.lon[self._location], self.residuals.lat[self._location]

    def rows(self, imt_numbers: Indices | int) -> Indices:
        """The row of the core's field for each given site, in the IMT that has this position in `imts`."""
        return np.asarray(imt_numbers * len(self.lon) + self.site)

    @cached_property
    def native(self) -> _core.Field:
        shaking, structure = self.ground_motion, self.residuals.structure
        return _core.Field(
            self.residuals.native,
            self._location,
            np.column_stack([*self.site_parameters.values(), np.log(self.site_parameters["vs30"])]),
            [model._native(self.periods_s, shaking._between_share or 0) for model in shaking._all_models],
            None
            if structure.primary is None
            else _core.Conditioning(structure.primary, *(x.tolist() for x in structure.links)),
            shaking._ln_floors(self.periods_s),
        )

    def events(self, draws: Draws, model_uniforms: Floats | None = None) -> _core.Events:
        """`model_uniforms` pick among a region's models, in place of the keyed draws."""
        earthquakes = draws.catalog.earthquakes[0]
        ruptures = np.column_stack([earthquakes[name].to_numpy()[draws.rows] for name in RUPTURE_COLUMNS])
        regions, reach_km = earthquakes["tectonic_region"].cat, np.empty(len(draws))
        codes = regions.codes.to_numpy()[draws.rows]
        for code, region in enumerate(regions.categories):
            reach_km[codes == code] = self.ground_motion._reach.km(region, ruptures[codes == code, 0])
        return _core.Events(
            ruptures, self._model_numbers(draws, model_uniforms), reach_km, draws.keys, draws.samples, draws.seed
        )

    def sample(self, draws: Draws, run: _core.Run, imts: Sequence[Imt] | None = None) -> Singles:
        """ln(intensity) by draw, site and measure: the field's own; or with `imts`, those and the given sites."""
        sites = np.arange(len(self.lon)) if imts is None else self.site
        measures = np.array([self.imts.index(imt) for imt in imts or self.imts])
        values = len(draws) * len(sites) * len(measures)
        check_memory("n", f"{len(draws):,} fields", 4 * values + 200 * len(draws), "Ask for fewer at a time")
        return self.native.sample(self.events(draws), measures * len(self.lon) + sites[:, None], run)

    def exceedance_rates(self, levels: Floats, sampled: bool, draws: Draws, run: _core.Run) -> Floats:
        """By site, measure and level."""
        rates = draws.catalog.rates[draws.rows]
        return self.native.exceedance_rates(self.events(draws), rates, sampled, np.log(levels), run)

    def _model_numbers(self, draws: Draws, uniforms: Floats | None) -> Indices:
        """Where a region has several models and the draws name none, each draw picks one by their weights."""
        regions, weights = (
            self.region_numbers(draws.catalog, draws.rows),
            list(self.ground_motion.model_weights.values()),
        )
        numbers = np.cumsum([0, *map(len, weights)])[regions]
        for region, own in enumerate(weights):
            if len(own) > 1 and (rows := regions == region).any():
                if draws.branch is None:
                    chances = (
                        _core.branch_uniforms(draws.keys[rows], draws.samples[rows], draws.seed)
                        if uniforms is None
                        else uniforms[rows]
                    )
                    numbers[rows] += np.searchsorted(np.cumsum(own)[:-1], chances, side="right")
                else:
                    numbers[rows] += min(draws.branch, len(own) - 1)
        return np.asarray(numbers)

    def typical_shaking(self, catalog: Catalog, lon: Floats, lat: Floats, weight: Floats, run: _core.Run) -> Floats:
        """For each event, the ln of the root mean square of its medians near a sample of the weighted places."""
        order = np.lexsort((weight, lat, lon))
        picks = order[np.searchsorted(np.cumsum(weight[order]), (np.arange(16) + 0.5) / 16 * weight.sum())]
        rows = self._given_row[[distance_km(lon[pick], lat[pick], self.lon, self.lat).argmin() for pick in picks]]
        few = GmfSampler(
            with_changes(self.ground_motion.without_correlation(), truncation=0.0), self.sites.take(rows), self.imts
        )
        parts = Draws.of_all(catalog, 0, branch=0).blocks(65_536)
        squares = [np.exp(2.0 * few.sample(part, run, self.imts), dtype=float).mean((1, 2)) for part in parts]
        return np.asarray(np.log(np.concatenate(squares) + 1e-8) / 2)

    def numbers_of(self, regions: Iterable[str]) -> Indices:
        """Among the regions that have a model; one without is refused."""
        known = list(self.ground_motion._models)
        if missing := [region for region in regions if region_key(region) not in known and ALL not in known]:
            remedy = f"Add one to the models, which cover: {', '.join(known)}"
            raise InputError(
                *(Problem(f"region {r!r} has no ground-motion model", remedy, field="models") for r in missing)
            )
        return np.array([known.index(key if key in known else ALL) for key in map(region_key, regions)])

    def region_numbers(self, catalog: Catalog, rows: Indices | slice = slice(None)) -> Indices:
        regions = catalog.earthquakes[0]["tectonic_region"].cat
        return np.asarray(self.numbers_of(regions.categories)[regions.codes.to_numpy()[rows]])

    def check(self, catalog: Catalog) -> list[str]:
        """Refuse a catalog that cannot shake these sites, and warn of what is out of range."""
        threads = thread_count(None)
        # Each thread has a tile of 64 fields, and up to two more layers of residuals.
        tile_bytes = 256 * (len(self.periods_s) + 2) * len(self.lon)
        check_memory("threads", f"{threads} threads at {len(self.lon):,} sites", threads * tile_bytes, "Use fewer")
        if catalog not in self._checked:
            self._checked[catalog] = self._suitability(catalog)
        return list(self._checked[catalog])

    @cached_property
    def _checked(self) -> "WeakKeyDictionary[Catalog, list[str]]":
        """The check would be most of a small call's time."""
        return WeakKeyDictionary()

    def _suitability(self, catalog: Catalog) -> list[str]:
        (earthquakes, assumptions), regions = catalog.earthquakes, self.region_numbers(catalog)
        unmatched = self.ground_motion._reach.check(earthquakes["tectonic_region"].cat.categories)
        reach = reach_warnings(self, earthquakes)
        return [
            *assumptions,
            *self._warnings,
            *self.residuals.warnings,
            *unmatched,
            *reach,
            *model_warnings(self, earthquakes, regions),
        ]
