import numpy as np
import pandas as pd
import pytest

import quakerisk as qr

CATALOG = qr.Catalog({"b": np.arange(2500.0), "a": 1}, rate=1)


def test_theta_has_the_catalogs_columns_and_draws_are_repeatable():
    def loss(theta, rng):
        return theta[:, 0] + theta[:, 1] * rng.random(len(theta))

    losses = qr.simulate(CATALOG, loss, seed=1).losses
    assert (np.floor(losses) == np.arange(2500)).all()
    assert len(set(losses % 1)) == 2500
    np.testing.assert_array_equal(qr.simulate(CATALOG, loss, seed=1, chunk_size=7, threads=1).losses, losses)


def test_text_parameters_arrive_as_text():
    catalog = qr.Catalog(pd.DataFrame({"x": [1.0, 2.0], "zone": ["a", "b"]}), rate=1)
    losses = qr.simulate(catalog, lambda theta, rng: theta[:, 0] * (theta[:, 1] == "b"), seed=1).losses
    assert losses.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("loss", "message"),
    [
        (lambda theta, rng: np.where(theta[:, 0] == 1700, np.nan, 1), r"NaN.*event 1700, \{'b': 1700"),
        (lambda theta, rng: theta, r"shape \(1000, 2\)"),
        (lambda theta, rng: 1.0, r"shape \(\)"),
        (lambda theta, rng: "much", "not numbers"),
        ("loss", "not a loss model"),
    ],
)
def test_bad_functions(loss, message):
    with pytest.raises(qr.InputError, match=message):
        qr.simulate(CATALOG, loss, seed=1)


def test_an_exception_comes_back_with_its_parameters():
    def loss(theta, rng):
        return [1 / float(b - 1234) for b in theta[:, 0]]

    with pytest.raises(ZeroDivisionError, match=r"for event 1234, \{'b': 1234"):
        qr.simulate(CATALOG, loss, seed=1)


def test_an_exception_that_no_one_event_raises_comes_back_with_its_batch():
    def loss(theta, rng):
        if len(theta) > 600:
            raise MemoryError
        return theta[:, 0]

    with pytest.raises(MemoryError, match="for a batch with these parameters"):
        qr.simulate(CATALOG, loss, seed=1)
