"""A model of the loss given the parameters, near one target loss.

It is an ordered probit regression whose scale varies too. With the losses sorted into bins around the target,

    P(L >= edge k | theta) = reach(theta) Phi((location(theta) - level_k) / scale(theta)).

Since the levels are free, it does not matter how the loss is scaled, nor whether it has zeros or a ceiling. The
target's level is 0, and the others are sums of positive gaps. `reach` covers losses that fail to appear for reasons of
their own. Location, ln(scale) and logit(reach) are linear in the regressors. Fisher scoring finds the posterior mode of
all coefficients, and the posterior is taken as normal around it (Laplace's approximation).

With z = location / scale, the likelihood of the target loss is reach Phi(z) by exceedance, and by occurrence
proportional to reach phi(z) / scale.
"""

import itertools
import math
from copy import copy
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.special import expit, log_expit, log_ndtr, ndtr

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.default.bins import Bins
from quakerisk.selection.default.prior import Prior
from quakerisk.selection.default.regressors import Regressors
from quakerisk.selection.numerics import TINY

EVERY_POSITION = slice(None)

# The chance of a loss that the model cannot explain, which bounds the pull of any one.
_OUTLIER_CHANCE = 1e-6
# Limits on either side of zero, which keep a wild trial step finite.
_LN_SCALE_LIMIT = 5
_LN_GAP_LIMIT = 10
_Z_LIMIT = 12

# A step is halved until it gives this share of the gain that its slope promises (Armijo's rule).
_STEP_LENGTHS = 0.5 ** np.arange(12)
_SUFFICIENT_SHARE = 0.1
# After a step shorter than this, the expected information is no longer trusted alone.
_SHORT_STEP = 0.1
# Promised gains in ln(posterior): below the first the fit is done; below the second, good enough to learn the prior.
_NEGLIGIBLE_GAIN = 1.5
_MODERATE_GAIN = 100
# A share of the diagonal, which keeps rounding from spoiling the Cholesky factor.
_JITTER = 1e-10

# For a start from an earlier fit: the limit on its z, the ridge of the least squares, and the smallest gap.
_START_Z_LIMIT = 6
_START_RIDGE = 10
_START_LEAST_GAP = 0.1


class _Terms(NamedTuple):
    """The model's three functions by event, and the gaps between its levels."""

    location: Floats
    ln_scale: Floats
    logit_reach: Floats
    gaps: Floats


class _Prediction(NamedTuple):
    """What some coefficients say of every event."""

    # By bin and event.
    bin_chances: Floats
    # By edge and event: the chance of reaching the edge, and the argument of Phi in it.
    edge_chances: Floats
    z: Floats
    # By event.
    inverse_scale: Floats
    reach: Floats
    gaps: Floats


