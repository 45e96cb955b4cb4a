import numpy as np
import pytest
from papers import MagnitudeAndDistance

import quakerisk as qr

PROBLEM = MagnitudeAndDistance(1, size=600)


def never_called(theta, rng):
    raise AssertionError("this could be refused without a single loss")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"return_periods": [5000]}, "beyond the catalog"),
        ({"return_periods": [2]}, "no 2-year loss"),
        ({"return_periods": []}, "empty"),
        ({"return_periods": [np.nan]}, "not allowed"),
        ({"losses": [1]}, "either return_periods or losses"),
        ({"approach": "exceedence"}, "Did you mean 'exceedance'"),
        ({"method": "best"}, "published"),
        ({"max_evaluations": 100}, "less than the 600 events"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_requests_are_refused_before_any_work(options, message):
    with pytest.raises(qr.InputError, match=message):
        qr.select_scenarios(PROBLEM.catalog, never_called, **{"return_periods": [50], "seed": 1} | options)


@pytest.mark.parametrize(
    ("loss", "options", "message"),
    [
        (lambda theta, rng: np.zeros(len(theta)), {"return_periods": [50]}, "all 600 losses are zero"),
        (lambda theta, rng: 1.0 * (theta[:, 0] > 8.2), {"return_periods": [10]}, "10-year loss is zero"),
        (PROBLEM.loss, {"losses": [1e30]}, "never come near it"),
    ],
)
def test_losses_that_single_out_no_event_are_refused(loss, options, message):
    with pytest.raises(qr.InputError, match=message):
        qr.select_scenarios(PROBLEM.catalog, loss, seed=1, **options)


def test_a_missing_density_is_estimated_with_a_warning():
    problem = MagnitudeAndDistance(1, size=5000)
    found = qr.select_scenarios(qr.Catalog(problem.catalog.parameters, 0.3), problem.loss, [50], seed=1)
    assert "estimated from the events" in found.warnings[0]
    assert problem.quality(found.scenarios) > 0.46
