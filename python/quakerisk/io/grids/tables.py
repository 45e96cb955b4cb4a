"""What every reader of grids gives: the tables that `Grid` takes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.base.table import Table

PHASE_SHIFT_IGNORED = "phase shifters act as plain transformers, without their shift"
MINIMUM_OUTPUT_IGNORED = "generators have a minimum output, which is ignored"


@dataclass(frozen=True, eq=False)
class GridTables:
    """A grid as it was read. Its branches may come from several files."""

    buses: Table
    branches: list[Table]
    generators: Table
    warnings: list[str]


def count_warning(flags: ArrayLike, finding: str) -> list[str]:
    """A warning that counts the flags that are set, as in "3 stores are left out."; or none, if none is."""
    count = np.count_nonzero(flags)
    return [f"{count:,} {finding}."] if count else []
