"""Draws: which events to evaluate, and with which random numbers."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from quakerisk.base.arrays import Floats, Indices, Keys
from quakerisk.execution.memory import check_memory
from quakerisk.sources.catalog import BYTES_PER_LOSS, Catalog


class _Excerpt(Catalog):
    """Some events, on their way to a worker. What was worked out from the whole catalog goes with them."""

    def __init__(self, whole: Catalog, rows: Indices) -> None:
        events, density = whole.events.iloc[rows], None if whole.density is None else whole.density[rows]
        changes = {"events": events, "event_id": whole.event_id[rows], "rates": whole.rates[rows], "density": density}
        self.__setstate__(whole.__getstate__() | changes | {"sampler": None, "parametric_hazard": None})
        if "earthquakes" in vars(whole) and not whole.has_ruptures:
            self.earthquakes = whole.earthquakes[0].iloc[rows], []

    def __getstate__(self) -> dict[str, object]:
        return vars(self)


@dataclass(frozen=True, eq=False)
class Draws:
    """Evaluations to make: `rows` of a catalog, each with a sample number.

    Random numbers depend on the seed, the key and the sample number alone. The key is the event's own, unless
    events are to share their random numbers. `branch` fixes which of each region's ground-motion models serves.
    `weights` are for sums over the draws.
    """

    catalog: Catalog
    rows: Indices
    samples: Indices
    seed: int
    shared: bool = False
    branch: int | None = None
    weights: Floats | None = None

    @classmethod
    def of_all(cls, catalog: Catalog, seed: int, samples: int = 1, branch: int | None = None) -> "Draws":
        """Each event in turn, `samples` times."""
        count = len(catalog) * samples
        check_memory("samples", f"{count:,} samples", count * (16.0 + BYTES_PER_LOSS), "Ask for fewer")
        return cls.of_rows(catalog, np.arange(len(catalog)), seed, samples, branch)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice | Indices) -> "Draws":
        weights = None if self.weights is None else self.weights[part]
        return replace(self, rows=self.rows[part], samples=self.samples[part], weights=weights)

    @classmethod
    def of_rows(
        cls, catalog: Catalog, rows: Indices, seed: int, samples: int = 1, branch: int | None = None
    ) -> "Draws":
        return cls(catalog, np.repeat(rows, samples), np.tile(np.arange(samples), len(rows)), seed, branch=branch)

    def portable(self) -> "Draws":
        rows, positions = np.unique(self.rows, return_inverse=True)
        return replace(self, catalog=_Excerpt(self.catalog, rows), rows=positions)

    def digest(self) -> bytes:
        # Events that a search makes up have the same keys wherever they lie, but not the same density.
        marks = self.catalog.rates if self.catalog.density is None else self.catalog.density
        found = hashlib.sha256(f"{self.seed} {self.branch}".encode())
        for column in (self.keys, self.samples, marks[self.rows]):
            found.update(np.ascontiguousarray(column).data)
        return found.digest()

    def blocks(self, size: int) -> Iterator["Draws"]:
        return (self[start : start + size] for start in range(0, len(self), size))

    @property
    def keys(self) -> Keys:
        return np.full(len(self), 2**64 - 1, dtype=np.uint64) if self.shared else self.catalog.event_keys[self.rows]

    def canonical_order(self) -> Indices:
        """For sums that must not depend on the order of the catalog's rows."""
        return np.lexsort((self.samples, self.keys))
