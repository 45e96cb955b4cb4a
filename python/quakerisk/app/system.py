"""A loss model under the name that it has in the results."""

from collections.abc import Sequence
from dataclasses import dataclass

from quakerisk.systems.buildings import BuildingStock
from quakerisk.systems.loss_model import LocatedModel


@dataclass(frozen=True, eq=False)
class System:
    """A part, such as one loss type of a stock, gets curves but no scenarios.

    `states` counts the buildings in each of `state_labels`, which are a loss type and a damage state.
    """

    name: str
    model: LocatedModel
    tags: Sequence[str] = ()
    is_part: bool = False
    states: BuildingStock | None = None
    state_labels: Sequence[tuple[str, str]] = ()
