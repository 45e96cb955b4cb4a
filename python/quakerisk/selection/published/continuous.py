"""The method of Rosero-Velásquez and Straub (2022), for hazards with continuous parameters: settings and budget."""

from dataclasses import dataclass

from quakerisk.base.checks import check_choice, check_integer
from quakerisk.base.errors import refuse
from quakerisk.execution.blas import one_blas_thread
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.published import deterministic, stochastic
from quakerisk.selection.published.kde import KERNELS, chosen_kernel
from quakerisk.selection.published.surrogate import Design
from quakerisk.selection.search import Choice, Task

BRANCHES = ("auto", "deterministic", "stochastic")
_FEWEST_REPEATS, _FEWEST_STEPS = 20, 5
_USUAL_REPEATS = 200


@dataclass(frozen=True, kw_only=True)
class PublishedContinuous:
    """The settings of the 2022 method; for a `ParametricHazard`, `method="published"` means these defaults.

    In the paper's symbols: `clusters` is n1 and `steps` n3, for each return period. `evaluations_per_event`, n2,
    is by default what the budget allows. n0 is the size of the catalog, if you pass a sample of the hazard in its
    place. The "auto" `branch` follows the closed Sobol' index; `kernel` is as in `Published`.
    """

    branch: str = "auto"
    kernel: str = "auto"
    clusters: int = 20
    steps: int = 20
    evaluations_per_event: int | None = None

    def __post_init__(self) -> None:
        check_choice("branch", self.branch, BRANCHES)
        check_choice("kernel", self.kernel, KERNELS)
        check_integer("clusters", self.clusters, 3, 1000)
        check_integer("steps", self.steps, 1, 1000)
        if self.evaluations_per_event is not None:
            check_integer("evaluations_per_event", self.evaluations_per_event, 2)

    def _choose(
        self, first: EventLosses, task: Task, targets: list[float], is_deterministic: bool
    ) -> tuple[list[Choice | None], EventLosses, int]:
        """The choices, the events that they are rows of, and the number of evaluations."""
        design = Design(first, task)
        with one_blas_thread():
            choices = self._search(design, targets, task.budget - design.evaluations, task.exceedance, is_deterministic)
        return choices, design.pool(), design.evaluations

    def _search(
        self, design: Design, targets: list[float], spare: float, exceedance: bool, is_deterministic: bool
    ) -> list[Choice | None]:
        count = len(targets)
        if is_deterministic:
            steps = int(min(self.steps, spare / count))
            self._check_affordable(steps, min(self.steps, _FEWEST_STEPS) * count - spare)
            return [deterministic.choose(design, target, steps, exceedance) for target in targets]
        # Each further return period adds half as many clusters, since its neighbours' serve it too.
        clusters, fewest = self.clusters * (count + 1) // 2, self.evaluations_per_event or _FEWEST_REPEATS
        # The clusters have their first loss already; each scenario takes one.
        spare += clusters - count
        steps = int(min(self.steps, (spare / fewest - clusters) / count))
        self._check_affordable(steps, (clusters + min(self.steps, _FEWEST_STEPS) * count) * fewest - spare)
        affordable = spare / (clusters + steps * count)
        repeats = self.evaluations_per_event or (int(affordable) if affordable < float("inf") else _USUAL_REPEATS)
        kernel = "step" if exceedance else chosen_kernel(self.kernel, design.losses)
        return stochastic.choose(design, targets, clusters, repeats, steps, kernel)

    def _check_affordable(self, steps: int, lacking: float) -> None:
        if lacking > 0 or steps < 1:
            raise refuse("max_evaluations", "too few are left for the search", f"Add at least {lacking:,.0f}")
