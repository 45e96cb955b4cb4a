"""What an analysis hands to the results folder, the report and the terminal."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from quakerisk.execution.run import Run

Files = Mapping[str, pd.DataFrame | Iterable[pd.DataFrame]]


@dataclass(frozen=True, eq=False)
class Chapter:
    """`table` is for reading, `figures` are images with captions, and `summary` goes into summary.json by `name`.

    A CSV or GeoJSON file is a table; a Parquet file is tables that are made as they are written.
    """

    name: str
    title: str = ""
    text: str = ""
    table: pd.DataFrame | None = None
    figures: Sequence[tuple[str, str]] = ()
    files: Files = field(default_factory=dict)
    summary: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Analysis:
    """Checked, and ready to run."""

    warnings: Sequence[str]
    run: Callable[[Run], Chapter]
