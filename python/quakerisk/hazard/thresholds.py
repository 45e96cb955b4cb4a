"""The thresholds of a multi-site count that are set by return period, from the hazard curves of the same events."""

from collections.abc import Iterable, Sequence

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_number, positive_numbers
from quakerisk.base.errors import refuse
from quakerisk.base.return_periods import interpolated_level_at
from quakerisk.execution.run import Run
from quakerisk.hazard.exceedance import exceedance_rates, levels_for
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.logic_tree import LogicTree
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws

# The thresholds are interpolated between these.
_LEVELS_G = np.geomspace(1e-4, 20, 56)
# A probability of 1 would have an endless return period.
_HIGHEST_PROBABILITY = 1 - 1e-9


def threshold_return_periods(
    catalog: Catalog, return_periods: float | Iterable[float] | None, probabilities: float | Iterable[float] | None
) -> list[float]:
    """In years: the given ones, and then those of the probabilities.

    With λ earthquakes a year, the level that one of them stays below with the probability p has the return period
    1 / (λ (1 − p)).
    """
    years = []
    if return_periods is not None:
        years += positive_numbers("return_periods", return_periods)
    if probabilities is not None:
        for probability in positive_numbers("probabilities", probabilities):
            check_number("probabilities", probability, 0, _HIGHEST_PROBABILITY)
            years.append(1 / (catalog.rate * (1 - probability)))
    if years and min(years) * catalog.rate <= 1:
        message = f"there is an earthquake only once in {1 / catalog.rate:.3g} years"
        raise refuse("return_periods", message, "Ask for longer ones")
    return years


def threshold_levels(
    catalog: Catalog, sampler: GmfSampler, target_imts: Sequence[Imt], all_years: Floats, run: Run
) -> Floats:
    """By return period and target, on the logic tree's mean curves. The targets are the sampler's given sites."""
    tree = LogicTree(catalog, sampler, quantiles=(), samples=1, seed=0)
    groups = []
    weights = []
    for _, cell, rows in tree.events(catalog):
        groups.append(Draws.of_rows(catalog, rows, 0, branch=cell.model))
        weights.append(cell.weight)

    ground_motion = sampler.ground_motion.without_correlation()
    imt_numbers = sampler.imt_numbers(target_imts)
    thresholds = np.empty((len(all_years), len(target_imts)))
    for imt_number in np.unique(imt_numbers):
        imt = sampler.imts[imt_number]
        targets = np.flatnonzero(imt_numbers == imt_number)
        imt_sampler = GmfSampler(ground_motion, sampler.sites.take(targets), [imt])
        levels = levels_for(imt, _LEVELS_G)
        rates_by_group = exceedance_rates(imt_sampler, groups, levels[None], sampled=False, run=run)
        mean_rates = np.zeros((len(targets), len(levels)))
        for weight, rates in zip(weights, rates_by_group, strict=True):
            mean_rates += weight * rates[imt_sampler.site, 0]
        thresholds[:, targets] = [interpolated_level_at(years, levels, mean_rates) for years in all_years]

    origin = sampler.sites.origin
    for years, is_unknown in zip(all_years, np.isnan(thresholds), strict=True):
        if is_unknown.any():
            message = f"row {origin.rows[is_unknown][0]} has no level that comes once in {years:.4g} years"
            raise refuse("return_periods", message, "Ask for a rarer threshold, or raise max_distance_km", origin.name)
    return thresholds
