"""The speed of Valparaíso's building losses, beside vectorised NumPy."""

import numpy as np
import pytest
from agreement import assert_same_total
from numpy_buildings import NumpyBuildings
from threadpoolctl import threadpool_limits
from valparaiso_reference import distance_from_centre_km

import quakerisk as qr

EVENTS = 40_000
SITES, IMTS = 470, 3
# Every site is within 500 km of an event that is this near to the centre.
IN_RANGE_KM = 480
# The order of the matrices whose product gives the machine's rate of arithmetic.
ORDER = 2000


def events_in_range(sources, stock, sampling):
    """So that no rate is flattered by events that are skipped."""
    events = sources.sample(8 * EVENTS, seed=1, rupture="point", sampling=sampling, near=stock).to_frame()
    return events[distance_from_centre_km(events) < IN_RANGE_KM][:EVENTS]


def test_expected_damage_beside_numpy(valparaiso, race, say):
    sources, stocks = valparaiso
    stock = stocks["expected"]
    events = events_in_range(sources, stock, "focused")
    catalog = qr.read_catalog(events)
    peer = NumpyBuildings(stock)
    square = np.ones((ORDER, ORDER), dtype=np.float32)

    def numpy_on_one_thread():
        with threadpool_limits(1):
            return peer.losses(events, seed=1)

    # BLAS threads spin for a while after their work, so what uses them goes first and last.
    seconds, losses = race(
        rounds=5,
        numpy=lambda: peer.losses(events, seed=1),
        numpy_one_thread=numpy_on_one_thread,
        one_thread=lambda: qr.simulate(catalog, stock, seed=1, threads=1).losses,
        two_threads=lambda: qr.simulate(catalog, stock, seed=1, threads=2).losses,
        sgemm=lambda: square @ square,
    )
    rate = EVENTS / seconds["two_threads"]
    numpy_rate = EVENTS / min(seconds["numpy"], seconds["numpy_one_thread"])
    flops = 2 * ORDER**3 / seconds["sgemm"]
    # With a dense factor, an event needs one triangular product for each IMT.
    dense_limit = flops / (IMTS * SITES**2)
    scaling = seconds["one_thread"] / seconds["two_threads"]
    say(f"Expected damage: {rate:,.0f} events/s, {rate / numpy_rate:.1f} x NumPy ({numpy_rate:,.0f}/s)")
    say(f"  {rate / dense_limit:.0%} of the dense limit ({dense_limit:,.0f}/s); two threads {scaling:.2f} x one")

    assert_same_total(losses["two_threads"], losses["numpy"])
    np.testing.assert_array_equal(losses["one_thread"], losses["two_threads"])


@pytest.mark.parametrize("sampling", ["uniform-magnitude", "focused"])
def test_sampled_beside_expected_damage(valparaiso, race, say, sampling):
    sources, stocks = valparaiso
    catalog = qr.read_catalog(events_in_range(sources, stocks["expected"], sampling))
    seconds, losses = race(
        expected=lambda: qr.simulate(catalog, stocks["expected"], seed=1, threads=2).losses,
        sampled=lambda: qr.simulate(catalog, stocks["sampled"], seed=1, threads=2).losses,
    )
    say(f"Sampled damage, {sampling} events: {seconds['sampled'] / seconds['expected']:.1f} x the cost of expected")

    assert_same_total(losses["sampled"], losses["expected"])
