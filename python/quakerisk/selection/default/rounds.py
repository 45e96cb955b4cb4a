"""The default method's rounds, in which the searches for all target losses share one budget and every evaluation.

Each round spends an equal part of what is left. A search with the expected quality q gets a share of it in proportion
to sqrt(1.001 - q), and drops out once q reaches 0.995.

If the losses turn out not to scatter, f(l | theta) is no density. The scenario is then argmax f(theta) among the events
with L(theta) close to l, or by exceedance with L(theta) >= l.
"""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from quakerisk.base.arrays import Indices
from quakerisk.selection.default.evidence import Evidence
from quakerisk.selection.default.learner import Learner
from quakerisk.selection.default.rules import FEWEST_USUAL_EVALUATIONS
from quakerisk.selection.numerics import TINY
from quakerisk.selection.search import Choice, Search, Step

_MOST_ROUNDS = 6
# A search stops at this expected quality, but not before it has had so many rounds of evaluations.
_SURE = 0.995
_FEWEST_ROUNDS = 2
# Above 1, so that a search which is sure too early still gets some evaluations.
_UNREACHABLE_QUALITY = 1.001

# Without a budget: the evaluations for each target, for a model that is not especially cheap.
_USUAL_EVALUATIONS_PER_TARGET = 2000
# A long catalog shows that losses are cheap. So many more may then be drawn for each of its events, up to a limit.
_EVALUATIONS_PER_EVENT = 3
_MOST_EVALUATIONS_FOR_EVENTS = 60_000

_FEWEST_CLOSE_EVENTS = 3


def choose_by_default_method(search: Search, target_losses: list[float]) -> list[Choice | None]:
    evidence = Evidence(search)
    spare_evaluations = _evaluations_to_spend(search, len(target_losses))
    with ThreadPoolExecutor(search.task.run.threads) as threads:
        learners = list(threads.map(Learner, itertools.repeat(evidence), target_losses))
        active = learners
        for round_number in range(_MOST_ROUNDS + 1):
            list(threads.map(Learner.update, active, itertools.repeat(round_number)))
            if round_number >= _FEWEST_ROUNDS:
                active = [learner for learner in active if learner.expected_quality < _SURE]
            rounds_left = _MOST_ROUNDS - round_number
            if not active or rounds_left == 0 or spare_evaluations == 0:
                break

            count = math.ceil(spare_evaluations / rounds_left)
            evidence.evaluate(_proposals(active, count))
            spare_evaluations -= count
            if evidence.is_deterministic:
                return [_choose_without_scatter(search, loss) for loss in target_losses]
        return list(threads.map(Learner.choice, learners))


def _evaluations_to_spend(search: Search, target_count: int) -> int:
    if math.isfinite(search.spare_evaluations):
        return int(search.spare_evaluations)
    usual = max(_USUAL_EVALUATIONS_PER_TARGET * target_count, FEWEST_USUAL_EVALUATIONS)
    for_model = int(usual * max(search.task.model.effort.refinement, 1))
    for_events = min(_EVALUATIONS_PER_EVENT * len(search.catalog), _MOST_EVALUATIONS_FOR_EVENTS)
    return max(for_model, for_events)


def _proposals(learners: list[Learner], count: int) -> Indices:
    """`count` rows in all. The less sure a search is, the more of them it names."""
    needs = np.sqrt([_UNREACHABLE_QUALITY - learner.expected_quality for learner in learners])
    # Rounding the running total keeps the sum exact.
    running_total = np.round(count * np.cumsum(needs) / needs.sum())
    shares = np.diff(running_total, prepend=0).astype(int)
    return np.concatenate([learner.propose(share) for learner, share in zip(learners, shares, strict=True)])


def _choose_without_scatter(search: Search, target_loss: float) -> Choice | None:
    losses = search.first_losses
    if not search.task.covers(losses, target_loss):
        return None
    rows = np.flatnonzero(losses >= target_loss)
    if not search.task.by_exceedance:
        # Close means among the nearest: a tenth as many as lie on the emptier side of the target.
        emptier_side = min(len(rows), len(losses) - len(rows))
        close_count = max(emptier_side // 10, _FEWEST_CLOSE_EVENTS)
        misses = np.abs(np.log(np.maximum(losses, TINY) / target_loss))
        rows = np.flatnonzero(misses <= np.sort(misses)[close_count - 1])
    row = int(rows[search.density[rows].argmax()])
    return Choice(row, converged=True, relative_error=0.0, steps=[Step(search.evaluations, row, 0.0)])
