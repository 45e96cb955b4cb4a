"""Two samples of a source model as one catalog, against the Gutenberg-Richter rates."""

import numpy as np
import pytest
import toys

import quakerisk as qr
from quakerisk.sources.pooling import pool_with_focused_sample

SIZE = 20_000
SITE = np.array([-71.1]), np.array([-33.0])
CATALOGS = {
    "plain": lambda sources: sources.sample(SIZE, seed=1, sampling="plain"),
    "uniform-magnitude": lambda sources: sources.sample(SIZE, seed=1),
    "focused elsewhere": lambda sources: sources.sample(SIZE, seed=1, near=(-72.5, -34)),
    "years": lambda sources: sources.event_set(SIZE / 2, seed=1),
}


def rate_above(mag):
    """In the toy zone: 2 a year from magnitude 5 to 8.5, with b = 0.9."""
    return 2 * (10 ** (-0.9 * (mag - 5)) - 10 ** (-0.9 * 3.5)) / (1 - 10 ** (-0.9 * 3.5))


def estimate(catalog, least_mag, in_west):
    """The annual rate from this magnitude up in one half of the zone, and its standard error."""

    def is_counted(theta, rng):
        return 1.0 * (theta[:, 0] >= least_mag) * ((theta[:, 1] < -71.75) == in_west)

    counts = qr.simulate(catalog, is_counted, seed=1)
    return counts.average_annual_loss, counts.average_annual_loss_error


@pytest.mark.parametrize("name", CATALOGS)
def test_every_event_counts_and_the_rates_stay_right(name):
    first = CATALOGS[name](toys.sources(toys.zone()))
    pool = pool_with_focused_sample(first, SIZE, 2, *SITE)
    assert len(pool) == len(first) + SIZE
    assert (pool.rates > 0).all()
    for least_mag in (5, 6.5, 8):
        for in_west in (True, False):
            rate, error = estimate(pool, least_mag, in_west)
            assert rate == pytest.approx(rate_above(least_mag) / 2, abs=4 * error)


@pytest.mark.parametrize("name", ["plain", "years"])
def test_the_pool_is_steadier_than_either_sample(name):
    sources = toys.sources(toys.zone())
    first = CATALOGS[name](sources)
    focused = sources.sample(SIZE, seed=2, near=SITE)
    pool = pool_with_focused_sample(first, SIZE, 2, *SITE)

    def variance(catalog, least_mag):
        """Of the annual rate from this magnitude up, were the number of events a Poisson count."""
        return (catalog.rates[catalog.events["mag"] >= least_mag] ** 2).sum()

    for least_mag in (5, 6.5, 7.5):
        assert variance(pool, least_mag) < min(variance(first, least_mag), variance(focused, least_mag))
