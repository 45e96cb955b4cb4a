"""The zero-one-inflated Kumaraswamy distribution, with the shapes that give a mean and a spread."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from quakerisk._types import Flags, Floats

# A partial damage with less spread than this share of its mean is certain.
_LEAST_COV = 1e-4
_LN_PER_ALPHA_RANGE = (np.log(1e-6), np.log(1e25))
# Beyond it, beta only scales the distribution.
_MOST_LN_BETA = 23.0
_LN_NOTHING = -80.0


@dataclass(frozen=True, eq=False)
class Moments:
    """Of damage ratios: the mean, its coefficient of variation, and the chances of no and of total damage."""

    mean: Floats
    cov: Floats
    p_zero: Floats
    p_one: Floats

    @property
    def p_partial(self) -> Floats:
        return np.maximum(1 - self.p_zero - self.p_one, 0)

    @property
    def partial_mean(self) -> Floats:
        return np.clip((self.mean - self.p_one) / np.maximum(self.p_partial, 1e-300), 0, 1)

    @property
    def cov_range(self) -> tuple[Floats, Floats]:
        """From a partial damage that is certain, to one that is all but all or nothing."""
        squares = self.p_one + self.p_partial * self.partial_mean**2, self.mean
        least, most = (np.sqrt(np.maximum(own - self.mean**2, 0)) / np.maximum(self.mean, 1e-300) for own in squares)
        return least, most


def _ln_moment(power: Floats, ln_beta: Floats) -> Floats:
    """Of the order power * alpha."""
    from scipy.special import betaln, gammaln

    usual = ln_beta + betaln(1 + power, np.exp(np.minimum(ln_beta, 600)))
    return np.where(ln_beta < 600, usual, gammaln(1 + power) - power * ln_beta)


def _excess(ln_beta: Floats, /, *given: Floats) -> Floats:
    return _ln_moment(given[0], ln_beta) - given[1]


def _ln_beta(per_alpha: Floats, ln_mean: Floats) -> Floats:
    from scipy.optimize.elementwise import find_root
    from scipy.special import gammaln

    bracket: Any = (
        np.log(-1e-2 * ln_mean / (1 + np.log1p(per_alpha))),
        (gammaln(1 + per_alpha) - ln_mean) / per_alpha + 1,
    )
    tolerances: Any = {"xrtol": 1e-13, "xatol": 1e-12}
    found = find_root(_excess, bracket, args=(per_alpha, ln_mean), tolerances=tolerances)
    return np.asarray(found.x)


def _shapes(mean: Floats, square: Floats) -> tuple[Floats, Floats, Flags]:
    """1 / alpha and ln(beta) from two moments; and where the widest that can be computed is still too narrow."""
    from scipy.optimize.elementwise import find_root

    def excess(ln_per_alpha: Floats, ln_mean: Floats, ln_square: Floats) -> Floats:
        return _ln_moment(2 * np.exp(ln_per_alpha), _ln_beta(np.exp(ln_per_alpha), ln_mean)) - ln_square

    aims = np.log(mean), np.log(square)
    found = find_root(excess, _LN_PER_ALPHA_RANGE, args=aims, tolerances={"xatol": 1e-6})
    too_wide = excess(np.full(len(mean), _LN_PER_ALPHA_RANGE[1]), *aims) < 0
    per_alpha = np.exp(np.where(found.success, found.x, np.take(_LN_PER_ALPHA_RANGE, too_wide)))
    return per_alpha, _ln_beta(per_alpha, aims[0]), too_wide


def kumaraswamy_columns(given: Moments) -> tuple[Floats, Flags]:
    """The core's columns, which keep the mean; and where they have less spread than was asked for."""
    mean = given.partial_mean
    square = (given.mean**2 * (1 + given.cov**2) - given.p_one) / np.maximum(given.p_partial, 1e-9)
    varies = (given.p_partial > 1e-9) & (mean > 1e-12) & (mean < 1 - 1e-6) & (square > mean**2 * (1 + _LEAST_COV**2))
    per_alpha, ln_beta, too_wide = np.zeros(len(mean)), np.zeros(len(mean)), np.zeros(len(mean), dtype=bool)
    if varies.any():
        per_alpha[varies], ln_beta[varies], too_wide[varies] = _shapes(mean[varies], square[varies])
    held = np.minimum(ln_beta, _MOST_LN_BETA)
    ln_scale = np.where(varies, per_alpha * (held - ln_beta), np.log(np.maximum(mean, np.exp(_LN_NOTHING))))
    return np.array([given.mean, given.p_one, given.p_partial, per_alpha, np.exp(-held), ln_scale]), too_wide
