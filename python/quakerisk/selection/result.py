"""The result of a selection, and what can be asked of it afterwards."""

from dataclasses import dataclass

import pandas as pd

from quakerisk.base.checks import check_integer
from quakerisk.base.errors import refuse
from quakerisk.execution.run import Run
from quakerisk.risk.disaggregation import disaggregate, place_on_curve
from quakerisk.risk.simulation import EventLosses
from quakerisk.selection.shaking import Shaking, representative_shaking
from quakerisk.sources.catalog import Catalog, check_catalog
from quakerisk.systems.engine_model import LocatedModel


@dataclass(frozen=True, eq=False)
class Selection:
    """The result of `select_scenarios`.

    `scenarios` has a row for each return period or loss, and `modes` one for each of its distinct causes.
    `losses` holds the first loss of every event and their curve; `history` the leading event after each round;
    `evaluations` counts the losses that the search drew. `sobol_index` is the share of the loss's variance that
    the parameters of a `ParametricHazard` explain, where it was estimated, and else NaN.
    """

    scenarios: pd.DataFrame
    modes: pd.DataFrame
    losses: EventLosses
    history: pd.DataFrame
    evaluations: int
    warnings: tuple[str, ...]
    sobol_index: float
    # The catalog's events and losses, followed by those that the search added.
    pooled_losses: EventLosses
    # None for a user's function, which might keep the result from being pickled.
    _model: LocatedModel | None
    seed: int
    run: Run

    def __repr__(self) -> str:
        return f"Selection after {self.evaluations:,} evaluations, with {len(self.warnings)} warnings\n{self.scenarios}"

    @property
    def events(self) -> Catalog:
        return self.pooled_losses.catalog

    @property
    def _located(self) -> LocatedModel:
        if self._model is None:
            raise refuse("model", "a loss function has no place on the map", "Use a BuildingStock or a PowerGrid")
        return self._model

    def _position(self, scenario: int) -> int:
        return check_integer("scenario", scenario, 0, len(self.scenarios) - 1)

    def shaking(self, scenario: int) -> Shaking:
        """A field and damage map that produce the loss of this row of `scenarios`, counted from 0."""
        event_id, loss = (self.scenarios[name].iloc[self._position(scenario)] for name in ("event_id", "loss"))
        row = self.events.row_of(event_id)
        return representative_shaking(self.events, row, self._located, float(loss), self.seed, self.run)

    def disaggregation(self, scenario: int) -> pd.DataFrame:
        """The classical disaggregation of reaching this row's loss, by magnitude and epicentral distance."""
        loss = float(self.scenarios["loss"].iloc[self._position(scenario)])
        return disaggregate(self.pooled_losses, loss, self._located.footprint().centre)

    def compare(self, events: Catalog) -> pd.DataFrame:
        """Place known earthquakes on the loss curve.

        `loss` is the median that each would cause today, between `loss_low` and `loss_high` two times in three.
        Its `return_period` is NaN if it is zero or beyond the catalog. The events' own rates are not used.
        """
        check_catalog(events)
        self._located.gmf_sampler.region_numbers(events)
        return place_on_curve(self.pooled_losses, events, self._located, self.seed, self.run)
