"""Curves against intensity, and the response of a building class that they describe."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from quakerisk import _core
from quakerisk._types import Floats

Distribution = Literal["lognormal", "beta", "discrete", "kumaraswamy", "states"]


def ln_limit(intensity: float, *, inclusive: bool = False) -> float:
    """The ln at or below which nothing is lost. With `inclusive`, the intensity itself does cause a loss."""
    if not intensity > 0:
        return -math.inf
    single = np.float32(math.log(intensity))
    return float(np.nextafter(single, np.float32(-np.inf)) if inclusive else single)


def _crossing_warnings(name: str, excess: float) -> list[str]:
    message = f"The fragility curves of {name} cross; capping each by the milder one cuts up to {excess:.2g} off."
    return [message] if excess > 0.01 else []


@dataclass(frozen=True, eq=False)
class Curves:
    """Lognormal damage states, mildest first. Above `ln_zero`, ln(intensity) is clamped to `ln_clamp`."""

    period_s: float
    median_g: Floats
    beta: Floats
    ln_zero: float = -math.inf
    ln_clamp: tuple[float, float] = (-math.inf, math.inf)

    @property
    def ln_range(self) -> tuple[float, float]:
        """Unclamped, below it nothing is damaged, and above it everything is destroyed."""
        ln_median, spread = np.log(self.median_g), -_core.NEGLIGIBLE_DAMAGE_Z * self.beta
        return float(ln_median[0] - spread[0]), float((ln_median + spread).max())

    def _uncapped(self, ln_intensity: Floats) -> Floats:
        from scipy.special import ndtr

        return np.asarray(ndtr((np.clip(ln_intensity, *self.ln_clamp)[..., None] - np.log(self.median_g)) / self.beta))

    def exceedance(self, ln_intensity: Floats) -> Floats:
        """The chance of reaching each state, along a new last axis. A milder state's caps the next."""
        return np.minimum.accumulate(self._uncapped(ln_intensity), axis=-1)

    def crossing_warnings(self, name: str) -> list[str]:
        grid = np.linspace(*self.ln_range, 500)
        return _crossing_warnings(name, (self._uncapped(grid) - self.exceedance(grid)).max())

    def native(self) -> _core.LognormalCurves:
        return _core.LognormalCurves(self.median_g.tolist(), self.beta.tolist(), self.ln_zero, *self.ln_clamp)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """Each row of `columns` is linear between the `levels`, flat beyond them, and zero up to `ln_zero`."""

    period_s: float
    levels: Floats
    columns: Floats
    ln_zero: float

    @property
    def capped(self) -> "Tabulated":
        return replace(self, columns=np.minimum.accumulate(self.columns))

    def crossing_warnings(self, name: str) -> list[str]:
        return _crossing_warnings(name, (self.columns - self.capped.columns).max())

    def native(self) -> _core.LinearTable:
        return _core.LinearTable(self.levels, self.columns, self.ln_zero)


@dataclass(frozen=True, eq=False)
class Response:
    """The loss ratio of a class.

    With "states", each building reaches the `ratios` with the chances of the `curves`; with "discrete", each asset
    does. Otherwise the curves are the mean and the coefficient of variation, or the mean and Kumaraswamy's parameters.
    """

    curves: Curves | Tabulated
    distribution: Distribution
    ratios: Floats

    @property
    def steps(self) -> Floats:
        """By how much each of the curves adds to the mean."""
        if isinstance(self.curves, Tabulated) and not len(self.ratios):
            return np.asarray(np.eye(len(self.curves.columns))[0])
        return np.diff(self.ratios, prepend=0)

    @property
    def is_certain(self) -> bool:
        return isinstance(self.curves, Tabulated) and not len(self.ratios) and not self.curves.columns[1:].any()
