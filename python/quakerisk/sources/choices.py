"""Weighted alternatives, such as the nodal planes and hypocentral depths of sources."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from quakerisk.base.arrays import Floats, Indices


class Choices:
    """Several tables. In each, a row is an alternative, and the first column has weights that sum to 1."""

    def __init__(self, tables: Sequence[Floats]) -> None:
        self._rows = np.concatenate(tables)
        sizes = np.array([len(table) for table in tables])
        self._last = np.cumsum(sizes) - 1
        self._first = self._last - sizes + 1
        # Table number i spans i to i + 1.
        sums = [total for table in tables for total in accumulate(table[:, 0].tolist())]
        self._ends = np.repeat(np.arange(len(sizes)), sizes) + np.array(sums)

    def pick(self, table: Indices, uniforms: Floats) -> tuple[Floats, Floats]:
        """The chosen rows, by column; and what is left of the draws, which is uniform again."""
        row = self._first[table]
        if len(self._rows) > len(self._first):
            row = np.clip(np.searchsorted(self._ends, table + uniforms, side="right"), row, self._last[table])
        weight = self._rows[row, 0]
        return self._rows[row].T, np.clip((uniforms - (self._ends[row] - table - weight)) / weight, 0, 1)
