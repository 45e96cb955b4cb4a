"""Weighted alternatives, such as the nodal planes and hypocentral depths of sources."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from quakerisk.base.arrays import Floats, Indices


class Choices:
    """Several tables. In each, a row is an alternative, and the first column has weights that sum to 1.

    The tables are laid end to end on one line, on which table number i spans i to i + 1 and each row has a stretch as
    long as its weight. So one search serves events of many sources.
    """

    def __init__(self, tables: Sequence[Floats]) -> None:
        self._rows = np.concatenate(tables)
        sizes = np.array([len(table) for table in tables])
        self._last_row = np.cumsum(sizes) - 1
        self._first_row = self._last_row - sizes + 1
        table_of_row = np.repeat(np.arange(len(sizes)), sizes)
        cumulative_weights = [total for table in tables for total in accumulate(table[:, 0].tolist())]
        self._stretch_ends = table_of_row + np.array(cumulative_weights)

    def pick(self, table: Indices, uniforms: Floats) -> tuple[Floats, Floats]:
        """Choose a row for each event, from the table with that event's number.

        Gives the chosen rows, by column; and where each draw fell within its row's stretch, which is uniform again.
        """
        row = self._first_row[table]
        has_alternatives = len(self._rows) > len(self._first_row)
        if has_alternatives:
            found = np.searchsorted(self._stretch_ends, table + uniforms, side="right")
            row = np.clip(found, row, self._last_row[table])
        weight = self._rows[row, 0]
        stretch_start = self._stretch_ends[row] - table - weight
        within_stretch = np.clip((uniforms - stretch_start) / weight, 0, 1)
        return self._rows[row].T, within_stretch
