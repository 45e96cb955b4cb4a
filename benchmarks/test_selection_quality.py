"""The default method beside the published one on black boxes: 20,000 events, at most 25,000 evaluations, 20 seeds.

Quality is the true objective at the chosen event over the best in the catalog.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from agreement import assert_as_claimed, mean_over_seeds, std_over_seeds
from hard_problems import PERIODS, PROBLEMS
from papers import COVARIANCE, MEAN, MagnitudeAlone, MagnitudeAndDistance
from scipy import stats

import quakerisk as qr

pytestmark = pytest.mark.quality

SEEDS = range(100, 120)
METHODS = {"default": None, "published": "published"}
POOR_QUALITY = 0.85
LEAST_WANTED_QUALITY = 0.9
POOR_AT_DEFAULT_EFFORT = 3


class Claim(NamedTuple):
    """A row of the table in docs/measurements.md. All but the last figure are the default method's."""

    median_quality: float
    poor_choices: int
    # The scenarios, of 80, whose ranges do not hold the best event.
    missed_ranges: int | None
    published_median_quality: float


BLACK_BOX_CLAIMS = {
    "MagnitudeAndDistance": Claim(0.997, 0, None, 0.87),
    "MagnitudeAlone": Claim(0.978, 2, None, 0.69),
    "ZerosAndCeiling": Claim(0.999, 0, 0, 0.85),
    "ChangingScatter": Claim(0.983, 2, 0, 0.68),
    "TwoModes": Claim(0.983, 0, 0, 0.85),
    "FiveSkewed": Claim(1.000, 1, 2, 0.86),
    "SevenParameters": Claim(1.000, 3, 2, 0.57),
    "ImportanceWeights": Claim(1.000, 0, 1, 0.86),
    "Zones": Claim(0.996, 0, 0, 0.83),
}
# By σ and method: the means, then the standard deviations, of the loss, the magnitude and ln R.
CONTINUOUS_CLAIMS = {
    (0.01, "default"): ([1.59, 7.663, 2.836], [0.13, 0.016, 0.035]),
    (0.01, "published"): ([1.69, 7.672, 2.816], [0.27, 0.030, 0.067]),
    (1, "default"): ([3.15, 7.57, 3.08], [0.08, 0.06, 0.05]),
    (1, "published"): ([3.24, 7.70, 2.87], [0.47, 0.21, 0.12]),
}


def assert_as_rare(count, claimed):
    """Rare misses are a Poisson count, whose mean is estimated as one more than was seen, so that it is never zero.

    The bound is exceeded by chance once in a thousand times.
    """
    assert count <= stats.poisson.isf(0.001, claimed + 1), f"{count} misses, where {claimed} are claimed"


def ranges_hold_the_best(problem, scenarios):
    """For each scenario, whether the truly best event is within the range of every numeric parameter."""
    best_rows = [problem.objective(problem.exact_loss(years)).argmax() for years in scenarios["return_period"]]
    best = problem.catalog.parameters.iloc[best_rows].select_dtypes("float").reset_index(drop=True)
    within = [best[name].between(scenarios[f"{name}_low"], scenarios[f"{name}_high"]) for name in best]
    return np.all(within, axis=0)


def solve(kind, method, seed, max_evaluations=25_000):
    """A problem of this kind, and the scenarios that the method finds for it."""
    if kind is MagnitudeAlone:
        problem = kind(seed, 20_000)
        target = {"losses": problem.target}
    else:
        problem = kind(seed)
        target = {"return_periods": PERIODS}
    options = {"seed": seed, "method": METHODS[method], "max_evaluations": max_evaluations, "threads": 1}
    return problem, qr.select_scenarios(problem.catalog, problem.loss, **target, **options).scenarios


@pytest.mark.parametrize("kind", [MagnitudeAndDistance, MagnitudeAlone, *PROBLEMS])
@pytest.mark.parametrize("method", METHODS)
def test_black_boxes(once, say, kind, method):
    solved = once(lambda: [solve(kind, method, seed) for seed in SEEDS])
    qualities = np.array([problem.quality(scenarios) for problem, scenarios in solved])
    poor_choices = (qualities < POOR_QUALITY).sum()
    say(
        f"{kind.__name__}, {method}: median {np.median(qualities):.3f}, worst {qualities.min():.2f}, "
        f"{poor_choices} of {qualities.size} below {POOR_QUALITY}"
    )

    claim = BLACK_BOX_CLAIMS[kind.__name__]
    if method == "published":
        assert_as_claimed(qualities, np.median, claim.published_median_quality, last_digit=0.01)
        return
    assert_as_claimed(qualities, np.median, claim.median_quality, last_digit=0.001)
    assert_as_rare(poor_choices, claim.poor_choices)
    if claim.missed_ranges is not None:
        held = np.array([ranges_hold_the_best(problem, scenarios) for problem, scenarios in solved])
        say(f"  ranges cover the best in {held.mean():.0%}")
        assert_as_rare((~held).sum(), claim.missed_ranges)


def test_black_boxes_at_the_default_effort(once, say):
    def judge(kind):
        solved = [solve(kind, "default", seed, max_evaluations=None) for seed in SEEDS]
        runs = pd.concat(scenarios.assign(quality=problem.quality(scenarios)) for problem, scenarios in solved)
        say(f"{kind.__name__}, default: median {runs['quality'].median():.3f}, worst {runs['quality'].min():.2f}")
        return runs

    runs = once(lambda: pd.concat(map(judge, [MagnitudeAndDistance, MagnitudeAlone, *PROBLEMS])))
    quality, expected = runs["quality"], runs["expected_quality"]
    poor_choices = (quality < LEAST_WANTED_QUALITY).sum()
    say(f"Mean {quality.mean():.3f}, expected {expected.mean():.3f}; {poor_choices} of {len(runs)} below 0.9")
    assert quality.median() >= 0.99
    assert abs(expected.mean() - quality.mean()) <= 0.03
    assert_as_rare(poor_choices, POOR_AT_DEFAULT_EFFORT)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("sigma", "budget"), [(0.01, 1000), (1, 10_000)])
def test_continuous_parameters(once, say, method, sigma, budget):
    """Section 4.4 of the 2022 paper."""
    hazard = qr.ParametricHazard({("mag", "ln_r"): stats.multivariate_normal(MEAN, COVARIANCE)}, rate=1)
    loss = MagnitudeAndDistance(0, size=10, sigma=sigma).loss

    def scenario(seed):
        options = {"seed": seed, "method": METHODS[method], "max_evaluations": budget}
        return qr.select_scenarios(hazard, loss, [100], **options).scenarios

    found = pd.concat(once(lambda: [scenario(seed) for seed in SEEDS]))
    figures = found[["loss", "mag", "ln_r"]]
    printed = ", ".join(f"{name} {column.mean():.3f} ± {column.std():.3f}" for name, column in figures.items())
    say(f"Continuous, σ = {sigma}, {method}: {printed}; {found['converged'].sum()} converged")

    claimed_means, claimed_deviations = CONTINUOUS_CLAIMS[sigma, method]
    assert_as_claimed(figures, mean_over_seeds, claimed_means, last_digit=0.01)
    assert_as_claimed(figures, std_over_seeds, claimed_deviations, last_digit=0.01)
