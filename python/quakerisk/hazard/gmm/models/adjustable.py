"""The option by which logic trees scale the median of the European models of 2014."""

import math
from dataclasses import dataclass

from quakerisk.base.errors import refuse
from quakerisk.hazard.gmm.equation import Equation


@dataclass(frozen=True)
class AdjustableEquation(Equation):
    """`adjustment_factor` multiplies the final median. The motion on rock that softens the soil stays as it is."""

    adjustment_factor: float = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.adjustment_factor < math.inf:
            raise refuse("adjustment_factor", f"{self.adjustment_factor:g} is not allowed", "Give a factor above 0")

    @property
    def ln_adjustment(self) -> float:
        return math.log(self.adjustment_factor)
