"""The algorithm of Rosero-Velásquez et al. (2024), section 3, which chooses among the events of a catalog.

The objective at each event is taken as a normal variable Z_i, with the estimate from its neighbours as the mean. Around
the leader, a Gaussian process smooths those means. Each round draws more losses at the events with the largest
augmented expected improvement (eq. 21),

    AEI_i = E[max(Z_i - z*, 0)] / c_i,

where c_i is the event's support, and z* the mean at the event whose mean plus standard error is highest (eq. 22; the
usual cautious choice would subtract it, and we follow the print). A search ends when the largest AEI has stayed below
r times the range of the first estimates (eq. 25) for some rounds running.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_choice, check_integer, check_number
from quakerisk.selection.published.gaussian_process import (
    LEARNING_POINTS,
    Kernel,
    expected_improvement,
    learn_kernel,
    posterior_mean,
)
from quakerisk.selection.published.kde import KERNELS, choose_kernel
from quakerisk.selection.published.neighbours import NeighbourEstimates
from quakerisk.selection.search import Choice, Search, Step


@dataclass(frozen=True, kw_only=True)
class Published:
    """The settings of the method of Rosero-Velásquez et al. (2024), to pass as `method` to `select_scenarios`.

    It estimates the objective at each event from the losses of its neighbours, smooths the estimates with a Gaussian
    process, and draws more losses where the augmented expected improvement is largest. For a catalog,
    ``method="published"`` means these defaults. The symbols below are the paper's.

    Parameters
    ----------
    kernel : {"auto", "gaussian", "lognormal"}, default "auto"
        For the density of the loss. "auto" is lognormal if any loss is zero, and else Gaussian.
    neighbours : int, default 200
        The number of losses behind each event's estimate, n2.
    evaluations_per_event : int, default 20
        The number of losses that a round draws at each event that it picks, n1.
    events_per_round : int, default 2
        The number of events that a round picks for each return period, ns.
    max_rounds : int, default 1000
        The most rounds, n3.
    patience : int, default 5
        For how many rounds running the expected improvement has to be small, nd.
    smoothed_events : int, default 1500
        The number of events around the leader whose estimates are smoothed, n_train.
    tolerance : float, default 0.001
        What counts as a small improvement, as a share of the range of the first estimates, r.
    runs : int, default 1
        How often to run the method, each time on new losses. The scenario is the event that wins most often; the
        paper's case study takes 20 runs. They share `max_evaluations` equally.

    Examples
    --------
    >>> method = qr.Published(kernel="lognormal", smoothed_events=300, max_rounds=3)
    >>> found = qr.select_scenarios(catalog, stock, [100], seed=1, method=method)
    >>> found.history["round"].tolist()
    [0, 1, 2, 3]
    >>> method = qr.Published(smoothed_events=100, max_rounds=1, runs=3)
    >>> found = qr.select_scenarios(catalog, stock, [100], seed=1, method=method)
    >>> print(found.winners["runs_won"].sum())
    3
    """

    kernel: str = "auto"
    neighbours: int = 200
    evaluations_per_event: int = 20
    events_per_round: int = 2
    max_rounds: int = 1000
    patience: int = 5
    smoothed_events: int = 1500
    tolerance: float = 0.001
    runs: int = 1

    def __post_init__(self) -> None:
        check_choice("kernel", self.kernel, KERNELS)
        check_number("tolerance", self.tolerance, 0, above=True)
        for name in ("evaluations_per_event", "events_per_round", "max_rounds", "patience", "runs"):
            check_integer(name, getattr(self, name), 1)
        for name in ("neighbours", "smoothed_events"):
            check_integer(name, getattr(self, name), 2, 10_000)


def choose_from_catalog(settings: Published, search: Search, target_losses: Floats) -> list[Choice | None]:
    """The searches for all targets share their evaluations, and stop one by one."""
    kernel = choose_kernel(settings.kernel, search.first_losses, search.task.by_exceedance)
    estimates = NeighbourEstimates(search, target_losses, settings.neighbours, kernel)
    learners = [_Learner(settings, search, estimates, number) for number in range(len(target_losses))]
    # Where all first estimates are equal, there is nothing to improve on.
    active = [learner for learner in learners if learner.threshold > 0]
    with ThreadPoolExecutor(search.task.run.threads) as threads:
        for round_number in range(settings.max_rounds + 1):
            list(threads.map(_Learner.update, active))
            active = [learner for learner in active if not learner.converged]
            if not active or round_number == settings.max_rounds:
                break
            rows = np.unique(np.concatenate([learner.proposed_rows for learner in active]))
            if len(rows) * settings.evaluations_per_event > search.spare_evaluations:
                break
            estimates.evaluate_more(rows, settings.evaluations_per_event)
    return [learner.choice() for learner in learners]


class _Learner:
    """The active learning for one target loss."""

    def __init__(self, settings: Published, search: Search, estimates: NeighbourEstimates, target_number: int) -> None:
        self._settings = settings
        self._search = search
        self._estimates = estimates
        self._target_number = target_number
        self._kernel: Kernel = None
        self._steps: list[Step] = []
        self._relative_error = math.nan
        self.threshold = settings.tolerance * float(np.ptp(estimates.objective[target_number]))
        self.proposed_rows: Indices = np.zeros(0, dtype=np.intp)

    @property
    def converged(self) -> bool:
        patience = self._settings.patience
        return len(self._steps) >= patience and all(step.stopping_ratio < 1 for step in self._steps[-patience:])

    def update(self) -> None:
        """Note the leader, and propose the events with the largest augmented expected improvement."""
        error = self._estimates.error[self._target_number]
        objective = self._smooth_around_leader(self._estimates.objective[self._target_number], error)
        to_beat = objective[(objective + error).argmax()]
        improvement = expected_improvement(objective, error, to_beat) / self._estimates.support
        self.proposed_rows = np.argsort(-improvement, kind="stable")[: self._settings.events_per_round]

        leader = int(objective.argmax())
        self._steps.append(Step(self._search.evaluations, leader, float(improvement.max()) / self.threshold))
        self._relative_error = float(error[leader] / objective[leader]) if objective[leader] > 0 else math.nan

    def choice(self) -> Choice | None:
        if math.isnan(self._relative_error):
            return None
        return Choice(self._steps[-1].row, self.converged, self._relative_error, self._steps)

    def _smooth_around_leader(self, objective: Floats, error: Floats) -> Floats:
        leader = int(objective.argmax())
        rows = self._estimates.nearest_rows(leader, min(self._settings.smoothed_events, len(objective)))
        points = self._search.space.points[rows]
        peak = objective[leader] or 1.0
        values = objective[rows] / peak
        # The paper learns the kernel once, unless the catalog is so small that doing it again costs little.
        if self._kernel is None or len(objective) <= LEARNING_POINTS:
            self._kernel = learn_kernel(points, values)
        smoothed = objective.copy()
        smoothed[rows] = peak * posterior_mean(self._kernel, points, values, error[rows] / peak)
        return smoothed
