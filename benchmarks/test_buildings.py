import numpy as np
import pytest
from numpy_buildings import NumpyBuildings
from threadpoolctl import threadpool_limits

import quakerisk as qr
from quakerisk.sources.sphere import distance_km

EVENTS = 40_000


def events_in_range(sources, stock, sampling):
    """So that no rate is flattered by events that are skipped."""
    events = sources.sample(8 * EVENTS, seed=1, rupture="point", sampling=sampling, near=stock).to_frame()
    return events[distance_km(events["lon"], events["lat"], -71.57, -33.03) < 480][:EVENTS]


def test_expected_damage_beside_numpy(valparaiso, race, say):
    sources, stocks = valparaiso
    stock, square = stocks["expected"], np.ones((2000, 2000), dtype="f")
    events, peer = events_in_range(sources, stock, "focused"), NumpyBuildings(stock)
    catalog = qr.read_catalog(events)
    ours, theirs = qr.simulate(catalog, stock, seed=1).losses, peer.losses(events, seed=1)
    assert abs((ours - theirs).sum()) < 4 * np.linalg.norm(ours - theirs)

    def numpy_one_thread():
        with threadpool_limits(1):
            peer.losses(events, seed=1)

    # BLAS threads spin for a while after their work, so what uses them goes first and last.
    seconds = race(
        rounds=5,
        numpy=lambda: peer.losses(events, seed=1),
        numpy_one=numpy_one_thread,
        one=lambda: qr.simulate(catalog, stock, seed=1, threads=1),
        two=lambda: qr.simulate(catalog, stock, seed=1, threads=2),
        sgemm=lambda: square @ square,
    )
    numpy, limit = min(seconds["numpy"], seconds["numpy_one"]), 2 * 2000**3 / seconds["sgemm"] / (3 * 470**2)
    rate, scaling = EVENTS / seconds["two"], seconds["one"] / seconds["two"]
    say(f"Expected damage: {rate:,.0f} events/s, {numpy / seconds['two']:.1f} x NumPy ({EVENTS / numpy:,.0f}/s)")
    say(f"  {rate / limit:.0%} of the dense limit ({limit:,.0f}/s); two threads {scaling:.2f} x one")


@pytest.mark.parametrize("sampling", ["uniform-magnitude", "focused"])
def test_sampled_beside_expected_damage(valparaiso, race, say, sampling):
    sources, stocks = valparaiso
    catalog = qr.read_catalog(events_in_range(sources, stocks["expected"], sampling))
    seconds = race(
        **{mode: lambda s=stock: qr.simulate(catalog, s, seed=1, threads=2) for mode, stock in stocks.items()}
    )
    say(f"Sampled damage, {sampling} events: {seconds['sampled'] / seconds['expected']:.1f} x the cost of expected")
