"""What it costs to run a generator. That matters to `Grid.dispatch` alone, and never to the load shed."""

from typing import NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.table import Table

_QUADRATIC_PIECES = 10
# A price that falls by less than this from one piece to the next is taken for rounding.
_PRICE_ROUNDING = 1e-6


class CostCurve(NamedTuple):
    """Straight between its points, which run from no output to all that is available."""

    output_mw: Floats
    cost_per_hour: Floats

    @property
    def is_convex(self) -> bool:
        if len(self.output_mw) <= 2 or not self.output_mw[-1]:
            return True
        prices = np.diff(self.cost_per_hour) / np.diff(self.output_mw)
        return not (np.diff(prices) < -_PRICE_ROUNDING).any()


def _polynomial_curve(fixed: float, linear: float, quadratic: float, most_mw: float) -> CostCurve:
    pieces = _QUADRATIC_PIECES if quadratic else 1
    output_mw = np.linspace(0, most_mw, pieces + 1)
    return CostCurve(output_mw, fixed + output_mw * (linear + quadratic * output_mw))


def _are_rising_pairs(points: Floats) -> bool:
    return points.shape[1:] == (2,) and len(points) >= 2 and bool((np.diff(points[:, 0]) > 0).all())


def _curve_through(points: Floats, most_mw: float) -> CostCurve:
    """The first and the last piece are extended or cut, to run from no output to `most_mw`."""
    point_mw, point_cost = points.T
    output_mw = np.unique(np.clip([0, most_mw, *point_mw], 0, most_mw))
    piece = np.searchsorted(point_mw[1:-1], output_mw)
    prices = np.diff(point_cost) / np.diff(point_mw)
    return CostCurve(output_mw, point_cost[piece] + prices[piece] * (output_mw - point_mw[piece]))


def read_cost_curves(table: Table, available_mw: Floats) -> list[CostCurve]:
    """For each generator, from its `cost_points` if it has any, and else from its coefficients."""
    fixed = table.numbers("fixed_cost", default=0.0)
    linear = table.numbers("marginal_cost", default=0.0)
    quadratic = table.numbers("marginal_cost_quadratic", default=0.0)
    cells = table.column("cost_points").tolist() if table.has("cost_points") else [None] * len(table)
    curves = []
    is_bad = np.zeros(len(table), dtype=bool)
    for row, most_mw in enumerate(np.nan_to_num(available_mw)):
        curve = _polynomial_curve(fixed[row], linear[row], quadratic[row], most_mw)
        if isinstance(cells[row], list | tuple | np.ndarray):
            points = np.array(cells[row], dtype=float)
            if _are_rising_pairs(points):
                curve = _curve_through(points, most_mw)
            else:
                is_bad[row] = True
        curves.append(curve)
    remedy = "Give two or more pairs of rising MW and cost an hour"
    table.flag(is_bad, "cost_points", "the points make no curve", remedy)
    return curves
