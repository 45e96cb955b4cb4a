"""Kite faults, which are drawn as profiles and whose ruptures are never reshaped."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.sources.floating import RigidFloat
from quakerisk.sources.floating_source import FloatingSource
from quakerisk.sources.source import Source
from quakerisk.sources.surfaces.sections import Kite

if TYPE_CHECKING:
    from quakerisk.sources.window import Window

# The largest magnitude that fits is found to a thousandth.
_HALVINGS = 14


@dataclass(frozen=True, eq=False, kw_only=True)
class KiteFault(FloatingSource):
    kite: Kite

    @property
    def section(self) -> Kite:
        return self.kite

    @property
    def width_km(self) -> float:
        return self.kite.width_km

    @cached_property
    def _float(self) -> RigidFloat:
        return RigidFloat(self.kite.mesh, self.width_km, self.shape, self.rake)

    def _windows(self, mag: Floats, along: Floats, down: Floats) -> Floats:
        return self._float.windows(mag, along, down)

    def without_unfit_magnitudes(self) -> tuple[Source, list[str]]:
        fitting_mag, too_large_mag = 0.0, self.mfd.max_mag
        if self._float.fits(too_large_mag):
            return self, []
        for _ in range(_HALVINGS):
            middle_mag = (fitting_mag + too_large_mag) / 2
            if self._float.fits(middle_mag):
                fitting_mag = middle_mag
            else:
                too_large_mag = middle_mag
        share, mfd = self.mfd.below(fitting_mag)
        if mfd is self.mfd and share:
            return self, []
        lost_percent = float(f"{100 * (1 - share):.2g}")
        warning = (
            f"No rupture above magnitude {fitting_mag:.2f} fits on the kite fault {self.id}, which so loses "
            f"{lost_percent:g} % of its earthquakes. Raise its aspect ratio to keep more."
        )
        return replace(self, rate_per_year=self.rate_per_year * share, mfd=mfd), [warning]

    def cropped(self, window: "Window") -> list[Source]:
        """Its ruptures cannot shrink, so it stays or goes whole, by its middle."""
        middle = self.kite.whole_properties
        is_inside = window.contains(*(np.array([middle[name]]) for name in ("lon", "lat", "depth_km")))
        return [self] if is_inside.all() else []