class OrdinalModel:
    """The regression for one basis and one set of bins, on the events whose regressors it has. `fit` changes it."""

    def __init__(self, regressors: Regressors, bins: Bins, by_exceedance: bool, blur: float = 0.0) -> None:
        """By occurrence, losses within about `blur` of the gap below the target count as the target."""
        self._blur = blur
        self.bins = bins
        self._by_exceedance = by_exceedance

        self._designs = _designs_of(regressors)
        # Where the coefficients of each design lie among all, and then those of the gaps.
        ends = np.cumsum([design.shape[1] for design in self._designs])
        self._blocks = [slice(start, end) for start, end in itertools.pairwise([0, *ends, None])]
        self._gaps_to_levels = _gaps_to_levels(bins)

        self._prior = Prior(regressors, gap_count=len(bins.edges) - 1)
        self._coefficients = self._prior.mean.copy()
        # Times its transpose, it is the posterior covariance.
        self._covariance_root = np.eye(self.coefficient_count)

    @property
    def coefficient_count(self) -> int:
        return len(self._coefficients)

    def at(self, regressors: Regressors) -> Self:
        """The same fit on other events, to predict their losses or to go on with them."""
        moved: Self = copy(self)
        moved._designs = _designs_of(regressors)
        return moved

    def bin_chances(self) -> Floats:
        """By bin and event, at the fit."""
        return self._predict(self._coefficients).bin_chances

    def ln_likelihood(self, positions: slice | Indices, normals: Floats | None = None) -> Floats:
        """Of the target loss at these of its events, up to a constant.

        That is at the fit; or, given standard `normals` by coefficient and draw, for each draw from the posterior.
        """
        coefficients = self._coefficients
        if normals is not None:
            coefficients = coefficients[:, None] + self._covariance_root @ normals
        location, ln_scale, logit_reach, gaps = self._terms(coefficients, positions)
        z = location * np.exp(-ln_scale)
        ln_reach = log_expit(logit_reach)
        if self._by_exceedance:
            return np.asarray(ln_reach + log_ndtr(z))
        if self.bins.is_atom:
            atom_chance = ndtr(z) - ndtr(z - gaps[self.bins.target_edge] * np.exp(-ln_scale))
            return np.asarray(ln_reach + np.log(atom_chance + TINY))
        if self._blur and self.bins.target_edge:
            scale = np.hypot(np.exp(ln_scale), self._blur * gaps[self.bins.target_edge - 1])
            ln_scale, z = np.log(scale), location / scale
        return np.asarray(ln_reach - ln_scale - z * z / 2)

    def start_from(self, earlier: Self, positions: slice | Indices, earlier_positions: slice | Indices) -> None:
        """Begin near a fit with another basis and other bins, from the events that both have at these positions."""
        location, ln_scale, _, gaps = earlier._terms(earlier._coefficients, earlier_positions)
        location_block, *_, gap_block = self._blocks

        z = np.clip(location * np.exp(-ln_scale), -_START_Z_LIMIT, _START_Z_LIMIT)
        design = self._designs[0][positions]
        ridge = np.eye(design.shape[1]) * _START_RIDGE
        self._coefficients[location_block] = np.linalg.solve(design.T @ design + ridge, design.T @ z)

        levels = np.interp(np.log(self.bins.edges), np.log(earlier.bins.edges), earlier._gaps_to_levels @ gaps)
        scaled_gaps = np.diff(levels) * np.exp(-np.median(ln_scale))
        self._coefficients[gap_block] = np.log(np.maximum(scaled_gaps, _START_LEAST_GAP))

    def fit(self, counts: Floats, most_steps: int) -> None:
        """Fisher scoring, onward from the last fit. `counts` has the weighted number of losses by bin and event."""
        prediction = self._predict(self._coefficients)
        step_length = 1.0
        for step in range(most_steps):
            is_cautious = step_length < _SHORT_STEP
            score, information = self._score_and_information(prediction, counts, is_cautious)
            precision = self._prior.precision
            factor = cho_factor(information + np.diag(precision + _JITTER * np.diag(information)), lower=True)
            gradient = score - precision * (self._coefficients - self._prior.mean)
            direction = cho_solve(factor, gradient)
            promised_gain = float(gradient @ direction)

            prediction, step_length = self._step_along(direction, promised_gain, prediction, counts)
            self._covariance_root = solve_triangular(factor[0], np.eye(self.coefficient_count), lower=True).T
            if promised_gain < _NEGLIGIBLE_GAIN and step > 0 and not is_cautious:
                break
            if promised_gain < _MODERATE_GAIN:
                posterior_variances = (self._covariance_root**2).sum(axis=1)
                self._prior.learn_variances(self._coefficients, posterior_variances)

    def _step_along(
        self, direction: Floats, promised_gain: float, prediction: _Prediction, counts: Floats
    ) -> tuple[_Prediction, float]:
        """Move the coefficients by the longest step that gains enough, if any does. Gives its prediction and length."""
        observed = np.flatnonzero(counts)
        observed_counts = counts.take(observed)

        def ln_posterior(coefficients: Floats, bin_chances: Floats) -> float:
            return float(np.log(bin_chances.take(observed)) @ observed_counts + self._prior.ln_density(coefficients))

        before = ln_posterior(self._coefficients, prediction.bin_chances)
        for length in _STEP_LENGTHS:
            coefficients = self._coefficients + length * direction
            trial = self._predict(coefficients)
            if ln_posterior(coefficients, trial.bin_chances) > before + _SUFFICIENT_SHARE * length * promised_gain:
                self._coefficients = coefficients
                return trial, length
        return prediction, _STEP_LENGTHS[-1]

    def _terms(self, coefficients: Floats, positions: slice | Indices) -> _Terms:
        *design_blocks, gap_block = self._blocks
        location, ln_scale, logit_reach = (
            design[positions] @ coefficients[block] for design, block in zip(self._designs, design_blocks, strict=True)
        )
        ln_scale = np.clip(ln_scale, -_LN_SCALE_LIMIT, _LN_SCALE_LIMIT)
        gaps = np.exp(np.clip(coefficients[gap_block], -_LN_GAP_LIMIT, _LN_GAP_LIMIT))
        return _Terms(location, ln_scale, logit_reach, gaps)

    def _predict(self, coefficients: Floats) -> _Prediction:
        location, ln_scale, logit_reach, gaps = self._terms(coefficients, EVERY_POSITION)
        inverse_scale = np.exp(-ln_scale)
        reach = expit(logit_reach)
        levels = self._gaps_to_levels @ gaps
        z = np.clip((location - levels[:, None]) * inverse_scale, -_Z_LIMIT, _Z_LIMIT)
        edge_chances = reach * ndtr(z)
        bin_chances = _edges_to_bins(edge_chances, below_all=1) + _OUTLIER_CHANCE
        return _Prediction(bin_chances, edge_chances, z, inverse_scale, reach, gaps)

    def _slopes(self, prediction: _Prediction) -> Floats:
        """The derivatives of the bins' chances, by term, bin and event.

        The terms are the location, ln(scale), logit(reach), and ln of each gap.
        """
        _, edge_chances, z, inverse_scale, reach, gaps = prediction
        by_z = reach * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        by_location = by_z * inverse_scale
        by_ln_scale = -by_z * z
        by_logit_reach = edge_chances * (1 - reach)
        by_ln_gaps = [-by_location * level_slopes[:, None] for level_slopes in (self._gaps_to_levels * gaps).T]
        return _edges_to_bins(np.array([by_location, by_ln_scale, by_logit_reach, *by_ln_gaps]), below_all=0)

    def _score_and_information(
        self, prediction: _Prediction, counts: Floats, is_cautious: bool = False
    ) -> tuple[Floats, Floats]:
        """The gradient of ln(likelihood), and its expected information.

        A cautious step adds the squared scores to the information, which are huge where the fit is bad.
        """
        chances = prediction.bin_chances
        slopes = self._slopes(prediction)

        # In subscripts, q is the term, k the bin and n the event.
        term_scores = np.einsum("qkn,kn->qn", slopes, counts / chances)
        design_scores = [term_scores[term] @ design for term, design in enumerate(self._designs)]
        gap_scores = term_scores[len(self._designs) :].sum(axis=1)

        weights = counts.sum(axis=0) / chances
        if is_cautious:
            weights += counts / chances**2
        slopes *= np.sqrt(weights)
        return np.concatenate([*design_scores, gap_scores]), self._information(slopes)

    def _information(self, slopes: Floats) -> Floats:
        """The sum of outer products of the weighted slopes, carried from terms to coefficients block by block."""
        design_count = len(self._designs)
        gap_block = self._blocks[-1]
        information = np.empty((self.coefficient_count, self.coefficient_count))

        gap_slopes = slopes[design_count:].reshape(len(slopes) - design_count, slopes[0].size)
        information[gap_block, gap_block] = gap_slopes @ gap_slopes.T

        for term, design in enumerate(self._designs):
            # By this or a later term, and event.
            products = np.einsum("kn,qkn->qn", slopes[term], slopes[term:])
            weighted_designs = [later.T * products[offset] for offset, later in enumerate(self._designs[term:])]
            gap_products = products[design_count - term :]
            block = self._blocks[term]
            for later_block, weighted in zip(self._blocks[term:], [*weighted_designs, gap_products], strict=True):
                information[later_block, block] = weighted @ design
                information[block, later_block] = information[later_block, block].T
        return information


