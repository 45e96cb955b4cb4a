"""MISER: recursive stratified sampling (Press and Farrar 1990), as in Scheingraber (2018), section 6.2.2.

A box spends a few of its points on finding the axis across which it is best halved. Its other points go to the halves,
in proportion to the function's standard deviation in each (eq. 6.4)::

    n_lower / n_upper = deviation_lower / deviation_upper

A box with too few points to halve is a leaf. The estimate is the sum over the leaves of volume * mean.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.uncertainty.cube import Cube

# The share of a box's points that choose how it is halved.
_EXPLORING_SHARE = 0.1
# Every box gets at least so many points.
_FEWEST_POINTS = 16
FEWEST_POINTS_TO_HALVE = 4 * _FEWEST_POINTS


def _best_halving(uniforms: Floats, values: Floats, rng: np.random.Generator) -> tuple[int, float]:
    """The axis whose two halves have the least sum of standard deviations, and the lower half's share of that sum."""
    # By half, point and axis.
    is_in_half = np.array([uniforms < 0.5, uniforms >= 0.5])
    counts = is_in_half.sum(axis=1)
    centred = values - values.mean()
    sums = np.einsum("hpa,p->ha", is_in_half, centred)
    squares = np.einsum("hpa,p->ha", is_in_half, centred**2)
    squared_deviations = np.maximum(squares - sums**2 / np.maximum(counts, 1), 0)
    deviations = np.sqrt(squared_deviations / np.maximum(counts - 1, 1))

    # A deviation needs two points.
    scores = np.where(counts.min(axis=0) > 1, deviations.sum(axis=0), np.inf)
    axis = int(rng.choice(np.flatnonzero(scores == scores.min())))
    if 0 < scores[axis] < np.inf:
        return axis, float(deviations[0, axis] / scores[axis])
    return axis, 0.5


@dataclass(frozen=True, eq=False)
class _Box:
    corner: Floats
    widths: Floats
    volume: float
    # The evaluations for this box and all within it.
    budget: int

    @property
    def is_leaf(self) -> bool:
        return self.budget < FEWEST_POINTS_TO_HALVE

    @property
    def sample_size(self) -> int:
        """The evaluations that it makes itself."""
        if self.is_leaf:
            return self.budget
        return max(int(_EXPLORING_SHARE * self.budget), _FEWEST_POINTS)

    def halves(self, axis: int, lower_share: float) -> list["_Box"]:
        remaining = self.budget - self.sample_size
        lower_budget = _FEWEST_POINTS + round((remaining - 2 * _FEWEST_POINTS) * lower_share)
        step = np.zeros(len(self.widths))
        step[axis] = self.widths[axis] / 2
        widths = self.widths - step
        return [
            _Box(self.corner, widths, self.volume / 2, lower_budget),
            _Box(self.corner + step, widths, self.volume / 2, remaining - lower_budget),
        ]


def miser_mean(cube: Cube, n: int, draw_uniforms: Callable[[int], Floats], rng: np.random.Generator) -> float:
    """The mean, from n evaluations. Those that chose a halving do not count in it, which keeps it unbiased.

    `draw_uniforms` gives so many points of the unit cube, and `rng` settles ties between axes.
    """
    boxes = [_Box(np.zeros(cube.dimensions), np.ones(cube.dimensions), volume=1.0, budget=n)]
    mean = 0.0
    while boxes:
        # All boxes of one depth are evaluated in one call.
        uniforms_by_box = [draw_uniforms(box.sample_size) for box in boxes]
        points = [box.corner + box.widths * uniforms for box, uniforms in zip(boxes, uniforms_by_box, strict=True)]
        ends = np.cumsum([box.sample_size for box in boxes])
        values_by_box = np.split(cube(np.vstack(points)), ends[:-1])

        leaf_terms = []
        halves = []
        for box, uniforms, values in zip(boxes, uniforms_by_box, values_by_box, strict=True):
            if box.is_leaf:
                leaf_terms.append(box.volume * float(values.mean()))
            else:
                halves += box.halves(*_best_halving(uniforms, values, rng))
        mean += sum(leaf_terms)
        boxes = halves
    return mean
