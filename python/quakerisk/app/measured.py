"""The losses of a job's models, computed once for all who need them."""

from quakerisk._run import Run
from quakerisk.risk.comparison import Losses
from quakerisk.risk.execution import evaluate_measures
from quakerisk.sources.catalog import Draws
from quakerisk.systems.loss_model import LossModel


class Measured:
    def __init__(self, draws: Draws) -> None:
        self.draws = draws
        self._known: dict[LossModel, Losses] = {}

    def __call__(self, model: LossModel, run: Run) -> Losses:
        if model not in self._known:
            self._known[model] = evaluate_measures(model, self.draws, run)
        return self._known[model]
