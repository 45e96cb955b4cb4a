"""The losses that the searches for all targets share.

They are one draw from f(l | rupture) for each event of the catalog, and then many draws at each of the ruptures that
the rounds ask for. The choice of those depends only on earlier losses, and so does not enter the likelihood.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.risk.evaluation import evaluate
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.default.earthquakes.traits import Describer, Traits
from quakerisk.selection.numerics import inclusion_chances, sample_with_chances
from quakerisk.selection.search import Task
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.sphere import centre
from quakerisk.sources.surfaces.columns import joined_events

# Of a longer catalog, so many events are described.
_MOST_FIRST_EVENTS = 100_000
# The largest losses tell where east and north should be measured.
_EVENTS_FOR_ORIGIN = 100
# Trial ruptures need ids, which key their random numbers. No catalog counts this far.
_FIRST_TRIAL_ID = 2**62


@dataclass(frozen=True, eq=False)
class Trial:
    """Ruptures at each of which the search for one target wants `repeats` losses."""

    target_loss: float
    events: pd.DataFrame
    traits: Traits
    repeats: int


@dataclass(frozen=True, eq=False)
class TrialLosses:
    trial: Trial
    # By rupture and repeat.
    losses: Floats


class Evidence:
    def __init__(self, first: EventLosses, task: Task) -> None:
        self.task = task
        self.evaluations = len(first.losses)
        self.all_first_losses = first.losses
        self.trials: list[TrialLosses] = []
        self._catalog = first.catalog
        self._next_id = _FIRST_TRIAL_ID

        events = first.catalog.events
        costliest = events.iloc[np.argsort(-first.losses, kind="stable")[:_EVENTS_FOR_ORIGIN]]
        self.describer = Describer(task.model, centre(costliest["lon"].to_numpy(), costliest["lat"].to_numpy()))

        # Large earthquakes are rare and say the most, so a long catalog keeps them and thins the small ones.
        chances = inclusion_chances(10 ** events["mag"].to_numpy(), _MOST_FIRST_EVENTS)
        rows = sample_with_chances(chances, np.random.default_rng(task.seed))
        self.first_losses = first.losses[rows]
        self.first_rates = first.catalog.rates[rows] / chances[rows]
        self.first_traits = self.describer.traits(self._as_catalog(events.iloc[rows]))

    def evaluate(self, trials: Sequence[Trial]) -> None:
        """Draw their losses, all in one call so that a cluster has enough to do."""
        ruptures = self._as_catalog(joined_events([trial.events for trial in trials]))
        repeats = np.concatenate([np.full(len(trial.events), trial.repeats) for trial in trials])
        rows = np.repeat(np.arange(len(ruptures)), repeats)
        sample_numbers = np.arange(len(rows)) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        losses = evaluate(self.task.model, Draws(ruptures, rows, sample_numbers, self.task.seed), self.task.run)
        self._next_id += len(ruptures)
        self.evaluations += len(losses)
        self.task.advance(self.evaluations - len(self._catalog))

        ends = np.cumsum([len(trial.events) * trial.repeats for trial in trials])
        for trial, its_losses in zip(trials, np.split(losses, ends[:-1]), strict=True):
            self.trials.append(TrialLosses(trial, its_losses.reshape(-1, trial.repeats)))

    def reaching_trials(self, target_loss: float) -> int:
        """How many losses of the trials for a target have reached it."""
        its_trials = [trial for trial in self.trials if trial.trial.target_loss == target_loss]
        return sum(int((trial.losses >= target_loss).sum()) for trial in its_trials)

    def all_losses(self) -> Floats:
        return np.concatenate([self.all_first_losses, *(trial.losses.ravel() for trial in self.trials)])

    def covers(self, target_loss: float) -> bool:
        return self.task.covers(self.all_losses(), target_loss)

    def _as_catalog(self, events: pd.DataFrame) -> Catalog:
        # A checkpoint knows draws again by their ids and rates. Ids repeat between runs, so the rates tell the place.
        fingerprints = np.abs(events[["mag", "lon", "lat"]].to_numpy()).sum(axis=1)
        ids = self._next_id + np.arange(len(events))
        return Catalog.from_checked_columns(events, fingerprints, None, free=self._catalog.free_parameters, ids=ids)
