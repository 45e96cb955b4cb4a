"""A job's earthquakes: its source model and its catalog, or the fields that stand for them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from quakerisk.hazard.given_fields import GivenFields
from quakerisk.io.catalogs.reader import read_catalog, read_known_events
from quakerisk.io.sources.files import read_sources
from quakerisk.jobs.distributions import distributions
from quakerisk.jobs.job import Job
from quakerisk.jobs.keys import CatalogSection
from quakerisk.jobs.loader import Loader
from quakerisk.sources.catalog import Catalog, check_room_for_events
from quakerisk.sources.parametric import ParametricHazard
from quakerisk.sources.source_model import Located, SourceModel


def load_sources(section: CatalogSection | None, loader: Loader) -> SourceModel | None:
    if section is None or section.sources is None:
        return None
    if isinstance(section.sources, str):
        sources = loader.read("catalog", section.sources, read_sources)
    else:
        sources = _source_tree(section.sources, loader)
    with loader.section("catalog"):
        if sources and section.mag_bin_width:
            sources = sources.in_magnitude_bins(section.mag_bin_width)
        if sources and section.min_mag:
            sources = sources.above_magnitude(section.min_mag)
        return sources
    return None


def _source_tree(by_region: dict[str, str | dict[str, float]], loader: Loader) -> SourceModel | None:
    """Each tectonic region has a file, or files and their weights."""
    branches: dict[str, dict[str, tuple[SourceModel, float]]] = {}
    is_complete = True
    for region, choice in by_region.items():
        weights = {choice: 1.0} if isinstance(choice, str) else choice
        branches[region] = {}
        for path, weight in weights.items():
            model = loader.read("catalog", path, read_sources)
            if model is None:
                is_complete = False
            else:
                branches[region][path] = model, weight
    if is_complete:
        with loader.section("catalog.sources"):
            return SourceModel.from_branches(branches)
    return None


def load_ready_catalog(section: CatalogSection | None, loader: Loader) -> Catalog | None:
    """The catalog of a job without a source model: a file of events, or a sample of distributions."""
    if section is None:
        return None
    if section.events is not None:
        reader = partial(read_catalog, years=section.years, rupture=section.rupture)
        return loader.read("catalog", section.events, reader)
    if section.parameters is not None:
        with loader.section("catalog"):
            hazard = ParametricHazard(distributions(section.parameters), section.rate or 0)
            return hazard.sample(section.size or 0, seed=loader.seed)
    return None


def draw_catalog(
    sources: SourceModel, section: CatalogSection, focus: Sequence[Located], losses_per_event: int, seed: int
) -> Catalog | None:
    """A stochastic event set, or a weighted sample near the places of `focus`. Hazard by integration needs neither."""
    rupture = str(section.rupture)
    if section.years is not None:
        check_room_for_events("years", sources.rate * section.years, losses_per_event)
        return sources.event_set(section.years, seed=seed, rupture=rupture)
    if section.size is None:
        return None
    check_room_for_events("size", section.size, losses_per_event)
    lon = np.concatenate([places.lon for places in focus])
    lat = np.concatenate([places.lat for places in focus])
    return sources.sample(section.size, seed=seed, sampling=section.sampling, rupture=rupture, near=(lon, lat))


def load_historical_events(job: Job, loader: Loader) -> Catalog | None:
    """They are points if the catalog's are, so that their losses compare."""
    if not (job.catalog and job.scenarios and job.scenarios.historical):
        return None
    rupture = "point" if job.catalog.rupture == "point" else None
    return loader.read("scenarios", job.scenarios.historical, partial(read_known_events, rupture=rupture))


def load_given_fields(job: Job, loader: Loader) -> GivenFields | None:
    if job.fields is None:
        return None
    table = loader.table("fields", job.fields.file)
    sites = loader.sites("fields", job.fields.sites)
    reach_km = max(section.given_fields_reach_km or 0 for section in job.systems.values())
    if table is not None and sites is not None:
        with loader.section("fields"):
            return GivenFields(table, sites, job.fields.years, job.fields.events, reach_km)
    return None
