"""The intervals of changes, against lognormal losses, whose t-year losses are known in closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import quakerisk as qr
from quakerisk.risk.changes import LossSample, change_at_return_period, change_in_mean

SEEDS = 400
COVERAGE_MARGIN = 3.5 * np.sqrt(0.95 * 0.05 / SEEDS)
EVENTS = 2000
YEARS = 50
# The standard normal severity of that return period, at one event a year.
SEVERITY = stats.norm.isf(1 / YEARS)


def importance_sample(seed):
    """Standard normal severities, drawn from N(1, 1.5²); a further standard normal; and the events' rates."""
    severity, noise = np.random.default_rng(seed).standard_normal((2, EVENTS))
    drawn = 1 + 1.5 * severity
    return drawn, noise, 1.5 * np.exp((severity**2 - drawn**2) / 2) / EVENTS


def over_seeds(change_of, baseline, alternative):
    rows = []
    for seed in range(SEEDS):
        severity, noise, rates = importance_sample(seed)
        samples = [LossSample(losses, rates, EVENTS) for losses in (baseline(severity), alternative(severity, noise))]
        rows.append(change_of(*samples))
    return pd.DataFrame(rows)


def at_return_period(baseline, alternative):
    return change_at_return_period(baseline, alternative, YEARS)


def coverage(seeds, column, truth):
    return ((seeds[f"{column}_low"] <= truth) & (truth <= seeds[f"{column}_high"])).mean()


@pytest.mark.parametrize("cut", [0.001, 0.03, 0.7])
def test_intervals_at_a_return_period_are_as_wide_as_the_scatter_of_seeds(cut):
    seeds = over_seeds(at_return_period, np.exp, lambda severity, noise: np.exp(severity - cut + cut / 3 * noise))
    before, after = np.exp(SEVERITY), np.exp(SEVERITY * np.hypot(1, cut / 3) - cut)
    for column, truth in {"change": after - before, "relative_change": after / before - 1}.items():
        assert coverage(seeds, column, truth) == pytest.approx(0.95, abs=COVERAGE_MARGIN)
        half_width = (seeds[f"{column}_high"] - seeds[f"{column}_low"]).mean() / 2
        # A plain bootstrap is up to √2 times too wide.
        assert half_width < 1.25 * 1.96 * seeds[column].std()
    assert not seeds["too_few_events"].any()


def test_intervals_of_counts_reach_the_next_count():
    # The counts are floor(7.80) and floor(6.98). The second is so near a step that half the seeds find 7.
    seeds = over_seeds(at_return_period, lambda x: np.floor(np.exp(x)), lambda x, _: np.floor(0.895 * np.exp(x)))
    assert 0.2 < (seeds["change"] == -1).mean() < 0.8
    assert coverage(seeds, "change", -1) > 0.95 - COVERAGE_MARGIN
    assert coverage(seeds, "relative_change", -1 / 7) > 0.95 - COVERAGE_MARGIN


def test_intervals_of_a_skewed_mean():
    seeds = over_seeds(change_in_mean, np.exp, lambda severity, noise: np.exp(severity) * (1 - np.exp(noise - 5)))
    relative_change = -np.exp(0.5 - 5)
    for column, truth in {"change": relative_change * np.exp(0.5), "relative_change": relative_change}.items():
        assert coverage(seeds, column, truth) == pytest.approx(0.95, abs=COVERAGE_MARGIN)


def compared(baseline, alternative, return_periods=(YEARS,), rows=slice(None)):
    severity, noise = np.random.default_rng(1).standard_normal((2, 5000))
    ids = np.arange(len(severity))
    catalog = qr.Catalog({"event_id": ids[rows], "severity": severity[rows], "noise": noise[rows]}, rate=1)
    alternatives = {"other": lambda theta, rng: alternative(*theta.T)}
    return qr.compare(
        catalog, lambda theta, rng: baseline(theta[:, 0]), alternatives, seed=1, return_periods=return_periods
    )


def test_a_change_in_proportion_is_known_exactly():
    found = compared(np.exp, lambda severity, _: 0.9 * np.exp(severity))
    np.testing.assert_allclose(found.changes.filter(like="relative"), -0.1, rtol=1e-9)
    assert (found.changes["relative_change_low"] <= -0.1).all()
    assert (found.changes["relative_change_high"] >= -0.1).all()
    assert not found.warnings


def test_no_change_has_no_width():
    changes = compared(np.exp, lambda severity, _: np.exp(severity), return_periods=[YEARS, 2000]).changes
    assert (changes.filter(like="change") == 0).all(axis=None)
    assert not changes["too_few_events"].any()


def test_losses_that_are_surely_at_a_limit_or_surely_zero_do_not_change():
    def insured(severity, share=1.0):
        return np.clip(share * np.exp(severity) - 2, 0, 1)

    found = compared(insured, lambda severity, _: insured(severity, 0.9), return_periods=[2, YEARS])
    at_return_periods = found.changes.iloc[1:]
    assert at_return_periods["baseline"].tolist() == [0, 1]
    assert (at_return_periods[["change_low", "change_high"]] == 0).all(axis=None)
    assert not found.warnings


def test_few_events_beyond_a_return_period_are_told():
    found = compared(np.exp, lambda severity, noise: np.exp(severity - 0.1 + noise / 10), [YEARS, 1000, 10_000])
    assert found.changes["too_few_events"].tolist() == [False, False, True, True]
    assert found.changes["change_low"].isna().tolist() == [False, False, False, True]
    unknown, rough = found.warnings
    assert "does not cover the return period of the 10,000-year loss with other." in unknown
    assert "too narrow for the 1,000-year loss with other." in rough


def test_a_change_in_few_events_is_told():
    found = compared(np.exp, lambda severity, noise: np.exp(severity) * np.where(noise > 2.8, 0.5, 1))
    assert found.changes["too_few_events"].all()


def test_a_baseline_that_may_be_zero_is_told():
    def above_deductible(severity):
        return np.maximum(severity - SEVERITY + 0.05, 0)

    changes = compared(above_deductible, lambda severity, _: above_deductible(severity + 0.5)).changes
    assert changes["too_few_events"].tolist() == [False, True]


def test_the_order_of_events_changes_no_bit():
    models = np.exp, lambda severity, noise: np.exp(severity - 0.03 + noise / 100)
    shuffled = np.random.default_rng(0).permutation(5000)
    pd.testing.assert_frame_equal(compared(*models).changes, compared(*models, rows=shuffled).changes, check_exact=True)
