"""What every kind of source offers.

A new kind is one module, with a class that is a `Source`, so that it can be cropped and drawn, and a `PatchedSource`,
so that it can be sampled. Only point sources are the first alone: they are sampled in pools.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats, Indices, Texts
from quakerisk.sources.mfd import Mfd
from quakerisk.sources.ruptures import RuptureShape

if TYPE_CHECKING:
    # It loads Shapely, which most runs do without.
    from quakerisk.sources.window import Window

# Of a patch: small enough to be flat, and to be near to or far from an exposure as a whole.
LONGEST_EDGE_KM = 50.0
# To place one rupture: two for where it lies in its patch, one for its depth and one for its nodal plane.
UNIFORMS_PER_EVENT = 4


@dataclass(frozen=True, eq=False)
class Outline:
    """A source as it is drawn on a map.

    `kind` is "area", "fault" or "points". Each of the `lines` has rows of lon and lat, which are the corners of a ring
    or, for "points", the points. Only points have `weights`, their shares of the rate. The hypocentres lie between the
    two depths of `depth_range_km`.
    """

    kind: str
    lines: Sequence[Floats]
    depth_range_km: tuple[float, float]
    weights: Floats | None = None


class EpicentreMap(NamedTuple):
    """Where a source's epicentres lie on the map.

    A row of `points` is a longitude, a latitude and a share of the rate. `triangles` has three corners of lon and lat
    for each, and `shares_per_km2` the share of the rate in each km² of it.
    """

    points: Floats = np.zeros((0, 3))
    triangles: Floats = np.zeros((0, 3, 2))
    shares_per_km2: Floats = np.zeros(0)


class TrueSurfaces(NamedTuple):
    """Of some ruptures: the texts of their surfaces, the position of each one's text, and each one's window."""

    texts: Sequence[str]
    positions: Indices | int
    windows: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class _SourceProperties(ABC):
    """`rate_per_year` is that of all magnitudes together. `branch` names the source's branch of a logic tree.

    If its earthquakes are no Poisson process, `occurrence` says what they are, and the rate is their mean rate.
    """

    id: str
    tectonic_region: str
    rate_per_year: float
    mfd: Mfd
    shape: RuptureShape
    branch: str = ""
    occurrence: str = ""


class Source(_SourceProperties):
    """One of the sources of a model."""

    cropping_shrinks_ruptures: ClassVar[bool] = False

    @abstractmethod
    def cropped(self, window: "Window") -> list["Source"]:
        """Its parts within the window, each with its share of the rate."""

    @abstractmethod
    def outline(self) -> Outline: ...

    @property
    @abstractmethod
    def has_free_depth(self) -> bool:
        """False where the depth of a hypocentre follows from its epicentre."""

    @abstractmethod
    def settings(self) -> dict[str, object]:
        """What its ruptures follow besides their shape, defaults included."""

    @abstractmethod
    def rupture_warnings(self) -> list[str]:
        """About its finite ruptures."""

    def without_unfit_magnitudes(self) -> tuple["Source", list[str]]:
        """Without the earthquakes for which it has no room, and warnings about those."""
        return self, []


class PatchedSource(_SourceProperties):
    """What sampling needs: small patches among which the rate is shared, and the ruptures that happen in them."""

    # A fault ends where nature does. A zone or a grid ends where its modeller stopped.
    has_natural_edges: ClassVar[bool] = False

    @property
    @abstractmethod
    def rake(self) -> float:
        """The usual one, in degrees."""

    @property
    @abstractmethod
    def areas_km2(self) -> Floats:
        """Of the patches."""

    @property
    @abstractmethod
    def centres(self) -> Floats:
        """Of the patches: rows of lon, lat and depth in km."""

    @property
    def focus_areas_km2(self) -> Floats:
        """Those that focused sampling reckons with."""
        return self.areas_km2

    @property
    def sizes_km(self) -> Floats:
        """How far apart two places in each patch can be, roughly."""
        return np.asarray(np.sqrt(self.areas_km2))

    def unbroken_uniforms(self, in_unit_square: Floats) -> Floats:
        """The first two rows of uniforms for `ruptures`, such that neighbours here are neighbours on the map."""
        return in_unit_square

    @cached_property
    def shares(self) -> Floats:
        """Each patch's share of the rate."""
        return np.asarray(self.areas_km2 / self.areas_km2.sum())

    @property
    def patch_ids(self) -> Texts:
        """For each patch, the id of the source that it belongs to."""
        return np.full(len(self.areas_km2), self.id, dtype=object)

    def epicentre_map(self, spacing_km: float) -> EpicentreMap | None:
        """That of all its magnitudes, with points at most so far apart for any part that is a line on the map.

        With None, the density of epicentres is worked out from `epicentres`, magnitude by magnitude.
        """
        return None

    @property
    def epicentre_key(self) -> Hashable:
        """Sources with the same key have the same epicentres at each magnitude, and share the work of finding them."""
        return self

    def epicentres(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> tuple[Floats, Floats]:
        """The lon and lat of `ruptures`. A kind of source may have a quicker way to them."""
        ruptures = self.ruptures(patch, mag, uniforms, finite)
        return ruptures["lon"], ruptures["lat"]

    @property
    def has_true_surfaces(self) -> bool:
        """False if its finite ruptures are just the rectangles that `ruptures` gives."""
        return False

    def true_surfaces(self, patch: Indices, mag: Floats, uniforms: Floats) -> TrueSurfaces:
        """Those of the finite `ruptures` that have these arguments."""
        raise NotImplementedError

    @abstractmethod
    def ruptures(self, patch: Indices, mag: Floats, uniforms: Floats, finite: bool) -> dict[str, Floats]:
        """The `RUPTURE_COLUMNS`, except `flat`, of earthquakes with these patches and magnitudes.

        `uniforms` has `UNIFORMS_PER_EVENT` rows, and a column for each earthquake. The first two place the epicentre.
        Where depths are weighted alternatives, a further column `depth_weight` has the weight of each earthquake's.
        """
