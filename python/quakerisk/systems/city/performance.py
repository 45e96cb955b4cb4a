"""Performance points, solved directly."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice
from quakerisk.base.errors import refuse
from quakerisk.base.table import as_table
from quakerisk.execution.run import Run
from quakerisk.sources.ruptures import MAG_LIMITS
from quakerisk.systems.city.classes import (
    BuildingClass,
    Damping,
    check_class,
    damping_by_name,
    occupancies,
    repair_ratio,
)


@dataclass(frozen=True, eq=False)
class PerformancePoint:
    """Where a building's capacity meets the damped demand: displacement in inches, acceleration in g, and more."""

    sd_in: Floats
    sa_g: Floats
    damping_pct: Floats
    period_s: Floats
    _class: BuildingClass

    @property
    def damage(self) -> Floats:
        """Along two more axes, the chance that each component is in each state from none to complete.

        The components are the structure, and what is sensitive to drift and to acceleration.
        """
        damaged = self._class.damage(self.sd_in, self.sa_g)
        return np.concatenate([1 - damaged.sum(axis=-1, keepdims=True), damaged], axis=-1)

    @property
    def casualties(self) -> Floats:
        """Along one more axis, the share of the people indoors at severities 1 (light injury) to 4 (death)."""
        return self._class.casualties(self._class.damage(self.sd_in, self.sa_g))

    def repair_ratio(self, occupancy: str) -> Floats:
        """The mean cost of repair as a share of the value, for an occupancy such as "RES1"."""
        check_choice("occupancy", occupancy, occupancies())
        return repair_ratio(self._class.damage(self.sd_in, self.sa_g), occupancy)[()]


def performance_point(
    building_type: str,
    design_level: str,
    *,
    mag: ArrayLike,
    sa03_g: ArrayLike,
    sa10_g: ArrayLike,
    elastic_damping_pct: Damping = None,
    threads: int | None = None,
) -> PerformancePoint:
    """The capacity spectrum method for one class, under 5 %-damped Sa(0.3 s) and Sa(1.0 s). The numbers broadcast."""
    name = check_class("building_type", f"{building_type}-{design_level}")
    kind = BuildingClass.of(name, damping_by_name(elastic_damping_pct))
    try:
        arrays = np.broadcast_arrays(mag, sa03_g, sa10_g)
    except ValueError as error:
        raise refuse(None, "the inputs differ in shape", "Give numbers, or arrays that broadcast") from error
    table = as_table(
        {name: own.ravel() for name, own in zip(("mag", "sa03_g", "sa10_g"), arrays, strict=True)}, "inputs"
    )
    mags, short_g, long_g = (
        table.numbers("mag", *MAG_LIMITS),
        table.numbers("sa03_g", 0, 1e3),
        table.numbers("sa10_g", 0, 1e3),
    )
    table.finish()
    demands = np.column_stack([short_g, long_g, long_g * np.exp(_core.ln_corner_period_s(mags))])
    found = _core.performance_points(kind.capacity_curves(), _core.duration_of(mags), demands, Run.of(threads).native())
    sd_in, sa_g, damping_pct, period_s = (column.reshape(arrays[0].shape)[()] for column in found.T)
    return PerformancePoint(sd_in, sa_g, damping_pct, period_s, kind)
