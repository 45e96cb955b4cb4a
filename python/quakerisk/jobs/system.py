"""A loss model under the name that it has in the results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from quakerisk.jobs.chapter import Insert
from quakerisk.selection.result import Selection
from quakerisk.selection.shaking import Shaking
from quakerisk.systems.engine_model import LOSS, EngineModel, LocatedModel
from quakerisk.systems.sums import Split

# By the name of a system, and then by that of each alternative that changes it.
AlternativeModels = dict[str, dict[str, EngineModel]]


@dataclass(frozen=True, eq=False)
class DamageStates:
    """How a system counts its buildings in each damage state."""

    # Pairs of a loss type and one of its damage states.
    labels: Sequence[tuple[str, str]]
    # From a tag, or None for the totals: its groups, which come again for each of the labels.
    split_by: Callable[[str | None], Split]


@dataclass(frozen=True, eq=False)
class System:
    """A whole system, or a part of one. A part is another loss type of the same model, such as a city's deaths."""

    name: str
    model: LocatedModel
    # Those by which its losses are split.
    tags: Sequence[str] = ()
    # Of a part: the model that it is computed with, and which of that model's loss types it is.
    whole: LocatedModel | None = None
    loss_type: str = LOSS
    gets_scenarios: bool = True
    # How many losses are drawn for each event of the catalog.
    samples: int = 1
    # The loss types that the report shows in full; with none, it shows them all.
    headline: Sequence[str] = ()
    damage_states: DamageStates | None = None
    # What only this kind of system can tell of its scenarios.
    explain: Callable[[Selection, Sequence[Shaking]], Insert | None] | None = None

    @property
    def is_part(self) -> bool:
        return self.whole is not None

    @property
    def whole_model(self) -> LocatedModel:
        return self.whole or self.model

    @property
    def is_detailed(self) -> bool:
        """Whether the report shows it in full."""
        is_headline = not self.headline or self.loss_type in self.headline
        return self.gets_scenarios or is_headline or bool(self.tags)

    @property
    def heading(self) -> str:
        """As in "Buildings, business interruption"."""
        return self.name.replace("_", ", ", 1).replace("_", " ").capitalize()

    def with_parts(self, scenario_loss_types: Sequence[str] = (LOSS,)) -> list["System"]:
        """Itself, followed by a part for each of its model's other loss types."""
        systems = [replace(self, gets_scenarios=LOSS in scenario_loss_types)]
        for loss_type in list(self.model.loss_types)[1:]:
            part = System(
                name=f"{self.name}_{loss_type}",
                model=self.model.of_loss_type(loss_type),
                tags=self.tags,
                whole=self.model,
                loss_type=loss_type,
                gets_scenarios=loss_type in scenario_loss_types,
                samples=self.samples,
                headline=self.headline,
            )
            systems.append(part)
        return systems


def whole_systems(systems: Sequence[System]) -> list[System]:
    return [system for system in systems if not system.is_part]
