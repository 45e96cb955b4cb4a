"""The search for the highest peak of one target's objective.

Its first trial spreads over all causes of the loss. Later ones go mostly to the nodes that make up the objective of
contender k, half by the posterior chance that k is the best and half by E[q_k^4], which spreads them around the best
and tells the likelihood its slopes. Whenever the sum over the nodes is in more doubt than the likelihood, new nodes
are drawn around the contenders that are still plausible.
"""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.default.earthquakes.evidence import Evidence, Trial
from quakerisk.selection.default.earthquakes.landscape import Causes, Landscape, PlausibleRegion, Posterior
from quakerisk.selection.default.earthquakes.levels import Levels
from quakerisk.selection.default.earthquakes.likelihood import Likelihood
from quakerisk.selection.default.earthquakes.nodes import CauseCells, Nodes
from quakerisk.selection.default.earthquakes.representative import Earthquake, ListedEvents
from quakerisk.selection.default.earthquakes.traits import Traits
from quakerisk.selection.default.rules import CLOUD_SIZE
from quakerisk.selection.numerics import TINY, systematic_sample
from quakerisk.sources.surfaces.columns import joined_events

# The leader is clear once the doubt about the losses costs it less than this share of the objective, on average.
_CLEAR_SHORTFALL = 0.003
# So many losses at or beyond the target fix the tail there to about 2 %, whatever its shape.
_TIMES_TO_REACH = 3000
# A small budget cannot give so many. About this share of a trial's losses reach the target.
_AFFORDABLE_SHARE_TO_REACH = 0.1
# Nodes are enough once the error of their sum costs the leader less than this, or less than the losses do.
_TOLERATED_SUM_SHORTFALL = 0.008
_CONTENDERS = 300
_LISTED_PER_NODE = 2
_CAUSE_NODES = 16_000
# Each zoom draws so many nodes.
_ZOOM_NODES = (16_000, 24_000, 32_000, 48_000, 64_000, 96_000)
# The first zoom is still wide, and a false peak of its nodes can look sharp and sure.
_FEWEST_ZOOMS = 2
_RUPTURES_PER_TRIAL = 400
# Of each later trial, the part that still goes to all causes: the shares of the sources rest on it.
_SHARE_FOR_ALL_CAUSES = 0.25
_SPREAD_POWER = 4


@dataclass(frozen=True, eq=False)
class Lead:
    """The leader after a round."""

    evaluations: int
    earthquake: Earthquake
    expected_quality: float


