"""What every reader of grids gives: the tables that `Grid` takes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.base.table import Table


@dataclass(frozen=True, eq=False)
class GridTables:
    buses: Table
    branches: list[Table]
    generators: Table
    warnings: list[str]


def left_out(flags: ArrayLike, what: str) -> list[str]:
    count = np.count_nonzero(flags)
    return [f"{count:,} {what}."] if count else []
