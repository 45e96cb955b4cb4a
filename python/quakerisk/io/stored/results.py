"""Reading a results folder back."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel, PositiveInt, ValidationError

from quakerisk.base.checks import check_choice
from quakerisk.base.errors import InputError, refuse
from quakerisk.base.files import PROGRAM, check_version
from quakerisk.base.immutable import Immutable
from quakerisk.io.catalogs.reader import read_catalog
from quakerisk.io.stored.event_losses import read_losses
from quakerisk.io.stored.folder import EVENT_LOSSES, SUMMARY
from quakerisk.io.tables.written_csv import read_written_csv
from quakerisk.io.text import PathLike, read_text
from quakerisk.risk.simulation import EventLosses
from quakerisk.sources.catalog import Catalog


class _SystemSummary(BaseModel):
    unit: str
    samples: PositiveInt = 1


class _Summary(BaseModel):
    """What `Results` relies on in summary.json."""

    systems: dict[str, _SystemSummary]
    warnings: list[str]
    files: list[str]
    text_columns: dict[str, list[str]]


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise refuse(None, f"it is missing or damaged ({error})", "Run the job again", str(path)) from error


class Results(Immutable):
    """The results of a job, as `run_job` and `read_results` return them.

    The summary is held in memory. The other files are read from the folder when they are asked for.

    Attributes
    ----------
    folder : pathlib.Path
        The folder that holds the files.
    summary : dict
        The content of summary.json. Its "systems" hold each system's figures, such as its average annual loss (AAL)
        and its return-period losses, and its "files" are the names of the other files.
    warnings : tuple of str
        What was assumed, repaired or left out, in the inputs and in the results.
    catalog : Catalog
        The events of the event loss table: the job's catalog, followed by any that [scenarios] added.

    Examples
    --------
    >>> job = {
    ...     "seed": 1,
    ...     "catalog": {"sources": "source_zones.geojson", "size": 2000},
    ...     "ground_motion": {"models": {"all": "MontalvaEtAl2017SInter"}, "vs30": 500},
    ...     "buildings": {"exposure": "exposure.csv", "fragility": "fragility.csv"},
    ... }
    >>> results = qr.run_job(job, out="results")
    >>> results.folder.name
    'results'
    >>> results.summary["systems"]["buildings"]["average_annual_loss"] > 0
    True
    >>> results.table("loss_curve").columns[:4].tolist()
    ['system', 'loss', 'annual_rate', 'return_period']
    >>> results.losses("buildings").losses.shape
    (2000,)
    """

    # For the command line: the main figures as paragraphs of text. Only a run that has just ended gives them.
    overview: Sequence[str] = ()

    def __init__(self, folder: Path, summary: Mapping[str, Any]) -> None:
        self.folder = Path(folder)
        self.summary = summary

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed, repaired or left out, in the inputs and in the results."""
        return tuple(self.summary["warnings"])

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r}, with {', '.join(self._table_paths)})"

    @cached_property
    def _table_paths(self) -> dict[str, Path]:
        # In reverse order a CSV file comes last, and so serves where a table is there in two formats.
        names = sorted(self.summary["files"], reverse=True)
        paths = [self.folder / Path(name).name for name in names]
        return {path.stem: path for path in paths if path.suffix in (".csv", ".geojson", ".parquet")}

    def table(self, name: str) -> pd.DataFrame:
        """Read one of the folder's tables.

        Parameters
        ----------
        name : str
            The name of its file without the ending, as in "scenarios" or "loss_curve".

        Returns
        -------
        DataFrame
            With the file's columns, which the manual's page on jobs describes. A GeoJSON file gives the properties
            of its features.
        """
        check_choice("name", name, self._table_paths)
        path = self._table_paths[name]
        with _refusing_damage(path):
            if path.suffix == ".parquet":
                return pd.read_parquet(path)
            if path.suffix == ".geojson":
                features = json.loads(read_text(path))["features"]
                return pd.DataFrame([feature["properties"] for feature in features])
            return read_written_csv(path, self.summary["text_columns"][path.name])

    @cached_property
    def catalog(self) -> Catalog:
        """The `Catalog` of the job's events. Asking for it is an error if the job computed no event losses."""
        if EVENT_LOSSES not in self.summary["files"]:
            raise refuse("catalog", "the job computed no event losses", "See its summary and tables", str(self.folder))
        return read_catalog(self.folder / EVENT_LOSSES)

    def losses(self, system: str) -> EventLosses:
        """Read a system's event loss table.

        Parameters
        ----------
        system : str
            One of the keys of `summary["systems"]`, such as "buildings".

        Returns
        -------
        EventLosses
            Its average annual loss and its return-period losses are those of the summary. In results of release 0.1.0,
            the summary's can also rest on events that were not stored.
        """
        catalog = self.catalog
        check_choice("system", system, self.summary["systems"])
        described = _SystemSummary.model_validate(self.summary["systems"][system])
        with _refusing_damage(self.folder):
            by_tag = self._losses_by_tag(system)
            losses = read_losses(self.folder, catalog, system, described.samples)
        return EventLosses(catalog, losses, described.unit, self.summary["warnings"], by_tag)

    def _losses_by_tag(self, system: str) -> pd.DataFrame | None:
        if "losses_by_tag" not in self._table_paths:
            return None
        table = self.table("losses_by_tag")
        return table[table["system"] == system].drop(columns="system").reset_index(drop=True)


def read_results(folder: PathLike) -> Results:
    """Open the results of a job that this or any earlier version of quakerisk ran.

    Parameters
    ----------
    folder : path
        The folder that `run_job` or `quakerisk run` wrote, which holds summary.json.

    Returns
    -------
    Results

    Examples
    --------
    >>> job = {
    ...     "seed": 1,
    ...     "catalog": {"sources": "source_zones.geojson", "size": 2000},
    ...     "ground_motion": {"models": {"all": "MontalvaEtAl2017SInter"}, "vs30": 500},
    ...     "buildings": {"exposure": "exposure.csv", "fragility": "fragility.csv"},
    ... }
    >>> _ = qr.run_job(job, out="results")
    >>> list(qr.read_results("results").summary["systems"])
    ['buildings']
    """
    path = Path(folder) / SUMMARY
    summary, version = _read_summary(path)
    check_version(version, str(path))
    try:
        _Summary.model_validate(summary)
    except ValidationError as error:
        field = ".".join(map(str, error.errors()[0]["loc"]))
        raise refuse(field, "it is missing or damaged", "Run the job again", str(path)) from error
    return Results(Path(folder), summary)


def _read_summary(path: Path) -> tuple[dict[str, Any], int]:
    """The summary, and the version of its format."""
    text = read_text(path)
    with suppress(ValueError, KeyError, TypeError, OverflowError):
        summary = json.loads(text)
        if summary["program"] == PROGRAM:
            return summary, int(summary["format_version"])
    raise refuse(None, "it is not the summary of a quakerisk run", "Give a results folder", str(path))
