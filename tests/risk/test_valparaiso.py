import numpy as np
import pytest

import quakerisk as qr

# Millions of USD and relative standard errors: the average annual loss, then 50, 100, 500 and 1000 years.
REFERENCE = {
    # An independent NumPy model, 800,000 weighted events.
    "point": ([50.6, 578, 1208, 3570, 4777], [0.014, 0.023, 0.016, 0.015, 0.013]),
    # OpenQuake 3.26.2, 50,000 years.
    "finite": ([123.3, 1728, 3584, 7501, 9268], [0.026, 0.043, 0.041, 0.033, 0.045]),
}


@pytest.mark.parametrize("rupture", REFERENCE)
def test_losses_match_the_reference(valparaiso, rupture):
    sources, stocks = valparaiso
    stock = stocks["expected"]
    result = qr.simulate(sources.sample(100_000, seed=1, near=stock, rupture=rupture), stock, seed=1)
    table = result.return_period_losses([50, 100, 500, 1000])
    ours = np.array([result.average_annual_loss, *table["loss"]]) / 1e6
    our_errors = np.array([result.average_annual_loss_error, *table["standard_error"]]) / 1e6
    theirs, relative_errors = np.array(REFERENCE[rupture])
    assert (np.abs(ours - theirs) < 3 * np.hypot(our_errors, theirs * relative_errors)).all()
