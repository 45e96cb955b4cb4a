"""MISER: recursive stratified sampling (Press and Farrar 1990), as in Scheingraber (2018), section 6.2.2."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.uncertainty.cube import Cube

_PRESAMPLED_SHARE = 0.1
# A box gets at least so many points, and is halved if it has four times as many.
_FEWEST_POINTS = 16


@dataclass(frozen=True, eq=False)
class _Box:
    corner: Floats
    widths: Floats
    volume: float
    points: int

    @property
    def is_last(self) -> bool:
        return self.points < 4 * _FEWEST_POINTS

    @property
    def spent(self) -> int:
        return self.points if self.is_last else max(int(_PRESAMPLED_SHARE * self.points), _FEWEST_POINTS)

    def halves(self, uniforms: Floats, values: Floats, rng: np.random.Generator) -> list["_Box"]:
        """Across the axis with the least sum of deviations, which share the points that are left (eq. 6.4)."""
        sides = np.array([uniforms < 0.5, uniforms >= 0.5])
        counts, centred = sides.sum(axis=1), values - values.mean()
        sums, squares = (np.einsum("spd,p->sd", sides, own) for own in (centred, centred**2))
        deviations = np.sqrt(np.maximum(squares - sums**2 / np.maximum(counts, 1), 0) / np.maximum(counts - 1, 1))
        scores = np.where(counts.min(axis=0) > 1, deviations.sum(axis=0), np.inf)
        axis = rng.choice(np.flatnonzero(scores == scores.min()))
        share = deviations[0, axis] / scores[axis] if 0 < scores[axis] < np.inf else 0.5
        left = self.points - self.spent
        lower = _FEWEST_POINTS + round((left - 2 * _FEWEST_POINTS) * share)
        step = np.where(np.arange(len(self.widths)) == axis, self.widths / 2, 0)
        return [
            _Box(self.corner + side * step, self.widths - step, self.volume / 2, points)
            for side, points in enumerate((lower, left - lower))
        ]


def miser(cube: Cube, n: int, uniforms: Callable[[int], Floats], rng: np.random.Generator) -> float:
    """The mean, from n evaluations. Those that chose a halving do not count in it, which keeps it unbiased."""
    boxes, mean = [_Box(np.zeros(cube.dimensions), np.ones(cube.dimensions), 1.0, n)], 0.0
    while boxes:
        drawn = [uniforms(box.spent) for box in boxes]
        values = cube(np.vstack([box.corner + box.widths * own for box, own in zip(boxes, drawn, strict=True)]))
        found = list(zip(boxes, drawn, np.split(values, np.cumsum([box.spent for box in boxes])[:-1]), strict=True))
        mean += sum(box.volume * float(own.mean()) for box, _, own in found if box.is_last)
        boxes = [half for box, points, own in found if not box.is_last for half in box.halves(points, own, rng)]
    return mean
