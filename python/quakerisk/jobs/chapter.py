"""What an analysis hands to the results folder, the report and the terminal. Nothing here is drawn yet."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from quakerisk.execution.run import Run
from quakerisk.jobs.charts import Chart

# By file name. A CSV or GeoJSON file is one table; a Parquet file is tables that are made as they are written.
Files = Mapping[str, pd.DataFrame | Iterable[pd.DataFrame]]


class Figure(NamedTuple):
    chart: Chart
    caption: str


@dataclass(frozen=True, eq=False)
class Chapter:
    """The findings of one analysis. Without a `title` it has only files, and the report leaves it out."""

    # The key of its `summary` in summary.json.
    name: str
    title: str = ""
    text: str = ""
    # For reading: its cells are text.
    table: pd.DataFrame | None = None
    figures: Sequence[Figure] = ()
    files: Files = field(default_factory=dict)
    summary: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Analysis:
    """Work that has been checked, and is ready to run. `warnings` are those that the check found."""

    run: Callable[[Run], Chapter]
    warnings: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Insert:
    """A passage among a system's scenarios in the report: the name of a template, and what fills it."""

    template: str
    content: Mapping[str, Any]


def stacked(tables: Mapping[str, pd.DataFrame], column: str = "system") -> pd.DataFrame:
    """One table, with the names in a first column."""
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)
