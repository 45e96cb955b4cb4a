"""A job's alternatives: its systems again, with some keys changed."""

from typing import Any

from quakerisk.base.errors import refuse
from quakerisk.hazard.given_fields import GivenFields
from quakerisk.jobs.job import Alternative, Job
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.system import AlternativeModels, whole_systems
from quakerisk.jobs.system_section import SystemSection
from quakerisk.jobs.systems import SYSTEM_KINDS
from quakerisk.jobs.validation import validate_job


def load_alternatives(job: Job, loader: Loader, given_fields: GivenFields | None) -> AlternativeModels:
    models: AlternativeModels = {}
    for name, alternative in job.alternatives.items():
        prefix = f"alternatives.{name}"
        with loader.section(prefix), loader.for_alternative(prefix) as its_loader:
            sections = alternative_job(job, alternative).systems
            for table_name in alternative.changes:
                for system in whole_systems(sections[table_name].load(its_loader, given_fields)):
                    models.setdefault(system.name, {})[name] = system.model
    return models


def alternative_job(job: Job, alternative: Alternative) -> Job:
    """The job as the alternative has it. Problems name no file."""
    if not any(alternative.changes.values()):
        raise refuse(None, "it changes nothing", 'Give keys of a system, as in buildings.fragility = "other.csv"')
    content = job.model_dump(exclude_unset=True, exclude={"alternatives"})
    for table_name, changes in alternative.changes.items():
        baseline = content.get(table_name)
        if baseline is None:
            raise refuse(table_name, "the job has no such system", "Add it, or leave this out")
        if "ground_motion" in changes:
            baseline = {"ground_motion": content.get("ground_motion")} | baseline
        content[table_name] = _changed_keys(SYSTEM_KINDS[table_name], baseline, changes)
    return validate_job(content, job_name=None)


def _changed_keys(kind: type[SystemSection], baseline: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    one_side, other_side = kind.rival_keys
    dropped: set[str] = set()
    if one_side & changes.keys():
        dropped |= other_side
    if other_side & changes.keys():
        dropped |= one_side
    keys = {key: value for key, value in baseline.items() if key not in dropped} | changes
    for key in changes.keys() & kind.accumulating_keys:
        keys[key] = kind.accumulated(key, baseline.get(key), changes[key])
    return keys
