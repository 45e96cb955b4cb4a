"""The speed and the memory of insured losses. The portfolios and the sources are synthetic."""

import sys

import numpy as np
import pandas as pd
import portfolios
from numpy_portfolio import NumpyPortfolio
from process import measure

import quakerisk as qr

MODEL = "MontalvaEtAl2017SInter"
LARGE = """
import sys, pathlib, portfolios, quakerisk as qr
zones = portfolios.indonesia(pathlib.Path(sys.argv[1]), 4000)
rows = qr.synthetic_locations(1_000_000, zones, seed=1, values="perturbed-flat", total_value=1e11)
rows = rows.assign(ContentsTIV=2e4, LocDed1Building=1000, LocLimit6All=8e4)
del zones
model = portfolios.portfolio(rows, shaking=portfolios.sunda_shaking(spatial_correlation=sys.argv[2] or None))
assert qr.simulate(portfolios.sunda_sources().sample(100_000, seed=1), model, seed=1).average_annual_loss > 0
"""


def test_sampled_losses_beside_numpy(race, say):
    """Every risk has its own site, and the events are large and near, so that nothing can be skipped."""
    rng, risks, count = np.random.default_rng(0), 10_000, 4096
    place = {"Longitude": rng.uniform(-71.8, -71.3, risks), "Latitude": rng.uniform(-33.3, -32.8, risks)}
    rows = portfolios.locations(risks, **place, BuildingTIV=1e5, LocDed1Building=2e3, LocLimit1Building=6e4)
    events = pd.DataFrame(
        portfolios.EVENT | {"mag": rng.uniform(7, 8.5, count), "lat": rng.uniform(-33.3, -32.8, count)}
    )
    shaking = qr.GroundMotion({"all": MODEL}, spatial_correlation=None, vs30=500)
    model, peer = (
        portfolios.portfolio(rows, shaking=shaking, damage_correlation=0.2),
        NumpyPortfolio(rows, MODEL, 30, 0.2),
    )
    catalog = qr.read_catalog(events, years=1000, rupture="point")
    difference = qr.simulate(catalog, model, seed=1).losses - peer.losses(events, seed=1)
    assert abs(difference.sum()) < 4 * np.linalg.norm(difference)
    seconds = race(
        numpy=lambda: peer.losses(events, seed=1),
        one=lambda: qr.simulate(catalog, model, seed=1, threads=1),
        two=lambda: qr.simulate(catalog, model, seed=1, threads=2),
    )
    for name, own in seconds.items():
        say(f"Portfolio, {name}: {risks * count / own / 1e6:.1f} M risk-events/s, {seconds['numpy'] / own:.1f} x NumPy")


def test_a_million_risks(datasets, benchmark, say):
    def run():
        for correlation in ("", "JayaramBaker2009"):
            seconds, megabytes = measure([sys.executable, "-c", LARGE, datasets, correlation])
            name = correlation or "uncorrelated"
            say(f"A million risks, 100,000 events, {name}: {seconds:.0f} s, {megabytes:,.0f} MB")

    benchmark.pedantic(run, rounds=1)