def _designs_of(regressors: Regressors) -> list[Floats]:
    """For the location, ln(scale) and logit(reach)."""
    constant = np.ones((len(regressors.rich[0]), 1))
    plain = np.hstack(regressors.plain)
    return [np.hstack([constant, *regressors.rich]), plain, np.hstack([constant, plain])]


def _gaps_to_levels(bins: Bins) -> Floats:
    """The matrix that adds gaps up to levels: upward from the target's edge, and with a minus sign downward."""
    edge = np.arange(len(bins.edges))[:, None]
    gap = np.arange(len(bins.edges) - 1)
    lies_above = (gap >= bins.target_edge) & (gap < edge)
    lies_below = (gap < bins.target_edge) & (gap >= edge)
    return np.asarray(lies_above.astype(float) - lies_below)


def _edges_to_bins(by_edge: Floats, below_all: float) -> Floats:
    """Differences between successive edges, which lie along the last axis but one. `below_all` precedes the first."""
    *leading, edge_count, event_count = by_edge.shape
    by_bin = np.empty((*leading, edge_count + 1, event_count))
    by_bin[..., 0, :] = below_all - by_edge[..., 0, :]
    np.subtract(by_edge[..., :-1, :], by_edge[..., 1:, :], out=by_bin[..., 1:-1, :])
    by_bin[..., -1, :] = by_edge[..., -1, :]
    return by_bin
