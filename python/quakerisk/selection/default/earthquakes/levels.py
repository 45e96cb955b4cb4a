"""All the landscapes of one search, from the whole model down to the finest zoom, as one set of contenders.

Each place is judged by the finest landscape that covers it. What a zoom has left out stays in play with its coarser
estimate, under the same draws of the likelihood. So a peak that an early fit had ruled out returns if later losses
speak for it, and the expected quality is always that against the whole model.
"""

from dataclasses import dataclass, replace

import numpy as np

from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.selection.default.earthquakes.landscape import POSTERIOR_DRAWS, Landscape, PlausibleRegion, Posterior
from quakerisk.selection.default.earthquakes.likelihood import Likelihood
from quakerisk.selection.default.earthquakes.nodes import Nodes
from quakerisk.selection.default.earthquakes.representative import Earthquake
from quakerisk.selection.default.earthquakes.traits import Traits
from quakerisk.selection.numerics import systematic_sample

# A contender stays in play if it may be this good. The first ones lie far apart, and so may well miss a narrow peak.
_PLAUSIBLE_QUALITY_AT_FIRST = 0.72
_PLAUSIBLE_QUALITY = 0.9


@dataclass(frozen=True, eq=False)
class Level:
    landscape: Landscape
    # One for each of the landscape's points.
    contenders: list[Earthquake]
    # The positions of those that no finer level covers.
    in_play: Indices


class Levels:
    """A contender's number counts through those in play, level by level."""

    def __init__(self, landscape: Landscape, contenders: list[Earthquake]) -> None:
        self._levels = [Level(landscape, contenders, np.arange(len(contenders)))]
        self._is_zoomed = False

    def add(self, landscape: Landscape, contenders: list[Earthquake], covered: PlausibleRegion) -> None:
        coarser = []
        for level in self._levels:
            is_left = covered.membership(level.landscape.points[level.in_play]) < 0.5
            if is_left.any():
                coarser.append(replace(level, in_play=level.in_play[is_left]))
        self._levels = [*coarser, Level(landscape, contenders, np.arange(len(contenders)))]
        self._is_zoomed = True

    def replace_finest(self, landscape: Landscape, contenders: list[Earthquake]) -> None:
        self._levels[-1] = Level(landscape, contenders, np.arange(len(contenders)))

    @property
    def finest(self) -> Level:
        return self._levels[-1]

    @property
    def contenders(self) -> list[Earthquake]:
        return [level.contenders[position] for level in self._levels for position in level.in_play]

    def level_of(self, contender: int) -> Level:
        return self._levels[int(self._level_numbers()[contender])]

    def shares_level_with(self, contender: int) -> Flags:
        numbers = self._level_numbers()
        return np.asarray(numbers == numbers[contender])

    def posterior(self, likelihood: Likelihood) -> Posterior:
        """Under the likelihood as it is now."""
        traits = [level.landscape.sampled_traits for level in self._levels]
        ends = np.cumsum([len(part) for part in traits])
        draws = np.split(likelihood.posterior_draws(Traits.joined(traits), POSTERIOR_DRAWS), ends[:-1])
        points, ln_objectives, sum_errors = [], [], []
        for level, ln_likelihoods in zip(self._levels, draws, strict=True):
            points.append(level.landscape.points[level.in_play])
            ln_objectives.append(level.landscape.ln_objectives(ln_likelihoods)[level.in_play])
            sum_errors.append(level.landscape.sum_errors[level.in_play])
        plausible_quality = _PLAUSIBLE_QUALITY if self._is_zoomed else _PLAUSIBLE_QUALITY_AT_FIRST
        return Posterior(np.vstack(points), np.vstack(ln_objectives), np.vstack(sum_errors), plausible_quality)

    def nodes_around(self, interest: Floats, count: int, rng: np.random.Generator) -> list[tuple[Nodes, Indices]]:
        """So many rows of nodes in all, by their part in the objective of contenders that have this interest."""
        numbers = self._level_numbers()
        level_of_pick = systematic_sample(numbers, interest, count, rng)
        picks = []
        for number, level in enumerate(self._levels):
            its_interest = np.zeros(len(level.contenders))
            its_interest[level.in_play] = interest[numbers == number]
            landscape = level.landscape
            its_count = int((level_of_pick == number).sum())
            if its_count:
                rows = systematic_sample(landscape.sampled_rows, landscape.weights_around(its_interest), its_count, rng)
                picks.append((landscape.causes.nodes, rows))
        return picks

    def _level_numbers(self) -> Indices:
        return np.repeat(np.arange(len(self._levels)), [len(level.in_play) for level in self._levels])
