"""A job's event loss table: the one set of evaluations from which all its outputs take their losses.

It begins as the job's catalog. With [scenarios] it grows twice: by the events that steady the t-year losses, before any
figure is read off it, and then by those that the searches make, which have no rate and so change no figure.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from quakerisk.execution.run import Run
from quakerisk.jobs.shared_losses import ExtendedLosses, SharedLosses, WeightedDraws
from quakerisk.jobs.system import AlternativeModels, System
from quakerisk.risk.simulation import EventLosses
from quakerisk.sources.catalog import Catalog


@dataclass(frozen=True, eq=False)
class EventTable:
    """Each system's losses are computed when they are first asked for."""

    catalog: Catalog
    seed: int
    systems: Sequence[System]
    alternatives: AlternativeModels
    has_scenarios: bool
    # The table that this one goes on from, and what the work on its further events is called.
    earlier: "EventTable | None" = None
    stage: str = ""
    _losses_by_system: dict[System, SharedLosses] = field(default_factory=dict, init=False)

    @property
    def given_catalog(self) -> Catalog:
        """The job's own, before any events were added."""
        return self.earlier.given_catalog if self.earlier else self.catalog

    def extended_to(self, longer: Catalog, stage: str) -> "EventTable":
        """`longer` begins with this table's events, though it may give them other rates."""
        if longer is self.catalog:
            return self
        return replace(self, catalog=longer, earlier=self, stage=stage)

    def losses(self, system: System) -> SharedLosses:
        """Those of a whole system, of its parts and of its alternatives."""
        whole = next(other for other in self.systems if other.model is system.whole_model)
        if whole not in self._losses_by_system:
            sample = WeightedDraws.of_catalog(self.catalog, self.seed, whole.samples, self._label(whole))
            if self.earlier is None:
                losses = SharedLosses(sample, [whole], self.alternatives)
            else:
                losses = ExtendedLosses(sample, whole, self.alternatives, self.earlier.losses(whole), self.stage)
            self._losses_by_system[whole] = losses
        return self._losses_by_system[whole]

    def estimate(self, system: System, run: Run) -> EventLosses:
        """A system's curve and average annual loss, without its warnings and tags."""
        return EventLosses(self.catalog, self.losses(system).of_system(system, run), system.model.unit, ())

    def _label(self, whole: System) -> str:
        """Keeps a stored checkpoint from answering with the results of other work on the same draws.

        In a job with scenarios, those of the first release begin with the first system's main loss alone, and go on in
        another order than this table does.
        """
        is_main_loss_alone = len(whole.model.loss_types) == 1 and whole.name not in self.alternatives
        if not self.has_scenarios or (whole is self.systems[0] and is_main_loss_alone):
            return ""
        return whole.name
