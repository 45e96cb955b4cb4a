import numpy as np
import pytest

from quakerisk.selection.numerics import rows_of_smallest, spread_out, systematic_sample


@pytest.mark.parametrize("count", [1, 17, 100, 500])
def test_the_smallest_are_the_start_of_a_stable_sort(count):
    values = np.random.default_rng(0).integers(10, size=100).astype(float)
    np.testing.assert_array_equal(rows_of_smallest(values, count), np.argsort(values, kind="stable")[:count])


def test_spreading_out_takes_no_point_twice():
    points = np.repeat([[0.0, 0], [1, 0], [0, 5]], 10, axis=0)
    rows = spread_out(points, 8, np.random.default_rng(0))
    assert sorted(rows // 10) == [0, 1, 2]


def test_a_systematic_sample_has_each_row_as_often_as_its_weight_says():
    rng = np.random.default_rng(0)
    weights = rng.exponential(size=30)
    sample = systematic_sample(np.arange(30), weights, 200, rng)
    assert np.abs(np.bincount(sample, minlength=30) - 200 * weights / weights.sum()).max() < 1
