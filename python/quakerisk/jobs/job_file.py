"""Reading and checking a job, from our own file or from OpenQuake's."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.files import write_new_file
from quakerisk.io.text import read_toml
from quakerisk.jobs.job import SHAKEN, SYSTEMS, Alternative, Job

# Keys that take several types, and what to say if they get another.
_CHOICES = {
    "grid.snapshot": "Give a label or a position",
    **dict.fromkeys(("grid.monitored", "grid.exempt", "grid.anchor"), "Give a list of buses, a table or a path"),
    "catalog.sources": 'Give a path, or as in { interface = { "a.geojson" = 0.6, "b.geojson" = 0.4 } }',
    "catalog.parameters": 'Give each a number, text, or as in { distribution = "norm", loc = 7, scale = 0.5 }',
    "ground_motion.models": "Give each region a name, or names and weights as in { A = 0.6, B = 0.4 }",
    "catalog.min_mag": "Give a number, or one for each region",
    "ground_motion.max_distance_km": "Give a number, pairs of magnitude and distance, or either for each region",
    **dict.fromkeys(
        ("buildings.fragility", "buildings.vulnerability", "buildings.consequences"),
        'Give a path, or one for each loss type, as in { structural = "a.xml", contents = "b.xml" }',
    ),
    "ground_motion.min_intensity": "Give a number, or one for each measure",
    **dict.fromkeys(
        (f"{name}.sites" for name in ("buildings", "hazard", "earthquake", "fields")),
        "Give a path, a list of [lon, lat], or a grid as in { region = [[0, 0], [1, 0], [1, 1]], spacing_km = 10 }",
    ),
    "city.elastic_damping_pct": "Give a number, or one for each type or class",
    "hazard.levels": "Give a list of positive numbers, or one for each measure",
    "multisite.targets": "Give a path, or a table of names and paths",
}


# An alternative that gives one side drops the other.
_RIVALS = (({"fragility"}, {"vulnerability"}), ({"exposure"}, {"units", "blocks", "rules"}))


def _known_keys(path: tuple[int | str, ...]) -> list[str]:
    section: Any = Job
    # An alternative's name and a position in a list are no keys.
    for key in (own for number, own in enumerate(path) if isinstance(own, str) and path[:number] != ("alternatives",)):
        annotation = section.model_fields[key].annotation
        section = next(own for own in (*get_args(annotation), annotation) if hasattr(own, "model_fields"))
    return list(section.model_fields)


def _problem(error: ErrorDetails, name: str) -> Problem:
    place = error["loc"]
    field = ".".join(str(part) for part in place if isinstance(part, str))
    for key, remedy in _CHOICES.items():
        if f"{key}." in field:
            return Problem("its type is not allowed", remedy, name, field=field[: field.index(key)] + key)
    if error["type"] == "extra_forbidden":
        return Problem("the key is unknown", suggest(str(place[-1]), _known_keys(place[:-1])), name, field=field)
    if error["type"] == "missing":
        return Problem("it is missing", "Add it", name, field=field)
    remedy = f"Write it as a table, [{field}]" if error["type"] == "model_type" else error["msg"].replace("Input", "It")
    return Problem(f"{error['input']!r} is not allowed", remedy, name, field=field)


def _with_catalog_defaults(job: Job, name: str) -> Job:
    catalog = job.catalog
    needs_events = job.has_systems or job.multisite or (job.hazard and job.hazard.method == "events")
    if catalog is None:
        if (job.earthquake or job.fields) is None or job.scenarios or job.hazard or job.multisite:
            raise refuse("catalog", "it is missing", "Add it", name)
        return job
    if [catalog.sources, catalog.events, catalog.parameters].count(None) != 2:
        raise refuse("catalog", "the origin of the events is not clear", "Give sources, events or parameters", name)
    if catalog.parameters is not None:
        if catalog.model_fields_set != {"parameters", "rate", "size"}:
            raise refuse("catalog", "parameters go with rate and size", "Give those three keys alone", name)
        return job
    if catalog.rate is not None:
        raise refuse("catalog.rate", "it goes with parameters", "Leave it out", name)
    if catalog.sources is not None and [catalog.size, catalog.years].count(None) not in (
        (1,) if needs_events else (1, 2)
    ):
        raise refuse("catalog", "the catalog's length is not clear", "Give either size or years", name)
    sampled = catalog.sources is not None and catalog.years is None
    for key in ("size", "sampling"):
        if not sampled and getattr(catalog, key) is not None:
            raise refuse(f"catalog.{key}", "it does not go with events or years", "Leave it out", name)
    if catalog.sources is None:
        for key in sorted(catalog.model_fields_set & {"min_mag", "mag_bin_width"}):
            raise refuse(f"catalog.{key}", "it goes with sources", "Leave it out", name)
        return job
    defaults = {
        "rupture": catalog.rupture or "finite",
        "sampling": catalog.sampling or ("focused" if sampled else None),
    }
    return job.model_copy(update={"catalog": catalog.model_copy(update=defaults)})


def _with_inherited_ground_motion(content: dict[str, Any]) -> dict[str, Any]:
    """A system's own ground-motion settings need to give only what differs from the job's."""
    shared = content.get("ground_motion")
    for name in SHAKEN:
        section = content.get(name)
        if isinstance(shared, dict) and isinstance(section, dict) and isinstance(section.get("ground_motion"), dict):
            section["ground_motion"] = shared | section["ground_motion"]
    return content


def _check_buildings(job: Job, name: str) -> None:
    if section := job.buildings:
        if (section.fragility is None) == (section.vulnerability is None):
            raise refuse(
                "buildings.fragility", "it is missing, or stands beside vulnerability", "Give one of them", name
            )
        for key in ("consequences", "damage_states"):
            if getattr(section, key) and not section.fragility:
                raise refuse(f"buildings.{key}", "it goes with fragility", "Leave it out", name)
    if job.fields:
        others = ("catalog", "ground_motion", "scenarios", *(key for key in SHAKEN if key != "buildings"))
        clashes = [key for key in others if getattr(job, key)] + ["output.fields"] * job.output.fields
        clashes += [f"buildings.{key}" for key in ("ground_motion", "sites") if getattr(section, key, None)]
        if clashes:
            raise refuse(
                clashes[0], "it does not go with given fields, which serve buildings alone", "Leave it out", name
            )


def _are_openquakes(paths: Sequence[Path]) -> bool:
    return all(path.suffix.lower() == ".ini" for path in paths)


def in_users_words(error: InputError, paths: Sequence[Path]) -> InputError:
    """Problems of a translated job name the keys of the job.ini."""
    if not _are_openquakes(paths):
        return error
    from quakerisk.jobs.openquake.translation import SPELLINGS

    return InputError(*(replace(p, field=SPELLINGS.get(p.field or "", p.field)) for p in error.problems))


def read_job(paths: Sequence[Path]) -> tuple[Job, list[str]]:
    """From one file of ours, or from OpenQuake's, with warnings. Its paths are relative to the last of them."""
    if _are_openquakes(paths):
        from quakerisk.jobs.openquake.translation import translate

        content, warnings = translate(paths, paths[-1].parent)
        return _checked(content, str(paths[-1])), warnings
    if len(paths) > 1:
        raise refuse(None, "there are several jobs", "Give one, or OpenQuake's hazard job and then its risk job")
    return _checked(_with_inherited_ground_motion(read_toml(paths[0])), str(paths[0])), []


