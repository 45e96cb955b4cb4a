"""Any vulnerability function as a damage ratio from 0 to 1."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.text import name_some
from quakerisk.systems.vulnerability.curves import TabulatedCurves
from quakerisk.systems.vulnerability.kumaraswamy import Moments, kumaraswamy_columns
from quakerisk.systems.vulnerability.vulnerability import Vulnerability


def _moments(columns: Floats, ratios: Floats) -> Floats:
    """The fields of Moments, from a mean and a cov, or from the chances of reaching the ratios."""
    if not len(ratios):
        return np.vstack([columns, np.zeros_like(columns)])
    chances = -np.diff(columns, axis=0, append=0)
    mean, square, *ends = ((chances.T * own).sum(axis=1) for own in (ratios, ratios**2, ratios == 0, ratios == 1))
    return np.array([mean, np.sqrt(np.maximum(square - mean**2, 0)) / np.maximum(mean, 1e-300), *ends])


def damage_curves(vulnerability: Vulnerability, names: Sequence[str]) -> tuple[list[TabulatedCurves], list[str]]:
    """In Kumaraswamy's columns, with warnings. Another distribution lends its mean and spread."""
    responses = {name: vulnerability.functions[name] for name in names}
    curves = {name: own.curves for name, own in responses.items() if isinstance(own.curves, TabulatedCurves)}
    moments = {
        name: _moments(curves[name].columns, own.ratios)
        for name, own in responses.items()
        if own.distribution != "kumaraswamy"
    }
    if beyond := [name for name, own in moments.items() if own[0].max() > 1 + 1e-9]:
        message = f"the mean of {name_some(beyond)} rises above 1, but no risk can lose more than its value"
        raise refuse("loss_ratio", message, "Cap it at 1", vulnerability.file_name)
    warnings = list(vulnerability.warnings)
    if moments:
        ends = np.cumsum([own.shape[1] for own in moments.values()])[:-1]
        columns, too_wide = (
            np.split(x, ends, axis=-1) for x in kumaraswamy_columns(Moments(*np.hstack([*moments.values()])))
        )
        curves |= {
            name: replace(curves[name], columns=np.asarray(own, float))
            for name, own in zip(moments, columns, strict=True)
        }
        if changed := [name for name in moments if not responses[name].is_certain]:
            warnings.append(
                f"The damage of {name_some(changed)} follows a Kumaraswamy distribution with the same mean and "
                "spread, which keeps it within the value."
            )
        if narrowed := [name for name, own in zip(moments, too_wide, strict=True) if own.any()]:
            warnings.append(
                f"The spread of {name_some(narrowed)} is too wide for that, and is narrowed; the mean is kept."
            )
    return list(curves.values()), warnings
