"""Location sets: each fixes every risk's place for the whole catalog, and all share their ground-motion fields."""

import math
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.return_periods import value_at
from quakerisk.execution.run import Run
from quakerisk.risk.curve import LossCurve
from quakerisk.sources.catalog import Catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.portfolio.portfolio import Portfolio
from quakerisk.systems.portfolio.zones import Zones
from quakerisk.systems.sums import Sums

# The losses of a block of events, in all sets, take 32 MB.
_LOSSES_PER_BLOCK = 2**22


def _starts(counts: Indices) -> Indices:
    """Where each begins, when runs of these lengths are laid end to end."""
    return np.cumsum(counts) - counts


def _losses_by_set(sums: Sums, groups_of_sets: Indices, draws: Draws, run: _core.Run) -> Floats:
    """By draw and set. Each row of `groups_of_sets` names one more group for each set."""
    group_losses = sums.losses(draws, run)
    return reduce(np.add, (group_losses[:, groups] for groups in groups_of_sets))


def _read_off(curve: LossCurve, return_periods: Sequence[float]) -> list[float]:
    if not curve.annual_rate(0):
        return [0.0] * len(return_periods)
    return [curve.at(years).loss for years in return_periods]


def _loss_of_all_sets(years: float, set_losses: Floats, event_losses: Floats, rates: Floats) -> float:
    """The t-year loss at the sets' mean rate of reaching it, which lies within the range of their own `set_losses`."""
    if np.isnan(set_losses).any():
        return math.nan
    rates_in_one_set = rates / len(set_losses)
    is_above = event_losses > set_losses.max()
    rate_above = (rates_in_one_set * is_above.sum(axis=1)).sum()
    event, location_set = np.nonzero((event_losses >= set_losses.min()) & (event_losses > 0) & ~is_above)
    within = event_losses[event, location_set]
    falling = np.argsort(-within)
    return value_at(years, within[falling], rate_above + np.cumsum(rates_in_one_set[event[falling]]))


class LocationSets:
    """Draws `place_counts` places for each risk, and shares them out among the sets.

    A risk with n places has its i-th in the sets i, i + n, and so on, and is computed once for all of those. So the
    core sums the losses by group: the i-th places of all the risks that have n. A set has one group for each n.
    """

    def __init__(self, portfolio: Portfolio, zones: Zones, place_counts: Indices, set_count: int, seed: int) -> None:
        self._set_count = set_count
        self._seed = seed
        risks = portfolio.risks
        # A placement is one risk at one of its places. The risks with coordinates come first, with one each.
        risk = np.repeat(np.arange(len(risks)), place_counts)
        place_number = np.arange(len(risk)) - _starts(place_counts)[risk]

        drawn = slice(risks.located_count, None)
        uniforms = _core.location_uniforms(risks.keys[risk[drawn]], place_number[drawn], seed)
        points, point_number = np.unique(zones.pick(risks.zone[risk[drawn]], uniforms), return_inverse=True)
        self._sampler = portfolio.sampler_at(risks.rows[risks.located], points)
        given_site = np.append(np.arange(risks.located_count), risks.located_count + point_number)
        site = self._sampler.site[given_site]

        distinct_counts, count_number = np.unique(place_counts, return_inverse=True)
        first_groups = _starts(distinct_counts)
        group = first_groups[count_number[risk]] + place_number
        self._groups_of_sets = first_groups[:, None] + np.arange(set_count) % distinct_counts[:, None]
        build = partial(portfolio.native_sums_at, self._sampler, risk, site, group, int(distinct_counts.sum()))
        self._sums = Sums(build, self._sampler.events)

    @property
    def hazard_locations(self) -> int:
        """The number of distinct places at which ground motion is computed."""
        return len(self._sampler.residuals.lon)

    def losses_at(
        self, return_periods: Sequence[float], catalog: Catalog, run: Run, known_curve: LossCurve | None = None
    ) -> Floats:
        """By set and return period, from each set's loss curve.

        All sets together have the curve that the portfolio has when each event draws the places anew. If that one is
        known from other evaluations, the sets are scaled to it at each return period, and so keep only their spread.
        """
        rows, event_losses = self._damaging_events(catalog, run)
        # One more event stands for all that cause no loss.
        rates = np.append(catalog.rates[rows], np.delete(catalog.rates, rows).sum())
        losses = []
        for set_losses in event_losses.T:
            curve = LossCurve(np.append(set_losses, 0), rates, independent_draws(catalog))
            losses.append(_read_off(curve, return_periods))
        by_set = np.array(losses, dtype=float)
        if known_curve is None:
            return by_set

        known_losses = _read_off(known_curve, return_periods)
        for years, known_loss, set_losses in zip(return_periods, known_losses, by_set.T, strict=True):
            together = _loss_of_all_sets(years, set_losses, event_losses, catalog.rates[rows])
            if together > 0:
                set_losses *= known_loss / together
        return by_set

    def _damaging_events(self, catalog: Catalog, run: Run) -> tuple[Indices, Floats]:
        """The catalog's rows that cause a loss in any set, and their losses by event and set."""
        blocks = Draws.of_all(catalog, self._seed).blocks(_LOSSES_PER_BLOCK // self._set_count)
        work = partial(_losses_by_set, self._sums, self._groups_of_sets)
        rows = []
        losses = []
        with run.progress("Location sets", len(catalog), "events") as advance:
            for block, block_losses in run.results(work, blocks, advance, by_draw=True):
                is_damaging = block_losses.any(axis=1)
                rows.append(block.rows[is_damaging])
                losses.append(block_losses[is_damaging])
        return np.concatenate(rows), np.vstack(losses)
