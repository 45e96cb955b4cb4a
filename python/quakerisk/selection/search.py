"""What a selection method gets, and what it gives back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate
from quakerisk.selection.space import Space
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import EngineModel


@dataclass(frozen=True)
class Task:
    """What every method is told. `budget` counts the first losses too."""

    model: EngineModel
    exceedance: bool
    seed: int
    run: Run
    budget: float
    advance: Callable[[int], None]


@dataclass
class Search:
    """A catalog with one loss for each event, and the means to draw more within a budget."""

    catalog: Catalog
    task: Task
    space: Space
    density: Floats
    first_losses: Floats
    counts: Indices = field(init=False)

    def __post_init__(self) -> None:
        self.counts = np.ones(len(self.catalog), dtype=np.intp)

    @property
    def evaluations(self) -> int:
        return int(self.counts.sum())

    @property
    def remaining(self) -> float:
        return self.task.budget - self.evaluations

    def draw(self, rows: Indices) -> Floats:
        """A new loss for each of the sorted rows, which may repeat."""
        samples = self.counts[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)
        losses = evaluate(self.task.model, Draws(self.catalog, rows, samples, self.task.seed), self.task.run)
        np.add.at(self.counts, rows, 1)
        self.task.advance(self.evaluations - len(self.catalog))
        return losses


@dataclass(frozen=True)
class Step:
    """The leading event after a round. `progress` is at most 1 when the stopping rule is met."""

    evaluations: int
    row: int
    progress: float


@dataclass(frozen=True)
class Mode:
    """A peak of the objective: its event, its height against the scenario's, and its share of the loss's causes."""

    row: int
    height: float
    share: float


@dataclass(frozen=True)
class Choice:
    """`relative_error` is the standard error of the objective at the chosen event, over that objective.

    A method that can tell also gives the expected `quality`, the `rivals` that may be as good, and the `modes`.
    """

    row: int
    converged: bool
    relative_error: float
    steps: list[Step]
    quality: float = math.nan
    rivals: Sequence[int] = ()
    modes: Sequence[Mode] = ()
