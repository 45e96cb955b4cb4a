"""Estimates of the objective at every event, from the losses of its nearest neighbours."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.published import kde
from quakerisk.selection.search import Search

_BLOCK_ROWS = 250


class NeighbourEstimates:
    """`mean` and `deviation` are by target and event; `support` is c_neigh of the paper's eq. 23."""

    def __init__(self, search: Search, targets: Floats, neighbours: int, kernel: str) -> None:
        from scipy.spatial import KDTree

        self._search, self._targets, self._kernel = search, targets, kernel
        size = len(search.catalog)
        self._neighbours = min(neighbours, size)
        self.tree = KDTree(search.space.points, leafsize=64)
        # The losses of event i are losses[starts[i] : starts[i] + counts[i]].
        self._losses, self._starts = search.first_losses, np.arange(size)
        self._radius, self.support = np.empty((2, size))
        self.mean, self.deviation = np.empty((2, len(targets), size))
        self._update(np.arange(size))

    def evaluate_more(self, rows: Indices, each: int) -> None:
        search = self._search
        earlier = [self._own_losses(row) for row in rows]
        drawn = search.draw(np.repeat(rows, each)).reshape(len(rows), each)
        runs = [np.concatenate(parts) for parts in zip(earlier, drawn, strict=True)]
        self._starts[rows] = len(self._losses) + np.cumsum(search.counts[rows]) - search.counts[rows]
        self._losses = np.concatenate([self._losses, *runs])
        points = search.space.points
        affected = [((points - points[row]) ** 2).sum(axis=1) <= (self._radius * (1 + 1e-9)) ** 2 for row in rows]
        self._update(np.flatnonzero(np.any(affected, axis=0)))

    def _own_losses(self, row: int) -> Floats:
        return self._losses[self._starts[row] : self._starts[row] + self._search.counts[row]]

    def _update(self, rows: Indices) -> None:
        alone = self._search.counts[rows] >= self._neighbours
        for row in rows[alone]:
            losses = self._own_losses(row)[None]
            self._estimate(np.array([row]), losses, np.zeros_like(losses))
        blocks = np.array_split(rows[~alone], len(rows) // _BLOCK_ROWS + 1)
        with ThreadPoolExecutor(self._search.task.run.threads) as pool:
            # A few at a time, so that Ctrl-C does not wait for them all.
            for start in range(0, len(blocks), 64):
                list(pool.map(self._pool, blocks[start : start + 64]))

    def _pool(self, rows: Indices) -> None:
        """Take the nearest evaluations, of which an event may have several."""
        width = self._neighbours
        distances, events = (np.asarray(part) for part in self.tree.query(self._search.space.points[rows], width))
        counts = self._search.counts[events]
        if counts.max(initial=1) == 1:
            self._estimate(rows, self._losses[self._starts[events]], distances)
            return
        taken = np.clip(width - (counts.cumsum(axis=1) - counts), 0, counts)
        before = (taken.cumsum(axis=1) - taken).ravel()
        slots = np.repeat(np.arange(events.size), taken.ravel()).reshape(len(rows), width)
        positions = self._starts[events.ravel()[slots]] + np.arange(width) - before[slots]
        self._estimate(rows, self._losses[positions], distances.ravel()[slots])

    def _estimate(self, rows: Indices, losses: Floats, distances: Floats) -> None:
        weights = np.exp(-distances)
        total = weights.sum(axis=1)
        some = losses.any(axis=1)
        mean, deviation = kde.estimate(losses[some], weights[some] / total[some, None], self._targets, self._kernel)
        self.mean[:, rows] = self.deviation[:, rows] = 0
        self.mean[:, rows[some]] = mean * self._search.density[rows[some]]
        self.deviation[:, rows[some]] = deviation * self._search.density[rows[some]]
        self.support[rows] = np.maximum(total, self._search.counts[rows])
        self._radius[rows] = distances[:, -1]
