"""Ground motion tied to sites: what samples the ground-motion fields (GMFs) of every loss model."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Singles
from quakerisk.base.immutable import Resident
from quakerisk.execution.memory import check_memory
from quakerisk.execution.processor import thread_count
from quakerisk.execution.run import Run
from quakerisk.hazard.gmm.context import site_matrix
from quakerisk.hazard.gmm.field_request import FieldRequest
from quakerisk.hazard.ground_motion import GroundMotion, check_ground_motion
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.residuals import Residuals
from quakerisk.hazard.sites import Sites
from quakerisk.hazard.suitability import check_gridded, check_models, model_warnings, reach_warnings
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.sphere import centre, distance_km
from quakerisk.sources.surfaces.columns import are_gridded, give_surfaces

# The core samples so many GMFs at a time on each thread: a tile.
GMFS_PER_TILE = 64
_BYTES_PER_INTENSITY = 4
# An allowance for each draw's rupture, keys and model number.
_BYTES_PER_DRAW = 200


class GmfSampler(Resident):
    """Samples GMFs at some sites, whose correlation it factors once.

    Given sites with the same location and parameters are merged, and put in a canonical order. `lon`, `lat` and
    `site_parameters` are those of these distinct sites, and `site` is each given site's position among them. `imts`
    are in a canonical order too, and include the primary IMT if there is one.
    """

    def __init__(self, ground_motion: GroundMotion, sites: Sites, imts: Sequence[Imt]) -> None:
        check_ground_motion(ground_motion)
        self.ground_motion = ground_motion
        self.sites = sites
        self.imts = ground_motion.correlation.imts_to_sample(imts)

        models = ground_motion.all_models
        needed_inputs = {name for model in models for name in model.inputs}
        parameters, self._site_warnings = ground_motion.site_fallbacks.complete(sites, needed_inputs)
        for branches in ground_motion.branches.values():
            for model, its_imts in ground_motion.imts_by_model(branches, self.imts):
                model.check_covers(its_imts, parameters)
        self.residuals = Residuals(sites, self.imts, ground_motion.correlation, ground_motion.truncation, Run.of(None))

        self._given_row, self.site = _distinct_rows([self.residuals.location, *parameters.values()])
        self.site_parameters = {name: values[self._given_row] for name, values in parameters.items()}
        self._location = self.residuals.location[self._given_row]
        self.lon = self.residuals.lon[self._location]
        self.lat = self.residuals.lat[self._location]

    def imt_numbers(self, imts: Iterable[Imt]) -> Indices:
        """The position of each among this sampler's `imts`."""
        number_of = {imt: number for number, imt in enumerate(self.imts)}
        return np.array([number_of[imt] for imt in imts], dtype=np.intp)

    def rows(self, imt_numbers: Indices | int) -> Indices:
        """The row of the core's GMF for each given site, in the IMT that has this position in `imts`."""
        return np.asarray(imt_numbers * len(self.lon) + self.site)

    # Handing over to the core

    @cached_property
    def native(self) -> _core.Field:
        ground_motion = self.ground_motion
        between_event_share = ground_motion.between_event_share or 0
        request = FieldRequest(self.imts, self.site_parameters, between_event_share, ground_motion.is_closed_form)
        return _core.Field(
            self.residuals.native,
            self._location,
            site_matrix(self.site_parameters),
            [model.native(request) for model in ground_motion.all_models],
            self._native_conditioning(),
            ground_motion.ln_min_intensities(self.imts),
        )

    def field_of_model(self, model: _core.GroundMotionModel, imt_count: int) -> _core.Field:
        """To integrate under this model, which takes the place of every region's first."""
        last_region = list(self.ground_motion.branches.values())[-1]
        model_count = len(self.ground_motion.all_models) - len(last_region.models) + 1
        residuals = self.residuals.native_for_integration(imt_count)
        site_parameters = site_matrix(self.site_parameters)
        return _core.Field(residuals, self._location, site_parameters, [model] * model_count, None, [])

    def _native_conditioning(self) -> _core.Conditioning | None:
        conditioning = self.residuals.structure.conditioning
        if conditioning is None:
            return None
        return _core.Conditioning(
            conditioning.primary, conditioning.between_event.tolist(), conditioning.within_event.tolist()
        )

    def events(self, draws: Draws, model_uniforms: Floats | None = None) -> _core.Events:
        """The draws as the core takes them. `model_uniforms` pick among a region's models, in place of keyed draws."""
        earthquakes, _ = draws.catalog.earthquakes
        columns = {name: earthquakes[name].to_numpy()[draws.rows] for name in _core.RUPTURE_COLUMNS}
        regions = earthquakes["tectonic_region"].cat
        region_codes = regions.codes.to_numpy()[draws.rows]
        reach_km = np.empty(len(draws))
        for code, region in enumerate(regions.categories):
            in_region = region_codes == code
            reach_km[in_region] = self.ground_motion.reach.km(region, columns["mag"][in_region])
        ruptures = np.column_stack(list(columns.values()))
        model_numbers = self._model_numbers(draws, model_uniforms)
        events = _core.Events(ruptures, model_numbers, reach_km, draws.keys, draws.samples, draws.seed)
        give_surfaces(events, earthquakes, draws.rows)
        return events

    def region_numbers(self, catalog: Catalog, rows: Indices | slice = slice(None)) -> Indices:
        """For each event, which of the ground motion's regions serves it. One that has no model is refused."""
        earthquakes, _ = catalog.earthquakes
        regions = earthquakes["tectonic_region"].cat
        number_by_code = self.ground_motion.region_numbers(regions.categories)
        return np.asarray(number_by_code[regions.codes.to_numpy()[rows]])

    def _model_numbers(self, draws: Draws, uniforms: Floats | None) -> Indices:
        """Positions in `all_models`. Where a region has several and the draws name none, each draw picks by weight."""
        region_numbers = self.region_numbers(draws.catalog, draws.rows)
        weights_by_region = [branches.weights for branches in self.ground_motion.branches.values()]
        first_of_region = np.cumsum([0, *map(len, weights_by_region)])
        numbers = first_of_region[region_numbers]
        for region_number, weights in enumerate(weights_by_region):
            if len(weights) == 1:
                continue
            rows = np.flatnonzero(region_numbers == region_number)
            if draws.branch is not None:
                numbers[rows] += min(draws.branch, len(weights) - 1)
            elif len(rows):
                if uniforms is None:
                    picks = _core.branch_uniforms(draws.keys[rows], draws.samples[rows], draws.seed)
                else:
                    picks = uniforms[rows]
                numbers[rows] += np.searchsorted(np.cumsum(weights)[:-1], picks, side="right")
        return np.asarray(numbers)

    # Sampling

    def sample(self, draws: Draws, run: _core.Run, imts: Sequence[Imt] | None = None) -> Singles:
        """ln(intensity) by draw, site and IMT.

        Those are the distinct sites and the sampler's own IMTs; or with `imts`, the given sites and these IMTs.
        """
        sites = np.arange(len(self.lon)) if imts is None else self.site
        imt_numbers = self.imt_numbers(imts or self.imts)
        bytes_per_gmf = _BYTES_PER_INTENSITY * len(sites) * len(imt_numbers) + _BYTES_PER_DRAW
        check_memory("n", f"{len(draws):,} fields", len(draws) * bytes_per_gmf, "Ask for fewer at a time")
        rows = imt_numbers * len(self.lon) + sites[:, None]
        return self.native.sample(self.events(draws), rows, run)

    def exceedance_rates(self, levels: Floats, sampled: bool, draws: Draws, run: _core.Run) -> Floats:
        """Annual rates by distinct site, IMT and level: counted in `sampled` GMFs, or else in closed form."""
        rates = draws.catalog.rates[draws.rows]
        return self.native.exceedance_rates(self.events(draws), rates, sampled, np.log(levels), run)

    def sites_nearest(self, lon: Floats, lat: Floats) -> Sites:
        """The given site that is nearest to each of a few places."""
        nearest = [distance_km(*place, self.lon, self.lat).argmin() for place in zip(lon, lat, strict=True)]
        return self.sites.take(self._given_row[nearest])

    # Checking a catalog

    def check(self, catalog: Catalog) -> list[str]:
        """Refuse a catalog that cannot shake these sites, and warn of what is out of range."""
        threads = thread_count(None)
        # Each thread has a tile with a layer for each IMT, and up to two more layers of residuals.
        tile_bytes = GMFS_PER_TILE * _BYTES_PER_INTENSITY * (len(self.imts) + 2) * len(self.lon)
        check_memory("threads", f"{threads} threads at {len(self.lon):,} sites", threads * tile_bytes, "Use fewer")
        if catalog not in self._warnings_by_catalog:
            self._warnings_by_catalog[catalog] = self._suitability_warnings(catalog)
        return list(self._warnings_by_catalog[catalog])

    @cached_property
    def _warnings_by_catalog(self) -> "WeakKeyDictionary[Catalog, list[str]]":
        """Kept, since the check would be most of a small call's time."""
        return WeakKeyDictionary()

    def _suitability_warnings(self, catalog: Catalog) -> list[str]:
        ground_motion = self.ground_motion
        earthquakes, assumptions = catalog.earthquakes
        region_numbers = self.region_numbers(catalog)
        check_gridded(ground_motion, region_numbers[are_gridded(earthquakes)])
        check_models(ground_motion, earthquakes, self.imts, self.site_parameters)
        site_centre = centre(self.lon, self.lat)
        return [
            *assumptions,
            *self._site_warnings,
            *self.residuals.warnings,
            *ground_motion.reach.check(earthquakes["tectonic_region"].cat.categories),
            *reach_warnings(self.residuals, self.sites.origin, earthquakes, ground_motion.max_distance_km),
            *model_warnings(ground_motion, earthquakes, region_numbers, self.site_parameters, site_centre),
        ]


def _distinct_rows(columns: Sequence[Floats | Indices]) -> tuple[Indices, Indices]:
    """A position of each distinct row, in their sorted order, and each row's number among those."""
    # A constant column cannot tell rows apart, and would only slow the sort.
    keys = [columns[0], *(column for column in columns[1:] if np.ptp(column))]
    order = np.lexsort(keys[::-1])
    differs_from_previous = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    is_first = np.append(True, differs_from_previous)
    numbers = np.empty(len(order), dtype=np.intp)
    numbers[order] = np.cumsum(is_first) - 1
    return order[is_first], numbers
