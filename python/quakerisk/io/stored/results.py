"""Reading a results folder back."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel, ValidationError

from quakerisk.base.checks import check_choice
from quakerisk.base.errors import InputError, refuse
from quakerisk.base.files import PROGRAM, check_version
from quakerisk.base.immutable import Immutable
from quakerisk.io.catalogs.reader import read_catalog
from quakerisk.io.stored.folder import EVENT_LOSSES, SUMMARY
from quakerisk.io.tables.written_csv import read_written_csv
from quakerisk.io.text import PathLike, read_text
from quakerisk.risk.simulation import EventLosses
from quakerisk.sources.catalog import Catalog


class _System(BaseModel):
    unit: str


class _Contents(BaseModel):
    """What `Results` relies on in a summary."""

    systems: dict[str, _System]
    warnings: list[str]
    files: list[str]
    text_columns: dict[str, list[str]]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise refuse(None, f"it is missing or damaged ({error})", "Run the job again", str(path)) from error


class Results(Immutable):
    """The result of `read_results`. `summary` is the content of summary.json; files are read when asked for."""

    def __init__(self, folder: Path, summary: Mapping[str, Any]) -> None:
        self._folder, self.summary = folder, summary

    def __repr__(self) -> str:
        return f"Results({str(self._folder)!r}, with {', '.join(self._tables)})"

    @cached_property
    def _tables(self) -> dict[str, Path]:
        """Where a table is there in two formats, the CSV file serves."""
        paths = (self._folder / Path(name).name for name in sorted(self.summary["files"], reverse=True))
        return {path.stem: path for path in paths if path.suffix in (".csv", ".geojson", ".parquet")}

    def table(self, name: str) -> pd.DataFrame:
        """By the name of its file without the ending, as in "scenarios" or "loss_curve"."""
        check_choice("name", name, self._tables)
        path = self._tables[name]
        with _reading(path):
            if path.suffix == ".parquet":
                return pd.read_parquet(path)
            if path.suffix == ".geojson":
                return pd.DataFrame([own["properties"] for own in json.loads(read_text(path))["features"]])
            return read_written_csv(path, self.summary["text_columns"][path.name])

    @cached_property
    def catalog(self) -> Catalog:
        if EVENT_LOSSES not in self.summary["files"]:
            raise refuse("catalog", "the job computed no event losses", "See its summary and tables", str(self._folder))
        return read_catalog(self._folder / EVENT_LOSSES)

    def losses(self, system: str) -> EventLosses:
        """As `simulate` gave them. The summary's t-year losses may also rest on events that selection added."""
        catalog, by_tag = self.catalog, None
        check_choice("system", system, self.summary["systems"])
        with _reading(self._folder):
            if "losses_by_tag" in self._tables:
                table = self.table("losses_by_tag")
                by_tag = table[table["system"] == system].drop(columns="system").reset_index(drop=True)
            losses = pd.read_parquet(self._folder / EVENT_LOSSES, columns=[system])[system].to_numpy()
        return EventLosses(catalog, losses, self.summary["systems"][system]["unit"], self.summary["warnings"], by_tag)


def read_results(folder: PathLike) -> Results:
    """Read what `quakerisk run` wrote, in this or any earlier version."""
    path = Path(folder) / SUMMARY
    text = read_text(path)
    try:
        summary = json.loads(text)
        version = int(summary["format_version"]) if summary["program"] == PROGRAM else None
    except (ValueError, KeyError, TypeError, OverflowError):
        version = None
    if version is None:
        raise refuse(None, "it is not the summary of a quakerisk run", "Give a results folder", str(path))
    check_version(version, str(path))
    try:
        _Contents.model_validate(summary)
    except ValidationError as error:
        field = ".".join(map(str, error.errors()[0]["loc"]))
        raise refuse(field, "it is missing or damaged", "Run the job again", str(path)) from error
    return Results(Path(folder), summary)
