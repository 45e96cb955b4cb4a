"""The losses of a job's models in one set of draws, computed once for all who need them."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.execution.run import Run
from quakerisk.jobs.system import System
from quakerisk.risk.comparison import Losses
from quakerisk.risk.evaluation import evaluate_loss_types
from quakerisk.sources.catalog import Catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import EngineModel
from quakerisk.systems.sums import Split, totals_by


class WeightedDraws:
    """Draws, with the weights that turn a sum over them into a mean: that of a year, or that of one earthquake."""

    def __init__(self, draws: Draws, weights: Floats, independent_count: float) -> None:
        self.draws = draws
        self.weights = weights
        # For the sampling error.
        self.independent_count = independent_count

    @classmethod
    def of_catalog(cls, catalog: Catalog, seed: int) -> Self:
        return cls(Draws.of_all(catalog, seed), catalog.rates, independent_draws(catalog))

    @classmethod
    def equally_likely(cls, draws: Draws) -> Self:
        return cls(draws, np.full(len(draws), 1 / len(draws)), float(len(draws)))

    def means_by(self, tag: str, split: Split, run: Run) -> tuple[Floats, Floats]:
        """The mean loss of each group, and its standard error."""
        return totals_by(tag, split, self.draws, self.weights, self.independent_count, run)


class SharedLosses:
    """A model's alternatives are computed along with it, since they can often share its fields."""

    def __init__(
        self, sample: WeightedDraws, systems: Sequence[System], alternatives: Mapping[str, Mapping[str, EngineModel]]
    ) -> None:
        self.sample = sample
        self._companions: dict[EngineModel, list[EngineModel]] = {
            system.model: list(alternatives.get(system.name, {}).values()) for system in systems
        }
        self._known: dict[EngineModel, Losses] = {}

    def of_model(self, model: EngineModel, run: Run) -> Losses:
        """By loss type."""
        if model not in self._known:
            models = [model, *self._companions.get(model, ())]
            self._known.update(zip(models, evaluate_loss_types(models, self.sample.draws, run), strict=True))
        return self._known[model]

    def of_system(self, system: System, run: Run) -> Floats:
        return self.of_model(system.whole_model, run)[system.loss_type]
