"""The performance point of a Hazus class, solved directly."""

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

_HIGHEST_SA_G = 1e3


@dataclass(frozen=True, eq=False)
class PerformancePoint:
    """Where a building's capacity curve meets the damped demand spectrum. `performance_point` gives one.

    Each attribute has the shape to which that function's arguments broadcast.

    Attributes
    ----------
    sd_in : numpy.ndarray or float
        The spectral displacement, in inches.
    sa_g : numpy.ndarray or float
        The spectral acceleration, in g.
    damping_pct : numpy.ndarray or float
        The effective damping, in per cent of critical.
    period_s : numpy.ndarray or float
        The effective period, in seconds.

    Examples
    --------
    >>> point = qr.hazus.performance_point("RM1L", "LC", mag=8.0, sa03_g=[0.3, 0.9], sa10_g=[0.15, 0.45])
    >>> point.sd_in.shape, point.damage.shape, point.casualties.shape
    ((2,), (2, 3, 5), (2, 4))
    """

    sd_in: Floats
    sa_g: Floats
    damping_pct: Floats
    period_s: Floats
    _class: BuildingClass

    @property
    def damage(self) -> Floats:
        """The probability that each component is in each damage state, along two more axes, of lengths 3 and 5.

        The components are the structure, what is sensitive to drift, and what is sensitive to acceleration. The states
        are none, slight, moderate, extensive and complete. The probability of reaching the state d is::

            Φ(ln(x / median[d]) / beta[d])

        where x is `sa_g` for the last component and `sd_in` for the others (Hazus Earthquake Model Technical Manual
        6.1, chapter 5, tables 5-19 to 5-34). Where curves cross, that of the milder state caps the other.
        """
        damaged = self._damaged
        undamaged = 1 - damaged.sum(axis=-1, keepdims=True)
        return np.concatenate([undamaged, damaged], axis=-1)

    @property
    def casualties(self) -> Floats:
        """The share of the people indoors at each severity from 1, light injury, to 4, death, along one more axis.

        It is the sum over the structure's damage states of their probability times their casualty rate. The rate of
        complete damage is a mixture, since a share of those buildings collapse (Hazus Earthquake Model Technical Manual
        6.1, chapter 12, tables 12-3 to 12-8).
        """
        return self._class.casualties(self._damaged)

    def repair_ratio(self, occupancy: str) -> Floats:
        """Give the mean cost of repair, as a share of the building's value without its contents.

        It is the sum, over the components and their damage states, of the state's probability times its repair ratio
        (Hazus Earthquake Model Technical Manual 6.1, chapter 11, tables 11-2 to 11-4).

        Parameters
        ----------
        occupancy : str
            A Hazus occupancy, such as "RES1" for a house or "COM4" for offices.

        Returns
        -------
        numpy.ndarray or float
            From 0 to 1, in the shape of `sd_in`.
        """
        check_choice("occupancy", occupancy, occupancies())
        return repair_ratio(self._damaged, occupancy)[()]

    @property
    def _damaged(self) -> Floats:
        return self._class.damage(self.sd_in, self.sa_g)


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
    """Find how far a Hazus class is displaced by some ground motion, by the capacity spectrum method.

    Parameters
    ----------
    building_type : str
        A Hazus type, such as "W1", "C2M" or "RM1L".
    design_level : {"PC", "LC", "MC", "HC"}
        Pre-code, or low, moderate or high code.
    mag : float or array_like
        The moment magnitude, which sets the duration of the shaking and the spectrum's second corner.
    sa03_g, sa10_g : float or array_like
        The 5 %-damped spectral accelerations at 0.3 s and at 1.0 s, in g, with site effects. They broadcast with `mag`.
    elastic_damping_pct : float or dict, optional
        The damping before yield, from 1 to 40 per cent of critical; a dict gives it by type or class. The default is
        not published, but inferred from the repair costs of Porter (2009).
    threads : int, optional
        The number of threads. By default, as many as the process may use.

    Returns
    -------
    PerformancePoint
        The displacement and acceleration, with the damage, casualties and cost that follow.

    Notes
    -----
    The method is that of the Hazus Earthquake Model Technical Manual 5.1, chapter 5, in the equations of Porter (2009),
    Earthquake Spectra 25(2). Both are known here through public transcriptions.

    The capacity curve A(D) has a yield point (Dy, Ay) and an ultimate point (Du, Au), from tables 5-7 to 5-10. With
    k = Ay / Dy, and an ellipse that meets both straight parts in value and slope::

        A(D) = k D                                    up to Dy
               A0 + b sqrt(1 - (D - Du)² / a²)        up to Du
               Au                                     beyond

    The effective damping in per cent, and the effective period, are::

        B(D) = B_elastic + 100 kappa (2 / pi) (1 - A(D) / (k D))
        T(D) = 2 pi sqrt(D / (g A(D)))

    The degradation factor kappa (table 5-33) depends on the duration: short up to magnitude 5.5, long from 7.5, and
    moderate between. The demand is the least of the branches of constant acceleration, velocity and displacement::

        S(T, B) = min(Sa(0.3) / RA,  Sa(1.0) / (T RV),  Sa(1.0) T_VD / (T² RV))
        RA = 2.12 / (3.21 - 0.68 ln B)
        RV = 1.65 / (2.31 - 0.41 ln B)
        T_VD = 10^((mag - 5) / 2) seconds

    The performance point is the least D with A(D) = S(T(D), B(D)). All three branches take the damping at that point.

    Examples
    --------
    >>> point = qr.hazus.performance_point("RM1L", "LC", mag=8.0, sa03_g=0.9, sa10_g=0.45)
    >>> print(f"{point.sd_in:.2f} in, {point.sa_g:.2f} g, repair ratio {point.repair_ratio('RES1'):.2f}")
    3.78 in, 0.27 g, repair ratio 0.29
    """
    class_name = check_class("building_type", f"{building_type}-{design_level}")
    building_class = BuildingClass.of(class_name, damping_by_name(elastic_damping_pct))
    try:
        mag, sa03_g, sa10_g = np.broadcast_arrays(mag, sa03_g, sa10_g)
    except ValueError as error:
        raise refuse(None, "the inputs differ in shape", "Give numbers, or arrays that broadcast") from error
    shape = mag.shape
    table = as_table({"mag": mag.ravel(), "sa03_g": sa03_g.ravel(), "sa10_g": sa10_g.ravel()}, "inputs")
    mags = table.numbers("mag", *MAG_LIMITS)
    short_period_g = table.numbers("sa03_g", 0, _HIGHEST_SA_G)
    long_period_g = table.numbers("sa10_g", 0, _HIGHEST_SA_G)
    table.finish()

    corner_period_s = np.exp(_core.ln_corner_period_s(mags))
    branches = {
        "acceleration": short_period_g,
        "velocity": long_period_g,
        "displacement": long_period_g * corner_period_s,
    }
    demands = np.column_stack([branches[name] for name in _core.DEMAND_COLUMNS])
    run = Run.of(threads).native()
    points = _core.performance_points(building_class.capacity_curves(), _core.duration_of(mags), demands, run)
    # Indexing with () turns an array of no dimensions into a number.
    columns = [column.reshape(shape)[()] for column in points.T]
    return PerformancePoint(**dict(zip(_core.PERFORMANCE_POINT_COLUMNS, columns, strict=True)), _class=building_class)
