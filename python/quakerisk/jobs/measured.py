"""The losses of a job's models, computed once for all who need them."""

from collections.abc import Mapping, Sequence

from quakerisk.execution.run import Run
from quakerisk.risk.comparison import Losses
from quakerisk.risk.evaluation import evaluate_loss_types
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import EngineModel


class Measured:
    def __init__(self, draws: Draws, alternatives: Mapping[EngineModel, Sequence[EngineModel]]) -> None:
        """A model's `alternatives` are computed along with it."""
        self.draws, self._alternatives = draws, alternatives
        self._known: dict[EngineModel, Losses] = {}

    def __call__(self, model: EngineModel, run: Run) -> Losses:
        if model not in self._known:
            models = [model, *self._alternatives.get(model, ())]
            self._known |= zip(models, evaluate_loss_types(models, self.draws, run), strict=True)
        return self._known[model]
