"""Names for the types of arrays, and small helpers for them."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.intp]
# What identifies an event, a site or an asset to the random-number generator.
Keys = NDArray[np.uint64]
# Positions of neighbours, as the core's sparse factors hold them.
Links = NDArray[np.uint32]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """The same array, not a copy, which can no longer be written to."""
    array.flags.writeable = False
    return array


def midpoints(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2