def convert_job(paths: Sequence[Path], out: Path, overwrite: bool) -> list[str]:
    """Write OpenQuake's job as ours. Gives warnings."""
    import tomli_w

    from quakerisk.jobs.openquake.translation import translate

    content, warnings = translate(paths, out.parent)
    try:
        _checked(content, str(paths[-1]))
    except InputError as error:
        raise in_users_words(error, paths) from error
    hint = "\n# To find the earthquakes behind the losses, add:\n# [scenarios]\n# return_periods = [100, 500]\n"
    write_new_file(out, tomli_w.dumps(content) + hint * ({"catalog", "buildings"} <= content.keys()), overwrite)
    return warnings


def _merged(usual: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    gone = {
        key
        for one, other in _RIVALS
        for own, rest in ((one, other), (other, one))
        if own & changes.keys()
        for key in rest
    }
    merged = {key: value for key, value in usual.items() if key not in gone} | changes
    for key in changes.keys() & {"replace", "anchor", "ground_motion", "elastic_damping_pct"}:
        before, after = usual.get(key), changes[key]
        if isinstance(before, list) and isinstance(after, list):
            merged[key] = before + after
        elif key == "anchor" and before:
            raise refuse(key, "it cannot be added to the job's own", "Give both as lists of buses")
        elif before and isinstance(after, dict):
            merged[key] = (before if isinstance(before, dict) else {"": before}) | after
    return merged


def alternative_job(job: Job, alternative: Alternative) -> Job:
    """Its replacements, anchors, damping and ground motion add to the baseline's. Problems name no file."""
    content, changed = (
        job.model_dump(exclude_unset=True, exclude={"alternatives"}),
        alternative.model_dump(exclude={"description"}, exclude_none=True),
    )
    if not any(changed.values()):
        raise refuse(None, "it changes nothing", 'Give keys of a system, as in buildings.fragility = "other.csv"')
    for name, keys in changed.items():
        if (usual := content.get(name)) is None:
            raise refuse(name, "the job has no such system", "Add it, or leave this out")
        content[name] = _merged(
            {"ground_motion": content.get("ground_motion")} | usual if "ground_motion" in keys else usual, keys
        )
    try:
        return _checked(content, "")
    except InputError as error:
        raise InputError(*(replace(problem, file=None) for problem in error.problems)) from error


def _checked(content: dict[str, Any], name: str) -> Job:
    try:
        job = Job.model_validate(content)
    except ValidationError as error:
        raise InputError(*dict.fromkeys(_problem(details, name) for details in error.errors())) from error
    _check_buildings(job, name)
    if job.city and [bool(job.city.exposure)] * 3 != [
        not own for own in (job.city.units, job.city.blocks, job.city.rules)
    ]:
        raise refuse("city", "its buildings are not clear", "Give either exposure, or units, blocks and rules", name)
    sections = [section for key in SHAKEN if (section := getattr(job, key))]
    if not job.has_systems and (job.scenarios or not sections or (job.earthquake and not job.earthquake.sites)):
        raise refuse(
            None, "nothing is at risk", f"Add a table [{'] or ['.join(SYSTEMS)}]; or ask for shaking at sites", name
        )
    if job.earthquake and not job.portfolio:
        for key in sorted(job.earthquake.model_fields_set & {"designs", "sensitivity_samples"}):
            raise refuse(f"earthquake.{key}", "it goes with [portfolio]", "Leave it out", name)
    if job.earthquake and not job.earthquake.sites:
        for key in sorted(job.earthquake.model_fields_set & {"imts", "ground_motion"}):
            raise refuse(f"earthquake.{key}", "it serves sites alone; systems have their own", "Leave it out", name)
        sections.remove(job.earthquake)
    if (job.ground_motion or job.fields) is None and not all(section.ground_motion for section in sections):
        raise refuse("ground_motion", "it is missing", "Add it", name)
    return _with_catalog_defaults(job, name)
