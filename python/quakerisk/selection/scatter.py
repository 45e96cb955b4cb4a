"""Whether an event's parameters all but fix its loss, which decides how a `ParametricHazard` is searched."""

import math
from dataclasses import dataclass

from quakerisk.execution.run import Run
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.published.catalog_method import Published
from quakerisk.selection.request import Request
from quakerisk.selection.sobol import closed_sobol_index
from quakerisk.systems.engine_model import EngineModel

_SOBOL_EVALUATIONS = 100


@dataclass(frozen=True)
class Scatter:
    """The verdict, and the evaluations that it took to find out."""

    is_deterministic: bool
    sobol_index: float = math.nan
    evaluations: int = 0


UNTESTED = Scatter(is_deterministic=False)


def judge_scatter(request: Request, catalog_losses: EventLosses, model: EngineModel, run: Run) -> Scatter:
    """Only continuous parameters have a search for a loss without scatter, so only for them is it worth testing."""
    method = request.method
    if not request.catalog.is_parametric or isinstance(method, Published):
        return UNTESTED
    if method is not None and method.branch != "auto":
        return Scatter(is_deterministic=method.branch == "deterministic")

    spare_evaluations = request.budget - len(request.catalog)
    evaluations = int(min(_SOBOL_EVALUATIONS, spare_evaluations / 10))  # Leave nine tenths to the search.
    if evaluations == 0:
        return UNTESTED
    sobol_index, is_deterministic = closed_sobol_index(catalog_losses, model, evaluations, request.seed, run)
    return Scatter(is_deterministic, sobol_index, evaluations)
