"""Correlation between the residuals of different IMTs at one site."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.packaged_tables import package_table
from quakerisk.hazard.correlation.spatial import equivalent_period_s
from quakerisk.hazard.imt import PGA, PGV, Imt


def covered_periods_s(model_name: str, imts: Sequence[Imt], shortest_s: float, longest_s: float) -> Floats:
    """The periods as a correlation model takes them: PGA as its shortest, and PGV as 1 s. One beyond it is refused."""
    periods_s = [shortest_s if imt == PGA else equivalent_period_s(imt) for imt in imts]
    for imt, period_s in zip(imts, periods_s, strict=True):
        if not shortest_s <= period_s <= longest_s:
            remedy = f"Use PGA, a period from {shortest_s:g} to {longest_s:g} s, or another correlation model"
            raise refuse("imt", f"{model_name} does not cover {imt.name}", remedy)
    return np.array(periods_s)


def interpolation_weights(points: Floats, nodes: Floats) -> Floats:
    """The matrix, by point and node, that takes values at the nodes to their linear interpolation at the points."""
    return np.column_stack([np.interp(points, nodes, unit_vector) for unit_vector in np.eye(len(nodes))])


# The next three formulas take the shorter and the longer of two periods.


def _baker_cornell_2006(short_s: float, long_s: float) -> float:
    """Baker and Cornell (2006)."""
    slope = 0.359 + 0.163 * min(math.log(short_s / 0.189), 0)
    return 1 - math.sin(slope * math.log(long_s / short_s))


def _baker_jayaram_2008(short_s: float, long_s: float) -> float:
    """Baker and Jayaram (2008), with their terms C1, C2 and C4."""
    c1 = 1 - math.sin(0.366 * math.log(long_s / max(short_s, 0.109)))
    if short_s > 0.109:
        return c1
    c2 = 1 - 0.105 * (long_s - short_s) / (long_s - 0.0099) / (1 + math.exp(5 - 100 * long_s))
    if long_s < 0.109:
        return c2
    c4 = c1 + 0.5 * (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * short_s / 0.109))
    return min(c2, c4) if long_s < 0.2 else c4


def _goda_atkinson_2009(short_s: float, long_s: float) -> float:
    """Goda and Atkinson (2009), up to 1."""
    decades_apart = math.log10(long_s / short_s)
    slope = 1.374 + 5.586 * (short_s / long_s) ** 0.728 * min(math.log10(short_s / 0.25), 0)
    return min(1, (2 - math.sin(slope * decades_apart) + math.cos(1.5 * decades_apart)) / 3)


def _pairwise(formula: Callable[[float, float], float], periods_s: Floats, imts: Sequence[Imt]) -> Floats:
    matrix = np.ones((len(imts), len(imts)))
    for row, column in np.ndindex(matrix.shape):
        short_s, long_s = sorted(periods_s[[row, column]].tolist())
        if short_s != long_s:
            matrix[row, column] = formula(short_s, long_s)
    return matrix


def _candia_2020(region: str, periods_s: Floats, imts: Sequence[Imt]) -> Floats:
    """Candia et al. (2020): a table, whose first row is PGV.

    Between its periods, we give the correlation of residuals that are interpolated in ln(period). Unlike interpolated
    correlations, that stays a valid matrix.
    """
    table = package_table("hazard.correlation", f"candia2020_{region}").to_numpy(dtype=float)
    tabulated_s = table[1:, 0]
    correlations = table[:, 1:]
    is_pgv = np.array([[imt == PGV] for imt in imts])
    spectral_weights = interpolation_weights(np.log(periods_s), np.log(tabulated_s))
    weights = np.hstack([is_pgv, np.where(is_pgv, 0.0, spectral_weights)])
    covariance = weights @ correlations @ weights.T
    variances = covariance.diagonal()
    return np.asarray(covariance / np.sqrt(np.outer(variances, variances)))


@dataclass(frozen=True)
class _PeriodModel:
    shortest_s: float
    longest_s: float
    # Takes the IMTs' periods as `covered_periods_s` gives them, and the IMTs.
    matrix: Callable[[Floats, Sequence[Imt]], Floats]


PERIOD_MODELS = {
    "BakerCornell2006": _PeriodModel(0.05, 5, partial(_pairwise, _baker_cornell_2006)),
    "BakerJayaram2008": _PeriodModel(0.01, 10, partial(_pairwise, _baker_jayaram_2008)),
    "Candia2020Interface": _PeriodModel(0.01, 10, partial(_candia_2020, "interface")),
    "Candia2020Intraslab": _PeriodModel(0.01, 10, partial(_candia_2020, "intraslab")),
    "GodaAtkinson2009": _PeriodModel(0.05, 5, partial(_pairwise, _goda_atkinson_2009)),
}


def imt_correlations(model_name: str | None, imts: Sequence[Imt]) -> Floats:
    """The correlation matrix of the IMTs. Without a model they are independent."""
    if model_name is None or len(imts) == 1:
        return np.eye(len(imts))
    model = PERIOD_MODELS[model_name]
    periods_s = covered_periods_s(model_name, imts, model.shortest_s, model.longest_s)
    return model.matrix(periods_s, imts)
