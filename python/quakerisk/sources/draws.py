"""Draws: which events to evaluate, and with which random numbers."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices, Keys
from quakerisk.execution.memory import check_memory
from quakerisk.sources.catalog import BYTES_PER_LOSS, Catalog
from quakerisk.sources.earthquakes import Earthquakes
from quakerisk.sources.surfaces.columns import SURFACE

# Its row and its sample number.
_BYTES_PER_DRAW = 16.0
_SHARED_KEY = 2**64 - 1


class _Excerpt(Catalog):
    """Some events, on their way to a worker. What was worked out from the whole catalog goes with them."""

    def __init__(self, whole: Catalog, rows: Indices, with_density: bool) -> None:
        density = whole.density if with_density else None
        events = whole.events.iloc[rows]
        if whole.has_ruptures and SURFACE in events:
            events = events.assign(surface=pd.Categorical(events[SURFACE]).remove_unused_categories())
        changes = {
            "events": events,
            "event_id": whole.event_id[rows],
            "rates": whole.rates[rows],
            "given_density": None if density is None else density[rows],
            "given_fingerprints": None,
            "sampler": None,
            "parametric_hazard": None,
        }
        self.__setstate__(whole.__getstate__() | changes)
        has_derived_ruptures = "earthquakes" in vars(whole) and not whole.has_ruptures
        if has_derived_ruptures:
            self.earthquakes = Earthquakes(whole.earthquakes.table.iloc[rows], [])

    def __getstate__(self) -> dict[str, object]:
        """Cached properties too, which a catalog leaves out."""
        return vars(self)


@dataclass(frozen=True, eq=False)
class Draws:
    """Evaluations to make. A draw is one of the `rows` of a catalog, with one of the `samples`, its sample number.

    Random numbers depend on the seed, the key and the sample number alone. The key is that of the event, unless it is
    `shared`, so that all events get the same random numbers. `branch` fixes which of each region's ground-motion
    models serves. `weights` are for sums over the draws. A worker gets the events' densities only `with_density`, since
    a source model has yet to work them out. By its `label`, a checkpoint tells one work from another.
    """

    catalog: Catalog
    rows: Indices
    samples: Indices
    seed: int
    shared: bool = False
    branch: int | None = None
    weights: Floats | None = None
    with_density: bool = False
    label: str = ""

    @classmethod
    def of_all(cls, catalog: Catalog, seed: int, samples: int = 1, branch: int | None = None) -> "Draws":
        """Each event in turn, `samples` times."""
        count = len(catalog) * samples
        check_memory("samples", f"{count:,} samples", count * (_BYTES_PER_DRAW + BYTES_PER_LOSS), "Ask for fewer")
        return cls.of_rows(catalog, np.arange(len(catalog)), seed, samples, branch)

    @classmethod
    def of_rows(
        cls, catalog: Catalog, rows: Indices, seed: int, samples: int = 1, branch: int | None = None
    ) -> "Draws":
        """Each of these rows in turn, `samples` times."""
        sample_numbers = np.tile(np.arange(samples), len(rows))
        return cls(catalog, np.repeat(rows, samples), sample_numbers, seed, branch=branch)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice | Indices) -> "Draws":
        weights = None if self.weights is None else self.weights[part]
        return replace(self, rows=self.rows[part], samples=self.samples[part], weights=weights)

    def blocks(self, size: int) -> Iterator["Draws"]:
        return (self[start : start + size] for start in range(0, len(self), size))

    @property
    def keys(self) -> Keys:
        if self.shared:
            return np.full(len(self), _SHARED_KEY, dtype=np.uint64)
        return self.catalog.event_keys[self.rows]

    def canonical_order(self) -> Indices:
        """For sums that must not depend on the order of the catalog's rows."""
        return np.lexsort((self.samples, self.keys))

    def portable(self) -> "Draws":
        """The same draws with only the events that they need, to send to a worker."""
        rows, positions = np.unique(self.rows, return_inverse=True)
        return replace(self, catalog=_Excerpt(self.catalog, rows, self.with_density), rows=positions)

    def digest(self) -> bytes:
        """By which a checkpoint knows these draws again. Checkpoints are stored, so it must not change."""
        sha256 = hashlib.sha256(f"{self.seed} {self.branch}{self.label}".encode())
        for column in (self.keys, self.samples, self.catalog.fingerprints[self.rows]):
            sha256.update(np.ascontiguousarray(column).data)
        # The first release took every rupture for a rectangle, so its losses do not serve one that has a surface.
        if self.catalog.has_ruptures and SURFACE in self.catalog.events:
            sha256.update(SURFACE.encode())
        return sha256.digest()
