"""Which event is best under a fitted model, and how sure that is.

Each draw s of the coefficients from their posterior gives every event an objective z_is = likelihood * density, and so
a quality q_is = z_is / max_j z_js. The leader is the event with the highest mean of q_is over the draws, its *expected
quality*. That holds given the model: it leaves out the error of its form.
"""

import numpy as np

from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.selection.default.modes import find_peaks
from quakerisk.selection.default.ordinal import EVERY_POSITION, OrdinalModel
from quakerisk.selection.default.region import Region
from quakerisk.selection.default.rules import are_rivals
from quakerisk.selection.numerics import TINY, systematic_sample
from quakerisk.selection.search import Mode, Search

_POSTERIOR_DRAWS = 200
# All events are scored under every so-manieth draw, and only a shortlist of them under all.
_SCREENING_STRIDE = 4
_SHORTLISTED_PER_RULE = 250
# The shortlist's random part takes events by this power of the best quality that they reach in any draw.
_SHORTLIST_POWER = 4
# Keeps the ratios of qualities finite.
_LEAST_LN_QUALITY = -50

# In ln(objective). Other events are held this far below the leader, so that it is the first mode.
_LEADER_EDGE = 1e-9


class Ranking:
    """The posterior of the objective, at a shortlist of a region's events: the contenders."""

    def __init__(self, model: OrdinalModel, region: Region, search: Search, rng: np.random.Generator) -> None:
        self._region = region
        self._search = search
        ln_density = np.log(search.density[self._region.rows] + TINY)
        was_repeated = search.evaluations_by_event[self._region.rows] > 1

        # At the fit, for every event of the region.
        self._ln_likelihood = model.ln_likelihood(EVERY_POSITION)
        self._ln_objective = self._ln_likelihood + ln_density

        # In antithetic pairs.
        half = rng.standard_normal((model.coefficient_count, _POSTERIOR_DRAWS // 2))
        normals = np.hstack([half, -half])
        screened = model.ln_likelihood(EVERY_POSITION, normals[:, ::_SCREENING_STRIDE]) + ln_density[:, None]
        self._positions = _shortlist(screened, was_repeated, rng)
        ln_objectives = model.ln_likelihood(self._positions, normals) + ln_density[self._positions, None]

        self.contender_rows = self._region.rows[self._positions]
        # By contender and posterior draw.
        self.qualities = _qualities(ln_objectives)
        # The model alone does not elect an event: a bonus of 1 puts all that were evaluated again ahead of the rest.
        self._leader = int((self.qualities.mean(axis=1) + was_repeated[self._positions]).argmax())
        self.leader_row = int(self.contender_rows[self._leader])
        self.expected_quality = float(self.qualities[self._leader].mean())
        self.relative_error = float(ln_objectives[self._leader].std())

    def cause_rates(self) -> Floats:
        """How often each event of the region, with those that it stands for, causes the loss; up to a constant."""
        rates = self._search.catalog.rates[self._region.rows] * self._region.weights
        return np.asarray(np.exp(self._ln_likelihood - self._ln_likelihood.max()) * rates + TINY)

    def rival_rows(self) -> list[int]:
        """The leader, and the events that are not clearly worse."""
        shortfalls = np.log(self.qualities[self._leader] / self.qualities)
        return [self.leader_row, *self.contender_rows[are_rivals(shortfalls, self.qualities)].tolist()]

    def modes(self) -> list[Mode]:
        leader = self._positions[self._leader]
        heights = np.exp(np.minimum(self._ln_objective - self._ln_objective[leader], -_LEADER_EDGE))
        heights[leader] = 1
        peaks = find_peaks(self._region.points, heights, self.cause_rates())
        return [Mode(int(self._region.rows[position]), float(heights[position]), share) for position, share in peaks]


def _qualities(ln_objectives: Floats) -> Floats:
    """By event and draw."""
    return np.asarray(np.exp(np.maximum(ln_objectives - ln_objectives.max(axis=0), _LEAST_LN_QUALITY)))


def _shortlist(ln_objectives: Floats, was_repeated: Flags, rng: np.random.Generator) -> Indices:
    """The positions of the events that are worth scoring under every draw, from their scores under some."""
    qualities = _qualities(ln_objectives)
    ranked = np.argsort(-qualities.mean(axis=1), kind="stable")
    best_of_each_draw = ln_objectives.argmax(axis=0)
    best_on_average = ranked[:_SHORTLISTED_PER_RULE]
    best_repeated = ranked[was_repeated[ranked]][:_SHORTLISTED_PER_RULE]
    # These reach the good events of every mode, not only of the highest.
    promise = qualities.max(axis=1) ** _SHORTLIST_POWER
    promising = systematic_sample(np.arange(len(qualities)), promise, _SHORTLISTED_PER_RULE, rng)
    return np.unique(np.concatenate([best_of_each_draw, best_on_average, best_repeated, promising]))
