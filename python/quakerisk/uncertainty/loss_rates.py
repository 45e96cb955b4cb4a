"""How much the annual loss depends on where in its zone a risk stands (Scheingraber 2018, section 5.3.3)."""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.execution.run import Run
from quakerisk.hazard.curves import exceedance_rates
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.portfolio.portfolio import Portfolio
from quakerisk.systems.portfolio.zones import Zones

_LEVELS = 48


@dataclass(frozen=True, eq=False)
class LossRates:
    """By zone, for the portfolio's mix of functions: the annual loss per unit of value, and its coefficient of
    variation over the weighted points. By risk without coordinates: its annual ground-up loss, and that's deviation."""

    zone_mean: Floats
    zone_cv: Floats
    risk_mean: Floats
    risk_deviation: Floats


def _point_rates(catalog: Catalog, portfolio: Portfolio, zones: Zones, seed: int, run: Run) -> Floats:
    """By point and function. The shaking's scatter is integrated, since a sample's noise would pass for variation."""
    field = GmfSampler(portfolio.ground_motion.without_correlation(), zones.sites, portfolio._imts)
    levels = np.empty((len(field.periods_s), _LEVELS))
    for measure, period_s in enumerate(field.periods_s):
        own = np.concatenate([curves.levels for curves in portfolio._curves if curves.imt.period_s == period_s])
        top = own.max() or 1.0
        levels[measure] = np.geomspace(own[own > 0].min(initial=top) / 4, top, _LEVELS)
    draws = Draws.of_all(catalog, seed)
    (reaching,) = exceedance_rates(field, [draws[draws.canonical_order()]], levels, False, run)
    rates = []
    for curves in portfolio._curves:
        measure = field.periods_s.index(curves.imt.period_s)
        # Each level stands for the rise of the mean from half a step below it to half a step above.
        edges = np.append(np.sqrt(levels[measure, 1:] * levels[measure, :-1]), np.inf)
        rises = np.diff(np.interp(edges, curves.levels, curves.columns[0], left=0), prepend=0)
        rates.append((reaching[:, measure] * rises).sum(axis=1))
    return np.column_stack(rates)[field.site]


def _value_by_function(portfolio: Portfolio, risks: Indices) -> Floats:
    """By risk and function, with the chances of unknown heights and qualities."""
    names, classes = np.array(portfolio._function_names, dtype=object), portfolio._class[risks]
    values, shares = portfolio.locations._values[:, portfolio._rows[risks]], np.zeros((len(risks), len(names)))
    for number in np.unique(classes):
        own = portfolio._variants[number]
        chances = np.einsum("v,vcf->cf", own.chances, own.functions[..., None] == names)
        shares[classes == number] = np.einsum("cr,cf->rf", values[:, classes == number], chances)
    return shares


def loss_rates(catalog: Catalog, portfolio: Portfolio, zones: Zones, seed: int, run: Run) -> LossRates:
    rates, first = _point_rates(catalog, portfolio, zones, seed, run), portfolio._located
    zone_of = portfolio._zone[first:]
    (mean, variance), mix = np.zeros((2, len(zone_of))), np.zeros(rates.shape[1])
    # The canonical order has a zone's risks together.
    for zone, start, count in zip(*np.unique(zone_of, return_index=True, return_counts=True), strict=True):
        own, points = np.arange(start, start + count), zones.points(zone)
        values, centre = (
            _value_by_function(portfolio, first + own),
            np.einsum("p,pf->f", zones.weights[points], rates[points]),
        )
        covariance = np.einsum("p,pf,pg->fg", zones.weights[points], rates[points] - centre, rates[points] - centre)
        mean[own], variance[own] = (
            np.einsum("rf,f->r", values, centre),
            np.einsum("rf,fg,rg->r", values, covariance, values),
        )
        mix += values.sum(axis=0)
    typical = np.einsum("pf,f->p", rates, mix / mix.sum())
    zone_mean = np.bincount(zones.zone, zones.weights * typical).astype(float)
    deviation = np.sqrt(np.bincount(zones.zone, zones.weights * (typical - zone_mean[zones.zone]) ** 2))
    return LossRates(zone_mean, deviation / np.maximum(zone_mean, 1e-300), mean, np.sqrt(np.maximum(variance, 0)))
