import os
import signal
import threading

import numpy as np
import pytest
import toys
from hypothesis import given
from hypothesis import strategies as st
from papers import MagnitudeAndDistance
from scipy import stats

import quakerisk as qr


def given_losses(losses, rates):
    return qr.simulate(qr.Catalog({"loss": losses}, sum(rates), weights=rates), lambda theta, rng: theta[:, 0], seed=1)


def test_a_curve_by_hand():
    result = given_losses([5.0, 0.0, 100.0, 20.0, 5.0], [0.05, 0.8, 0.01, 0.04, 0.1])
    assert result.average_annual_loss == pytest.approx(2.55)
    assert [result.at_return_period(t) for t in (2, 5, 19, 20, 99, 100)] == [0, 5, 5, 20, 20, 100]
    assert result.curve()["loss"].tolist() == [5, 20, 100]
    np.testing.assert_allclose(result.curve()["annual_rate"], [0.2, 0.05, 0.01])
    table = result.return_period_losses([0.5, 101])
    assert table["loss"].isna().all()
    assert "only once in 1 years" in table["note"][0]
    assert "beyond the catalog" in table["note"][1]


@given(st.lists(st.tuples(st.integers(1, 9), st.floats(0.01, 1)), min_size=1, max_size=30), st.floats(0.01, 0.99))
def test_a_t_year_loss_inverts_the_exceedance_rate(events, share):
    losses, rates = np.array(events).T
    rate = share * rates.sum()
    loss = given_losses(losses, rates).at_return_period(1 / rate)
    if np.isnan(loss):
        assert rates[losses == losses.max()].min() > rate
    else:
        assert rates[losses > loss].sum() <= rate <= rates[losses >= loss].sum() * (1 + 1e-8)


def test_errors_match_the_scatter_about_the_closed_form():
    scores, covered = [], []
    for seed in range(200):
        problem = MagnitudeAndDistance(seed, size=5000)
        result = qr.simulate(problem.catalog, problem.loss, seed=seed)
        row, exact = result.return_period_losses([100]).iloc[0], problem.exact_loss(100)
        scores.append((row["loss"] - exact) / row["standard_error"])
        band = result.curve().query("loss >= @exact").iloc[0]
        covered.append(band["annual_rate_low"] < 0.01 < band["annual_rate_high"])
    assert abs(np.mean(scores)) < 4 / np.sqrt(200)
    assert abs(np.std(scores) - 1) < 4 / np.sqrt(400)
    assert stats.binomtest(sum(covered), 200, 0.95).pvalue > 1e-3


@pytest.mark.parametrize("sampling", ["focused", "uniform-magnitude", "event set"])
def test_the_annual_losss_error_matches_its_scatter(sampling):
    sources, results = toys.sources(), []
    for seed in range(150):
        if sampling == "event set":
            catalog = sources.event_set(400, seed=seed)
        else:
            catalog = sources.sample(1000, seed=seed, sampling=sampling, near=([-71.5], [-33]))
        results.append(
            qr.simulate(catalog, lambda t, rng: (t[:, 0] > 6) * rng.exponential(size=len(t)) ** 2, seed=seed)
        )
    scatter = np.std([result.average_annual_loss for result in results])
    claimed = np.sqrt(np.mean([result.average_annual_loss_error**2 for result in results]))
    assert abs(np.log(claimed / scatter)) < 4 / np.sqrt(300)


def test_ctrl_c_reaches_the_native_loop(request):
    # A process in the background starts with the signal ignored.
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, former))
    exposure = toys.exposure_frame(300).assign(number=100_000)
    stock, catalog = toys.stock(exposure), toys.repeated_event(60_000)
    qr.simulate(toys.repeated_event(1), stock, seed=1)
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    # Left alone, this one call would take minutes.
    with pytest.raises(KeyboardInterrupt):
        qr.simulate(catalog, stock, seed=1)
    timer.join()
