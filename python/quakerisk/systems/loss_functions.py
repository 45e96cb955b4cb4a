"""What fragility and vulnerability share: a response for each taxonomy, from a table's rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quakerisk._errors import InputError
from quakerisk._table import Table, column_key
from quakerisk._types import Floats, Immutable, Indices
from quakerisk.hazard.measures import measure_column
from quakerisk.systems.curves import Response

HIGHEST_LEVEL = 10_000
_MOST_LEVELS = 60_000


class LossFunctions(Immutable):
    _kind: str
    _name: str
    # The loss type that its file names, if any.
    _category: str
    _responses: dict[str, Response]
    # About the file, and about each taxonomy if it is used.
    _warnings: list[str]
    _notes: dict[str, list[str]]

    @property
    def taxonomies(self) -> tuple[str, ...]:
        return tuple(self._responses)

    def _check_ratios(self) -> None:
        """Refuse functions that say nothing of losses."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self._responses)} taxonomies)"


class Classes:
    """A table's rows by taxonomy."""

    def __init__(self, table: Table) -> None:
        self._table, self.taxonomy, self.period_s = table, table.text("taxonomy"), measure_column(table)
        self.category = column_key(table.text("loss_category", blank=True)[0]) if table.has("loss_category") else ""

    def check_alike(self, **columns: NDArray[Any]) -> None:
        """A taxonomy's rows must agree in their measure and in these."""
        _, first, number = np.unique(pd.factorize(self.taxonomy)[0], return_index=True, return_inverse=True)
        for field, values in {"imt": self.period_s, **columns}.items():
            remedy = "Use one measure for a taxonomy" if field == "imt" else "Give all of a taxonomy's rows the same"
            self._table.flag(
                values != values[first][number], field, "{} differs from that of the taxonomy's first row", remedy
            )

    def rows(self, *keys: NDArray[Any]) -> Iterator[tuple[str, Indices]]:
        """Sorted by the keys, the last one first."""
        order = np.lexsort(keys)
        return ((str(name), own.to_numpy()) for name, own in pd.Series(order).groupby(self.taxonomy[order]))

    def grid(self, rows: Indices, count: int, level: Floats, what: str) -> Indices:
        """Sorted rows by curve and level."""
        grid = rows[: len(rows) // count * count].reshape(count, -1)
        levels = level[grid].astype(np.float32)
        if (
            grid.size < len(rows)
            or (levels != levels[0]).any()
            or (np.diff(levels) <= 0).any()
            or levels.shape[1] > _MOST_LEVELS
        ):
            remedy = f"Give every {what} of a taxonomy the same distinct levels, at most {_MOST_LEVELS:,}"
            message = f"the levels of {self.taxonomy[rows[0]]!r} do not fit"
            raise InputError(self._table.origin.problem(int(rows[0]), "intensity", message, remedy))
        return grid
