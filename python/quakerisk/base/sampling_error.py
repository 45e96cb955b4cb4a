"""The sampling error of a sum over events."""

from statistics import NormalDist

import numpy as np

from quakerisk.base.arrays import Floats

# The half-width of a 95 % confidence interval, in standard errors.
Z_95 = NormalDist().inv_cdf(0.975)


def sum_error(total: Floats, squares: Floats, draws: float) -> Floats:
    """The standard error of a sum Σx over n independent events: √(Σx² − (Σx)² / n).

    `total` is Σx, `squares` is Σx² and `draws` is n. A Poisson event set has no fixed size: its `draws` is infinite.
    """
    return np.sqrt(np.maximum(squares - total**2 / draws, 0))
