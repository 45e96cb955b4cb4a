"""From the content of a job file to a `Job`: first each key on its own, then the keys that depend on each other."""

from dataclasses import replace
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.jobs.job import SHAKEN_TABLES, Job
from quakerisk.jobs.keys import TYPE_REMEDIES, CatalogSection, ShakenSection
from quakerisk.jobs.systems import SYSTEM_KINDS

_LEAVE_OUT = "Leave it out"
_TYPE_REMEDIES = TYPE_REMEDIES | {
    f"{name}.{key}": remedy for name, kind in SYSTEM_KINDS.items() for key, remedy in kind.type_remedies.items()
}


def validate_job(content: dict[str, Any], job_name: str | None) -> Job:
    """The checked job, with its defaults. Problems name `job_name` as their file."""
    try:
        job = _typed_job(content)
        for section in job.systems.values():
            section.check_keys()
        _check_given_fields(job)
        _check_something_is_asked(job)
        _check_earthquake(job)
        _check_ground_motion_is_given(job)
        _check_catalog(job)
        _check_runs(job)
        _check_poes(job)
    except InputError as error:
        raise InputError(*(replace(problem, file=job_name) for problem in error.problems)) from error
    return _with_catalog_defaults(job)


def _typed_job(content: dict[str, Any]) -> Job:
    try:
        return Job.model_validate(content)
    except ValidationError as error:
        problems = [_in_our_words(details) for details in error.errors()]
        raise InputError(*dict.fromkeys(problems)) from error


def _in_our_words(error: ErrorDetails) -> Problem:
    place = error["loc"]
    field = ".".join(part for part in place if isinstance(part, str))
    for key, remedy in _TYPE_REMEDIES.items():
        # Pydantic reports each type that it tried, under the key's name. One problem is enough.
        if f"{key}." in field:
            return Problem("its type is not allowed", remedy, field=field[: field.index(key)] + key)
    if error["type"] == "extra_forbidden":
        return Problem("the key is unknown", suggest(str(place[-1]), _known_keys(place[:-1])), field=field)
    if error["type"] == "missing":
        return Problem("it is missing", "Add it", field=field)
    remedy = error["msg"].replace("Input", "It")
    if error["type"] == "model_type":
        remedy = f"Write it as a table, [{field}]"
    return Problem(f"{error['input']!r} is not allowed", remedy, field=field)


def _known_keys(place: tuple[int | str, ...]) -> list[str]:
    """Of the table at this place in the job."""
    section: Any = Job
    for depth, step in enumerate(place):
        names_an_alternative = place[:depth] == ("alternatives",)
        if isinstance(step, int) or names_an_alternative:
            continue
        annotation = section.model_fields[step].annotation
        allowed_types = (*get_args(annotation), annotation)
        section = next(allowed for allowed in allowed_types if hasattr(allowed, "model_fields"))
    return list(section.model_fields)


def _check_given_fields(job: Job) -> None:
    """They take the place of the earthquakes and their ground motion, and so of all that needs those."""
    if job.fields is None:
        return
    served = {name: section for name, section in job.systems.items() if section.given_fields_reach_km is not None}
    tables = ("catalog", "ground_motion", "scenarios", *SHAKEN_TABLES)
    clashes = [name for name in tables if getattr(job, name) and name not in served]
    if job.output.fields:
        clashes.append("output.fields")
    for name, section in served.items():
        clashes += [f"{name}.{key}" for key in ("ground_motion", "sites") if getattr(section, key, None)]
    if clashes:
        raise refuse(clashes[0], "it does not go with given fields, which serve buildings alone", _LEAVE_OUT)


def _check_something_is_asked(job: Job) -> None:
    if job.systems:
        return
    asks_for_shaking = job.hazard or job.multisite or job.earthquake
    asks_for_losses = job.scenarios or (job.earthquake and not job.earthquake.sites)
    if asks_for_losses or not asks_for_shaking:
        remedy = f"Add a table [{'] or ['.join(SYSTEM_KINDS)}]; or ask for shaking at sites"
        raise refuse(None, "nothing is at risk", remedy)


