"""Any vulnerability function as a damage ratio from 0 to 1, with the zero-one-inflated Kumaraswamy distribution.

A function with another distribution lends its mean and its spread, so that no risk loses more than its value.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Immutable
from quakerisk.base.text import name_some
from quakerisk.hazard.imt import Imt
from quakerisk.systems.portfolio.mapping import Variants
from quakerisk.systems.vulnerability.curves import TabulatedCurves
from quakerisk.systems.vulnerability.kumaraswamy import Moments, kumaraswamy_columns
from quakerisk.systems.vulnerability.values import LEAST_DIVISOR
from quakerisk.systems.vulnerability.vulnerability import Vulnerability

_ROUNDING = 1e-9


def _moments_of_mean_and_cov(columns: Floats) -> Moments:
    mean, cov = columns
    return Moments(mean, cov, p_zero=np.zeros_like(mean), p_one=np.zeros_like(mean))


def _moments_of_discrete(exceedance: Floats, ratios: Floats) -> Moments:
    """From the chance of reaching each damage ratio, by ratio and intensity level."""
    chances = -np.diff(exceedance, axis=0, append=0)

    def expectation(values: Floats) -> Floats:
        return np.asarray((chances.T * values).sum(axis=1))

    mean = expectation(ratios)
    deviation = np.sqrt(np.maximum(expectation(ratios**2) - mean**2, 0))
    cov = deviation / np.maximum(mean, LEAST_DIVISOR)
    return Moments(mean, cov, p_zero=expectation(ratios == 0), p_one=expectation(ratios == 1))


def _moments(curves: TabulatedCurves, ratios: Floats) -> Moments:
    if len(ratios):
        return _moments_of_discrete(curves.columns, ratios)
    return _moments_of_mean_and_cov(curves.columns)


def _fit_kumaraswamy(moments: Mapping[str, Moments]) -> tuple[dict[str, Floats], list[str]]:
    """The core's columns for each function, all solved in one call; and the functions whose spread was narrowed."""
    parts = list(moments.values())
    joined = Moments(
        mean=np.concatenate([part.mean for part in parts]),
        cov=np.concatenate([part.cov for part in parts]),
        p_zero=np.concatenate([part.p_zero for part in parts]),
        p_one=np.concatenate([part.p_one for part in parts]),
    )
    columns, is_too_wide = kumaraswamy_columns(joined)
    ends = np.cumsum([len(part.mean) for part in parts])[:-1]
    columns_by_name = dict(zip(moments, np.split(columns, ends, axis=1), strict=True))
    narrowed = [name for name, flags in zip(moments, np.split(is_too_wide, ends), strict=True) if flags.any()]
    return columns_by_name, narrowed


def _fitting_warnings(changed: list[str], narrowed: list[str]) -> list[str]:
    warnings = []
    if changed:
        warnings.append(
            f"The damage of {name_some(changed)} follows a Kumaraswamy distribution with the same mean and "
            "spread, which keeps it within the value."
        )
    if narrowed:
        warnings.append(f"The spread of {name_some(narrowed)} is too wide for that, and is narrowed; the mean is kept.")
    return warnings


def _kumaraswamy_curves(vulnerability: Vulnerability, names: Sequence[str]) -> tuple[list[TabulatedCurves], list[str]]:
    """The curves of these functions, and warnings about those that had to be changed."""
    curves = {}
    moments_to_fit = {}
    for name in names:
        function = vulnerability.functions[name]
        assert isinstance(function.curves, TabulatedCurves)
        curves[name] = function.curves
        if function.distribution != "kumaraswamy":
            moments_to_fit[name] = _moments(function.curves, function.ratios)
    if not moments_to_fit:
        return list(curves.values()), []

    if above_value := [name for name, moments in moments_to_fit.items() if moments.mean.max() > 1 + _ROUNDING]:
        message = f"the mean of {name_some(above_value)} rises above 1, but no risk can lose more than its value"
        raise refuse("loss_ratio", message, "Cap it at 1", vulnerability.file_name)
    columns_by_name, narrowed = _fit_kumaraswamy(moments_to_fit)
    for name, columns in columns_by_name.items():
        curves[name] = replace(curves[name], columns=columns)
    changed = [name for name in moments_to_fit if not vulnerability.functions[name].is_certain]
    return list(curves.values()), _fitting_warnings(changed, narrowed)


class DamageFunctions(Immutable):
    """The `classes` of a portfolio's risks, and the functions that they use.

    `names` is sorted, and `curves` has the same order, with the columns `_core.KUMARASWAMY_COLUMNS`.
    """

    def __init__(self, vulnerability: Vulnerability, classes: list[Variants]) -> None:
        self.classes = classes
        used: set[str] = set()
        for variants in classes:
            used.update(map(str, variants.functions.flat))
        self.names = sorted(used - {""})
        self.curves, fitting_warnings = _kumaraswamy_curves(vulnerability, self.names)
        self.warnings = [*vulnerability.warnings, *fitting_warnings]

    @property
    def imts(self) -> list[Imt]:
        return sorted({curves.imt for curves in self.curves})

    def native_functions(self, field_imts: Sequence[Imt]) -> list[_core.DamageFunction]:
        """For ground-motion fields that have these IMTs."""
        return [_core.DamageFunction(field_imts.index(curves.imt), curves.native()) for curves in self.curves]

    def native_classes(self) -> list[list[_core.Variant]]:
        number_of = {name: number for number, name in enumerate(self.names)}
        return [_native_variants(variants, number_of) for variants in self.classes]


def _native_variants(variants: Variants, number_of: Mapping[str, int]) -> list[_core.Variant]:
    native = []
    for row, names in enumerate(variants.functions):
        # A coverage without a function has no value either, so any of the variant's functions will do for it.
        stand_in = max(names)
        numbers = [number_of[name or stand_in] for name in names]
        native.append(_core.Variant(variants.height_starts[row], variants.quality_starts[row], numbers))
    return native
