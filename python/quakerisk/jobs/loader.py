"""Reading the files that a job names."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from quakerisk.base.errors import InputError, Problem
from quakerisk.base.table import Table
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.sites import Sites
from quakerisk.io.buildings import read_exposure
from quakerisk.io.tables.reader import load_table, read_sites
from quakerisk.jobs.gmm_choices import load_models
from quakerisk.jobs.keys import GroundMotionSection, ShakenSection, SiteChoice
from quakerisk.jobs.site_choices import grid_sites, joined_tables, sites_of_assets

_Content = TypeVar("_Content")


@dataclass(eq=False)
class Loader:
    """Reads a job's files, and goes on after a problem so that the user hears of them all at once.

    What cannot be read comes back as None. `table_name` is always the table of the job that names the file.
    """

    # The job's file, as messages name it, and the folder that its paths start from.
    job_name: str
    folder: Path
    seed: int
    shared_ground_motion: GroundMotionSection | None
    allow_python: bool
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # By their settings, the models that alternatives may use again.
    built_models: dict[str, Any] = field(default_factory=dict)

    @contextmanager
    def for_alternative(self, prefix: str) -> Iterator["Loader"]:
        """Gives a loader whose problems with the job's keys come back here under this prefix."""
        other = replace(self, problems=[], warnings=[])
        yield other
        for problem in other.problems:
            if problem.file == self.job_name:
                problem = replace(problem, field=f"{prefix}.{problem.field}")
            self.problems.append(problem)
        self.warnings += other.warnings

    @contextmanager
    def section(self, table_name: str) -> Iterator[None]:
        """Keeps the problems that the block raises. Those that name no file are about this table of the job."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                if not problem.file:
                    key = f"{table_name}.{problem.field}" if problem.field else table_name
                    problem = replace(problem, file=self.job_name, field=key)
                self.problems.append(problem)

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))

    def read(self, table_name: str, relative_path: str, reader: Callable[[Path], _Content]) -> _Content | None:
        with self.section(table_name):
            return reader(self.folder / relative_path.replace("\\", "/"))
        return None

    def table(
        self, table_name: str, relative_path: str, reader: Callable[[Path, str], Table] = load_table
    ) -> Table | None:
        table = self.read(table_name, relative_path, lambda path: reader(path, table_name))
        if table is not None:
            self.warnings += table.warnings
        return table

    def sites(self, table_name: str, choice: SiteChoice, around: Sites | None = None) -> Table | None:
        """A grid without a region covers the places `around` which it is wanted."""
        if isinstance(choice, str):
            return self.table(table_name, choice, read_sites)
        if isinstance(choice, list) and isinstance(choice[0], str):
            return self._joined_sites(table_name, list(map(str, choice)))
        with self.section(table_name):
            if isinstance(choice, list):
                frame = pd.DataFrame(choice, columns=["lon", "lat"])
            elif choice.exposure is None:
                frame = grid_sites(choice, around)
            else:
                exposure = self.read(table_name, choice.exposure, read_exposure)
                if exposure is None:
                    return None
                frame = sites_of_assets(choice, exposure.sites)
            return Table(frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), f"the sites in {self.job_name}")
        return None

    def _joined_sites(self, table_name: str, relative_paths: Sequence[str]) -> Table | None:
        tables = [self.table(table_name, path, read_sites) for path in relative_paths]
        readable = [table for table in tables if table is not None]
        if len(readable) == len(tables):
            with self.section(table_name):
                return joined_tables(readable)
        return None

    def ground_motion_keys(self, section: ShakenSection) -> GroundMotionSection:
        """A section's own, or else the job's."""
        keys = section.ground_motion or self.shared_ground_motion
        assert keys is not None, "A job without either is refused when it is read."
        return keys

    def ground_motion(
        self, table_name: str, section: ShakenSection, changes: Mapping[str, object] | None = None
    ) -> GroundMotion | None:
        keys = self.ground_motion_keys(section)
        keys_table = f"{table_name}.ground_motion" if section.ground_motion else "ground_motion"
        arguments: dict[str, Any] = keys.model_dump() | dict(changes or {})
        if keys.site_model:
            arguments["site_model"] = self.sites(keys_table, keys.site_model)
            if arguments["site_model"] is None:
                return None
        with self.section(keys_table):
            arguments["models"] = load_models(keys.models, self.folder, self.allow_python)
            return GroundMotion(**arguments)
        return None