class PeakSearch:
    """It draws no losses itself: it proposes trials, and its likelihood reads their losses in the shared evidence."""

    all_causes: Causes
    levels: Levels
    posterior: Posterior

    def __init__(
        self,
        evidence: Evidence,
        target_loss: float,
        likelihood: Likelihood,
        nodes: Nodes | CauseCells,
        listed: ListedEvents | None,
        rng: np.random.Generator,
    ) -> None:
        """With `listed` events, only they are contenders."""
        self.target_loss = target_loss
        self.likelihood = likelihood
        self.rng = rng
        self.leads: list[Lead] = []
        self._evidence = evidence
        self._cells = nodes if isinstance(nodes, CauseCells) else None
        self._listed = listed
        self._zooms = 0
        self._rounds = 0
        if isinstance(nodes, CauseCells):
            self._survey_likelihood = likelihood.values(nodes.survey.traits)
            nodes = nodes.draw(self._survey_likelihood, None, _CAUSE_NODES, rng)
        self._start_from(nodes)
        self._note_leader()

    @property
    def times_reached(self) -> int:
        """How many of all losses so far are at or beyond the target."""
        return int((self._evidence.all_losses() >= self.target_loss).sum())

    def is_clear(self, affordable_evaluations: float) -> bool:
        """The regression alone is not believed: the leader must have been tried, and the target often reached."""
        times_to_reach = min(_TIMES_TO_REACH, _AFFORDABLE_SHARE_TO_REACH * affordable_evaluations)
        has_been_tried = self._rounds >= 2 and self._evidence.reaching_trials(self.target_loss) >= times_to_reach
        return has_been_tried and self.posterior.shortfall_from_losses < _CLEAR_SHORTFALL

    def propose(self, evaluations: int) -> Trial:
        """At most so many."""
        repeats = -(-evaluations // _RUPTURES_PER_TRIAL)
        count = evaluations // repeats
        of_all_causes = count if self._rounds == 0 else int(_SHARE_FOR_ALL_CAUSES * count)
        parts = [
            (self.all_causes.nodes, self._typical_causes(of_all_causes)),
            *self._around_best(count - of_all_causes),
        ]
        events = joined_events([nodes.catalog.events.iloc[rows] for nodes, rows in parts])
        return Trial(self.target_loss, events, _traits_of(parts), repeats)

    def update(self) -> None:
        """Take in the losses of a round."""
        self._rounds += 1
        if self._rounds == 1:
            typical = self.all_causes.nodes, self._typical_causes(CLOUD_SIZE // 2)
            self.likelihood.recentre(_traits_of([typical, *self._around_best(CLOUD_SIZE // 2)]))
            self._start_from(self.all_causes.nodes)
        else:
            self.likelihood.refit()
            self.posterior = self.levels.posterior(self.likelihood)
            self._zoom_while_nodes_are_in_doubt()
        self._note_leader()

    def finish(self) -> None:
        """Sum the leader's surroundings again under the last fit, with contenders close together."""
        self._zoom_while_nodes_are_in_doubt()
        self.all_causes = Causes.of(self.all_causes.nodes, self.likelihood)
        leader = self.posterior.leader
        nodes = self.levels.level_of(leader).landscape.causes.nodes
        causes = self.all_causes if nodes is self.all_causes.nodes else Causes.of(nodes, self.likelihood)
        self._look_closer(causes, self.posterior.plausible_region(self.levels.shares_level_with(leader)))

    def judge(self, scenario: Earthquake) -> None:
        """It becomes the last of the contenders."""
        finest = self.levels.finest
        landscape = Landscape(finest.landscape.causes, np.vstack([finest.landscape.points, scenario.point]), self.rng)
        self.levels.replace_finest(landscape, [*finest.contenders, scenario])
        self.posterior = self.levels.posterior(self.likelihood)

    def _start_from(self, nodes: Nodes) -> None:
        """With contenders among all causes."""
        self.all_causes = Causes.of(nodes, self.likelihood)
        self.levels = Levels(*self._landscape(self.all_causes, self.all_causes.rates + TINY))
        self.posterior = self.levels.posterior(self.likelihood)

    def _zoom_while_nodes_are_in_doubt(self) -> None:
        while self._cells and self._zooms < len(_ZOOM_NODES):
            posterior = self.posterior
            is_leader_zoomed = self.levels.level_of(posterior.leader) is self.levels.finest
            tolerated = max(_TOLERATED_SUM_SHORTFALL, posterior.shortfall_from_losses)
            if self._zooms >= _FEWEST_ZOOMS and is_leader_zoomed and posterior.shortfall_from_nodes < tolerated:
                return
            region = posterior.plausible_region()
            nodes = self._cells.draw(self._survey_likelihood, region.window, _ZOOM_NODES[self._zooms], self.rng)
            self._zooms += 1
            self._look_closer(Causes.of(nodes, self.likelihood), region)

    def _look_closer(self, causes: Causes, region: PlausibleRegion) -> None:
        weights = (causes.rates + TINY) * region.membership(causes.nodes.points)
        self.levels.add(*self._landscape(causes, weights), covered=region)
        self.posterior = self.levels.posterior(self.likelihood)

    def _landscape(self, causes: Causes, weights: Floats) -> tuple[Landscape, list[Earthquake]]:
        """With its contenders, which are picked among the nodes by these weights."""
        rows = np.unique(self._pick(weights, _CONTENDERS))
        catalog, points = causes.nodes.catalog, causes.nodes.points
        if self._listed:
            rows = self._listed.nearest(points[rows], _LISTED_PER_NODE)
            catalog, points = self._listed.catalog, self._listed.points
        return Landscape(causes, points[rows], self.rng), [Earthquake(catalog, int(row), points[row]) for row in rows]

    def _note_leader(self) -> None:
        leader = self.posterior.leader
        expected_quality = float(self.posterior.qualities[leader].mean())
        self.leads.append(Lead(self._evidence.evaluations, self.levels.contenders[leader], expected_quality))

    def _typical_causes(self, count: int) -> Indices:
        return self._pick(self.all_causes.rates + TINY, count)

    def _around_best(self, count: int) -> list[tuple[Nodes, Indices]]:
        qualities = self.posterior.qualities
        chance_of_best = (qualities == 1).mean(axis=1)
        near_best = (qualities**_SPREAD_POWER).mean(axis=1)
        return self.levels.nodes_around(chance_of_best + near_best / near_best.sum(), count, self.rng)

    def _pick(self, weights: Floats, count: int) -> Indices:
        return systematic_sample(np.arange(len(weights)), weights, count, self.rng)


def _traits_of(parts: list[tuple[Nodes, Indices]]) -> Traits:
    return Traits.joined([nodes.traits[rows] for nodes, rows in parts])
