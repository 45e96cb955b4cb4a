"""The one interface behind curves, scenarios and everything else: draws go in, losses come out."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Resident
from quakerisk.execution.work import Work
from quakerisk.hazard.gmf import Field
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.sums import Split

LOSS = "loss"
UNKNOWN_CURRENCY = "currency units"


class LossModel(Resident, ABC):
    """An exposed system."""

    unit: str = ""
    # Set by a model whose random numbers depend on how draws are batched: it then always gets batches this long.
    _fixed_batch: int | None = None
    # Lowered by a model whose draws take much memory or time: a checkpoint follows each batch.
    _largest_batch = 2**31
    # How many events selection may add for each one of the catalog: the cheaper the model, the more.
    _refinement = 0.0
    # The measures that a report shows in full; with none, it shows them all.
    _headline: Sequence[str] = ()

    @property
    def _measures(self) -> Mapping[str, str]:
        """What one evaluation can tell, with the units. The first is the model's own loss."""
        return {LOSS: self.unit}

    def _measured(self, measure: str) -> Self:
        """With that measure as its loss."""
        return self

    def _measure_losses(self, draws: Draws, run: _core.Run) -> Floats:
        """By draw and measure."""
        return self._losses(draws, run)[:, None]

    def _jointly(self, others: Sequence["LossModel"]) -> Work[Draws] | None:
        """What gives its measures and then each of the others', if that is quicker than taking them in turn."""
        return None if others else self._measure_losses

    @abstractmethod
    def _check(self, catalog: Catalog) -> list[str]:
        """Before any long work: raise InputError if the catalog does not suit, and give the warnings."""

    @abstractmethod
    def _losses(self, draws: Draws, run: _core.Run) -> Floats:
        """One loss for each draw, which depends on that draw alone."""

    def _severity(self, catalog: Catalog, run: _core.Run) -> Floats | None:
        """A cheap number for each event that says much about its loss, if the model knows one."""
        return None

    def _split(self, tag: str) -> Split:
        raise refuse("by", f"this loss model has no tag {tag!r}", "Ask for losses by tag only of a building stock")


class LocatedModel(LossModel):
    """A system on the map. `lon` and `lat` are where shaking matters, for focused sampling."""

    lon: Floats
    lat: Floats
    _field: Field

    def _severity(self, catalog: Catalog, run: _core.Run) -> Floats:
        footprint = self._footprint()
        return self._field.typical_shaking(catalog, footprint.lon, footprint.lat, footprint.weight, run)

    def _places(self) -> Floats:
        """What its correlated residuals depend on: where it shakes, and in which measures if those are linked."""
        periods_s = self._field.periods_s if self._field.ground_motion._correlation.links_measures else ()
        return np.append(np.unique(self._field.lon + 1j * self._field.lat).view(float), periods_s)

    @abstractmethod
    def _footprint(self) -> Footprint: ...

    @abstractmethod
    def _damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        """For one draw and each site of the field: `damage` from 0 to 1, and what else the model can tell."""
