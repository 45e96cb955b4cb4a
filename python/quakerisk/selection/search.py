"""What a selection method gets, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from quakerisk._run import Run
from quakerisk._types import Floats, Indices
from quakerisk.risk.execution import evaluate
from quakerisk.selection.space import Space
from quakerisk.sources.catalog import Catalog, Draws
from quakerisk.systems.loss_model import LossModel


@dataclass
class Search:
    """A catalog with one loss for each event, and the means to draw more within a budget."""

    catalog: Catalog
    model: LossModel
    space: Space
    density: Floats
    first_losses: Floats
    exceedance: bool
    seed: int
    run: Run
    budget: float
    advance: Callable[[int], None]
    counts: Indices = field(init=False)

    def __post_init__(self) -> None:
        self.counts = np.ones(len(self.catalog), dtype=np.intp)

    @property
    def evaluations(self) -> int:
        return int(self.counts.sum())

    @property
    def remaining(self) -> float:
        return self.budget - self.evaluations

    def draw(self, rows: Indices, each: int) -> Floats:
        """New losses at distinct events, a row for each."""
        samples = self.counts[rows, None] + np.arange(each)
        draws = Draws(self.catalog, np.repeat(rows, each), samples.ravel(), self.seed)
        losses = evaluate(self.model, draws, self.run).reshape(len(rows), each)
        self.counts[rows] += each
        self.advance(self.evaluations - len(self.catalog))
        return losses


@dataclass(frozen=True)
class Step:
    """The leading event after a round. `progress` is at most 1 when the stopping rule is met."""

    evaluations: int
    row: int
    progress: float


@dataclass(frozen=True)
class Choice:
    """`relative_error` is the standard error of the objective at the chosen event, over that objective."""

    row: int
    converged: bool
    relative_error: float
    steps: list[Step]
