"""Reading the files that a job names."""

import runpy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.table import Table
from quakerisk.hazard.correlation.coregional import COREGIONAL_MODELS
from quakerisk.hazard.ground_motion import GroundMotion, ModelChoice
from quakerisk.hazard.sites import Sites
from quakerisk.io.tables.reader import load_table, read_sites
from quakerisk.io.text import read_bytes
from quakerisk.jobs.job import Job, SiteChoice, SiteGrid
from quakerisk.sources.sphere import wrap_lon

_Read = TypeVar("_Read")
# Those of Jünemann et al.
_CITY_CORRELATION = {"spatial_correlation": "HeresiMiranda2019", "period_correlation": "Candia2020Interface"}


def site_grid(grid: SiteGrid, around: Sites | None) -> Floats:
    """As in OpenQuake, it reaches one step beyond the area."""
    import shapely

    from quakerisk.sources import areas

    if grid.region is not None:
        area = areas.area_within(grid.region, "sites.region")
    elif around is not None:
        area = shapely.MultiPoint(np.column_stack([wrap_lon(around.lon, around.lon[0]), around.lat])).convex_hull
    else:
        raise refuse("sites.region", "it is missing", "Add it")
    return areas.grid_within(areas.widened(area, grid.spacing_km), grid.spacing_km)


class Loader:
    """Reads a job's files, going on after a problem so that the user hears of them all at once."""

    def __init__(self, job: Job, job_path: Path, allow_python: bool) -> None:
        self.job, self._job_path, self._allow_python = job, job_path, allow_python
        self.problems: list[Problem] = []
        self.warnings: list[str] = []
        # By their settings, the models that alternatives may use again.
        self.built: dict[str, Any] = {}

    def of(self, job: Job) -> "Loader":
        """For a changed job, whose problems `take_problems` then brings back."""
        other = Loader(job, self._job_path, self._allow_python)
        other.built = self.built
        return other

    def take_problems(self, other: "Loader", prefix: str) -> None:
        own = str(self._job_path)
        self.problems += [replace(p, field=f"{prefix}.{p.field}") if p.file == own else p for p in other.problems]
        self.warnings += other.warnings

    @contextmanager
    def section(self, name: str) -> Iterator[None]:
        """Problems that name no file are the job's own."""
        try:
            yield
        except InputError as error:
            self.problems += [
                p if p.file else replace(p, file=str(self._job_path), field=f"{name}.{p.field}" if p.field else name)
                for p in error.problems
            ]

    def read(self, section: str, relative: str, reader: Callable[[Path], _Read]) -> _Read | None:
        with self.section(section):
            return reader(self._job_path.parent / relative.replace("\\", "/"))
        return None

    def table(self, section: str, relative: str, reader: Callable[[Path, str], Table] = load_table) -> Table | None:
        table = self.read(section, relative, lambda path: reader(path, section))
        self.warnings += [] if table is None else table.warnings
        return table

    def sites(self, section: str, choice: SiteChoice, around: Sites | None = None) -> Table | None:
        """A grid without a region covers the places `around` which it is wanted."""
        if isinstance(choice, str):
            return self.table(section, choice, read_sites)
        with self.section(section):
            places = np.array(choice) if isinstance(choice, list) else site_grid(choice, around)
            rows = pd.RangeIndex(1, len(places) + 1)
            return Table(pd.DataFrame(places, rows, ["lon", "lat"]), f"the sites in {self._job_path}")
        return None

    def shaking(self, section: str, **changes: object) -> GroundMotion | None:
        """A section's own settings, or else the job's."""
        own = getattr(self.job, section).ground_motion
        chosen: Any = own or self.job.ground_motion
        name, settings = f"{section}.ground_motion" if own else "ground_motion", chosen.model_dump() | changes
        if section == "city" and settings["spatial_correlation"] not in COREGIONAL_MODELS:
            given = chosen.model_fields_set | ({"spatial_correlation"} if chosen.vs30_clustering else set())
            settings |= {key: model for key, model in _CITY_CORRELATION.items() if key not in given}
        if chosen.site_model:
            settings["site_model"] = self.table(name, chosen.site_model)
            if settings["site_model"] is None:
                return None
        with self.section(name):
            settings["models"] = {
                region: self._model(own) if isinstance(own, str) else {self._model(key): w for key, w in own.items()}
                for region, own in chosen.models.items()
            }
            return GroundMotion(**settings)
        return None

    def _model(self, name: str) -> ModelChoice:
        """A model's name; or "file.py:function", which a job from a stranger must not get run unasked."""
        relative, _, function = name.rpartition(":")
        if not relative.endswith(".py"):
            return name
        if not self._allow_python:
            raise refuse("models", f"{name!r} would run Python code", "If you trust the file, add --allow-python")
        path = self._job_path.parent / relative
        read_bytes(path)
        defined: dict[str, ModelChoice] = {
            key: value for key, value in runpy.run_path(str(path)).items() if callable(value)
        }
        if function not in defined:
            raise refuse("models", f"{relative} has no function {function!r}", suggest(function, defined))
        return defined[function]

    def finish(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))
