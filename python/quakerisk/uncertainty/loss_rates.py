"""How much the average annual loss (AAL) depends on where in its zone a risk stands (Scheingraber 2018, section 5.3.3).

A loss rate is the ground-up AAL of a unit of value. At a point, and for a vulnerability function, it is::

    loss rate = sum over intensity levels of (annual rate of reaching the level) * (rise of the mean damage ratio)

Means and variances over a zone are weighted as its points are.
"""

from dataclasses import dataclass

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.execution.run import Run
from quakerisk.hazard.exceedance import exceedance_rates
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.imt import Imt
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.portfolio.damage import DamageFunctions
from quakerisk.systems.portfolio.portfolio import Portfolio
from quakerisk.systems.portfolio.zones import Zones
from quakerisk.systems.vulnerability.values import LEAST_DIVISOR

# The levels of the hazard curves. They start this many times lower than the functions' lowest positive one.
_LEVEL_COUNT = 48
_LOWEST_LEVEL_DIVISOR = 4
_MEAN_COLUMN = _core.KUMARASWAMY_COLUMNS.index("mean")


@dataclass(frozen=True, eq=False)
class LossRates:
    """How the ground-up AAL varies over the points of the zones.

    For each zone, `zone_mean` is its loss rate with the portfolio's mix of functions, and `zone_cv` the coefficient of
    variation of that. For each risk without coordinates, `risk_mean` is its AAL, and `risk_deviation` the standard
    deviation of that.
    """

    zone_mean: Floats
    zone_cv: Floats
    risk_mean: Floats
    risk_deviation: Floats


def _hazard_levels(functions: DamageFunctions, imt: Imt) -> Floats:
    """Evenly spaced in the logarithm, over the range of the functions that take this IMT."""
    tabulated = np.concatenate([curves.levels for curves in functions.curves if curves.imt == imt])
    highest = tabulated.max() or 1.0
    lowest = tabulated[tabulated > 0].min(initial=highest)
    return np.geomspace(lowest / _LOWEST_LEVEL_DIVISOR, highest, _LEVEL_COUNT)


def _point_loss_rates(catalog: Catalog, portfolio: Portfolio, zones: Zones, seed: int, run: Run) -> Floats:
    """By point and function. Ground motion's scatter is integrated, since a sample's noise would pass for variation."""
    functions = portfolio.functions
    sampler = GmfSampler(portfolio.ground_motion.without_correlation(), zones.sites, functions.imts)
    levels_by_imt = np.array([_hazard_levels(functions, imt) for imt in sampler.imts])
    draws = Draws.of_all(catalog, seed)
    (hazard_curves,) = exceedance_rates(sampler, [draws[draws.canonical_order()]], levels_by_imt, False, run)

    site_rates = []
    for curves in functions.curves:
        imt_number = sampler.imts.index(curves.imt)
        levels = levels_by_imt[imt_number]
        # Each level stands for the rise of the mean from half a step below it to half a step above.
        upper_edges = np.append(np.sqrt(levels[1:] * levels[:-1]), np.inf)
        mean_ratios = np.interp(upper_edges, curves.levels, curves.columns[_MEAN_COLUMN], left=0)
        rises = np.diff(mean_ratios, prepend=0)
        site_rates.append((hazard_curves[:, imt_number] * rises).sum(axis=1))
    return np.column_stack(site_rates)[sampler.site]


def _value_by_function(portfolio: Portfolio, risks: Indices) -> Floats:
    """By risk and function, the value that the function is expected to serve, over unknown heights and qualities."""
    names = np.array(portfolio.functions.names, dtype=object)
    class_number = portfolio.risks.class_number[risks]
    coverage_values = portfolio.locations.coverage_values[:, portfolio.risks.rows[risks]]
    values = np.zeros((len(risks), len(names)))
    # The axes are r for risk, v for variant, c for coverage and f for function.
    for number in np.unique(class_number):
        variants = portfolio.functions.classes[number]
        uses_function = variants.functions[..., None] == names
        chances = np.einsum("v,vcf->cf", variants.chances, uses_function)
        is_of_class = class_number == number
        values[is_of_class] = np.einsum("cr,cf->rf", coverage_values[:, is_of_class], chances)
    return values


def _aal_moments(values: Floats, point_rates: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of each risk's AAL over the points of one zone."""
    # The axes are r for risk, p for point, and f and g for function.
    mean_rates = np.einsum("p,pf->f", weights, point_rates)
    centred = point_rates - mean_rates
    covariance = np.einsum("p,pf,pg->fg", weights, centred, centred)
    return np.einsum("rf,f->r", values, mean_rates), np.einsum("rf,fg,rg->r", values, covariance, values)


def _zone_moments(zones: Zones, point_rates: Floats) -> tuple[Floats, Floats]:
    """The mean and the coefficient of variation of one loss rate over the points of each zone."""
    mean = np.bincount(zones.zone, zones.weights * point_rates).astype(float)
    variance = np.bincount(zones.zone, zones.weights * (point_rates - mean[zones.zone]) ** 2)
    return mean, np.sqrt(variance) / np.maximum(mean, LEAST_DIVISOR)


def loss_rates(catalog: Catalog, portfolio: Portfolio, zones: Zones, seed: int, run: Run) -> LossRates:
    point_rates = _point_loss_rates(catalog, portfolio, zones, seed, run)
    risks = portfolio.risks
    risk_mean = np.zeros(risks.unlocated_count)
    risk_variance = np.zeros(risks.unlocated_count)
    function_values = np.zeros(point_rates.shape[1])
    # The risks' order has those of a zone together.
    held_zones, starts, counts = np.unique(risks.zone[risks.unlocated], return_index=True, return_counts=True)
    for zone, start, count in zip(held_zones, starts, counts, strict=True):
        members = np.arange(start, start + count)
        points = zones.points(zone)
        values = _value_by_function(portfolio, risks.located_count + members)
        risk_mean[members], risk_variance[members] = _aal_moments(values, point_rates[points], zones.weights[points])
        function_values += values.sum(axis=0)

    mixed_rates = np.einsum("pf,f->p", point_rates, function_values / function_values.sum())
    zone_mean, zone_cv = _zone_moments(zones, mixed_rates)
    return LossRates(zone_mean, zone_cv, risk_mean, np.sqrt(np.maximum(risk_variance, 0)))
