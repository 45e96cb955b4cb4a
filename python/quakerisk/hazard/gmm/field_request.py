"""What a field asks of each of its ground-motion models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from quakerisk.base.arrays import Floats
from quakerisk.hazard.gmm.steps import SharedColumns
from quakerisk.hazard.imt import Imt


@dataclass(frozen=True, eq=False)
class FieldRequest:
    imts: Sequence[Imt]
    # A value for each of the field's sites, in its order.
    site_parameters: Mapping[str, Floats]
    # τ²/σ², for a model that has no τ of its own.
    between_event_share: float
    # Whether only the total σ counts, as in a hazard curve that is integrated.
    is_closed_form: bool
    shared_columns: SharedColumns = field(default_factory=dict)
