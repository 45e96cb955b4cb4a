"""Estimates of the objective at every event, from the losses of its nearest neighbours.

At event i, the n2 nearest evaluations j enter a kernel estimate of the likelihood, with weights in proportion to
exp(-d_ij) for the Mahalanobis distance d. That estimate times the event's density is the objective (Rosero-Velásquez
et al. 2024, eqs. 14, 18 and 20). An event that has n2 losses or more rests on all of those, and on no neighbour's. How
much evidence lies close to an event with n_i losses is its *support* (eq. 23):

    c_i = max(sum_j exp(-d_ij), n_i).
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.published.kde import estimate_likelihood
from quakerisk.selection.search import Search

# The events that a thread estimates at once.
_BLOCK_ROWS = 250
# Blocks are handed out a few at a time, so that Ctrl-C does not wait for them all.
_BLOCKS_AT_ONCE = 64
_TREE_LEAF_SIZE = 64
# The farthest neighbour lies on the radius itself, and must count however that was rounded.
_RADIUS_ROUNDING = 1e-9


class NeighbourEstimates:
    """`objective` and its standard `error` are by target and event; `support` is by event."""

    def __init__(self, search: Search, target_losses: Floats, neighbour_count: int, kernel: str) -> None:
        from scipy.spatial import KDTree

        event_count = len(search.catalog)
        self._search = search
        self._target_losses = target_losses
        self._kernel = kernel
        self._neighbour_count = min(neighbour_count, event_count)
        self._tree = KDTree(search.space.points, leafsize=_TREE_LEAF_SIZE)
        # The losses of an event lie together in one array, from its start on.
        self._losses = search.first_losses
        self._starts = np.arange(event_count)
        # The distance to the farthest evaluation that an event's estimate uses.
        self._radius = np.empty(event_count)

        self.objective = np.empty((len(target_losses), event_count))
        self.error = np.empty((len(target_losses), event_count))
        self.support = np.empty(event_count)
        self._update(np.arange(event_count))

    def nearest_rows(self, row: int, count: int) -> Indices:
        """The events nearest to one, from itself outward."""
        return np.asarray(self._tree.query(self._search.space.points[row], count)[1])

    def evaluate_more(self, rows: Indices, losses_per_event: int) -> None:
        """Draw more losses at these sorted, distinct rows, and renew each estimate that they enter."""
        search = self._search
        earlier = [self._losses_of(row) for row in rows]
        drawn = search.draw_losses(np.repeat(rows, losses_per_event)).reshape(len(rows), losses_per_event)

        # These events' losses move to the end of the array, where there is room for the new ones.
        counts = search.evaluations_by_event[rows]
        self._starts[rows] = len(self._losses) + np.cumsum(counts) - counts
        moved = [np.concatenate(old_and_new) for old_and_new in zip(earlier, drawn, strict=True)]
        self._losses = np.concatenate([self._losses, *moved])

        squared_radius = (self._radius * (1 + _RADIUS_ROUNDING)) ** 2
        is_affected = [search.space.squared_distances_from(row) <= squared_radius for row in rows]
        self._update(np.flatnonzero(np.any(is_affected, axis=0)))

    def _losses_of(self, row: int) -> Floats:
        start = self._starts[row]
        return self._losses[start : start + self._search.evaluations_by_event[row]]

    def _update(self, rows: Indices) -> None:
        has_enough = self._search.evaluations_by_event[rows] >= self._neighbour_count
        for row in rows[has_enough]:
            losses = self._losses_of(row)[None]
            self._estimate(np.array([row]), losses, distances=np.zeros_like(losses))

        blocks = np.array_split(rows[~has_enough], len(rows) // _BLOCK_ROWS + 1)
        with ThreadPoolExecutor(self._search.task.run.threads) as threads:
            for start in range(0, len(blocks), _BLOCKS_AT_ONCE):
                list(threads.map(self._estimate_from_neighbours, blocks[start : start + _BLOCKS_AT_ONCE]))

    def _estimate_from_neighbours(self, rows: Indices) -> None:
        """Fill each row's quota with the nearest evaluations, of which one neighbour may have several."""
        quota = self._neighbour_count
        distances, neighbours = map(np.asarray, self._tree.query(self._search.space.points[rows], quota))
        available = self._search.evaluations_by_event[neighbours]
        if available.max(initial=1) == 1:
            self._estimate(rows, self._losses[self._starts[neighbours]], distances)
            return

        # By row and neighbour: how many of its losses fit in after those of nearer ones, and where they begin.
        taken = np.clip(quota - (available.cumsum(axis=1) - available), 0, available)
        first_places = taken.cumsum(axis=1) - taken
        # By row and place in the quota: which neighbour fills it, as a flat index, and with which of its losses.
        fillers = np.repeat(np.arange(neighbours.size), taken.ravel()).reshape(len(rows), quota)
        loss_numbers = np.arange(quota) - first_places.ravel()[fillers]
        losses = self._losses[self._starts[neighbours.ravel()[fillers]] + loss_numbers]
        self._estimate(rows, losses, distances.ravel()[fillers])

    def _estimate(self, rows: Indices, losses: Floats, distances: Floats) -> None:
        weights = np.exp(-distances)
        total_weights = weights.sum(axis=1)
        self.support[rows] = np.maximum(total_weights, self._search.evaluations_by_event[rows])
        self._radius[rows] = distances[:, -1]

        has_loss = losses.any(axis=1)
        shares = weights[has_loss] / total_weights[has_loss, None]
        likelihood, error = estimate_likelihood(losses[has_loss], shares, self._target_losses, self._kernel)
        density = self._search.density[rows[has_loss]]
        self.objective[:, rows] = 0
        self.objective[:, rows[has_loss]] = likelihood * density
        self.error[:, rows] = 0
        self.error[:, rows[has_loss]] = error * density
