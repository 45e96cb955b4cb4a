"""The bins that losses are sorted into, around one target loss.

The regression sees only which bin a loss falls in, so it is the same under any rising transformation of the loss. The
target l is one edge, and the others are order statistics. With n losses above l, two edges lie at 35 % and 75 % of
those, and three at the ranks 0.6 n, 2.2 n and 7 n down from l. If l itself recurs, as a ceiling does, it is an *atom*,
and gets a bin that holds nothing else.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk.base.arrays import Floats, Indices

_QUANTILES_ABOVE = (0.35, 0.75)
# With fewer losses above the target, they share one bin.
_FEWEST_TO_SPLIT = 15

# As multiples of the number of losses above the target, which counts as at least so many.
_RANKS_BELOW = (0.6, 2.2, 7)
_LEAST_RANK_UNIT = 40

_FEWEST_IN_ATOM = 4


@dataclass(frozen=True, eq=False)
class Bins:
    """Rising `edges`, of which number `target_edge` is the target loss. Bin k ends just below edge k."""

    edges: Floats
    target_edge: int
    is_atom: bool

    @classmethod
    def around(cls, target_loss: float, losses: Floats) -> Self:
        rising_above = np.sort(losses[losses > target_loss])
        falling_below = np.sort(losses[(losses < target_loss) & (losses > 0)])[::-1]
        is_atom = bool((losses == target_loss).sum() >= _FEWEST_IN_ATOM)

        edges = [target_loss]
        if is_atom:
            edges.append(np.nextafter(target_loss, np.inf))
        if len(falling_below):
            ranks = (max(len(rising_above), _LEAST_RANK_UNIT) * np.array(_RANKS_BELOW)).astype(int)
            edges.extend(falling_below[np.minimum(ranks, len(falling_below) - 1)])
        if len(rising_above) >= _FEWEST_TO_SPLIT:
            ranks = (len(rising_above) * np.array(_QUANTILES_ABOVE)).astype(int)
            edges.extend(rising_above[ranks])

        rising_edges = np.unique(edges)
        return cls(rising_edges, int(np.searchsorted(rising_edges, target_loss)), is_atom)

    def __len__(self) -> int:
        return len(self.edges) + 1

    def bin_of(self, losses: Floats) -> Indices:
        return np.searchsorted(self.edges, losses, side="right")
