"""The one interface behind curves, scenarios and everything else: draws go in, losses come out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from quakerisk import _core
from quakerisk._errors import refuse
from quakerisk._types import Floats, Resident, Texts
from quakerisk._work import Work
from quakerisk.hazard.field import Field
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.sources.sphere import centre

LOSS = "loss"
UNKNOWN_CURRENCY = "currency units"


class Sums(Resident):
    """Losses by group. `build` makes the core's object, where it is first needed; it takes the `events` of draws."""

    def __init__(self, build: Callable[[], _core.AssetLosses], events: Callable[[Draws], _core.Events]) -> None:
        self._build, self._events = build, events

    @cached_property
    def _native(self) -> _core.AssetLosses:
        return self._build()

    def losses(self, draws: Draws, run: _core.Run) -> Floats:
        """By draw and group."""
        return self._native.losses(self._events(draws), run)

    def totals(self, wholes: Floats, draws: Draws, run: _core.Run) -> Floats:
        """For each group, the weighted sum and that of its terms' squares; with `wholes`, the weights by share lost."""
        assert draws.weights is not None
        return self._native.totals(self._events(draws), draws.weights, wholes, run)


@dataclass(frozen=True, eq=False)
class Split:
    """Losses by the values of a tag: `sums` has a group for each of `labels`."""

    labels: Texts
    sums: Sums


@dataclass(frozen=True, eq=False)
class Footprint:
    """How a report shows a system: weighted points, what they are, and a sentence about the whole."""

    lon: Floats
    lat: Floats
    weight: Floats
    legend: str
    centre_name: str
    description: str
    # By line, end, and longitude or latitude.
    lines: Floats | None = None

    @property
    def centre(self) -> tuple[float, float]:
        return centre(self.lon, self.lat, self.weight)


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
