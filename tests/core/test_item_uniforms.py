"""The uniform draws that users' own loss models get from the core."""

import numpy as np
import pytest
from scipy import stats

from quakerisk import _core

pytestmark = pytest.mark.core

# Consecutive keys are the hardest case for a counter-based generator.
EVENT_KEYS = np.repeat(np.arange(1000, dtype=np.uint64), 2)
SAMPLES = np.tile(np.arange(2, dtype=np.uint32), 1000)
ITEM_KEYS = np.arange(50, dtype=np.uint64)


def uniforms(event_keys=EVENT_KEYS, samples=SAMPLES, seed=1, item_keys=ITEM_KEYS, stream=0):
    return _core.item_uniforms(event_keys, samples, seed, item_keys, stream)


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def test_draws_are_uniform_and_strictly_between_zero_and_one():
    draws = uniforms()
    assert draws.shape == (2000, 50)
    assert draws.dtype == np.float64
    assert 0 < draws.min() < draws.max() < 1
    assert len(np.unique(draws)) == draws.size
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.001


def test_a_draw_depends_neither_on_the_order_nor_on_the_other_draws():
    rng = np.random.default_rng(1)
    rows = rng.permutation(len(EVENT_KEYS))[:100]
    columns = rng.permutation(len(ITEM_KEYS))[:7]
    some_draws = uniforms(EVENT_KEYS[rows], SAMPLES[rows], item_keys=ITEM_KEYS[columns])
    np.testing.assert_array_equal(some_draws, uniforms()[np.ix_(rows, columns)])


@pytest.mark.parametrize(
    "change",
    [
        {"event_keys": EVENT_KEYS + 1},
        {"event_keys": EVENT_KEYS + 2**63},
        {"samples": SAMPLES + 1},
        {"seed": 2},
        {"item_keys": ITEM_KEYS + 1},
        {"item_keys": ITEM_KEYS + 2**63},
        {"stream": 1},
        {"stream": 2**24 - 1},
    ],
)
def test_each_part_of_the_key_gives_uncorrelated_draws(change):
    draws = uniforms()
    standard_error = draws.size**-0.5
    assert abs(correlation(draws, uniforms(**change))) < 4 * standard_error


@pytest.mark.parametrize("stream", [-1, 2**24, 2**32])
def test_a_stream_out_of_range_is_refused(stream):
    with pytest.raises(ValueError, match="stream"):
        uniforms(stream=stream)


def test_keys_and_samples_must_be_equally_many():
    with pytest.raises(ValueError, match="differ in length"):
        uniforms(samples=SAMPLES[:-1])


def test_no_draws_or_no_items_give_an_empty_matrix():
    assert uniforms(EVENT_KEYS[:0], SAMPLES[:0]).shape == (0, 50)
    assert uniforms(item_keys=ITEM_KEYS[:0]).shape == (2000, 0)
