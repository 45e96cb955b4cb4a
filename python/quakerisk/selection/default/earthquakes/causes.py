"""The distinct causes of a loss, among which its nodes are shared out.

A source with a tenth or more of the cause rate is a group of its own; the other sources of a region form one group
together, as the points of a grid should. Each group is then parted by place. Its cause rates, of all magnitudes, are
smoothed into a map. From the top down, each place joins the peak of its highest neighbour, and a lower peak stays
distinct only if the saddle to a higher one is both deep and beyond the error of the sums:

    z(saddle) <= 0.85 z(peak)   and   z(peak) − z(saddle) >= 3 se(z(peak)).

Where that leaves only crumbs, as on a coarse grid, the map is smoothed twice as widely and parted again. In the end
each node belongs to the nearest peak.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.default.earthquakes.landscape import Causes
from quakerisk.selection.default.modes import SMALLEST_SHARE, climb

NO_CAUSE = -1

_VALLEY = 0.85
_STANDARD_ERRORS = 3
# A peak with less of the whole cause rate is a crumb.
_CRUMB_SHARE = 0.03
# The map is smoothed more widely while crumbs make up more of a group than this, but only so many times.
_MOST_IN_CRUMBS = 0.2
_MOST_WIDENINGS = 5
# In standard deviations of the smoothing: the side of a place, how far the kernel reaches, and how far neighbours.
_PLACE_SIZE = 1.2
_KERNEL_REACH = 3.0
_NEIGHBOUR_REACH = 2.2
# The smallest nodes, up to this share of a group's cause rate, are left off the map.
_NEGLIGIBLE_SHARE = 0.01


def cause_of_each_node(causes: Causes, source_of_node: Indices) -> Indices:
    """Numbers from 0, or `NO_CAUSE` for nodes that cannot cause the loss."""
    shares = causes.rates / causes.rates.sum()
    is_major = np.bincount(source_of_node, shares)[source_of_node] >= SMALLEST_SHARE
    source_or_rest = np.where(is_major, source_of_node + 1, 0)
    region = causes.nodes.traits.region
    group_of_node = source_or_rest * (region.max() + 1) + region

    cause = np.full(len(shares), NO_CAUSE)
    for group in np.unique(group_of_node[shares > 0]):
        rows = np.flatnonzero((group_of_node == group) & (shares > 0))
        cause[rows] = cause.max() + 1 + _part_by_place(causes.nodes.points[rows, :3], shares[rows])
    return cause


def _part_by_place(positions: Floats, shares: Floats) -> Indices:
    """The number of each node's peak. Positions are in standard deviations of the kernel."""
    if shares.sum() >= 2 * _CRUMB_SHARE:
        rising = np.argsort(shares, kind="stable")
        mapped = rising[np.cumsum(shares[rising]) > _NEGLIGIBLE_SHARE * shares.sum()]
        for widening in range(_MOST_WIDENINGS + 1):
            scaled = positions / 2**widening
            places, peak_shares = _peaks_of_map(scaled[mapped], shares[mapped])
            is_large = peak_shares >= _CRUMB_SHARE
            if peak_shares[~is_large].sum() <= _MOST_IN_CRUMBS * shares.sum():
                _, nearest_peak = KDTree(places[is_large]).query(scaled)
                return np.asarray(nearest_peak)
    return np.zeros(len(shares), dtype=np.intp)


def _peaks_of_map(positions: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The places that hold nodes, and the share that has joined each: 0 for all but the peaks."""
    _, place_of_node = np.unique(np.floor(positions / _PLACE_SIZE), axis=0, return_inverse=True)
    place_of_node = place_of_node.ravel()
    masses = np.bincount(place_of_node, shares)
    places = np.column_stack([np.bincount(place_of_node, shares * axis) for axis in positions.T]) / masses[:, None]

    tree = KDTree(places)
    pairs = tree.sparse_distance_matrix(tree, _KERNEL_REACH, output_type="ndarray")
    kernel = csr_array((np.exp(-(pairs["v"] ** 2) / 2), (pairs["i"], pairs["j"])), shape=(len(places), len(places)))
    heights = kernel @ masses
    errors = np.sqrt(kernel.power(2) @ np.bincount(place_of_node, shares**2))

    falling = np.argsort(-heights, kind="stable")
    neighbours: Any = KDTree(places[falling]).query_ball_point(places[falling], _NEIGHBOUR_REACH)
    highest_saddles = np.minimum(_VALLEY * heights, heights - _STANDARD_ERRORS * errors)
    peak_of_place = np.array(climb(neighbours, heights[falling], highest_saddles[falling]))
    return places[falling], np.asarray(np.bincount(peak_of_place, masses[falling], len(places)), dtype=float)
