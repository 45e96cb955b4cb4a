"""Rules that the searches among given events and among earthquakes share.

A search starts from a *cloud* of events whose first loss was near the target. Its answer is *good enough* from an
expected quality of 0.95 on. An event is a *rival* if ln(z_leader / z_i) has a posterior mean of at most 0.03 plus two
of its standard deviations.
"""

import numpy as np

from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.selection.numerics import TINY, systematic_sample

GOOD_ENOUGH = 0.95
# Without a budget, the evaluations that are spent at least, on all targets together.
FEWEST_USUAL_EVALUATIONS = 5000

CLOUD_SIZE = 500
# The first cloud reaches down to at least this rank of loss, unless that is more than a third of the catalog.
_LEAST_CLOUD_RANK = 150

# In ln(objective). It allows for the errors of the model's form and of the t-year loss.
_RIVAL_MARGIN = 0.03
_LEAST_RIVAL_QUALITY = 0.5


def first_cloud(losses: Floats, rates: Floats, target_loss: float, rng: np.random.Generator) -> Indices:
    """Events with a loss from an eighth of the target's rank to three times it; the likelier, the more often."""
    falling = np.argsort(-losses, kind="stable")[: max(np.count_nonzero(losses > 0), 1)]
    target_rank = int((losses >= target_loss).sum())
    last_rank = max(3 * target_rank, min(_LEAST_CLOUD_RANK, len(losses) // 3), 1)
    near = falling[target_rank // 8 : last_rank]
    return systematic_sample(near, np.sqrt(rates[near]) + TINY, CLOUD_SIZE, rng)


def are_rivals(ln_shortfalls: Floats, qualities: Floats) -> Flags:
    """Whether each contender is not clearly worse than the leader. Both arrays are by contender and posterior draw."""
    is_close = ln_shortfalls.mean(axis=1) <= _RIVAL_MARGIN + 2 * ln_shortfalls.std(axis=1)
    is_good = qualities.mean(axis=1) > _LEAST_RIVAL_QUALITY
    return np.asarray(is_close & is_good)
