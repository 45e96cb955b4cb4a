"""Reading a job: from our own TOML file, from OpenQuake's job.ini, or from a dict."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from quakerisk.base.errors import InputError, refuse
from quakerisk.base.files import write_new_file
from quakerisk.io.text import PathLike, read_toml
from quakerisk.jobs.job import SHAKEN_TABLES, Job
from quakerisk.jobs.validation import validate_job

# One file; OpenQuake's hazard job and then its risk job; or the content of a job file.
JobLike: TypeAlias = PathLike | Sequence[PathLike] | Mapping[str, Any]

_SCENARIOS_HINT = "\n# To find the earthquakes behind the losses, add:\n# [scenarios]\n# return_periods = [100, 500]\n"


@dataclass(frozen=True, eq=False)
class JobSource:
    """Where a job comes from: `paths`, or else `content`. The job's own paths start from `folder`."""

    # As messages name it.
    name: str
    folder: Path
    paths: Sequence[Path] = ()
    content: Mapping[str, Any] | None = None

    @classmethod
    def of(cls, job: JobLike) -> "JobSource":
        if isinstance(job, Mapping):
            return cls("the job", Path(), content=job)
        files = list(job) if isinstance(job, list | tuple) else [job]
        paths = [Path(file) for file in files if isinstance(file, str | os.PathLike)]
        if not paths or len(paths) < len(files):
            remedy = "Give the path of a job.toml or a job.ini, or a dict with the tables of a job file"
            raise refuse("job", f"this {type(job).__name__} is not allowed", remedy)
        return cls(str(paths[-1]), paths[-1].parent, paths)

    @property
    def is_openquake(self) -> bool:
        return bool(self.paths) and all(path.suffix.lower() == ".ini" for path in self.paths)

    def read(self) -> tuple[Job, list[str]]:
        """The checked job, and warnings."""
        if self.is_openquake:
            from quakerisk.jobs.openquake.translation import translate

            content, warnings = translate(self.paths, self.folder)
            return validate_job(content, self.name), warnings
        if len(self.paths) > 1:
            raise refuse(None, "there are several jobs", "Give one, or OpenQuake's hazard job and then its risk job")
        content = read_toml(self.paths[0]) if self.paths else _as_toml_gives(self.content)
        _inherit_ground_motion(content)
        return validate_job(content, self.name), []

    @contextmanager
    def naming_users_keys(self) -> Iterator[None]:
        """Problems that the block finds in a translated job name the keys of the job.ini."""
        try:
            yield
        except InputError as error:
            if not self.is_openquake:
                raise
            from quakerisk.jobs.openquake.translation import SPELLINGS

            problems = [
                replace(problem, field=SPELLINGS[problem.field]) if problem.field in SPELLINGS else problem
                for problem in error.problems
            ]
            raise InputError(*problems) from error


def _as_toml_gives(value: Any) -> Any:
    """A deep copy in TOML's types: a program may well use paths, tuples and NumPy's numbers. None is no value."""
    if isinstance(value, Mapping):
        return {key: _as_toml_gives(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_as_toml_gives(entry) for entry in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value


def _inherit_ground_motion(content: dict[str, Any]) -> None:
    """A table's own ground-motion settings need to give only what differs from the job's."""
    shared = content.get("ground_motion")
    if not isinstance(shared, dict):
        return
    for name in SHAKEN_TABLES:
        table = content.get(name)
        if isinstance(table, dict) and isinstance(table.get("ground_motion"), dict):
            table["ground_motion"] = shared | table["ground_motion"]


def convert_job(paths: Sequence[Path], out: Path, overwrite: bool) -> list[str]:
    """Write OpenQuake's job as ours, and give the warnings."""
    import tomli_w

    from quakerisk.jobs.openquake.translation import translate

    source = JobSource.of(paths)
    content, warnings = translate(paths, out.parent)
    with source.naming_users_keys():
        validate_job(content, source.name)
    text = tomli_w.dumps(content)
    if "catalog" in content and "buildings" in content:
        text += _SCENARIOS_HINT
    write_new_file(out, text, overwrite)
    return warnings
