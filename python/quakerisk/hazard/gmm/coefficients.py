"""The coefficient tables of the published models, which have a row for each IMT."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.packaged_tables import package_table
from quakerisk.hazard.imt import Imt


@cache
def _columns(table_name: str) -> Mapping[str, Floats]:
    table = package_table("hazard.gmm", table_name)
    return dict(zip(table.columns, table.to_numpy(dtype=float).T, strict=True))


def tabulated_imts(table_name: str) -> list[Imt]:
    return [Imt(period_s) for period_s in _columns(table_name)["period_s"].tolist()]


def coefficient(table_name: str, column: str, imt: Imt) -> float:
    """Between the periods at which the column has a value, it is linear in ln(period).

    It is NaN beyond them, and if there is no such column.
    """
    table = _columns(table_name)
    if column not in table:
        return math.nan
    periods_s = table["period_s"]
    values = table[column]
    is_usable = periods_s > 0 if imt.is_spectral else periods_s == imt.period_s
    rows = is_usable & ~np.isnan(values)
    if not rows.any():
        return math.nan
    if not imt.is_spectral:
        return float(values[rows][0])
    return float(np.interp(np.log(imt.period_s), np.log(periods_s[rows]), values[rows], left=math.nan, right=math.nan))
