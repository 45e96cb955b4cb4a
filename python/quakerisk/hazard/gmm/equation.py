"""What the modules of `models` are written with.

A family of models is a frozen dataclass that is an `Equation`. Its fields are its options, as OpenQuake spells them,
and what its names fix. Its `predict` is plain NumPy, within the limits that `terms` gives. The module's `MODELS` has a
`Definition` for each name. `wrapper` tells how a model is made from other models.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.coefficients import tabulated_imts
from quakerisk.hazard.gmm.context import ORDINARY_MAG, Context
from quakerisk.hazard.imt import PGV, Imt

# A number, or one for each context.
Values: TypeAlias = Floats | float
# The type of an option that is written as a table from an IMT's name to a number.
ByImt: TypeAlias = Mapping[Imt, float]
# A column for each parameter, with a value for each site.
SiteParameters: TypeAlias = Mapping[str, Floats]

STABLE_CRUST = "stable crust"
VOLCANIC = "volcanic"
LN_10 = math.log(10)
# Subtracting it turns ln(cm/s²) into ln(g).
LN_G = math.log(980.665)

_Value = TypeVar("_Value")


class Component(Enum):
    """How the two horizontal records make one intensity."""

    GEOMETRIC_MEAN = "geometric mean"
    ROTD50 = "RotD50"
    GMROTI50 = "GMRotI50"
    RANDOM = "random horizontal"
    GREATER = "greater horizontal"
    MEDIAN = "median horizontal"
    OTHER = "other"
    UNSTATED = "not stated"


class Moments(NamedTuple):
    """Of ln(intensity in g, or cm/s for PGV). A model with only a total σ has no τ and φ."""

    ln_median: Values
    tau: Values | None
    phi: Values | None
    sigma: Values

    @classmethod
    def of(cls, ln_median: Values, tau: Values, phi: Values) -> "Moments":
        """With σ = √(τ² + φ²)."""
        return cls(ln_median, tau, phi, np.hypot(tau, phi))

    @classmethod
    def of_total(cls, ln_median: Values, sigma: Values) -> "Moments":
        return cls(ln_median, None, None, sigma)

    def shifted(self, ln_factor: Values) -> "Moments":
        return self._replace(ln_median=self.ln_median + ln_factor)


@dataclass(frozen=True)
class Equation(ABC):
    """Its `__post_init__` may refuse options that do not go together."""

    # The table whose periods it covers.
    table: ClassVar[str]
    # Options that OpenQuake has and this does not. They are refused by name, unless they are off.
    lacking_options: ClassVar[Sequence[str]] = ()
    # False where σ is only √(τ² + φ²), rounded. A hazard curve then takes that root, as a sampled field does.
    has_own_sigma: ClassVar[bool] = True

    @abstractmethod
    def predict(self, imt: Imt, at: Context) -> Moments:
        """With NaN for an IMT that it does not cover."""

    def tabulated_imts(self) -> list[Imt]:
        return tabulated_imts(self.table)

    def parts(self) -> Sequence["Equation"]:
        """The equations that it wraps."""
        return ()

    def check_sites(self, site_parameters: SiteParameters) -> None:
        """Refuse sites at which the equation has no value."""
        for part in self.parts():
            part.check_sites(site_parameters)

    def check_magnitudes(self, magnitudes: Floats) -> None:
        """Refuse magnitudes at which the equation has no value."""
        for part in self.parts():
            part.check_magnitudes(magnitudes)

    def check_options(self, imt: Imt, at: Context) -> None:
        """Refuse what a user's choices leave without a value in some of these contexts, which are true arrays."""
        for part in self.parts():
            part.check_options(imt, at)

    def trial_magnitude(self) -> float:
        """One at which it has values, to find which IMTs it covers."""
        return max((part.trial_magnitude() for part in self.parts()), default=ORDINARY_MAG)

    def is_borrowed(self) -> bool:
        """Whether OpenQuake evaluates any of it. Then it takes only true arrays, and the core must call it back."""
        return any(part.is_borrowed() for part in self.parts())

    def notes(self) -> list[str]:
        """Warnings for every result that it has a part in."""
        return [note for part in self.parts() for note in part.notes()]

    def alternatives(self) -> list[tuple[float, "Equation"]]:
        """A hazard curve is the mean of the curves of these, by their weights."""
        return [(1.0, self)]


def fixed(default: _Value) -> _Value:
    """A field that the model's name fixes, and that is no option."""
    return field(default=default, metadata={"is_fixed": True})


@dataclass(frozen=True)
class Definition:
    """What a name stands for. `ranges` has, for some inputs, the lowest and the highest value at which it is valid."""

    equation: Equation
    citation: str
    tectonic_region: str
    component: Component
    ranges: Mapping[str, Sequence[float]]


def family(equations: Mapping[str, Equation], **description: Any) -> dict[str, Definition]:
    """Names that share all but their equation. The keywords are the other fields of `Definition`."""
    return {name: Definition(equation, **description) for name, equation in equations.items()}


def ln_from_cm(imt: Imt) -> float:
    """What to add to the logarithm of cm/s² or cm/s, for that of g or cm/s."""
    return 0.0 if imt == PGV else -LN_G


def period_or_zero_s(imt: Imt) -> float:
    """Conditions on the period take PGA and PGV for T = 0."""
    return max(imt.period_s, 0.0)
