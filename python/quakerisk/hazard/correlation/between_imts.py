"""Correlation between intensity measures at one site."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.packaged_tables import package_table
from quakerisk.hazard.imt import PGA, PGV, measure_name


def within_range(name: str, periods_s: Sequence[float], shortest_s: float, longest_s: float) -> Floats:
    """The periods as a correlation model takes them: PGA as its shortest, and PGV as 1 s."""
    taken = np.array([{PGA.period_s: shortest_s, PGV.period_s: 1.0}.get(period_s, period_s) for period_s in periods_s])
    for period_s in taken[(taken < shortest_s) | (taken > longest_s)]:
        remedy = f"Use PGA, a period from {shortest_s:g} to {longest_s:g} s, or another correlation model"
        raise refuse("imt", f"{name} does not cover {measure_name(period_s)}", remedy)
    return taken


def interpolation_weights(points: Floats, nodes: Floats) -> Floats:
    return np.column_stack([np.interp(points, nodes, unit) for unit in np.eye(len(nodes))])


def _baker_cornell_2006(short: float, long: float) -> float:
    return 1 - math.sin((0.359 + 0.163 * min(math.log(short / 0.189), 0)) * math.log(long / short))


def _baker_jayaram_2008(short: float, long: float) -> float:
    c1 = 1 - math.sin(0.366 * math.log(long / max(short, 0.109)))
    if short > 0.109:
        return c1
    c2 = 1 - 0.105 * (long - short) / (long - 0.0099) / (1 + math.exp(5 - 100 * long))
    if long < 0.109:
        return c2
    c4 = c1 + 0.5 * (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * short / 0.109))
    return min(c2, c4) if long < 0.2 else c4


def _goda_atkinson_2009(short: float, long: float) -> float:
    apart = math.log10(long / short)
    slope = 1.374 + 5.586 * (short / long) ** 0.728 * min(math.log10(short / 0.25), 0)
    return min(1, (2 - math.sin(slope * apart) + math.cos(1.5 * apart)) / 3)


def _pairwise(formula: Callable[[float, float], float], taken: Floats, periods_s: Sequence[float]) -> Floats:
    return np.array([[1 if a == b else formula(min(a, b), max(a, b)) for b in taken] for a in taken], dtype=float)


def _candia_2020(region: str, taken: Floats, periods_s: Sequence[float]) -> Floats:
    """Between its periods, that of the residuals interpolated in ln(period), which stays a valid matrix."""
    table = package_table("hazard.correlation", f"candia2020_{region}").to_numpy(dtype=float)
    is_pgv = np.equal(periods_s, PGV.period_s)[:, None]
    weights = np.hstack([is_pgv, ~is_pgv * interpolation_weights(np.log(taken), np.log(table[1:, 0]))])
    covariance = weights @ table[:, 1:] @ weights.T
    return np.asarray(covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal())))


@dataclass(frozen=True)
class _Model:
    shortest_s: float
    longest_s: float
    matrix: Callable[[Floats, Sequence[float]], Floats]


PERIOD_MODELS = {
    "BakerCornell2006": _Model(0.05, 5, partial(_pairwise, _baker_cornell_2006)),
    "BakerJayaram2008": _Model(0.01, 10, partial(_pairwise, _baker_jayaram_2008)),
    "Candia2020Interface": _Model(0.01, 10, partial(_candia_2020, "interface")),
    "Candia2020Intraslab": _Model(0.01, 10, partial(_candia_2020, "intraslab")),
    "GodaAtkinson2009": _Model(0.05, 5, partial(_pairwise, _goda_atkinson_2009)),
}


def period_matrix(name: str | None, periods_s: Sequence[float]) -> Floats:
    if name is None or len(periods_s) == 1:
        return np.eye(len(periods_s))
    model = PERIOD_MODELS[name]
    return model.matrix(within_range(name, periods_s, model.shortest_s, model.longest_s), periods_s)
