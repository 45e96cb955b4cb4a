"""Several samples of each event's loss, which do not count as so many independent earthquakes."""

import numpy as np
import pytest

from quakerisk.base.sampling_error import Z_95
from quakerisk.risk.changes import LossSample, change_at_return_period, change_in_mean
from quakerisk.risk.curve import LossCurve

EVENTS = 3000
RNG = np.random.default_rng(1)
RATES = RNG.uniform(0.5, 1.5, EVENTS) / EVENTS
SEVERITY = np.maximum(RNG.lognormal(size=EVENTS) - 0.5, 0)
SAMPLES = SEVERITY[:, None] * RNG.lognormal(sigma=0.5, size=(EVENTS, 4))


def test_the_band_is_that_of_each_events_share_of_samples():
    for row in LossCurve(SAMPLES, RATES, EVENTS).table(20).itertuples():
        terms = RATES * (row.loss <= SAMPLES).mean(axis=1)
        error = terms.std() * np.sqrt(EVENTS)
        assert row.annual_rate == pytest.approx(terms.sum())
        assert row.annual_rate_high == pytest.approx(terms.sum() * np.exp(Z_95 * error / terms.sum()))


def test_more_samples_do_not_make_the_catalog_longer():
    curve = LossCurve(SAMPLES, RATES, EVENTS)
    longest_years = 1 / RATES[SAMPLES.max(axis=1).argmax()]
    assert curve.at(0.99 * longest_years).loss > 0
    assert np.isnan(curve.at(1.01 * longest_years).loss)


@pytest.mark.parametrize("change_of", [change_in_mean, lambda *samples: change_at_return_period(*samples, 30)])
def test_repeating_each_loss_narrows_no_interval(change_of):
    def change(repeats):
        rates = np.repeat(RATES / repeats, repeats)
        return change_of(*(LossSample(np.repeat(losses, repeats), rates, EVENTS, repeats) for losses in SAMPLES.T[:2]))

    assert change(4) == pytest.approx(change(1))
