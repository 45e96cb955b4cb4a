"""The speed and the memory of insured losses. The portfolios and the sources are synthetic."""

import sys

import large_portfolio
import numpy as np
import pandas as pd
import portfolios
import pytest
from agreement import assert_same_total, assert_total_of_samples
from numpy_portfolio import NumpyPortfolio
from process import measure

import quakerisk as qr

GMM = "MontalvaEtAl2017SInter"
RISKS, EVENTS = 10_000, 4096
DAMAGE_CORRELATION = 0.2
MANY_RISKS = 1_000_000


def test_sampled_losses_beside_numpy(race, say):
    """Every risk has its own site, and the events are large and near, so that nothing can be skipped."""
    rng = np.random.default_rng(0)
    places = {"Longitude": rng.uniform(-71.8, -71.3, RISKS), "Latitude": rng.uniform(-33.3, -32.8, RISKS)}
    rows = portfolios.locations(RISKS, **places, BuildingTIV=1e5, LocDed1Building=2e3, LocLimit1Building=6e4)
    varied = {"mag": rng.uniform(7, 8.5, EVENTS), "lat": rng.uniform(-33.3, -32.8, EVENTS)}
    events = pd.DataFrame(portfolios.EVENT | varied)
    catalog = qr.read_catalog(events, years=1000, rupture="point")
    ground_motion = qr.GroundMotion({"all": GMM}, spatial_correlation=None, vs30=500)
    model = portfolios.portfolio(rows, shaking=ground_motion, damage_correlation=DAMAGE_CORRELATION)
    peer = NumpyPortfolio(rows, GMM, portfolios.EVENT["depth_km"], DAMAGE_CORRELATION)

    seconds, losses = race(
        numpy=lambda: peer.losses(events, seed=1),
        one_thread=lambda: qr.simulate(catalog, model, seed=1, threads=1).losses,
        two_threads=lambda: qr.simulate(catalog, model, seed=1, threads=2).losses,
    )
    for name, taken in seconds.items():
        millions = RISKS * EVENTS / taken / 1e6
        say(f"Portfolio, {name}: {millions:.1f} M risk-events/s, {seconds['numpy'] / taken:.1f} x NumPy")

    assert_same_total(losses["one_thread"], losses["numpy"])
    np.testing.assert_array_equal(losses["one_thread"], losses["two_threads"])


@pytest.fixture(scope="module")
def scaled_samples(datasets):
    """The losses of small samples of the million risks. Spatial correlation would not change their mean."""
    rows = large_portfolio.locations(datasets, MANY_RISKS)
    samples = [rows.sample(5000, random_state=seed) for seed in range(20)]
    return np.array([large_portfolio.annual_losses(sample, None) for sample in samples]) * MANY_RISKS / 5000


@pytest.mark.parametrize("correlation", ["", "JayaramBaker2009"], ids=["uncorrelated", "correlated"])
def test_a_million_risks(datasets, scaled_samples, tmp_path, once, say, correlation):
    out = tmp_path / "losses.npy"
    cost = once(measure, [sys.executable, large_portfolio.__file__, datasets, str(MANY_RISKS), correlation, out])
    say(f"A million risks, 100,000 events, {correlation or 'uncorrelated'}: {cost}")

    assert_total_of_samples(np.load(out), scaled_samples)
