import numpy as np
import portfolios as toy
import pytest
import toys
from hypothesis import given
from hypothesis import strategies as st
from portfolios import CURVE
from scipy import stats

import quakerisk as qr

MIDDLES = (np.arange(2**16) + 0.5) / 2**16


def ratios_at(chances, intensity, vulnerability=toy.USUAL):
    steady = qr.GroundMotion({"all": toy.by_soil}, vs30=1000 * intensity, truncation=0)
    return qr.ScenarioLoss(toy.EVENT, toy.portfolio(None, vulnerability, steady))(chances[:, None])


@pytest.mark.parametrize("level", [1, 2, 3, 4])
def test_quantiles_are_the_closed_forms(level, instruction_set):
    chances = MIDDLES[::16]
    np.testing.assert_allclose(ratios_at(chances, CURVE["intensity"][level]), toy.quantile(chances, level), atol=2e-4)


@pytest.mark.parametrize("intensity", [0.07, 0.3, 0.77, 1.9, 4])
def test_the_mean_and_both_masses_are_linear_between_levels(intensity):
    ratios = ratios_at(MIDDLES, intensity)
    mean, p_zero, p_one = (
        np.interp(intensity, CURVE["intensity"], CURVE[c]) for c in ("loss_ratio", "p_zero", "p_one")
    )
    assert ratios.mean() == pytest.approx(mean, abs=2**-16)
    assert [(ratios == 0).mean(), (ratios == 1).mean()] == pytest.approx([p_zero, p_one], abs=1e-4)
    assert np.diff(ratios).min() > -1e-6


@given(st.floats(-5, -0.02), st.floats(0, 0.8), st.floats(0, 0.9), st.floats(0, 0.2))
def test_any_feasible_mean_and_spread_are_kept(log_partial, width, p_zero, total_share):
    partial, p_one = 10**log_partial, (1 - p_zero) * total_share
    mean = p_one + (1 - p_zero - p_one) * partial
    square = p_one + (1 - p_zero - p_one) * (partial**2 + width**3 * partial * (1 - partial))
    row = {"loss_ratio": mean, "cov": np.sqrt(max(square / mean**2 - 1, 0)), "p_zero": p_zero, "p_one": p_one}
    # The rule's points crowd into the upper tail, where a small mean comes from.
    ratios = ratios_at(1 - MIDDLES**3, 1, toy.functions(a={"intensity": [0.5], **row}))
    assert 0 <= ratios.min() <= ratios.max() <= 1
    assert [(3 * MIDDLES**2 * ratios**k).mean() for k in (1, 2)] == pytest.approx([mean, square], rel=2e-3)


@pytest.mark.parametrize("model", ["portfolio", "stock"])
def test_keyed_draws_follow_the_distribution(model, instruction_set):
    n = 20_000
    ratios = toy.losses(toy.portfolio(), n) if model == "portfolio" else toys.losses_at([0.5] * n, toy.USUAL)
    assert stats.binomtest(int((ratios == 0).sum()), n, 0.1).pvalue > 1e-3
    assert stats.binomtest(int((ratios == 1).sum()), n, 0.02).pvalue > 1e-3
    alpha, beta = toy.shapes(0.2, 1.0, 0.1, 0.02)
    assert stats.kstest(ratios[ratios % 1 > 0], lambda x: 1 - (1 - x**alpha) ** beta).pvalue > 1e-3


def test_expected_damage_is_the_mean():
    assert toy.losses(toy.portfolio(damage="expected"))[0] == pytest.approx(0.2)
    assert toys.losses_at([0.35], toy.USUAL, damage="expected")[0] == pytest.approx(0.12)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"loss_ratio": 0.5, "cov": 1, "p_zero": 0.6}, "row 0, field 'loss_ratio'.*Give a mean from p_one"),
        ({"loss_ratio": 0.25, "cov": 0.5, "p_zero": 0.5}, "field 'cov'.*Give from 1 to well below 1.73"),
        ({"loss_ratio": 0.5, "cov": 1.2, "p_zero": 0}, "field 'cov'"),
        ({"loss_ratio": 0.5, "p_one": 0.1, "distribution": "LN"}, "goes with the distribution KU"),
    ],
)
def test_impossible_distributions_are_refused(row, message):
    with pytest.raises(qr.InputError, match=message):
        toy.functions(a={"intensity": [0.5], **row})


@pytest.mark.parametrize(
    ("curve", "mean", "cov"),
    [
        ({"intensity": [0.1], "loss_ratio": 0.6, "cov": 0.5}, 0.6, 0.5),
        ({"intensity": 0.1, "loss_ratio": [0, 0.25, 1], "probability": [0.4, 0.4, 0.2]}, 0.3, np.sqrt(0.135) / 0.3),
    ],
)
def test_other_distributions_lend_their_moments(curve, mean, cov):
    ratios = ratios_at(MIDDLES, 1, toy.functions(a=curve))
    assert [ratios.mean(), ratios.std() / mean] == pytest.approx([mean, cov], abs=1e-4)
    assert ratios.max() <= 1
    assert "same mean and spread" in " ".join(toy.portfolio(None, toy.functions(a=curve))._warnings)


def test_too_wide_a_spread_is_narrowed_and_too_high_a_mean_refused():
    wide = toy.functions(a={"intensity": [0.1], "loss_ratio": 0.9, "cov": 1})
    assert ratios_at(MIDDLES, 1, wide).mean() == pytest.approx(0.9, abs=1e-4)
    assert "is narrowed" in toy.portfolio(None, wide)._warnings[-1]
    with pytest.raises(qr.InputError, match="no risk can lose more than its value"):
        toy.portfolio(None, toy.certain(a=1.2))
