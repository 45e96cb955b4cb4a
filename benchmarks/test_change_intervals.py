"""How often the 95 % intervals of `compare` hold the true change, and how wide they are against the scatter of seeds.

The intervals' constants were not chosen on these problems.
"""

from functools import cache

import cities
import numpy as np
import pandas as pd
import pytest
import toys
from agreement import assert_within_errors
from scipy import optimize, stats

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.risk.changes import LossSample, change_at_return_period, change_in_mean
from quakerisk.risk.evaluation import evaluate_loss_types
from quakerisk.sources.draws import Draws

pytestmark = pytest.mark.quality

SEEDS = 1000
RETURN_PERIODS = (100, 500)
STATISTICS = ("mean", *RETURN_PERIODS)

# The claims of docs/measurements.md: the least, the median and the greatest coverage, and the greatest width.
CLAIMS = {
    "poisson_years": ([0.937, 0.954, 0.979], 1.08),
    "poisson_with_unequal_rates": ([0.938, 0.952, 0.971], 1.04),
    "sampled damage": ([0.934, 0.954, 0.963], 1.10),
    "expected damage": ([0.910, 0.948, 0.967], 1.26),
    "city": ([0.939, 0.959, 0.987], 1.10),
}
LEAST_COVERAGE_WITH_STEPS, MOST_WIDTH_WITH_STEPS = 0.941, 1.16
# The standard error of the logarithm of a standard deviation from so many normal values.
LN_STD_ERROR = 1 / np.sqrt(2 * (SEEDS - 1))


def changes_of(losses_by_name, baseline_losses, rates, independent_draws):
    """A row for each alternative and statistic."""
    baseline = LossSample(baseline_losses, rates, independent_draws)
    rows = []
    for name, losses in losses_by_name.items():
        alternative = LossSample(losses, rates, independent_draws)
        rows.append({"name": name, "statistic": "mean", **change_in_mean(baseline, alternative)._asdict()})
        for years in RETURN_PERIODS:
            change = change_at_return_period(baseline, alternative, years)
            rows.append({"name": name, "statistic": years, **change._asdict()})
    return rows


def scores_of(rows, truths):
    """`truths` has the baseline's and the alternative's true statistics, by the alternative's name.

    The width is the mean half-width over 1.96 standard deviations of the estimate between the seeds.
    """
    scores = []
    for (name, statistic), seeds in pd.DataFrame(rows).groupby(["name", "statistic"], sort=False):
        before, after = (values[STATISTICS.index(statistic)] for values in truths[name])
        for column, truth in {"change": after - before, "relative_change": after / before - 1}.items():
            low, high = seeds[f"{column}_low"], seeds[f"{column}_high"]
            rounding = 1e-12 * abs(truth)
            holds = (low <= truth + rounding) & (truth - rounding <= high)
            scatter = 1.96 * seeds[column].std()
            scores.append(
                {
                    "name": name,
                    "statistic": statistic,
                    "column": column,
                    "coverage": holds.mean(),
                    "width": (high - low).mean() / 2 / scatter if scatter else np.nan,
                    "marked": seeds["too_few_events"].mean(),
                }
            )
    return pd.DataFrame(scores)


def assert_coverage(found, claimed):
    assert_within_errors(found, claimed, np.sqrt(np.multiply(claimed, np.subtract(1, claimed)) / SEEDS))


def check(scores, say, title):
    say(f"{title}\n{scores.to_string(index=False, float_format='{:.3f}'.format)}")
    is_rare = scores["name"] == "rare effect"
    assert (scores["marked"][is_rare] > 0.99).all()

    # Where losses recur, a few values have all the probability, and an interval cannot hold just 95 % of it.
    has_steps = scores["name"].isin(["limit", "counts"]) & (scores["statistic"] != "mean")
    if has_steps.any():
        assert_coverage(min(scores["coverage"][has_steps].min(), LEAST_COVERAGE_WITH_STEPS), LEAST_COVERAGE_WITH_STEPS)
        assert_within_errors(max(np.log(scores["width"][has_steps].max() / MOST_WIDTH_WITH_STEPS), 0), 0, LN_STD_ERROR)

    others = scores[~is_rare & ~has_steps]
    coverages, most_width = CLAIMS[title]
    assert 0.93 <= others["coverage"].median() <= 0.97
    assert_coverage(others["coverage"].agg(["min", "median", "max"]).to_numpy(), coverages)
    assert_within_errors(np.log(others["width"].max() / most_width), 0, LN_STD_ERROR)


# Loss functions of an event's severity x, which is exponential, and of a standard normal u. Each rises with x.

ANNUAL_RATE = 0.1


def damage(x, u):
    return -np.expm1(-((np.maximum(x - 1, 0) / 4.5) ** 1.8))


def retrofit(share):
    return lambda x, u: damage(x, u) * (1 - share * stats.norm.cdf(u))


def uneven_retrofit(x, u):
    return damage(x, u) * np.exp(-0.01 * u**2)


def one_event_in_fifty(x, u):
    return damage(x, u) * np.where(u > 2.05, 0.5, 1)


def other_fields(x, u):
    return damage(x + 0.4 * u - 0.2, u)


def as_it_is(loss):
    return loss


