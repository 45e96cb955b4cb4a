"""Array types, and the base of models that do not change after construction."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.intp]
Keys = NDArray[np.uint64]
Links = NDArray[np.uint32]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array
