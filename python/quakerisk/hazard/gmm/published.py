"""The published ground-motion models: for each, an equation of the core and a table that describes itself."""

import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice
from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.packaged_tables import package_table, table_folder
from quakerisk.base.table import as_table
from quakerisk.hazard.gmm.context import INPUTS, encounters
from quakerisk.hazard.imt import PGA, measure_name, period_of
from quakerisk.hazard.sites import with_basin_depths

_LIMITS = {"rake": (-180, 180), "dip": (0, 90), "rx": (-math.inf, math.inf), "vs30": (1, math.inf)}
_OPTIONAL = ("backarc", "vs30measured", "z1pt0", "z2pt5")


@cache
def _columns(table_name: str) -> Mapping[str, Floats]:
    table = package_table("hazard.gmm", f"{table_name}")
    return dict(zip(table.columns, table.to_numpy(dtype=float).T, strict=True))


@dataclass(frozen=True, eq=False)
class Prediction:
    """The median of ln(intensity in g, or cm/s for PGV), and its between-event, within-event and total deviations.

    The first two are NaN for a model that has only the total. `warnings` name inputs outside the model's range.
    """

    ln_median: Floats
    tau: Floats
    phi: Floats
    sigma: Floats
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class GroundMotionModel:
    """A published model. `inputs` are those that it uses, and `ranges` where it is valid."""

    name: str
    tectonic_region: str
    inputs: Sequence[str]
    ranges: Mapping[str, Sequence[float]]
    total_only: bool
    _equation: str
    _table_name: str
    _prefix: str

    def _coefficients(self, period_s: float, names: Sequence[str]) -> list[float]:
        """Between the tabulated periods, every coefficient is linear in ln(period). Beyond them it is NaN."""
        table = _columns(self._table_name)
        periods_s = table["period_s"]

        def coefficient(name: str) -> float:
            if name == "period_s" or self._prefix + name not in table:
                return period_s if name == "period_s" else math.nan
            values = table[self._prefix + name]
            known = ~np.isnan(values) & ((periods_s > 0) if period_s > 0 else (periods_s == period_s))
            if period_s <= 0 or not known.any():
                return float(values[known][0]) if known.any() else math.nan
            return float(np.interp(np.log(period_s), np.log(periods_s[known]), values[known], math.nan, math.nan))

        return [coefficient(name) for name in names]

    def _native(self, periods_s: Sequence[float], between_share: float = 0) -> _core.GroundMotionModel:
        names = _core.coefficient_names(self._equation).replace(",", " ").split()
        rows = [self._coefficients(period_s, names) for period_s in (PGA.period_s, *periods_s)]
        return _core.GroundMotionModel(self._equation, rows, between_share if self.total_only else 0)

    def _check_covers(self, periods_s: Sequence[float], vs30: Floats) -> None:
        """Some models cover other periods on rock than on soil."""
        extremes = np.array([vs30.min(initial=1e4), vs30.max(initial=1)]) if len(vs30) else np.array([760.0])
        predicted = self._native(periods_s).predict(encounters({"vs30": extremes})).reshape(len(extremes), -1, 3)
        for period_s, lacking in zip(periods_s, np.isnan(predicted.sum(axis=2)).T, strict=True):
            if lacking.any():
                tabulated = _columns(self._table_name)["period_s"]
                covered = [measure_name(each) for each in tabulated[tabulated <= 0]]
                if len(spectral := tabulated[tabulated > 0]):
                    covered.append(f"a period from {spectral.min():g} to {spectral.max():g} s")
                where = (
                    f" at a Vs30 of {extremes[lacking][0]:g}" if spectral.min() <= period_s <= spectral.max() else ""
                )
                remedy = "Use a period nearer to 1 s" if where else f"Use {' or '.join(covered)}"
                raise refuse("imt", f"{self.name} does not cover {measure_name(period_s)}{where}", remedy)

    def _outside_range(self, inputs: Mapping[str, Floats], what: str) -> list[str]:
        warnings = []
        for name, (low, high) in self.ranges.items():
            if name in inputs and (count := np.count_nonzero((inputs[name] < low) | (inputs[name] > high))):
                limits = f"below {low:g}" if high == math.inf else f"outside {low:g} to {high:g}"
                warnings.append(f"For {count:,} of the {what}, {name} is {limits}, where {self.name} extrapolates.")
        return warnings

    def evaluate(self, imt: str, **inputs: ArrayLike) -> Prediction:
        """Predict one intensity measure in double precision. Inputs broadcast; those not needed are ignored.

        Distances and depths are in km, but `z1pt0` in m; angles in degrees; `vs30` in m/s. `backarc` and
        `vs30measured` are 1 or 0 (the default). The basin depths `z1pt0` and `z2pt5` by default follow from Vs30.
        """
        period_s, needed = period_of(imt), [name for name in self.inputs if name not in _OPTIONAL]
        problems = [
            Problem("it is unknown", suggest(name, INPUTS), field=name) for name in inputs if name not in INPUTS
        ]
        problems += [Problem(f"{self.name} needs it", "Pass it", field=name) for name in needed if name not in inputs]
        if problems:
            raise InputError(*problems)
        used = [name for name in (*self.inputs, "backarc") if name in inputs]
        try:
            arrays = np.broadcast_arrays(*(inputs[name] for name in used))
        except ValueError as error:
            raise refuse(None, "the inputs differ in shape", "Give numbers, or arrays that broadcast") from error
        table = as_table({name: array.ravel() for name, array in zip(used, arrays, strict=True)}, "inputs")
        values = {name: table.numbers(name, *_LIMITS.get(name, (0, math.inf))) for name in used}
        table.finish()
        self._check_covers([period_s], values.get("vs30", np.zeros(0)))
        values = with_basin_depths(values) if "vs30" in values else values
        ln_median, tau, phi = self._native([period_s]).predict(encounters(values)).T
        # A tabulated total is rounded on its own, and differs a little from the root of the squares.
        (tabulated,) = self._coefficients(period_s, ["sigma"])
        sigma = np.hypot(tau, phi) if math.isnan(tabulated) else np.full(len(table), tabulated)
        if self.total_only:
            tau = phi = np.full(len(table), np.nan)
        shaped = [column.reshape(arrays[0].shape)[()] for column in (ln_median, tau, phi, sigma)]
        return Prediction(shaped[0], shaped[1], shaped[2], shaped[3], tuple(self._outside_range(values, "inputs")))


def _described_models() -> dict[str, GroundMotionModel]:
    """A table's lines that start with "#:" are TOML, with a section for each model that it serves."""
    models = {}
    for file in table_folder("hazard.gmm").iterdir():
        lines = [line[2:] for line in file.read_text(encoding="utf-8").splitlines() if line.startswith("#:")]
        for name, own in tomllib.loads("\n".join(lines)).items():
            models[name] = GroundMotionModel(
                name,
                own["tectonic_region"],
                tuple(own["inputs"]),
                own["ranges"],
                own.get("total_only", False),
                own["equation"],
                file.name.removesuffix(".csv"),
                own.get("prefix", ""),
            )
    return dict(sorted(models.items()))


MODELS = _described_models()


def gmm(name: str) -> GroundMotionModel:
    """The ground-motion model of this name, such as "MontalvaEtAl2017SInter"."""
    check_choice("ground-motion model", name, MODELS)
    return MODELS[name]
