"""The posterior of the objective at some contenders, and so which of them is best and how sure that is.

Z is summed over all nodes once, with the likelihood as it is then. A posterior draw s of the likelihood changes it by

    Z_s / Z = sum_j w_j K_j (p_js / p_j) / sum_j w_j K_j,

a smooth ratio that a small sample of the nodes gives well. Each draw also gets an error of the sum itself: a normal
field with the kernel's correlation, whose size is the random-sampling error scaled to the difference between the two
halves of the nodes. A contender's quality in a draw is its Z over the largest, and the leader has the highest mean.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.selection.default.earthquakes.likelihood import Likelihood
from quakerisk.selection.default.earthquakes.nodes import Nodes
from quakerisk.selection.default.rules import are_rivals
from quakerisk.selection.numerics import TINY, systematic_sample
from quakerisk.selection.objective import kernel_matrix, kernel_sums

POSTERIOR_DRAWS = 120
_SAMPLED_NODES = 500
# In standard deviations. A node farther from every contender adds next to nothing.
_KERNEL_REACH = 4.5
_LEAST_NEARNESS = 1e-6
# Keeps a wild draw of the likelihood finite.
_LN_RATIO_LIMIT = 20
# Two halves can agree by chance, so their difference may lower the error only to this share of the random one.
_LEAST_ERROR_SHARE = 0.35
_ERROR_OF_FEW_NODES = 0.3
# A contender is a node itself, and is picked for being a heavy one. So a sum of relative error e is too high, and is
# lowered by exp(−this e²). Beyond the error of few nodes, that stands for its doubt: it will hardly be higher still.
_DISCOUNT = 1.5

# A contender stays in play if it is good enough with this chance, when all errors are taken so many times as large.
_PLAUSIBLE_CHANCE = 0.02
_CAUTION = 1.5
# In standard deviations of the kernel: how far a contender stands for at most, and how the window falls off beyond it.
_LARGEST_GAP = 4.0
_WINDOW_FALLOFF = 1.2
_CORE_FALLOFF = 0.3
_FAR_OUTSIDE = 15.0


@dataclass(frozen=True, eq=False)
class Causes:
    """Nodes with their likelihood under some fit."""

    nodes: Nodes
    likelihood: Floats

    @classmethod
    def of(cls, nodes: Nodes, likelihood: Likelihood) -> "Causes":
        return cls(nodes, likelihood.values(nodes.traits))

    @cached_property
    def rates(self) -> Floats:
        """Their cause rates, up to a constant."""
        return np.asarray(self.nodes.catalog.rates * self.likelihood)

    def near(self, point: Floats) -> Floats:
        """Each node's term in the objective at one point."""
        return np.asarray(self.rates * np.exp(-((self.nodes.points - point) ** 2).sum(axis=1) / 2))

    def objective(self, points: Floats, rows: Indices) -> tuple[Floats, Floats]:
        """At these points, with its relative standard error as a sum. `rows` are the nodes within their reach."""
        node_points, rates = self.nodes.points[rows], self.rates[rows, None]
        if self.nodes.in_first_half is None:
            sums, _ = kernel_sums(points, node_points, rates)
            return sums[:, 0] + TINY, np.zeros(len(points))
        in_first_half = self.nodes.in_first_half[rows]
        sums, squares = kernel_sums(points, node_points, rates * np.column_stack([in_first_half, ~in_first_half]))
        objective = sums.sum(axis=1) + TINY
        random_errors = np.sqrt(squares.sum(axis=1)) / objective
        differences = (sums[:, 0] - sums[:, 1]) / objective
        weights = (objective / objective.max()) ** 2
        error_share = np.sqrt((weights @ differences**2) / (weights @ random_errors**2 + TINY))
        # Even spreading gains nothing where a few nodes make up the sum.
        least_shares = np.maximum(random_errors / _ERROR_OF_FEW_NODES, _LEAST_ERROR_SHARE)
        errors = np.minimum(np.maximum(error_share, least_shares), 1) * random_errors
        return objective * np.exp(-_DISCOUNT * errors**2), np.minimum(errors, _ERROR_OF_FEW_NODES)


