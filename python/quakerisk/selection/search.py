"""What a method of selection is given, and what it gives back.

A method solves argmax_i z(theta_i) over the events of a catalog, where z = likelihood * density. It is given each
event's density and one draw of its loss, and may ask for more independent draws L_ij from f(l | theta_i) while their
total number stays within a budget. It answers with a `Choice`: the event, and what it can tell of the uncertainty.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.space import Space
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.resolution import Resolution
from quakerisk.systems.engine_model import EngineModel


@dataclass(frozen=True)
class Task:
    """What every method is told, whether it searches a catalog or continuous parameters."""

    model: EngineModel
    by_exceedance: bool
    seed: int
    run: Run
    # The most evaluations, the first one of each event included. It may be infinite.
    budget: float
    # Takes the number of evaluations that the search itself has made so far.
    advance: Callable[[int], None]

    def covers(self, losses: Floats, target_loss: float) -> bool:
        """Whether these losses tell of the target: some reach it and, by occurrence, some do not exceed it."""
        if not (losses >= target_loss).any():
            return False
        return self.by_exceedance or bool((losses <= target_loss).any())


@dataclass
class Search:
    """A catalog with one loss for each event, and the means to draw more within a budget."""

    catalog: Catalog
    task: Task
    space: Space
    # f(theta) of each event, up to a constant.
    density: Floats
    first_losses: Floats
    evaluations_by_event: Indices = field(init=False)

    def __post_init__(self) -> None:
        self.evaluations_by_event = np.ones(len(self.catalog), dtype=np.intp)

    @property
    def evaluations(self) -> int:
        return int(self.evaluations_by_event.sum())

    @property
    def spare_evaluations(self) -> float:
        return self.task.budget - self.evaluations

    def draw_losses(self, rows: Indices) -> Floats:
        """A new loss for each of the rows, which must be sorted and may repeat."""
        earlier_repeats = np.arange(len(rows)) - np.searchsorted(rows, rows)
        sample_numbers = self.evaluations_by_event[rows] + earlier_repeats
        losses = evaluate(self.task.model, Draws(self.catalog, rows, sample_numbers, self.task.seed), self.task.run)
        np.add.at(self.evaluations_by_event, rows, 1)
        self.task.advance(self.evaluations - len(self.catalog))
        return losses


@dataclass(frozen=True)
class Step:
    """The leading event after a round."""

    evaluations: int
    row: int
    # What the method's stopping rule watches, over its threshold: the rule is met from 1 down.
    stopping_ratio: float


@dataclass(frozen=True)
class Mode:
    """A peak of the objective."""

    row: int
    # Its objective over the scenario's.
    height: float
    # Of all occurrences of the target loss, the part that belongs to this peak.
    share: float


@dataclass(frozen=True)
class Choice:
    """A method's answer for one target loss. The fields with defaults are for those methods that can tell them."""

    row: int
    converged: bool
    # The standard error of the objective at the chosen event, over that objective.
    relative_error: float
    steps: list[Step]
    expected_quality: float = math.nan
    # The parameters of the events that may be as good, with the chosen one's.
    rivals: pd.DataFrame | None = None
    modes: Sequence[Mode] = ()
    source_shares: Mapping[str, float] | None = None
    # Where the method was run several times: how many of the runs each row won, the chosen one first.
    runs: int = 1
    runs_won: Mapping[int, int] = field(default_factory=dict)
    # Each goes on from "The scenario".
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Findings:
    """What a whole search found."""

    # For each target loss; None where no event stands out.
    choices: list[Choice | None]
    # The events that the choices' rows count, each with its first loss.
    candidates: EventLosses
    evaluations: int
    warnings: Sequence[str] = ()
    # Over which the earthquakes' rates were spread, if they were.
    resolution: Resolution | None = None
