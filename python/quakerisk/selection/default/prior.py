"""The prior of the ordinal regression's coefficients, whose variances the data choose.

Coefficients w_j are independent normals with means m_j, and those of one group g of columns share a variance v_g.
MacKay's (1992) update moves it towards the largest marginal likelihood:

    v_g = sum_j (w_j - m_j)^2 / sum_j (1 - s_j / v_g),

where s_j is the posterior variance of w_j. The denominator counts the coefficients that the data have settled. A small
constant in each of the two sums is a weak hyperprior, which keeps a group alive until the data have had their say.
"""

import math
from typing import NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.selection.default.regressors import Regressors

# The standard deviations that each kind of group starts with.
_LOCATION_CONSTANT_DEVIATION = 30.0
_LEADING_LOCATION_DEVIATION = 3.0
_LOCATION_DEVIATION = 0.5
_LN_SCALE_DEVIATION = 0.1
_LOGIT_REACH_CONSTANT_DEVIATION = 2.5
_LOGIT_REACH_DEVIATION = 0.3
_LN_GAP_DEVIATION = 1.5

# The two means that are not zero: a reach of 98 %, and half a scale between neighbouring levels.
_USUAL_LOGIT_REACH = 4.0
_USUAL_GAP = 0.5

# How many times its first value a variance may become. A scale that is free to collapse somewhere would make a spike of
# the density there, so only the location is left much room.
_LOCATION_GROWTH = 1e4
_OTHER_GROWTH = 10

# The hyperprior: the share of the first variance in the numerator, and the count in the denominator.
_HYPERPRIOR_SHARE = 0.02
_HYPERPRIOR_COUNT = 0.5


class _Group(NamedTuple):
    size: int
    deviation: float
    # None for a variance that stays as it is.
    most_growth: float | None = None
    mean: float = 0.0


class Prior:
    """The coefficients are those of the location, of ln(scale), of logit(reach), and then ln of each gap."""

    def __init__(self, regressors: Regressors, gap_count: int) -> None:
        leading_size, *rich_sizes = (columns.shape[1] for columns in regressors.rich)
        plain_sizes = [columns.shape[1] for columns in regressors.plain]
        groups = [
            _Group(1, _LOCATION_CONSTANT_DEVIATION),
            _Group(leading_size, _LEADING_LOCATION_DEVIATION, _LOCATION_GROWTH),
            *(_Group(size, _LOCATION_DEVIATION, _LOCATION_GROWTH) for size in rich_sizes),
            *(_Group(size, _LN_SCALE_DEVIATION, _OTHER_GROWTH) for size in plain_sizes),
            _Group(1, _LOGIT_REACH_CONSTANT_DEVIATION, mean=_USUAL_LOGIT_REACH),
            *(_Group(size, _LOGIT_REACH_DEVIATION, _OTHER_GROWTH) for size in plain_sizes),
            _Group(gap_count, _LN_GAP_DEVIATION, mean=math.log(_USUAL_GAP)),
        ]

        # By group.
        self._first_variances = np.array([group.deviation for group in groups]) ** 2
        self._largest_variances = self._first_variances * [group.most_growth or 1 for group in groups]
        self._is_learned = np.array([group.most_growth is not None for group in groups])
        self._variances = self._first_variances

        # By coefficient.
        self._group_of = np.repeat(np.arange(len(groups)), [group.size for group in groups])
        self.mean: Floats = np.array([group.mean for group in groups])[self._group_of]

    @property
    def precision(self) -> Floats:
        """One over each coefficient's variance."""
        return np.asarray(1 / self._variances[self._group_of])

    def ln_density(self, coefficients: Floats) -> float:
        """Up to a term that depends on the variances alone."""
        return -float(((coefficients - self.mean) ** 2 / self._variances[self._group_of]).sum()) / 2

    def learn_variances(self, coefficients: Floats, posterior_variances: Floats) -> None:
        group_count = len(self._variances)
        squares = np.bincount(self._group_of, (coefficients - self.mean) ** 2, group_count)
        settled = np.bincount(self._group_of, 1 - posterior_variances * self.precision, group_count)
        estimates = (squares + _HYPERPRIOR_SHARE * self._first_variances) / (settled + _HYPERPRIOR_COUNT)
        estimates = np.minimum(estimates, self._largest_variances)
        self._variances = np.where(self._is_learned, estimates, self._variances)
