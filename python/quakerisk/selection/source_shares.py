"""Each source's share of a loss: its part of the summed rate of earthquakes that cause it.

    share(source) = sum over its ruptures of rate_j p(l | rupture j) / the same sum over all ruptures.

A source has one name on all branches of a logic tree. Without sources, the tectonic regions stand for them.
"""

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.risk.simulation import EventLosses
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.source_tree import source_names

# Smaller shares are left out, since a national model has very many.
_LEAST_SHARE = 1e-5
# Without a likelihood, losses within this factor of the target count as it.
_NEAR_FACTOR = 1.25


class SourceNames:
    """The sources of a catalog of earthquakes, and of all that come from the same source model."""

    def __init__(self, catalog: Catalog) -> None:
        events = catalog.events
        self._column = "source" if "source" in events else "tectonic_region"
        branches = set(events["source_branch"].cat.categories) if "source_branch" in events else set()
        names = source_names(events[self._column].cat.categories.tolist(), branches)
        self._number_by_code, self._names = pd.factorize(np.array(names, dtype=object))

    def numbers(self, catalog: Catalog) -> Indices:
        """Of each event's source."""
        return np.asarray(self._number_by_code[catalog.events[self._column].cat.codes.to_numpy()])

    def names(self, catalog: Catalog, rows: Indices) -> list[str]:
        return [str(name) for name in self._names[self.numbers(catalog)[rows]]]

    def shares(self, catalog: Catalog, cause_rates: Floats) -> dict[str, float]:
        """By name, the largest first."""
        if not cause_rates.any():
            return {}
        shares = np.bincount(self.numbers(catalog), cause_rates) / cause_rates.sum()
        falling = np.argsort(-shares, kind="stable")
        return {str(self._names[number]): float(shares[number]) for number in falling[shares[falling] >= _LEAST_SHARE]}


def counted_shares(event_losses: EventLosses, target_loss: float, by_exceedance: bool) -> dict[str, float]:
    """For a method that has no likelihood: by the rates of the events whose loss is near the target, or reaches it."""
    losses = event_losses.losses
    if by_exceedance:
        is_cause = losses >= target_loss
    else:
        is_cause = (losses >= target_loss / _NEAR_FACTOR) & (losses <= target_loss * _NEAR_FACTOR)
    catalog = event_losses.catalog
    return SourceNames(catalog).shares(catalog, catalog.rates * is_cause)
