"""A model of the loss given the parameters, near one target loss.

Losses are sorted into bins around the target, and

    P(L >= edge k | theta) = reach(theta) * Phi((location(theta) - level k) / scale(theta)).

Since the levels are free, it does not matter how the loss is scaled, nor whether it has zeros or a ceiling.
`reach` covers losses that fail to appear for reasons of their own. The three functions are regressions with
Gaussian priors whose variances the data choose (MacKay 1992); their posterior is Laplace's approximation.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.special import expit, log_expit, log_ndtr, ndtr

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.features import Region

# The chance of a loss that the model cannot explain, which bounds the pull of any one.
_OUTLIER = 1e-6
_USUAL_GAP, _USUAL_REACH = 0.5, 4.0

# Of each bin; of reaching each edge, and its normal deviate; one over the scale; and the reach.
_Chances = tuple[Floats, Floats, Floats, Floats, Floats]


def _by_bin(by_edge: Floats, below_all: float) -> Floats:
    """What each edge, along the last axis but one, has more than the next."""
    out = np.empty((*by_edge.shape[:-2], by_edge.shape[-2] + 1, by_edge.shape[-1]))
    out[..., 0, :], out[..., -1, :] = below_all - by_edge[..., 0, :], by_edge[..., -1, :]
    np.subtract(by_edge[..., :-1, :], by_edge[..., 1:, :], out=out[..., 1:-1, :])
    return out


@dataclass(frozen=True, eq=False)
class Bins:
    """Rising `edges`, of which number `target` is the target loss. An `atom` is a loss that recurs exactly."""

    edges: Floats
    target: int
    atom: bool

    @classmethod
    def around(cls, target: float, losses: Floats) -> "Bins":
        above, below = np.sort(losses[losses > target]), np.sort(losses[(losses < target) & (losses > 0)])[::-1]
        atom = bool((losses == target).sum() > 3)
        ranks = (max(len(above), 40) * np.array([0.6, 2.2, 7])).astype(int)
        lower = below[np.minimum(ranks, len(below) - 1)] if len(below) else below
        upper = above[(len(above) * np.array([0.35, 0.75])).astype(int)] if len(above) >= 15 else above[:0]
        edges = np.unique([*lower, target, *[np.nextafter(target, np.inf)] * atom, *upper])
        return cls(edges, int(np.searchsorted(edges, target)), atom)


class OrdinalModel:
    def __init__(self, region: Region, bins: Bins, exceedance: bool) -> None:
        self.region, self.bins, self._exceedance = region, bins, exceedance
        constant = np.ones((len(region.rows), 1))
        # For location, ln scale and logit reach: the groups of columns, and their first prior deviations.
        blocks = ([constant, *region.rich], region.plain, [constant, *region.plain])
        first = [
            30.0,
            3.0,
            *[0.5] * (len(region.rich) - 1),
            *[0.1] * len(region.plain),
            2.5,
            *[0.3] * len(region.plain),
            1.5,
        ]
        self._designs = [np.hstack(groups) for groups in blocks]
        sizes = [group.shape[1] for groups in blocks for group in groups] + [len(bins.edges) - 1]
        self._group = np.repeat(np.arange(len(sizes)), sizes)
        self._first_variances = np.array(first) ** 2
        self._variances = self._first_variances.copy()
        # A scale that is free to collapse somewhere would make a spike of the density there.
        self._largest_variances = self._first_variances * np.where(np.arange(len(first)) <= len(region.rich), 1e4, 10)
        self._learned = np.ones(len(sizes), dtype=bool)
        self._learned[[0, 1 + len(region.rich) + len(region.plain), -1]] = False
        self._splits = np.cumsum([design.shape[1] for design in self._designs])
        self._prior_mean = np.zeros(len(self._group))
        self._prior_mean[self._splits[1]], self._prior_mean[self._splits[2] :] = _USUAL_REACH, math.log(_USUAL_GAP)
        self._weights = self._prior_mean.copy()
        self._root = np.eye(len(self._group))
        # Levels are sums of gaps, away from the target's, which is 0.
        edge, gap = np.arange(len(bins.edges))[:, None], np.arange(len(bins.edges) - 1)
        self._sums = ((gap >= bins.target) & (gap < edge)) * 1.0 - ((gap < bins.target) & (gap >= edge))

    def _terms(self, weights: Floats, rows: slice | np.ndarray = slice(None)) -> tuple[Floats, Floats, Floats, Floats]:
        *parts, ln_gaps = np.split(weights, self._splits)
        location, ln_scale, logit_reach = (
            design[rows] @ part for design, part in zip(self._designs, parts, strict=True)
        )
        return location, np.clip(ln_scale, -5, 5), logit_reach, np.exp(np.clip(ln_gaps, -10, 10))

    def _chances(self, weights: Floats) -> _Chances:
        location, ln_scale, logit_reach, gaps = self._terms(weights)
        sharpness, reach = np.exp(-ln_scale), expit(logit_reach)
        z = np.clip((location - (self._sums @ gaps)[:, None]) * sharpness, -12, 12)
        reached = reach * ndtr(z)
        return _by_bin(reached, 1) + _OUTLIER, reached, z, sharpness, reach

    def _ln_posterior(self, weights: Floats, chances: Floats, seen: Indices, counts: Floats) -> float:
        prior = ((weights - self._prior_mean) ** 2 / self._variances[self._group]).sum()
        return float(np.log(chances.take(seen)) @ counts.take(seen) - prior / 2)

    def _score_and_information(self, fitted: _Chances, counts: Floats, cautious: bool = False) -> tuple[Floats, Floats]:
        """The expected information; if `cautious`, plus the squared scores, which are huge where the fit is bad."""
        chances, reached, z, sharpness, reach = fitted
        density = reach * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        level_slopes = self._sums * self._terms(self._weights, slice(0))[3]
        by_edge = np.array(
            [
                density * sharpness,
                -density * z,
                reached * (1 - reach),
                *(-density * sharpness * s[:, None] for s in level_slopes.T),
            ]
        )
        slopes = _by_bin(by_edge, 0)
        scores = np.einsum("qkn,kn->qn", slopes, counts / chances)
        slopes *= np.sqrt(counts.sum(axis=0) / chances + cautious * counts / chances**2)
        blocks = [slice(*ends) for ends in zip([0, *self._splits], [*self._splits, None], strict=True)]
        information = np.empty((len(self._weights), len(self._weights)))
        by_gap = slopes[3:].reshape(len(slopes) - 3, chances.size)
        information[blocks[3], blocks[3]] = by_gap @ by_gap.T
        for i, design in enumerate(self._designs):
            local = np.einsum("kn,qkn->qn", slopes[i], slopes[i:])
            others = [(d.T * w) for d, w in zip(self._designs[i:], local, strict=False)] + [local[3 - i :]]
            for block, other in zip(blocks[i:], others, strict=True):
                information[block, blocks[i]] = other @ design
                information[blocks[i], block] = information[block, blocks[i]].T
        score = np.concatenate([*(s @ d for s, d in zip(scores, self._designs, strict=False)), scores[3:].sum(axis=1)])
        return score, information

    def start_from(self, earlier: "OrdinalModel") -> None:
        """Begin near a fit of another region and other bins."""
        _, own, theirs = np.intersect1d(self.region.rows, earlier.region.rows, return_indices=True)
        location, ln_scale, _, gaps = earlier._terms(earlier._weights, theirs)
        design, part = self._designs[0][own], slice(self._splits[0])
        z = np.clip(location * np.exp(-ln_scale), -6, 6)
        self._weights[part] = np.linalg.solve(design.T @ design + np.eye(design.shape[1]) * 10, design.T @ z)
        levels = np.interp(np.log(self.bins.edges), np.log(earlier.bins.edges), earlier._sums @ gaps)
        self._weights[self._splits[2] :] = np.log(np.maximum(np.diff(levels) * np.exp(-np.median(ln_scale)), 0.1))

    def fit(self, counts: Floats, steps: int) -> None:
        """Fisher scoring from the last fit. `counts` is by bin and event."""
        fitted, length, seen = self._chances(self._weights), 1.0, np.flatnonzero(counts)
        for step in range(steps):
            cautious = length < 0.1
            score, information = self._score_and_information(fitted, counts, cautious)
            precision = 1 / self._variances[self._group]
            factor = cho_factor(information + np.diag(precision + 1e-10 * np.diag(information)), lower=True)
            gradient = score - precision * (self._weights - self._prior_mean)
            change, before = cho_solve(factor, gradient), self._ln_posterior(self._weights, fitted[0], seen, counts)
            gain = float(gradient @ change)
            for length in 0.5 ** np.arange(12):
                weights = self._weights + length * change
                trial = self._chances(weights)
                if self._ln_posterior(weights, trial[0], seen, counts) > before + 0.1 * length * gain:
                    self._weights, fitted = weights, trial
                    break
            self._root = solve_triangular(factor[0], np.eye(len(precision)), lower=True).T
            if gain < 1.5 and step > 0 and not cautious:
                break
            if gain < 100:
                self._learn_variances((self._root**2).sum(axis=1) * precision)

    def _learn_variances(self, unresolved: Floats) -> None:
        """A weak hyperprior keeps a group alive until the data have had their say."""
        size = len(self._variances)
        squares = np.bincount(self._group, (self._weights - self._prior_mean) ** 2, size)
        estimate = (squares + 0.02 * self._first_variances) / (np.bincount(self._group, 1 - unresolved, size) + 0.5)
        self._variances = np.where(self._learned, np.minimum(estimate, self._largest_variances), self._variances)

    def ln_likelihood(self, rows: slice | np.ndarray, normals: Floats | None = None) -> Floats:
        """Of the target loss at these events, up to a constant: at the fit, or for each column of `normals`."""
        weights = self._weights if normals is None else self._weights[:, None] + self._root @ normals
        location, ln_scale, logit_reach, gaps = self._terms(weights, rows)
        z = location * np.exp(-ln_scale)
        if self._exceedance:
            return np.asarray(log_expit(logit_reach) + log_ndtr(z))
        if self.bins.atom:
            chance = ndtr(z) - ndtr(z - gaps[self.bins.target] * np.exp(-ln_scale))
            return np.asarray(log_expit(logit_reach) + np.log(chance + 1e-300))
        return np.asarray(log_expit(logit_reach) - ln_scale - z * z / 2)

    @property
    def size(self) -> int:
        return len(self._weights)
