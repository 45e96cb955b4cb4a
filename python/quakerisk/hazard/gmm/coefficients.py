"""The coefficient tables of the published models, which have a row for each IMT."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.packaged_tables import package_table
from quakerisk.hazard.imt import Imt


class Coefficients:
    """One IMT's row of a table: `k.c1`, or `k[f"c1_{region}"]`. With a `prefix`, a column that has it comes first.

    A coefficient is NaN if the table does not cover the IMT, and the model is then refused for that IMT.
    """

    def __init__(self, table_name: str, imt: Imt, prefix: str = "") -> None:
        self.imt = imt
        self._table_name = table_name
        self._prefix = prefix

    def __contains__(self, column: str) -> bool:
        return not _columns(self._table_name).keys().isdisjoint([column, self._prefix + column])

    def __getitem__(self, column: str) -> float:
        prefixed = self._prefix + column
        return _coefficient(self._table_name, prefixed if prefixed in _columns(self._table_name) else column, self.imt)

    def __getattr__(self, column: str) -> float:
        return self[column]


@cache
def _columns(table_name: str) -> Mapping[str, Floats]:
    table = package_table("hazard.gmm", table_name)
    return dict(zip(table.columns, table.to_numpy(dtype=float).T, strict=True))


def tabulated_imts(table_name: str) -> list[Imt]:
    return [Imt(period_s) for period_s in _columns(table_name)["period_s"].tolist()]


@cache
def _coefficient(table_name: str, column: str, imt: Imt) -> float:
    table = _columns(table_name)
    return value_at(imt, table["period_s"], table[column])


def value_at(imt: Imt, periods_s: Floats, values: Floats) -> float:
    """Between the rising periods at which there is a value, it is linear in ln(period). It is NaN beyond them."""
    is_usable = periods_s > 0 if imt.is_spectral else periods_s == imt.period_s
    rows = is_usable & ~np.isnan(values)
    if not rows.any():
        return math.nan
    if not imt.is_spectral:
        return float(values[rows][0])
    return float(np.interp(np.log(imt.period_s), np.log(periods_s[rows]), values[rows], left=math.nan, right=math.nan))


def value_from(by_imt: Mapping[Imt, float], imt: Imt) -> float:
    """The same for a user's own table."""
    listed = sorted(by_imt)
    return value_at(imt, np.array([row.period_s for row in listed]), np.array([by_imt[row] for row in listed]))