def _check_earthquake(job: Job) -> None:
    if job.earthquake is None:
        return
    keys = job.earthquake.model_fields_set
    for name, kind in SYSTEM_KINDS.items():
        needing_it = keys & kind.earthquake_keys
        if needing_it and name not in job.systems:
            raise refuse(f"earthquake.{min(needing_it)}", f"it goes with [{name}]", _LEAVE_OUT)
    for_sites = keys & {"imts", "ground_motion"}
    if for_sites and not job.earthquake.sites:
        raise refuse(f"earthquake.{min(for_sites)}", "it serves sites alone; systems have their own", _LEAVE_OUT)


def _check_ground_motion_is_given(job: Job) -> None:
    if job.ground_motion or job.fields:
        return
    shaken: list[ShakenSection | None] = [*job.systems.values(), job.hazard, job.multisite]
    if job.earthquake and job.earthquake.sites:
        shaken.append(job.earthquake)
    if not all(section.ground_motion for section in shaken if section):
        raise refuse("ground_motion", "it is missing", "Add it")


def _check_catalog(job: Job) -> None:
    catalog = job.catalog
    if catalog is None:
        has_other_events = job.earthquake or job.fields
        if not has_other_events or job.scenarios or job.hazard or job.multisite:
            raise refuse("catalog", "it is missing", "Add it")
        return
    if _count_given(catalog.sources, catalog.events, catalog.parameters) != 1:
        raise refuse("catalog", "the origin of the events is not clear", "Give sources, events or parameters")
    if catalog.parameters is not None:
        if catalog.model_fields_set != {"parameters", "rate", "size"}:
            raise refuse("catalog", "parameters go with rate and size", "Give those three keys alone")
        return
    if catalog.rate is not None:
        raise refuse("catalog.rate", "it goes with parameters", _LEAVE_OUT)
    if catalog.sources is not None:
        _check_catalog_length(catalog, job)
    for key in ("size", "sampling"):
        if getattr(catalog, key) is not None and not _is_weighted_sample(catalog):
            raise refuse(f"catalog.{key}", "it does not go with events or years", _LEAVE_OUT)
    for_sources = catalog.model_fields_set & {"min_mag", "mag_bin_width"}
    if for_sources and catalog.sources is None:
        raise refuse(f"catalog.{min(for_sources)}", "it goes with sources", _LEAVE_OUT)


def _check_catalog_length(catalog: CatalogSection, job: Job) -> None:
    """Hazard by integration draws no events, so it alone needs no length."""
    needs_events = job.systems or job.multisite or (job.hazard and job.hazard.method == "events")
    lengths = _count_given(catalog.size, catalog.years)
    if lengths > 1 or (needs_events and lengths == 0):
        raise refuse("catalog", "the catalog's length is not clear", "Give either size or years")


def _check_runs(job: Job) -> None:
    if job.scenarios is None or job.scenarios.runs == 1:
        return
    if job.scenarios.method != "published":
        raise refuse("scenarios.runs", "only the published method is run repeatedly", 'Add method = "published"')
    if job.catalog and job.catalog.parameters is not None:
        raise refuse("scenarios.runs", "it goes with a catalog of events, and not with parameters", _LEAVE_OUT)


def _check_poes(job: Job) -> None:
    if job.hazard is None or job.hazard.poes is None:
        return
    if job.hazard.years is None:
        raise refuse("hazard.poes", "they go with years", "Add the time in which they are the probabilities")
    if "return_periods" in job.hazard.model_fields_set:
        raise refuse("hazard.poes", "they stand beside return_periods", "Give one of them")


def _count_given(*values: object) -> int:
    return sum(value is not None for value in values)


def _is_weighted_sample(catalog: CatalogSection) -> bool:
    return catalog.sources is not None and catalog.years is None


def _with_catalog_defaults(job: Job) -> Job:
    """These depend on the origin of the events, so the keys cannot state them."""
    catalog = job.catalog
    if catalog is None or catalog.sources is None:
        return job
    defaults: dict[str, str] = {"rupture": catalog.rupture or "finite"}
    if _is_weighted_sample(catalog):
        defaults["sampling"] = catalog.sampling or "focused"
    return job.model_copy(update={"catalog": catalog.model_copy(update=defaults)})
