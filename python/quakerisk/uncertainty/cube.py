"""A function on the unit cube, which is what sampling designs and sensitivity indices work on."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_integer
from quakerisk.base.errors import refuse

CubeFunction: TypeAlias = Callable[[Floats], ArrayLike]

# A block of points takes about 32 MB, unless that would leave very few.
_NUMBERS_PER_BLOCK = 2**22
_SMALLEST_BLOCK = 64


class Cube:
    """Calls a user's function, and checks what it returns. `block_size` is how many points to draw at a time."""

    def __init__(self, function: CubeFunction, dimensions: int | None) -> None:
        if not callable(function):
            message = f"a {type(function).__name__} is not allowed"
            raise refuse("function", message, "Pass a ScenarioLoss, or a function")
        self._function = function
        self.dimensions = check_integer("dimensions", dimensions or getattr(function, "dimensions", None), 1)
        self.block_size = max(_NUMBERS_PER_BLOCK // self.dimensions, _SMALLEST_BLOCK)

    def __call__(self, points: Floats) -> Floats:
        values = np.asarray(self._function(points), dtype=float)
        if values.shape != (len(points),) or not np.isfinite(values).all():
            message = f"for {len(points):,} points it returned the shape {values.shape}, or what is not finite"
            raise refuse("function", message, "Return one finite number for each row")
        return values
