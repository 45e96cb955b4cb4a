"""Intensity measures, known by their period in seconds; PGA is period 0, and PGV period -1."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.table import Table

MEASURE_REMEDY = "Write PGA, PGV, or SA with a period in seconds, as in SA(0.3)"


@dataclass(frozen=True, order=True)
class Imt:
    """An intensity measure type: PGV, PGA, or spectral acceleration at a period. They sort in that order."""

    # As coefficient tables have it: 0 for PGA, and -1 for PGV.
    period_s: float

    @classmethod
    def parse(cls, name: object, field: str = "imt") -> "Imt":
        """From a name such as "SA(0.3)". Any other is refused, as a problem of `field`."""
        return cls(period_of(name, field))

    @property
    def name(self) -> str:
        return measure_name(self.period_s)

    @property
    def unit(self) -> str:
        return measure_unit(self.name)


PGA = Imt(0.0)
PGV = Imt(-1.0)
_PEAKS = {"PGA": PGA.period_s, "PGV": PGV.period_s}


def parse_imts(names: str | Iterable[str]) -> list[Imt]:
    return [Imt(period_s) for period_s in periods_of(names)]


def parse_measure(name: object) -> float | None:
    text = re.sub(r"[\s_]", "", str(name)).upper()
    match = re.fullmatch(r"SA\(([0-9]+[.,]?[0-9]*|\.[0-9]+)S?\)", text)
    return float(match[1].replace(",", ".")) if match else _PEAKS.get(text)


def period_of(name: object, field: str = "imt") -> float:
    period_s = parse_measure(name)
    if period_s is None:
        raise refuse(field, f"{name!r} is not an intensity measure", MEASURE_REMEDY)
    return period_s


def periods_of(imts: str | Iterable[str]) -> list[float]:
    periods_s = [period_of(name, "imts") for name in ([imts] if isinstance(imts, str) else imts)]
    if not periods_s:
        raise refuse("imts", "there is no measure", MEASURE_REMEDY)
    return periods_s


def read_imt_column(table: Table) -> NDArray[np.object_]:
    """The `Imt` of each row, from the column `imt`.

    A cell that names none is noted among the table's problems, and its IMT has the period NaN.
    """
    names, name_of_row = np.unique(table.text("imt", blank=True), return_inverse=True)
    periods_s = np.array([parse_measure(name) for name in names], dtype=float)
    table.flag(np.isnan(periods_s)[name_of_row], "imt", "{} is not an intensity measure", MEASURE_REMEDY)
    return np.array([Imt(period_s) for period_s in periods_s.tolist()], dtype=object)[name_of_row]


def measure_column(table: Table) -> Floats:
    names, index = np.unique(table.text("imt", blank=True), return_inverse=True)
    periods_s = np.array([parse_measure(name) for name in names], dtype=float)[index]
    table.flag(np.isnan(periods_s), "imt", "{} is not an intensity measure", MEASURE_REMEDY)
    return periods_s


def measure_name(period_s: float) -> str:
    return f"SA({period_s})" if period_s > 0 else "PGA" if period_s == PGA.period_s else "PGV"


def measure_unit(name: str) -> str:
    return "cm/s" if name == "PGV" else "g"
