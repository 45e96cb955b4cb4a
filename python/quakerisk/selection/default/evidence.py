"""The data of the default method, which all target losses share.

They are pairs (i, L) of an event and a loss drawn from f(l | theta_i): one for every event, and then those that the
rounds add. Which events get more depends only on earlier losses, so the choice does not enter the likelihood.
"""

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.default.bins import Bins
from quakerisk.selection.default.region import Region
from quakerisk.selection.default.severity import SeverityGauge
from quakerisk.selection.search import Search
from quakerisk.systems.engine_model import LocatedModel

# Two losses of an event count as the same within this share.
_SAME_LOSS = 1e-6
# Zero and a ceiling repeat even where losses scatter, so it takes a third value to show that they do not.
_FEWEST_REPEATED_VALUES = 3


class Evidence:
    """Every loss drawn so far, with its event's row. The first loss of each event comes first."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.rows = np.arange(len(search.catalog))
        self.losses = search.first_losses
        self.shaking = _median_shaking(search)

    def evaluate(self, rows: Indices) -> None:
        """Draw one more loss for each of the rows, which may repeat."""
        rows = np.sort(rows)
        self.losses = np.append(self.losses, self.search.draw_losses(rows))
        self.rows = np.append(self.rows, rows)

    def losses_in(self, region: Region) -> Floats:
        return self.losses[np.isin(self.rows, region.rows)]

    def count_losses(self, region: Region, bins: Bins) -> Floats:
        """By bin and event of the region. A first loss counts for all the events that its event stands for."""
        inside = np.flatnonzero(np.isin(self.rows, region.rows))
        positions = np.searchsorted(region.rows, self.rows[inside])
        is_first_loss = inside < len(self.search.catalog)
        weights = np.where(is_first_loss, region.weights[positions], 1)
        counts = np.zeros((len(bins), len(region.rows)))
        np.add.at(counts, (bins.bin_of(self.losses[inside]), positions), weights)
        return counts

    @property
    def is_deterministic(self) -> bool:
        """Whether every event that was evaluated again has repeated its first loss."""
        event_count = len(self.search.catalog)
        later_losses = self.losses[event_count:]
        first_losses = self.losses[self.rows[event_count:]]
        all_repeat = np.allclose(later_losses, first_losses, rtol=_SAME_LOSS, atol=0)
        return all_repeat and len(np.unique(later_losses)) >= _FEWEST_REPEATED_VALUES


def _median_shaking(search: Search) -> Floats | None:
    """Of each event, where the system lies. None if it lies nowhere."""
    model = search.task.model
    return SeverityGauge(model).measure(search.catalog) if isinstance(model, LocatedModel) else None
