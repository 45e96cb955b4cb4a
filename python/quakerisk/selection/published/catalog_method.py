"""The algorithm of Rosero-Velásquez et al. (2024), section 3."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_choice, check_integer, check_number
from quakerisk.selection.published.kde import KERNELS, chosen_kernel
from quakerisk.selection.published.neighbours import NeighbourEstimates
from quakerisk.selection.published.smoothing import LEARNING_POINTS, expected_improvement, learn_kernel, posterior_mean
from quakerisk.selection.search import Choice, Search, Step


@dataclass(frozen=True, kw_only=True)
class Published:
    """The settings of the 2024 algorithm; `method="published"` means these defaults.

    In the paper's symbols: `neighbours` is n2, `evaluations_per_event` n1, `events_per_round` ns, `max_rounds`
    n3, `patience` nd, `smoothed_events` n_train and `tolerance` r. The "auto" `kernel` is lognormal if any loss
    is zero, else Gaussian.
    """

    kernel: str = "auto"
    neighbours: int = 200
    evaluations_per_event: int = 20
    events_per_round: int = 2
    max_rounds: int = 1000
    patience: int = 5
    smoothed_events: int = 1500
    tolerance: float = 0.001

    def __post_init__(self) -> None:
        check_choice("kernel", self.kernel, KERNELS)
        check_number("tolerance", self.tolerance, 0, above=True)
        for name in ("evaluations_per_event", "events_per_round", "max_rounds", "patience"):
            check_integer(name, getattr(self, name), 1)
        for name in ("neighbours", "smoothed_events"):
            check_integer(name, getattr(self, name), 2, 10_000)

    def _choose(self, search: Search, targets: Floats) -> list[Choice | None]:
        kernel = chosen_kernel(self.kernel, search.first_losses)
        estimates = NeighbourEstimates(search, targets, self.neighbours, "step" if search.task.exceedance else kernel)
        learners = [_Learner(self, search, estimates, index) for index in range(len(targets))]
        active = [learner for learner in learners if learner.threshold > 0]
        with ThreadPoolExecutor(search.task.run.threads) as pool:
            for round_number in range(self.max_rounds + 1):
                proposals = list(pool.map(_Learner.propose, active))
                wanted = [rows for learner, rows in zip(active, proposals, strict=True) if not learner.converged]
                active = [learner for learner in active if not learner.converged]
                if not active or round_number == self.max_rounds:
                    break
                rows = np.unique(np.concatenate(wanted))
                if len(rows) * self.evaluations_per_event > search.remaining:
                    break
                estimates.evaluate_more(rows, self.evaluations_per_event)
        return [learner.choice() for learner in learners]


class _Learner:
    """The active learning for one target loss."""

    def __init__(self, settings: Published, search: Search, estimates: NeighbourEstimates, target: int) -> None:
        self._settings, self._search, self._estimates, self._target = settings, search, estimates, target
        self.threshold = settings.tolerance * float(np.ptp(estimates.mean[target]))
        self._kernel: Any = None
        self._steps: list[Step] = []
        self._relative_error = math.nan

    @property
    def converged(self) -> bool:
        recent = self._steps[-self._settings.patience :]
        return len(recent) == self._settings.patience and all(step.progress < 1 for step in recent)

    def _smoothed(self, mean: Floats, deviation: Floats) -> Floats:
        points, leader = self._search.space.points, int(mean.argmax())
        size, scale = min(self._settings.smoothed_events, len(mean)), mean[leader] or 1.0
        near = np.asarray(self._estimates.tree.query(points[leader], size)[1])
        # The paper learns the kernel once, unless the catalog is so small that doing it again costs little.
        if self._kernel is None or len(mean) <= LEARNING_POINTS:
            self._kernel = learn_kernel(points[near], mean[near] / scale)
        smoothed = mean.copy()
        smoothed[near] = scale * posterior_mean(self._kernel, points[near], mean[near] / scale, deviation[near] / scale)
        return smoothed

    def propose(self) -> Indices:
        """Note the leader, and give the events with the largest augmented expected improvement."""
        deviation = self._estimates.deviation[self._target]
        mean = self._smoothed(self._estimates.mean[self._target], deviation)
        best = mean[(mean + deviation).argmax()]
        improvement = expected_improvement(mean, deviation, best) / self._estimates.support
        leader = int(mean.argmax())
        self._steps.append(Step(self._search.evaluations, leader, float(improvement.max()) / self.threshold))
        self._relative_error = float(deviation[leader] / mean[leader]) if mean[leader] > 0 else math.nan
        return np.argsort(-improvement, kind="stable")[: self._settings.events_per_round]

    def choice(self) -> Choice | None:
        if math.isnan(self._relative_error):
            return None
        return Choice(self._steps[-1].row, self.converged, self._relative_error, self._steps)
