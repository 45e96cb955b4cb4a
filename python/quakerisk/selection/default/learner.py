"""The default method's search for one target loss.

It fits the ordinal regression in a region around the events whose first loss was near the target, and refits it as
losses come in. Twice, region and bins close in on where the fit puts the answer. Half of the new evaluations go to
event i with the posterior chance P(q_i = 1) that it is the best, as in Thompson sampling. The other half go in
proportion to E[q_i^2], the mean square of its quality, which spreads them around the best and tells the model its
slopes.
"""

import numpy as np

from quakerisk.base.arrays import Indices
from quakerisk.selection.default.bins import Bins
from quakerisk.selection.default.evidence import Evidence
from quakerisk.selection.default.ordinal import OrdinalModel
from quakerisk.selection.default.ranking import Ranking
from quakerisk.selection.default.region import Region, region_around
from quakerisk.selection.default.rules import CLOUD_SIZE, GOOD_ENOUGH, first_cloud
from quakerisk.selection.numerics import rows_of_smallest, systematic_sample
from quakerisk.selection.search import Choice, Step

_CLOSING_IN_ROUNDS = (1, 3)
# The most steps of Fisher scoring: from the prior, from the fit of another region, and from that of the same.
_FIRST_FIT_STEPS = 15
_NEW_REGION_STEPS = 12
_REFIT_STEPS = 4

# A region samples its outskirts, which must not leave out the events beside the leader: they may be better still.
_LEADER_NEIGHBOURS = 400


class Learner:
    """It draws no losses itself: it proposes events, and reads their losses in the shared evidence."""

    def __init__(self, evidence: Evidence, target_loss: float) -> None:
        self._evidence = evidence
        self._search = evidence.search
        self._target_loss = target_loss
        # A stream for each target, so that threads cannot change the result.
        target_bits = int(np.float64(target_loss).view(np.uint64))
        self._rng = np.random.Generator(np.random.Philox([self._search.task.seed, target_bits]))
        self._steps: list[Step] = []
        cloud = first_cloud(self._search.first_losses, self._search.catalog.rates, target_loss, self._rng)
        self._region, self._model = self._model_around(cloud)
        self._ranking = self._fit_and_rank(_FIRST_FIT_STEPS)

    @property
    def expected_quality(self) -> float:
        return self._ranking.expected_quality

    def update(self, round_number: int) -> None:
        """Take in the losses that were drawn since the last round, and note the leader."""
        if round_number in _CLOSING_IN_ROUNDS:
            earlier_region, earlier_model = self._region, self._model
            self._region, self._model = self._model_around(self._fitted_cloud())
            _, positions, earlier_positions = np.intersect1d(
                self._region.rows, earlier_region.rows, return_indices=True
            )
            self._model.start_from(earlier_model, positions, earlier_positions)
            self._ranking = self._fit_and_rank(_NEW_REGION_STEPS)
        elif round_number > 0:
            self._ranking = self._fit_and_rank(_REFIT_STEPS)
        stopping_ratio = (1 - self.expected_quality) / (1 - GOOD_ENOUGH)
        self._steps.append(Step(self._search.evaluations, self._ranking.leader_row, stopping_ratio))

    def propose(self, count: int) -> Indices:
        """The rows to evaluate next, which may repeat."""
        rows = self._ranking.contender_rows
        qualities = self._ranking.qualities
        wins = (qualities == 1).sum(axis=1).astype(float)
        possibly_best = systematic_sample(rows, wins, count - count // 2, self._rng)
        around_best = systematic_sample(rows, (qualities**2).mean(axis=1), count // 2, self._rng)
        return np.append(possibly_best, around_best)

    def choice(self) -> Choice | None:
        if not self._search.task.covers(self._evidence.losses, self._target_loss):
            return None
        ranking = self._ranking
        return Choice(
            row=ranking.leader_row,
            converged=ranking.expected_quality >= GOOD_ENOUGH,
            relative_error=ranking.relative_error,
            steps=self._steps,
            expected_quality=ranking.expected_quality,
            rivals=self._search.catalog.parameters.iloc[ranking.rival_rows()],
            modes=ranking.modes(),
        )

    def _fitted_cloud(self) -> Indices:
        """Half are typical causes of the loss, and half are good scenarios, both according to the last fit."""
        ranking = self._ranking
        typical = systematic_sample(self._region.rows, ranking.cause_rates(), CLOUD_SIZE // 2, self._rng)
        good = systematic_sample(ranking.contender_rows, ranking.qualities.mean(axis=1), CLOUD_SIZE // 2, self._rng)
        return np.append(typical, good)

    def _model_around(self, cloud: Indices) -> tuple[Region, OrdinalModel]:
        search = self._search
        required_rows = [cloud, np.flatnonzero(search.evaluations_by_event > 1)]
        if self._steps:
            from_leader = search.space.squared_distances_from(self._steps[-1].row)
            required_rows.append(rows_of_smallest(from_leader, _LEADER_NEIGHBOURS))

        # The two lowest bins are a stratum each, and all larger losses the third.
        first_bins = Bins.around(self._target_loss, search.first_losses)
        strata = np.minimum(first_bins.bin_of(search.first_losses), 2)

        shaking = self._evidence.shaking
        region = region_around(search.space, shaking, cloud, np.concatenate(required_rows), strata, self._rng)
        bins = Bins.around(self._target_loss, self._evidence.losses_in(region))
        return region, OrdinalModel(region.regressors, bins, search.task.by_exceedance)

    def _fit_and_rank(self, most_steps: int) -> Ranking:
        model = self._model
        model.fit(self._evidence.count_losses(self._region, model.bins), most_steps)
        return Ranking(model, self._region, self._search, self._rng)
