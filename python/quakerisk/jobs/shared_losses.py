"""The losses of a job's models in one set of draws, computed once for all who need them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.execution.run import Run
from quakerisk.jobs.system import AlternativeModels, System
from quakerisk.risk.comparison import Losses
from quakerisk.risk.evaluation import evaluate_by_label, evaluate_loss_types
from quakerisk.sources.catalog import Catalog, independent_draws
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import LOSS, EngineModel
from quakerisk.systems.sums import Split, totals_by

# They take 32 MB, in memory and in a checkpoint.
_MOST_LOSSES_BY_LABEL = 2**22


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
    """A model's alternatives are computed along with it, since they can often share its fields."""

    def __init__(self, sample: WeightedDraws, systems: Sequence[System], alternatives: AlternativeModels) -> None:
        self.sample = sample
        self._companions: dict[EngineModel, list[EngineModel]] = {
            system.model: list(alternatives.get(system.name, {}).values()) for system in systems
        }
        self._known: dict[EngineModel, Losses] = {}
        # For a tag, the losses of the last draws by label, where they came with the totals.
        self.last_by_tag: dict[str, Floats] = {}

    def of_model(self, model: EngineModel, run: Run) -> Losses:
        """By loss type."""
        if model not in self._known:
            models = [model, *self._companions.get(model, ())]
            self._known.update(zip(models, self._evaluate(models, run), strict=True))
        return self._known[model]

    def of_system(self, system: System, run: Run) -> Floats:
        return self.of_model(system.whole_model, run)[system.loss_type]

    def _evaluate(self, models: list[EngineModel], run: Run) -> Sequence[Losses]:
        return evaluate_loss_types(models, self.sample.draws, run)


class ExtendedLosses(SharedLosses):
    """Those of one whole system, in draws that begin with the ones of `earlier` losses. `stage` names the work."""

    def __init__(
        self, sample: WeightedDraws, system: System, alternatives: AlternativeModels, earlier: SharedLosses, stage: str
    ) -> None:
        super().__init__(sample, [system], alternatives)
        self._system = system
        self._earlier = earlier
        self._stage = stage
        self._added = sample.draws[len(earlier.sample.draws) :]

    def _evaluate(self, models: list[EngineModel], run: Run) -> Sequence[Losses]:
        earlier = [self._earlier.of_model(model, run) for model in models]
        return [
            {loss_type: np.append(losses, added[loss_type]) for loss_type, losses in before.items()}
            for before, added in zip(earlier, self._evaluate_added(models, run), strict=True)
        ]

    def _evaluate_added(self, models: list[EngineModel], run: Run) -> Sequence[Losses]:
        """Where the main loss is all that is wanted, it is summed from the first tag's labels, which saves a pass."""
        system = self._system
        is_main_loss_alone = len(models) == len(system.model.loss_types) == system.samples == 1
        has_rates = self._added.catalog.rates[self._added.rows].any()
        if is_main_loss_alone and system.tags and has_rates:
            tag = system.tags[0]
            split = system.model.split_by(tag)
            if split.adds_up_exactly and len(split.labels) * len(self._added) <= _MOST_LOSSES_BY_LABEL:
                by_label = evaluate_by_label(system.model, split, replace(self._added, label=tag), run, self._stage)
                self.last_by_tag[tag] = by_label
                return [{LOSS: by_label.sum(axis=1)}]
        return evaluate_loss_types(models, self._added, run, self._stage)
