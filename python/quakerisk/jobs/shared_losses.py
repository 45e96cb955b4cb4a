"""The losses of a job's models in one set of draws, computed once for all who need them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.execution.run import Run
from quakerisk.jobs.system import AlternativeModels, System
from quakerisk.risk.comparison import Losses
from quakerisk.risk.evaluation import evaluate_loss_types
from quakerisk.sources.catalog import Catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import EngineModel
from quakerisk.systems.sums import Split, totals_by


class WeightedDraws:
    """Draws, with the weights that turn a sum over them into a mean: that of a year, or that of one earthquake."""

    def __init__(self, draws: Draws, weights: Floats, independent_count: float, samples_per_event: int = 1) -> None:
        self.draws = draws
        self.weights = weights
        # For the sampling error, in which an event of a catalog counts once however many samples it has.
        self.independent_count = independent_count
        self.samples_per_event = samples_per_event

    @classmethod
    def of_catalog(cls, catalog: Catalog, seed: int, samples: int, label: str) -> Self:
        draws = replace(Draws.of_all(catalog, seed, samples), label=label)
        return cls(draws, np.repeat(catalog.rates / samples, samples), independent_draws(catalog), samples)

    @classmethod
    def equally_likely(cls, draws: Draws) -> Self:
        return cls(draws, np.full(len(draws), 1 / len(draws)), float(len(draws)))

    def means_by(self, tag: str, split: Split, run: Run) -> tuple[Floats, Floats]:
        """The mean loss of each group, and its standard error."""
        return totals_by(tag, split, self.draws, self.weights, self.independent_count, run)


class SharedLosses:
    """A model's alternatives are computed along with it, since they can often share its fields.

    The first of the draws may be those of `earlier` losses, and are then not computed again. `stage` names the work.
    """

    def __init__(
        self,
        sample: WeightedDraws,
        systems: Sequence[System],
        alternatives: AlternativeModels,
        earlier: "SharedLosses | None" = None,
        stage: str = "Event losses",
    ) -> None:
        self.sample = sample
        self._companions: dict[EngineModel, list[EngineModel]] = {
            system.model: list(alternatives.get(system.name, {}).values()) for system in systems
        }
        self._earlier = earlier
        self._stage = stage
        self._known: dict[EngineModel, Losses] = {}

    def of_model(self, model: EngineModel, run: Run) -> Losses:
        """By loss type."""
        if model not in self._known:
            models = [model, *self._companions.get(model, ())]
            self._known.update(zip(models, self._evaluate(models, run), strict=True))
        return self._known[model]

    def of_system(self, system: System, run: Run) -> Floats:
        return self.of_model(system.whole_model, run)[system.loss_type]

    def _evaluate(self, models: list[EngineModel], run: Run) -> Sequence[Losses]:
        if self._earlier is None:
            return evaluate_loss_types(models, self.sample.draws, run, self._stage)
        earlier = [self._earlier.of_model(model, run) for model in models]
        added = evaluate_loss_types(models, self.sample.draws[len(self._earlier.sample.draws) :], run, self._stage)
        return [
            {loss_type: np.append(losses, after[loss_type]) for loss_type, losses in before.items()}
            for before, after in zip(earlier, added, strict=True)
        ]
