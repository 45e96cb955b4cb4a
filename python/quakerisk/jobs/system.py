"""A loss model under the name that it has in the results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from quakerisk.systems.buildings.stock import BuildingStock
from quakerisk.systems.engine_model import LOSS, LocatedModel


@dataclass(frozen=True, eq=False)
class System:
    """A part is another `measure` of the model that is its `whole`, such as one loss type of a stock.

    `states` counts the buildings in each of `state_labels`, which are a loss type and a damage state.
    """

    name: str
    model: LocatedModel
    tags: Sequence[str] = ()
    whole: LocatedModel | None = None
    measure: str = LOSS
    selects: bool = True
    states: BuildingStock | None = None
    # The loss types that the report shows in full; with none, it shows them all.
    headline: Sequence[str] = ()
    state_labels: Sequence[tuple[str, str]] = ()

    @property
    def is_part(self) -> bool:
        return self.whole is not None

    @property
    def is_detailed(self) -> bool:
        """Whether the report shows it in full."""
        return self.selects or not self.headline or self.measure in self.headline or bool(self.tags)

    def with_parts(self, selected: Sequence[str] = (LOSS,)) -> list["System"]:
        """Those whose measures are `selected` get scenarios."""
        parts = [
            System(
                f"{self.name}_{name}",
                self.model.of_loss_type(name),
                self.tags,
                self.model,
                name,
                name in selected,
                headline=self.headline,
            )
            for name in list(self.model.loss_types)[1:]
        ]
        return [replace(self, selects=LOSS in selected), *parts]
