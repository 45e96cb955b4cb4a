"""From a job to its checked inputs. Whatever can be refused is refused here, before any long work."""

import os
import time
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from quakerisk.io.text import file_settings, noting_files
from quakerisk.jobs import events
from quakerisk.jobs.alternatives import load_alternatives
from quakerisk.jobs.chapter import Analysis
from quakerisk.jobs.event_table import EventTable
from quakerisk.jobs.job import Job
from quakerisk.jobs.job_file import JobSource
from quakerisk.jobs.keys import ScenariosSection
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.planning import Planner, SiteInputs
from quakerisk.jobs.system import System, whole_systems
from quakerisk.selection.published.catalog_method import Published
from quakerisk.selection.published.continuous import PublishedContinuous
from quakerisk.selection.request import Method, Request, check_events_differ, read_request
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.source_model import Located, SourceModel
from quakerisk.systems.engine_model import EngineModel


@dataclass(frozen=True, eq=False)
class Study:
    """A job that is ready to run."""

    job: Job
    sources: SourceModel | None
    catalog: Catalog | None
    historical: Catalog | None
    systems: list[System]
    # What [scenarios] asks for.
    request: Request | None
    planner: Planner
    # All that the job asks for beside its systems' curves and scenarios: what rests on the event table, and the rest.
    loss_analyses: list[Analysis]
    other_analyses: list[Analysis]
    # What each whole model warns of on the table's events.
    model_warnings: dict[EngineModel, list[str]]
    # Every file that was read, by its path from the job's folder.
    inputs: dict[str, Path] = field(default_factory=dict)
    # False for a job that was given as a dict.
    has_job_file: bool = True
    seconds: float = 0.0

    @property
    def table(self) -> EventTable | None:
        """Of the catalog's events, if there is a catalog."""
        return self.planner.table

    @property
    def analyses(self) -> list[Analysis]:
        return self.loss_analyses + self.other_analyses

    @property
    def other_warnings(self) -> list[str]:
        """Those of reading the job, and of checking its analyses."""
        return self.planner.loader.warnings + [text for analysis in self.analyses for text in analysis.warnings]

    def on_table(self, table: EventTable) -> "Study":
        """With a table that has grown, on whose events the models and the analyses are checked again."""
        if table is self.table:
            return self
        planner = replace(self.planner, table=table)
        model_warnings = _check_models(self.systems, table.catalog, None, planner.loader)
        planner.loader.raise_problems()
        loss_analyses = planner.loss_analyses()
        planner.loader.raise_problems()
        return replace(self, planner=planner, loss_analyses=loss_analyses, model_warnings=model_warnings)

    @property
    def system_warnings(self) -> list[str]:
        """Those of the catalog and the models, which the systems' outcomes will repeat."""
        warnings = list(self.catalog.warnings) if self.catalog else []
        for texts in self.model_warnings.values():
            warnings += texts
        return warnings


def prepare(source: JobSource, seed: int | None = None, allow_python: bool = False) -> Study:
    """Read and check everything, and draw the catalog. A `seed` takes the place of the job's."""
    started = time.perf_counter()
    with noting_files() as files_read, source.naming_users_keys(), ExitStack() as stack:
        job, warnings = source.read()
        if seed is not None:
            job = job.model_copy(update={"seed": seed})
        loader = Loader(source.name, source.folder, job.seed, job.ground_motion, allow_python, warnings=warnings)
        with loader.section("files"):
            stack.enter_context(file_settings(decimal=job.files.decimal, encoding=job.files.encoding))
        study = _load_study(job, loader)
    inputs = {Path(os.path.relpath(path, source.folder)).as_posix(): path for path in files_read}
    return replace(study, inputs=inputs, has_job_file=bool(source.paths), seconds=time.perf_counter() - started)


def _load_study(job: Job, loader: Loader) -> Study:
    """Each stage reports all its problems together, and needs the stages before it to have none."""
    sources = events.load_sources(job.catalog, loader)
    catalog = events.load_ready_catalog(job.catalog, loader)
    historical = events.load_historical_events(job, loader)
    given_fields = events.load_given_fields(job, loader)
    if given_fields and given_fields.catalog.years:
        catalog = given_fields.catalog
    systems = [system for section in job.systems.values() for system in section.load(loader, given_fields)]
    site_inputs = SiteInputs(job, loader)
    loader.raise_problems()

    alternatives = load_alternatives(job, loader, given_fields)
    loader.raise_problems()

    if sources and job.catalog:
        focus: list[Located] = [system.model for system in whole_systems(systems)]
        losses_per_event = len(systems) * (1 + len(job.alternatives))
        with loader.section("catalog"):
            catalog = events.draw_catalog(sources, job.catalog, focus + site_inputs.places, losses_per_event, job.seed)
        loader.raise_problems()

    model_warnings = _check_models(systems, catalog, historical, loader)
    request = None
    if job.scenarios and catalog:
        with loader.section("scenarios"):
            request = _read_request(job.scenarios, catalog, job.seed)
    loader.raise_problems()

    table = EventTable(catalog, job.seed, systems, alternatives, request is not None) if catalog else None
    planner = Planner(job, loader, systems, alternatives, site_inputs, table)
    loss_analyses = planner.loss_analyses()
    other_analyses = planner.other_analyses(sources, given_fields)
    loader.raise_problems()
    return Study(
        job, sources, catalog, historical, systems, request, planner, loss_analyses, other_analyses, model_warnings
    )


def _read_request(section: ScenariosSection, catalog: Catalog, seed: int) -> Request:
    method: Method = None
    if section.method == "published":
        method = PublishedContinuous() if catalog.is_parametric else Published(runs=section.runs)
    request = read_request(
        catalog,
        return_periods=section.return_periods,
        losses=None,
        approach=section.approach,
        method=method,
        max_evaluations=section.max_evaluations,
        seed=seed,
        resolution_km=section.resolution_km,
        resolution_mag=section.resolution_mag,
    )
    check_events_differ(catalog)
    return request


def _check_models(
    systems: list[System], catalog: Catalog | None, historical: Catalog | None, loader: Loader
) -> dict[EngineModel, list[str]]:
    warnings: dict[EngineModel, list[str]] = {}
    for system in whole_systems(systems):
        with loader.section("ground_motion"):
            if catalog:
                warnings[system.model] = system.model.check(catalog)
            if historical:
                # This refuses a tectonic region that has no ground-motion model.
                system.model.gmf_sampler.region_numbers(historical)
    return warnings
