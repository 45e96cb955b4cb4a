"""Intensity measure types (IMTs): PGA, PGV and spectral acceleration."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quakerisk.base.errors import refuse
from quakerisk.base.table import Table

IMT_REMEDY = "Write PGA, PGV, or SA with a period in seconds, as in SA(0.3)"
_SPECTRAL_NAME = re.compile(r"SA\(([0-9]+[.,]?[0-9]*|\.[0-9]+)S?\)")


@dataclass(frozen=True, order=True)
class Imt:
    """An intensity measure type: PGV, PGA, or spectral acceleration at a period. They sort in that order."""

    # As coefficient tables have it: 0 for PGA, and -1 for PGV.
    period_s: float

    @classmethod
    def parse(cls, name: object, field: str = "imt") -> "Imt":
        """From a name such as "SA(0.3)". Any other is refused, as a problem of `field`."""
        imt = imt_or_none(name)
        if imt is None:
            raise refuse(field, f"{name!r} is not an intensity measure", IMT_REMEDY)
        return imt

    @property
    def is_spectral(self) -> bool:
        return self.period_s > 0

    @property
    def name(self) -> str:
        if self.is_spectral:
            return f"SA({self.period_s})"
        return "PGA" if self == PGA else "PGV"

    @property
    def unit(self) -> str:
        return "cm/s" if self == PGV else "g"


PGA = Imt(0.0)
PGV = Imt(-1.0)


def imt_or_none(name: object) -> Imt | None:
    """The IMT of this name, whatever its letter case, spaces and decimal mark."""
    text = re.sub(r"[\s_]", "", str(name)).upper()
    if match := _SPECTRAL_NAME.fullmatch(text):
        return Imt(float(match[1].replace(",", ".")))
    return {"PGA": PGA, "PGV": PGV}.get(text)


def parse_imts(names: str | Iterable[str]) -> list[Imt]:
    """From a public function's argument `imts`: one name, or several."""
    if isinstance(names, str):
        names = [names]
    imts = [Imt.parse(name, "imts") for name in names]
    if not imts:
        raise refuse("imts", "there is no measure", IMT_REMEDY)
    return imts


def read_imt_column(table: Table) -> NDArray[np.object_]:
    """The `Imt` of each row, from the column `imt`.

    A cell that names none is noted among the table's problems, and its IMT has the period NaN.
    """
    names, name_of_row = np.unique(table.text("imt", blank=True), return_inverse=True)
    imts = [imt_or_none(name) for name in names]
    is_unknown = np.array([imt is None for imt in imts], dtype=bool)
    table.flag(is_unknown[name_of_row], "imt", "{} is not an intensity measure", IMT_REMEDY)
    return np.array([imt or Imt(math.nan) for imt in imts], dtype=object)[name_of_row]
