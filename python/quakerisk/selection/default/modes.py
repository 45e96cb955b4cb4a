"""The distinct peaks of an objective that is known at scattered events."""

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.selection.features import spread_out

# A peak is distinct if every way to a higher one dips below this share of its height.
_VALLEY = 0.6
_SMALLEST_SHARE = 0.1
_CELLS = 200


def find_modes(points: Floats, objective: Floats, mass: Floats) -> list[tuple[int, float]]:
    """The events at the peaks, highest first, each with the share of `mass` that climbs to it."""
    from scipy.spatial import KDTree

    # Events come in clumps, whose members would be each other's only neighbours: so they are pooled into cells.
    relevant = np.flatnonzero(objective > 1e-3 * objective.max())
    centres = points[relevant[spread_out(points[relevant], _CELLS, np.random.default_rng(0))]]
    ranked = relevant[np.argsort(-objective[relevant], kind="stable")]
    cells = np.asarray(KDTree(centres).query(points[ranked])[1])
    first = np.sort(np.unique(cells, return_index=True)[1])
    order, centres, masses = ranked[first], centres[cells[first]], np.bincount(cells, mass[ranked])[cells[first]]
    count = min(5 + 4 * points.shape[1], len(order))
    distances, neighbours = (np.reshape(part, (len(order), -1)) for part in KDTree(centres).query(centres, count))
    heights, peak = objective[order], np.arange(len(order))

    def top(event: int) -> int:
        while peak[event] != event:
            event = int(peak[event])
        return event

    # From the top down, each event joins its highest neighbour's peak, and merges peaks that it nearly reaches.
    for event in range(len(order)):
        higher = neighbours[event][(neighbours[event] < event) & (distances[event] < 50)]
        if len(higher):
            peak[event] = top(int(higher.min()))
            tops = {top(int(other)) for other in set(peak[higher])}
            for other in tops - {min(tops)}:
                if heights[event] > _VALLEY * heights[other]:
                    peak[other] = min(tops)
    shares = np.bincount([top(event) for event in range(len(order))], masses) / mass.sum()
    return [(int(order[i]), float(shares[i])) for i in range(len(shares)) if i == 0 or shares[i] >= _SMALLEST_SHARE]
