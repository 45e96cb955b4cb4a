import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.spatial.distance import cdist
from sklearn.gaussian_process import GaussianProcessRegressor

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.selection.published import kde
from quakerisk.selection.published.gaussian_process import expected_improvement, learn_kernel, posterior_mean
from quakerisk.selection.published.neighbours import NeighbourEstimates
from quakerisk.selection.search import Search, Task
from quakerisk.selection.space import Space
from quakerisk.systems.function import FunctionLoss

RNG = np.random.default_rng(0)
LOSSES = RNG.lognormal(size=(1, 200)) * (RNG.random(200) > 0.3)
WEIGHTS = RNG.dirichlet(np.full(200, 5.0))[None]


def test_distances_are_mahalanobis():
    theta = RNG.normal(size=(300, 3)) @ RNG.normal(size=(3, 3))
    frame = pd.DataFrame(theta, columns=list("abc")).assign(constant=1.0, double=2 * theta[:, 0])
    points = Space(qr.Catalog(frame, 1)).points
    expected = cdist(theta, theta, "mahalanobis", VI=np.linalg.inv(np.cov(theta.T, bias=True)))
    np.testing.assert_allclose(cdist(points, points), expected, atol=1e-8)


def test_the_bandwidth_is_silvermans():
    values = RNG.standard_t(3, size=(1, 2001))
    expected = 0.9 * min(values.std(), stats.iqr(values) / 1.34) * 2001**-0.2
    assert kde.silverman_bandwidth(values, np.ones_like(values)) == pytest.approx(expected)


@pytest.mark.parametrize("kernel", ["gaussian", "lognormal"])
def test_densities_match_scipy(kernel):
    targets, used = np.array([0.3, 1, 4]), LOSSES[0] > (0 if kernel == "lognormal" else -1)
    scale = np.log if kernel == "lognormal" else np.array
    values, weights = scale(LOSSES[0, used]), WEIGHTS[0, used]
    bandwidth = kde.silverman_bandwidth(values[None], weights[None])[0]
    peer = stats.gaussian_kde(values, bandwidth / np.sqrt(np.cov(values, aweights=weights)), weights)
    expected = peer(scale(targets)) * weights.sum() / (targets if kernel == "lognormal" else 1)
    np.testing.assert_allclose(kde.estimate_likelihood(LOSSES, WEIGHTS, targets, kernel)[0][:, 0], expected)


def test_the_closed_form_is_the_bootstraps_deviation():
    resampled = RNG.choice(LOSSES[0], size=(20_000, 200), p=WEIGHTS[0])
    mean, deviation = kde.estimate_likelihood(LOSSES, WEIGHTS, np.array([1.0]), "step")
    assert mean.item() == pytest.approx(WEIGHTS[LOSSES >= 1].sum())
    assert deviation.item() == pytest.approx((resampled >= 1).mean(axis=1).std(), rel=4 / np.sqrt(40_000))


@pytest.mark.parametrize("kernel", ["gaussian", "lognormal"])
def test_losses_without_scatter_have_no_density(kernel):
    losses = np.array([[0.0] * 7, [0.3] * 7])
    assert not kde.estimate_likelihood(losses, np.full((2, 7), 1 / 7), np.array([0.3]), kernel)[0].any()


def test_expected_improvement_matches_quadrature():
    expected = integrate.quad(lambda z: (z - 1.5) * stats.norm(1, 2).pdf(z), 1.5, np.inf)[0]
    found = expected_improvement(np.array([1.0, 1, 2]), np.array([2.0, 0, 0]), 1.5)
    np.testing.assert_allclose(found, [expected, 0, 0.5], atol=1e-9)


def test_smoothing_matches_scikit_learn_and_removes_noise():
    points, noise = RNG.normal(size=(400, 2)), RNG.uniform(0.05, 0.2, 400)
    truth = np.exp(-(points**2).sum(axis=1))
    values = truth + noise * RNG.normal(size=400)
    kernel = learn_kernel(points, values)
    smoothed = posterior_mean(kernel, points, values, noise)
    peer = GaussianProcessRegressor(kernel, alpha=noise**2, optimizer=None).fit(points, values)
    np.testing.assert_allclose(smoothed, peer.predict(points), atol=1e-4)
    assert np.std(smoothed - truth) < 0.5 * np.std(values - truth)


def test_updated_estimates_equal_those_from_the_nearest_evaluations():
    x, drawn = RNG.random(80), []

    def loss(theta, rng):
        drawn.extend(zip(theta[:, 0], rng.random(len(theta)), strict=True))
        return [value for _, value in drawn[-len(theta) :]]

    catalog, model = qr.Catalog({"x": x}, 1), FunctionLoss(loss)
    first = qr.simulate(catalog, model, seed=1).losses
    task = Task(model, by_exceedance=True, seed=1, run=Run(2), budget=np.inf, advance=lambda done: None)
    search = Search(catalog, task, Space(catalog), density=x, first_losses=first)
    estimates = NeighbourEstimates(search, np.array([0.5]), 15, "step")
    for rows in ([3, 9], [9, 40], [9]):
        estimates.evaluate_more(np.array(rows), 6)
    at, values = np.array(drawn).T
    for row in range(80):
        distances = np.abs(at - x[row]) / x.std()
        near = np.argsort(distances, kind="stable")[: max(15, (distances == 0).sum())]
        weights = np.exp(-distances[near])
        likelihood = np.average(values[near] >= 0.5, weights=weights)
        assert estimates.objective[0, row] == pytest.approx(x[row] * likelihood)
        assert estimates.support[row] == pytest.approx(weights.sum())
