"""The distinct peaks of an objective that is known only at scattered events.

This is clustering by persistence on a graph of nearest neighbours. From the top down, each point joins the peak of its
highest neighbour, or starts a peak if it has no higher one. A point that touches two peaks is the saddle between them,
and the lower peak stays distinct only if

    z(saddle) <= 0.6 z(lower peak).

A peak's share is the part of the total mass, here the rate of causing the loss, that has joined it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.default.region import CATEGORY_DISTANCE
from quakerisk.selection.numerics import spread_out

_VALLEY = 0.6
# The highest peak is told whatever its share.
SMALLEST_SHARE = 0.1
# Events below this share of the highest objective belong to no peak.
_LEAST_HEIGHT = 1e-3
_CELL_COUNT = 200
# The neighbours of a cell, itself included: so many, and so many more for each axis.
_BASE_NEIGHBOURS = 5
_NEIGHBOURS_PER_AXIS = 4


class _Cells(NamedTuple):
    """Groups of nearby events, in falling order of their best event's objective."""

    best_events: Indices
    centres: Floats
    masses: Floats


def find_peaks(points: Floats, objective: Floats, mass: Floats) -> list[tuple[int, float]]:
    """The positions of the events at the peaks, highest first, each with the share of `mass` that climbs to it."""
    cells = _pool_into_cells(points, objective, mass)
    heights = objective[cells.best_events]
    peak_of_cell = climb(_nearest_cells(cells.centres), heights, _VALLEY * heights)
    shares = np.bincount(peak_of_cell, cells.masses) / mass.sum()
    return [
        (int(cells.best_events[cell]), float(share))
        for cell, share in enumerate(shares)
        if cell == 0 or share >= SMALLEST_SHARE
    ]


def _pool_into_cells(points: Floats, objective: Floats, mass: Floats) -> _Cells:
    """Events come in clumps, whose members would be each other's only neighbours."""
    from scipy.spatial import KDTree

    relevant = np.flatnonzero(objective > _LEAST_HEIGHT * objective.max())
    centres = points[relevant[spread_out(points[relevant], _CELL_COUNT, np.random.default_rng(0))]]

    falling = relevant[np.argsort(-objective[relevant], kind="stable")]
    cell_of_event = np.asarray(KDTree(centres).query(points[falling])[1])
    masses = np.asarray(np.bincount(cell_of_event, mass[falling]), dtype=float)

    # In that order, the first event of each cell is its best.
    _, first_ranks = np.unique(cell_of_event, return_index=True)
    first_ranks.sort()
    cells = cell_of_event[first_ranks]
    return _Cells(falling[first_ranks], centres[cells], masses[cells])


def _nearest_cells(centres: Floats) -> list[list[int]]:
    """Each cell's neighbours of its own category."""
    from scipy.spatial import KDTree

    cell_count, dimensions = centres.shape
    neighbour_count = min(_BASE_NEIGHBOURS + _NEIGHBOURS_PER_AXIS * dimensions, cell_count)
    distances, neighbours = KDTree(centres).query(centres, neighbour_count)
    neighbours = np.reshape(neighbours, (cell_count, -1))
    is_same_category = np.reshape(distances, (cell_count, -1)) < CATEGORY_DISTANCE / 2
    return [
        its_neighbours[is_kept].tolist() for its_neighbours, is_kept in zip(neighbours, is_same_category, strict=True)
    ]


def climb(neighbours: Sequence[Sequence[int]], falling_heights: Floats, highest_saddles: Floats) -> list[int]:
    """For each cell, the cell at its peak. A peak joins a higher one over a saddle above its `highest_saddles`."""
    # Each cell points to one that it has joined, and a peak to itself.
    joined = list(range(len(neighbours)))

    def peak_of(cell: int) -> int:
        while joined[cell] != cell:
            cell = joined[cell]
        return cell

    for cell, its_neighbours in enumerate(neighbours):
        higher_neighbours = [neighbour for neighbour in its_neighbours if neighbour < cell]
        if not higher_neighbours:
            continue
        joined[cell] = peak_of(min(higher_neighbours))
        highest_peak, *lower_peaks = sorted({peak_of(neighbour) for neighbour in higher_neighbours})
        for peak in lower_peaks:
            if falling_heights[cell] > highest_saddles[peak]:
                joined[peak] = highest_peak
    return [peak_of(cell) for cell in range(len(neighbours))]
