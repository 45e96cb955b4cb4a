"""Sums that leave out each asset's small losses: the argument `min_asset_loss` of `BuildingStock`."""

from collections.abc import Callable, Collection, Iterator, Mapping

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.table import column_key
from quakerisk.hazard.gmf import GMFS_PER_TILE
from quakerisk.sources.draws import Draws
from quakerisk.systems.sums import Sums

_FIELD = "min_asset_loss"
_DEFAULT = "default"
# The losses of a block of draws, by item, take about 32 MB.
_LOSSES_PER_BLOCK = 2**22


def checked_min_losses(given: float | Mapping[str, float], loss_names: Collection[str]) -> dict[str, float]:
    """The minimum of each of a stock's losses."""
    by_name = given if isinstance(given, Mapping) else {_DEFAULT: given}
    minima = {column_key(name): check_number(_FIELD, loss, 0) for name, loss in by_name.items()}
    default = minima.pop(_DEFAULT, 0.0)
    for name in minima:
        if name not in loss_names:
            raise refuse(_FIELD, f"the stock has no loss type {name!r}", suggest(name, loss_names))
    return {name: minima.get(name, default) for name in loss_names}


class SumsOverMinimum(Sums):
    """The core gives each item's loss. Those that pass the item's minimum are then added up by its group.

    `build` makes the core's sums with a group for each item, in the order of `min_losses` and `groups`.
    """

    def __init__(
        self,
        build: Callable[[], _core.AssetLosses],
        events: Callable[[Draws], _core.Events],
        min_losses: Floats,
        groups: Indices,
        group_count: int,
    ) -> None:
        super().__init__(build, events)
        self._min_losses = min_losses
        self._group_count = group_count
        self._items_by_group = np.argsort(groups, kind="stable")
        self._groups_with_items, self._first_items = np.unique(groups[self._items_by_group], return_index=True)

    def losses(self, draws: Draws, run: _core.Run) -> Floats:
        return np.concatenate([np.zeros((0, self._group_count)), *(losses for _, losses in self._blocks(draws, run))])

    def totals(self, at_risk: Floats, draws: Draws, run: _core.Run) -> Floats:
        assert not len(at_risk), "Buildings have no curves by group."
        totals = np.zeros((self._group_count, _core.TOTALS_FIRST_SHARE))
        for block, losses in self._blocks(draws, run):
            assert block.weights is not None
            weighted = losses * block.weights[:, None]
            totals[:, _core.TOTALS_SUM] += weighted.sum(axis=0)
            totals[:, _core.TOTALS_SQUARES] += (weighted**2).sum(axis=0)
        return totals

    def _blocks(self, draws: Draws, run: _core.Run) -> Iterator[tuple[Draws, Floats]]:
        """Some draws at a time, with their losses by draw and group."""
        block_size = max(_LOSSES_PER_BLOCK // len(self._min_losses), GMFS_PER_TILE)
        for block in draws.blocks(block_size):
            by_item = super().losses(block, run)
            by_item *= by_item > self._min_losses
            by_group = np.zeros((len(block), self._group_count))
            in_order = by_item.take(self._items_by_group, axis=1)
            by_group[:, self._groups_with_items] = np.add.reduceat(in_order, self._first_items, axis=1)
            yield block, by_group
