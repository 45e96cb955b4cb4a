"""From a job to checked inputs."""

import os
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from quakerisk.base.errors import InputError
from quakerisk.io.catalogs.reader import read_catalog, read_known_events
from quakerisk.io.sources.files import read_sources
from quakerisk.io.text import file_settings, noting_files
from quakerisk.jobs.alternatives import load_alternatives
from quakerisk.jobs.analyses.chapter import Analysis
from quakerisk.jobs.distributions import distributions
from quakerisk.jobs.job import CatalogSection, Job
from quakerisk.jobs.job_file import in_users_words, read_job
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.measured import Measured
from quakerisk.jobs.other_analyses import OtherAnalyses
from quakerisk.jobs.system import System
from quakerisk.jobs.systems.kinds import load_fields, load_systems
from quakerisk.selection.select import check_request
from quakerisk.sources.catalog import Catalog, check_room_for_events
from quakerisk.sources.draws import Draws
from quakerisk.sources.parametric import ParametricHazard
from quakerisk.sources.source_model import Located, SourceModel
from quakerisk.systems.engine_model import EngineModel


@dataclass(frozen=True, eq=False)
class Study:
    """`inputs` has every file that was read, by its path from the job's folder."""

    job: Job
    sources: SourceModel | None
    catalog: Catalog | None
    historical: Catalog | None
    systems: list[System]
    analyses: list[Analysis]
    measured: Measured | None
    # What each whole model warns of on the catalog.
    checked: dict[EngineModel, list[str]]
    # Of the systems, whose outcomes repeat them; and of the rest.
    system_warnings: list[str]
    other_warnings: list[str]
    inputs: dict[str, Path] = field(default_factory=dict)
    seconds: float = 0.0


def _sources(choice: str | dict[str, str | dict[str, float]], loader: Loader) -> SourceModel | None:
    if isinstance(choice, str):
        return loader.read("catalog", choice, read_sources)
    trees = {region: {own: 1.0} if isinstance(own, str) else own for region, own in choice.items()}
    models: dict[str, Any] = {
        path: loader.read("catalog", path, read_sources) for own in trees.values() for path in own
    }
    if all(models.values()):
        with loader.section("catalog.sources"):
            return SourceModel.from_branches(
                {r: {p: (models[p], w) for p, w in own.items()} for r, own in trees.items()}
            )
    return None


def _origin(section: CatalogSection, loader: Loader) -> SourceModel | Catalog | None:
    if section.sources is not None:
        with loader.section("catalog"):
            model = _sources(section.sources, loader)
            model = model.in_magnitude_bins(section.mag_bin_width) if model and section.mag_bin_width else model
            return model.above_magnitude(section.min_mag) if model and section.min_mag else model
        return None
    if section.parameters is None:
        options = section.model_dump(include={"years", "rupture"})
        return loader.read("catalog", str(section.events), lambda path: read_catalog(path, **options))
    with loader.section("catalog"):
        hazard = ParametricHazard(distributions(section.parameters), section.rate or 0)
        return hazard.sample(section.size or 0, seed=loader.job.seed)
    return None


def _drawn(
    sources: SourceModel, section: CatalogSection, places: Sequence[Located], measures: int, seed: int
) -> Catalog | None:
    if section.years is not None:
        check_room_for_events("years", sources.rate * section.years, measures)
        return sources.event_set(section.years, seed=seed, rupture=str(section.rupture))
    if section.size is None:
        return None
    check_room_for_events("size", section.size, measures)
    near = np.concatenate([own.lon for own in places]), np.concatenate([own.lat for own in places])
    return sources.sample(section.size, seed=seed, sampling=section.sampling, rupture=str(section.rupture), near=near)


def prepare(paths: Sequence[Path], seed: int | None = None, allow_python: bool = False) -> Study:
    """Read and check everything, and draw the catalog."""
    started = time.perf_counter()
    with noting_files() as files, ExitStack() as settings:
        try:
            job, warnings = read_job(paths)
            loader = Loader(job if seed is None else job.model_copy(update={"seed": seed}), paths[-1], allow_python)
            loader.warnings += warnings
            with loader.section("files"):
                settings.enter_context(file_settings(**job.files.model_dump()))
            study = _loaded(loader)
        except InputError as error:
            raise in_users_words(error, paths) from error
    inputs = {Path(os.path.relpath(path, paths[-1].parent)).as_posix(): path for path in files}
    return replace(study, inputs=inputs, seconds=time.perf_counter() - started)


def _loaded(loader: Loader) -> Study:
    job = loader.job
    origin, historical = _origin(job.catalog, loader) if job.catalog else None, None
    if job.catalog and job.scenarios and job.scenarios.historical:
        points = "point" if job.catalog.rupture == "point" else None
        historical = loader.read("scenarios", job.scenarios.historical, partial(read_known_events, rupture=points))
    given = load_fields(job.fields, loader) if job.fields else None
    origin = given.catalog if given and given.catalog.years else origin
    systems, others = load_systems(loader, given), OtherAnalyses(loader)
    loader.finish()
    alternatives = load_alternatives(loader, given)
    loader.finish()
    sources, catalog = (origin, None) if isinstance(origin, SourceModel) else (None, origin)
    if sources and job.catalog:
        with loader.section("catalog"):
            catalog = _drawn(
                sources,
                job.catalog,
                [*(system.model for system in systems if not system.is_part), *others.places],
                len(systems) * (1 + len(job.alternatives)),
                job.seed,
            )
        loader.finish()
    warnings = list(catalog.warnings) if catalog else []
    checked: dict[EngineModel, list[str]] = {}
    for system in (own for own in systems if not own.is_part):
        with loader.section("ground_motion"):
            warnings += checked.setdefault(system.model, system.model.check(catalog)) if catalog else []
            if historical:
                system.model.gmf_sampler.region_numbers(historical)
    if job.scenarios and catalog:
        with loader.section("scenarios"):
            check_request(catalog, job.scenarios.return_periods, job.scenarios.max_evaluations)
    loader.finish()
    years = (job.scenarios or job.output).return_periods
    measured = alternatives.measured(Draws.of_all(catalog, job.seed), systems) if catalog else None
    analyses = others.checked(sources, measured, given, systems, alternatives, years)
    loader.finish()
    shared = [*loader.warnings, *(text for analysis in analyses for text in analysis.warnings)]
    return Study(job, sources, catalog, historical, systems, analyses, measured, checked, warnings, shared)
