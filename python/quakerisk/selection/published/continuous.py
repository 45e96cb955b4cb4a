"""The method of Rosero-Velásquez and Straub (2022), for hazards with continuous parameters: settings and budget.

If the parameters all but fix the loss, the deterministic branch maximises f(theta) on the contour L(theta) = l, and
spends one evaluation a step. Otherwise the stochastic branch maximises f(l | theta) f(theta). For T target losses it
spends n2 evaluations at each of n1 (T + 1) / 2 first points and of n3 T points that it adds. Where the budget is short,
the steps n3 give way; what is left over goes to n2.
"""

import math
from dataclasses import dataclass

from quakerisk.base.checks import check_choice, check_integer
from quakerisk.base.errors import refuse
from quakerisk.execution.blas import one_blas_thread
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.published.design import Design
from quakerisk.selection.published.deterministic import choose_on_contour
from quakerisk.selection.published.kde import KERNELS, choose_kernel
from quakerisk.selection.published.stochastic import choose_by_kernel_estimates
from quakerisk.selection.search import Choice, Findings, Task

_BRANCHES = ("auto", "deterministic", "stochastic")
# The least n3 and n2 that the paper recommends. A budget that does not allow them is refused.
_FEWEST_STEPS = 5
_FEWEST_LOSSES_PER_POINT = 20
# Without a budget.
_USUAL_LOSSES_PER_POINT = 200


@dataclass(frozen=True, kw_only=True)
class PublishedContinuous:
    """The settings of the method of Rosero-Velásquez and Straub (2022), to pass as `method` to `select_scenarios`.

    It needs a `ParametricHazard`, for which ``method="published"`` means these defaults, and its scenario can lie
    anywhere in the range of the first sample. To set the size n0 of that sample, pass a sample of the hazard in the
    hazard's place. The symbols are the paper's.

    Parameters
    ----------
    branch : {"auto", "deterministic", "stochastic"}, default "auto"
        Whether to treat the loss as a function of the parameters (section 4.2), or as random given them (section 4.3).
        "auto" is deterministic if the parameters explain at least 98 % of the loss's variance.
    kernel : {"auto", "gaussian", "lognormal"}, default "auto"
        For the density of the loss. "auto" is lognormal if any loss is zero, and else Gaussian.
    clusters : int, default 20
        The number of points that the stochastic branch starts from, n1. Each further return period adds half as many.
    steps : int, default 20
        The number of points that are added for each return period, n3; fewer if the budget is short.
    evaluations_per_event : int, optional
        The number of losses that the stochastic branch draws at each point, n2. By default what the budget allows, or
        200 if there is none.

    Examples
    --------
    >>> from scipy import stats
    >>> hazard = qr.ParametricHazard({"a": stats.norm(), "b": stats.norm()}, rate=1)
    >>> def loss(theta, rng):
    ...     return np.exp(theta.sum(axis=1))
    >>> method = qr.PublishedContinuous(branch="deterministic", steps=5)
    >>> found = qr.select_scenarios(hazard, loss, losses=np.exp(2), seed=1, method=method)
    >>> found.scenarios[["a", "b"]].round(1)
         a    b
    0  1.0  1.0
    """

    branch: str = "auto"
    kernel: str = "auto"
    clusters: int = 20
    steps: int = 20
    evaluations_per_event: int | None = None

    def __post_init__(self) -> None:
        check_choice("branch", self.branch, _BRANCHES)
        check_choice("kernel", self.kernel, KERNELS)
        check_integer("clusters", self.clusters, 3, 1000)
        check_integer("steps", self.steps, 1, 1000)
        if self.evaluations_per_event is not None:
            check_integer("evaluations_per_event", self.evaluations_per_event, 2)


def search_continuous_parameters(
    settings: PublishedContinuous, first: EventLosses, task: Task, target_losses: list[float], is_deterministic: bool
) -> Findings:
    # The design loads SciPy, which has to come first: the BLAS limit reaches only libraries that are loaded.
    design = Design(first, task)
    with one_blas_thread():
        if is_deterministic:
            choices = _deterministic_branch(settings, design, target_losses)
        else:
            choices = _stochastic_branch(settings, design, target_losses)
    return Findings(choices, design.event_losses(), design.evaluations)


def _deterministic_branch(
    settings: PublishedContinuous, design: Design, target_losses: list[float]
) -> list[Choice | None]:
    spare_evaluations = design.task.budget - design.evaluations
    steps = int(min(settings.steps, spare_evaluations / len(target_losses)))
    fewest_points = min(settings.steps, _FEWEST_STEPS) * len(target_losses)
    _check_affordable(steps, lacking_evaluations=fewest_points - spare_evaluations)
    return [choose_on_contour(design, loss, steps) for loss in target_losses]


def _stochastic_branch(
    settings: PublishedContinuous, design: Design, target_losses: list[float]
) -> list[Choice | None]:
    target_count = len(target_losses)
    # Each further return period adds half as many clusters, since its neighbours' serve it too.
    clusters = settings.clusters * (target_count + 1) // 2
    # The clusters have their first loss already; each scenario takes one.
    spare_evaluations = design.task.budget - design.evaluations + clusters - target_count

    fewest_losses_per_point = settings.evaluations_per_event or _FEWEST_LOSSES_PER_POINT
    affordable_points = spare_evaluations / fewest_losses_per_point
    steps = int(min(settings.steps, (affordable_points - clusters) / target_count))
    fewest_points = clusters + min(settings.steps, _FEWEST_STEPS) * target_count
    _check_affordable(steps, lacking_evaluations=fewest_points * fewest_losses_per_point - spare_evaluations)

    if settings.evaluations_per_event is not None:
        losses_per_point = settings.evaluations_per_event
    elif math.isfinite(spare_evaluations):
        losses_per_point = int(spare_evaluations / (clusters + steps * target_count))
    else:
        losses_per_point = _USUAL_LOSSES_PER_POINT

    kernel = choose_kernel(settings.kernel, design.first_losses, design.task.by_exceedance)
    return choose_by_kernel_estimates(design, target_losses, clusters, losses_per_point, steps, kernel)


def _check_affordable(steps: int, lacking_evaluations: float) -> None:
    if lacking_evaluations > 0 or steps < 1:
        raise refuse("max_evaluations", "too few are left for the search", f"Add at least {lacking_evaluations:,.0f}")
