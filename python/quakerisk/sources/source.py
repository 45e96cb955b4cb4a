"""What every kind of source offers to sampling."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakerisk.base.arrays import Floats, Indices, Texts
from quakerisk.sources.mfd import Mfd
from quakerisk.sources.ruptures import RuptureShape

# Of a patch: small enough to be flat, and to be near to or far from an exposure as a whole.
LONGEST_EDGE_KM = 50.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Source(ABC):
    """A surface in patches, among which its rate is shared. `branch` names its branch of a logic tree."""

    id: str
    tectonic_region: str
    rate_per_year: float
    mfd: Mfd
    shape: RuptureShape
    branch: str = ""

    @property
    @abstractmethod
    def rake(self) -> float:
        """The usual one."""

    @cached_property
    def shares(self) -> Floats:
        return np.asarray(self.areas_km2 / self.areas_km2.sum())

    @property
    def patch_ids(self) -> Texts:
        return np.full(len(self.areas_km2), self.id, dtype=object)

    @property
    @abstractmethod
    def areas_km2(self) -> Floats: ...

    @property
    @abstractmethod
    def centres(self) -> Floats:
        """Of the patches: lon, lat and depth in km."""

    @abstractmethod
    def events(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        """The rupture columns of earthquakes in the given patches. `uniforms` has four rows.

        Where depths are alternatives, `depth_chance` is the weight of each event's.
        """

    def rupture_warnings(self) -> list[str]:
        """About its finite ruptures."""
        return []

    def settings(self) -> dict[str, object]:
        """What its ruptures follow besides their shape, defaults included."""
        return {}

    @property
    def has_free_depth(self) -> bool:
        """False where the depth follows from the epicentre."""
        return False
