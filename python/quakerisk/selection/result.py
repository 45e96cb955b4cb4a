"""The result of a selection, and what can be asked of it afterwards.

Each scenario estimates the mode of f(theta | L = l), or of f(theta | L >= l), for its target loss l. The methods here
put that one point in context: a ground-motion field given the event and the loss, the whole distribution of magnitude
and distance given L >= l, and the return periods of known earthquakes on the same loss curve.
"""

from dataclasses import dataclass, replace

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
    """Representative scenarios, as `select_scenarios` returns them.

    Attributes
    ----------
    scenarios : DataFrame
        A row for each return period or given loss: `return_period` in years, `loss` in the model's unit, the chosen
        `event_id` and that event's parameters. Then come `loss_standard_error`; `likelihood_relative_error`, that of
        the objective at the event; and whether the search has `converged`. The default method adds
        `expected_quality`, the event's objective over the best one's, and for each numeric parameter a `_low` and a
        `_high`, which span the events that may be as good. With `Published(runs=...)`, the event won `runs_won` of the
        `runs`.
    modes : DataFrame
        A row for each distinct cause of each loss, with the same first columns. `share` is its part of all
        occurrences of the loss, and `relative_likelihood` its objective over the scenario's. Only the default method
        finds modes.
    winners : DataFrame
        With `Published(runs=...)`, a row for each loss and each event that won a run, with the same first columns and
        its `runs_won`. The scenario comes first, and then the others by falling wins. A single run gives no rows.
    source_shares : DataFrame
        For each `return_period` and its `loss`, the `share` of the earthquakes behind it that each `source` makes. A
        source has one name on all branches of a logic tree. Only catalogs of earthquakes have rows.
    losses : EventLosses
        The event loss table that the scenarios' losses are read off: the catalog's events in their order, then any
        that were added to steady the curve and share its annual rate, and last those that the search made, with the
        rate 0. It holds every `event_id` of the other tables.
    history : DataFrame
        For each target and `round`, the `evaluations` so far, the leading `event_id`, and a `stopping_ratio` that is
        at most 1 where the method's rule of convergence is met. Of several runs, it is the first that the scenario won.
    evaluations : int
        The number of losses that were drawn, the first ones included.
    warnings : tuple of str
        What was rough, left out or not converged.
    sobol_index : float
        The share of the loss's variance that the parameters of a `ParametricHazard` explain. NaN where it was not
        estimated.
    resolution_km, resolution_mag : float
        The widths over which the earthquakes' rates were spread. NaN where the catalog's own density served.

    Examples
    --------
    >>> found = qr.select_scenarios(catalog, stock, [100], seed=1, max_evaluations=3000)
    >>> list(found.scenarios.columns[:4])
    ['return_period', 'loss', 'event_id', 'mag']
    >>> {"lon", "lat", "PGA", "damage"} <= set(found.shaking(0).sites)
    True
    >>> print(round(found.disaggregation(0)["share"].sum(), 6))
    1.0
    """

    scenarios: pd.DataFrame
    modes: pd.DataFrame
    winners: pd.DataFrame
    source_shares: pd.DataFrame
    losses: EventLosses
    history: pd.DataFrame
    evaluations: int
    warnings: tuple[str, ...]
    sobol_index: float
    resolution_km: float
    resolution_mag: float

    # The rest is for the package's own use.
    # None for a user's function, which might keep the result from being pickled.
    _model: LocatedModel | None
    seed: int
    run: Run

    def __repr__(self) -> str:
        return f"Selection after {self.evaluations:,} evaluations, with {len(self.warnings)} warnings\n{self.scenarios}"

    @property
    def events(self) -> Catalog:
        """The events that the scenarios were chosen from.

        :meta private:
        """
        return self.losses.catalog

    def on_table(self, losses: EventLosses, made_rows: range) -> "Selection":
        """With a longer event loss table, in which the events that the search made have moved to these rows.

        :meta private:
        """
        first_made_id = len(self.events) - len(made_rows)
        shift = made_rows.start - first_made_id

        def renumbered(table: pd.DataFrame) -> pd.DataFrame:
            if not (made_rows and len(table)):
                return table
            ids = table["event_id"]
            return table.assign(event_id=ids.where(ids < first_made_id, ids + shift))

        return replace(
            self,
            scenarios=renumbered(self.scenarios),
            modes=renumbered(self.modes),
            history=renumbered(self.history),
            losses=losses,
        )

    def shaking(self, scenario: int) -> Shaking:
        """Find a ground-motion field and a damage map that produce a scenario's loss.

        Of 1,000 outcomes of the event, it takes the seven nearest to the loss, if they are within 5 % of it, and of
        those the one whose between-event residuals are closest to the others'.

        Parameters
        ----------
        scenario : int
            A row of `scenarios`, counted from 0.

        Returns
        -------
        Shaking
            The intensities and the damage at each site.
        """
        row = self.events.row_of(self.scenarios["event_id"].iloc[self._position(scenario)])
        model = self._located_model()
        return representative_shaking(self.events, row, model, self._loss(scenario), self.seed, self.run)

    def disaggregation(self, scenario: int) -> pd.DataFrame:
        """Split the rate of reaching a scenario's loss by magnitude and distance, as classical disaggregation does.

        Parameters
        ----------
        scenario : int
            A row of `scenarios`, counted from 0.

        Returns
        -------
        DataFrame
            The `share` of each bin from `mag_low` to `mag_high` and from `distance_low_km` to `distance_high_km`.
            Distances are from the epicentre to the system's centre.
        """
        loss = self._loss(scenario)
        return disaggregate(self.losses, loss, self._located_model().footprint().centre)

    def compare(self, events: Catalog) -> pd.DataFrame:
        """Place known earthquakes on the loss curve.

        Parameters
        ----------
        events : Catalog
            The earthquakes. Their rates are not used.

        Returns
        -------
        DataFrame
            Each event's parameters, and the median `loss` that it would cause today. Two times in three, the loss lies
            between `loss_low` and `loss_high`. The median's `return_period`, in years, is NaN if that loss is zero or
            beyond the catalog.
        """
        check_catalog(events)
        model = self._located_model()
        # Refuses a tectonic region that has no ground-motion model.
        model.gmf_sampler.region_numbers(events)
        return place_on_curve(self.losses, events, model, self.seed, self.run)

    def _located_model(self) -> LocatedModel:
        if self._model is None:
            raise refuse("model", "a loss function has no place on the map", "Use a BuildingStock or a PowerGrid")
        return self._model

    def _position(self, scenario: int) -> int:
        return check_integer("scenario", scenario, 0, len(self.scenarios) - 1)

    def _loss(self, scenario: int) -> float:
        return float(self.scenarios["loss"].iloc[self._position(scenario)])