class Landscape:
    """The objective at the contenders' `points`."""

    def __init__(self, causes: Causes, points: Floats, rng: np.random.Generator) -> None:
        self.causes = causes
        self.points = points
        distances, _ = KDTree(points).query(causes.nodes.points, distance_upper_bound=_KERNEL_REACH)
        in_reach = np.flatnonzero(np.isfinite(distances) | np.isinf(distances).all())
        self.objective, errors = causes.objective(points, in_reach)

        nearness = np.exp(-(np.asarray(distances) ** 2) / 2) + _LEAST_NEARNESS
        picks = systematic_sample(in_reach, (causes.rates * nearness)[in_reach] + TINY, _SAMPLED_NODES, rng)
        self.sampled_rows, times_picked = np.unique(picks, return_counts=True)
        self.sampled_traits = causes.nodes.traits[self.sampled_rows]
        shares = kernel_matrix(points, causes.nodes.points[self.sampled_rows])
        shares *= times_picked / nearness[self.sampled_rows]
        # By contender and sampled node: the node's share of the contender's objective.
        self._shares = shares / shares.sum(axis=1, keepdims=True)

        normals = rng.standard_normal((len(self.sampled_rows), POSTERIOR_DRAWS // 2), dtype=np.float32)
        field = self._shares @ normals / np.linalg.norm(self._shares, axis=1, keepdims=True)
        # Antithetic pairs lie side by side here, and half a row apart in the likelihood's draws, so all signs meet.
        self.sum_errors = errors[:, None] * np.repeat(field, 2, axis=1) * np.tile([1, -1], POSTERIOR_DRAWS // 2)

    def ln_objectives(self, ln_likelihoods: Floats) -> Floats:
        """By contender and draw, from draws of the likelihood at the `sampled_traits`."""
        ln_ratios = ln_likelihoods - np.log(self.causes.likelihood[self.sampled_rows, None] + TINY)
        changes = self._shares @ np.exp(np.clip(ln_ratios, -_LN_RATIO_LIMIT, _LN_RATIO_LIMIT), dtype=np.float32)
        return np.asarray(np.log(self.objective[:, None] * changes + TINY))

    def weights_around(self, interest: Floats) -> Floats:
        """For each of the `sampled_rows`, its part in the objective of contenders that have this interest."""
        return np.asarray(interest @ self._shares)


class Posterior:
    """Draws of the objective, by contender and draw."""

    def __init__(self, points: Floats, ln_objectives: Floats, sum_errors: Floats, plausible_quality: float) -> None:
        self._plausible_quality = plausible_quality
        self._points = points
        self._ln_objectives = ln_objectives + sum_errors
        self.qualities = _qualities(self._ln_objectives)
        self.leader = int(self.qualities.mean(axis=1).argmax())
        # What the leader would still fall short by, if only the one error or the other were left.
        self.shortfall_from_losses = _shortfall(ln_objectives)
        self.shortfall_from_nodes = _shortfall(ln_objectives.mean(axis=1, keepdims=True) + sum_errors)

    def relative_error(self, contender: int) -> float:
        return float(self._ln_objectives[contender].std())

    def rivals_of(self, contender: int) -> Indices:
        """The contender, and those that are not clearly worse."""
        shortfalls = self._ln_objectives[contender] - self._ln_objectives
        return np.append(contender, np.flatnonzero(are_rivals(shortfalls, self.qualities)))

    def plausible_region(self, among: Flags | bool = True) -> "PlausibleRegion":
        mean = self._ln_objectives.mean(axis=1, keepdims=True)
        cautious = _qualities(mean + _CAUTION * (self._ln_objectives - mean))
        is_plausible = (cautious > self._plausible_quality).mean(axis=1) >= _PLAUSIBLE_CHANCE
        is_plausible &= among
        is_plausible[self.leader] = True
        return PlausibleRegion(self._points, is_plausible)


class PlausibleRegion:
    """Where the best earthquake may lie: around each plausible contender, as far as its nearest neighbour."""

    def __init__(self, points: Floats, is_plausible: Flags) -> None:
        self._tree = KDTree(points[is_plausible])
        gaps, _ = KDTree(points).query(points[is_plausible], [2])
        self._gaps = np.minimum(np.ravel(gaps), _LARGEST_GAP)

    def window(self, points: Floats, radii: Floats) -> Floats:
        """For balls that add to the objective within it."""
        beyond = np.maximum(self._distances_outside(points) - radii, 0)
        return np.asarray(np.exp(-((beyond / _WINDOW_FALLOFF) ** 2) / 2))

    def membership(self, points: Floats) -> Floats:
        """It is 1 within, and soon 0 outside."""
        return np.asarray(np.exp(-((self._distances_outside(points) / _CORE_FALLOFF) ** 2) / 2))

    def _distances_outside(self, points: Floats) -> Floats:
        """Infinite for those far outside, which makes the search quick."""
        distances, nearest = self._tree.query(points, distance_upper_bound=_FAR_OUTSIDE)
        return np.asarray(np.maximum(distances - np.append(self._gaps, 0)[nearest], 0))


def _qualities(ln_objectives: Floats) -> Floats:
    return np.asarray(np.exp(ln_objectives - ln_objectives.max(axis=0)))


def _shortfall(ln_objectives: Floats) -> float:
    return float(1 - _qualities(ln_objectives).mean(axis=1).max())