# By name: the alternative, and a rising function that turns both models' damage into their loss.
PROBLEMS = {
    "0.3 % retrofit": (retrofit(0.003), as_it_is),
    "3 % retrofit": (retrofit(0.03), as_it_is),
    "60 % retrofit": (retrofit(0.6), as_it_is),
    "uneven effect": (uneven_retrofit, as_it_is),
    "other fields": (other_fields, as_it_is),
    "rare effect": (one_event_in_fifty, as_it_is),
    "limit": (retrofit(0.1), lambda loss: np.minimum(loss, 0.37)),
    "counts": (retrofit(0.1), lambda loss: np.floor(300 * loss)),
}


@cache
def by_quadrature(function, to_loss):
    """The mean and the t-year losses."""
    x = np.linspace(0, 25, 10_001)
    u = stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    damages = np.broadcast_to(function(x, u[:, None]), (len(u), len(x)))
    mean = ANNUAL_RATE * np.trapezoid(to_loss(damages).mean(axis=0) * np.exp(-x), x)

    def rate_above(level):
        return ANNUAL_RATE * np.mean([np.exp(-np.interp(level, row, x)) for row in damages])

    levels = [optimize.brentq(lambda level, t=t: rate_above(level) - 1 / t, 1e-6, 0.99) for t in RETURN_PERIODS]
    return mean, *to_loss(np.array(levels))


def poisson_years(rng):
    """The events of 20,000 years."""
    x = rng.exponential(size=rng.poisson(20_000 * ANNUAL_RATE))
    return x, np.full(len(x), 1 / 20_000)


def poisson_with_unequal_rates(rng):
    """About 2,000 events. Severe ones are favoured, and each rate has a further factor with a mean of 1."""
    x = rng.exponential(3, size=rng.poisson(2000))
    factors = rng.lognormal(-(0.8**2) / 2, 0.8, len(x))
    return x, ANNUAL_RATE / 2000 * 3 * np.exp(-2 * x / 3) * factors


@pytest.mark.parametrize("catalog", [poisson_years, poisson_with_unequal_rates])
def test_loss_functions_with_known_changes(say, catalog):
    rows = []
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        x, rates = catalog(rng)
        u = rng.standard_normal(len(x))
        for name, (function, to_loss) in PROBLEMS.items():
            rows += changes_of({name: to_loss(function(x, u))}, to_loss(damage(x, u)), rates, np.inf)
    truths = {
        name: (by_quadrature(damage, to_loss), by_quadrature(function, to_loss))
        for name, (function, to_loss) in PROBLEMS.items()
    }
    check(scores_of(rows, truths), say, catalog.__name__)


# Loss models, in catalogs that `sample` stratifies.

EVENTS = 3000
REFERENCE_CATALOGS, REFERENCE_EVENTS = 4, 200_000
SHARES = {"0.3 % retrofit": 0.003, "3 % retrofit": 0.03, "whole retrofit": 1.0}


def stocks(damage_mode):
    baseline = toys.stock(toys.exposure_frame(size=12, seed=3), damage=damage_mode)
    exposures = [baseline.exposure.replace_class("adobe", "brick", share=share) for share in SHARES.values()]
    return [baseline] + [
        qr.BuildingStock(one, baseline.fragility, toys.SHAKING, damage=damage_mode) for one in exposures
    ]


def hazus_cities():
    baseline = cities.city(cities.buildings(blocks=2))
    exposures = [baseline.exposure.replace_class("RM1L-LC", "RM1L-HC", share=share) for share in SHARES.values()]
    return [baseline] + [qr.City(exposure, cities.SHAKING) for exposure in exposures]


def by_brute_force(losses, rates):
    """The mean and the t-year losses. Each of those is averaged over ±1 % of its rate, so as not to be one event's."""
    falling = np.argsort(-losses)
    exceedance_rates = np.cumsum(rates[falling])
    nearby = np.linspace(0.99, 1.01, 1001)
    positions = [np.searchsorted(exceedance_rates, nearby / years) for years in RETURN_PERIODS]
    return (losses * rates).sum(), *losses[falling][positions].mean(axis=1)


@pytest.mark.parametrize(
    ("models", "loss_type", "sampling"),
    [
        pytest.param(lambda: stocks("sampled"), "loss", "focused", id="sampled damage"),
        pytest.param(lambda: stocks("expected"), "loss", "uniform-magnitude", id="expected damage"),
        pytest.param(hazus_cities, "deaths", "focused", id="city"),
    ],
)
def test_loss_models(request, say, models, loss_type, sampling):
    models = models()
    sources = toys.sources(toys.zone(rate_per_year=0.15, b_value=1.0))

    def losses_and_rates(size, seed):
        catalog = sources.sample(size, seed=seed, sampling=sampling, near=models[0])
        by_model = evaluate_loss_types(models, Draws.of_all(catalog, seed), Run.of(1))
        return np.array([*(losses[loss_type] for losses in by_model), catalog.rates])

    rows = []
    for seed in range(SEEDS):
        baseline, *alternatives, rates = losses_and_rates(EVENTS, seed)
        rows += changes_of(dict(zip(SHARES, alternatives, strict=True)), baseline, rates, EVENTS)

    references = [losses_and_rates(REFERENCE_EVENTS, SEEDS + number) for number in range(REFERENCE_CATALOGS)]
    *by_model, rates = np.hstack(references)
    before, *afters = (by_brute_force(losses, rates / REFERENCE_CATALOGS) for losses in by_model)
    truths = {name: (before, after) for name, after in zip(SHARES, afters, strict=True)}
    check(scores_of(rows, truths), say, request.node.callspec.id)
