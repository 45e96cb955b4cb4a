"""A function on the unit cube, which is what designs and sensitivity indices work on."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer
from quakerisk.base.errors import refuse

CubeFunction: TypeAlias = Callable[[Floats], ArrayLike]


class Cube:
    """It checks what the function returns."""

    def __init__(self, function: CubeFunction, dimensions: int | None) -> None:
        if not callable(function):
            raise refuse(
                "function", f"a {type(function).__name__} is not allowed", "Pass a ScenarioLoss, or a function"
            )
        self._function = function
        self.dimensions = check_integer("dimensions", dimensions or getattr(function, "dimensions", None), 1)
        # The points that fit in a few tens of megabytes.
        self.block = max(2**22 // self.dimensions, 64)

    def __call__(self, points: Floats) -> Floats:
        values = np.asarray(self._function(points), dtype=float)
        if values.shape != (len(points),) or not np.isfinite(values).all():
            message = f"for {len(points):,} points it returned the shape {values.shape}, or what is not finite"
            raise refuse("function", message, "Return one finite number for each row")
        return values
