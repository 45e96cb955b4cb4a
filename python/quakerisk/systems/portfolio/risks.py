"""A portfolio's risks: the locations that can have a loss, in the order in which the core adds them up."""

from collections.abc import Sequence

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Keys
from quakerisk.base.immutable import Immutable
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.imt import Imt
from quakerisk.systems.portfolio.damage import DamageFunctions
from quakerisk.systems.portfolio.locations import Locations
from quakerisk.systems.portfolio.placing import Placing
from quakerisk.systems.portfolio.zones import NO_ZONE


class Risks(Immutable):
    """Sorted by place and then by key, so that no sum depends on the order of the user's rows.

    For each risk, `rows` has its row of the locations, `class_number` its class among the damage functions' classes,
    and `zone` its zone, or NO_ZONE if it has coordinates. Its `place` is a site of the sampler, or else the number of
    sites plus its zone. So the `located_count` risks with coordinates come first, and a zone's risks are together.
    """

    def __init__(self, locations: Locations, placing: Placing, class_number: Indices, gmf_sampler: GmfSampler) -> None:
        """The sampler was given the risks with coordinates first, in the order of the `placing`."""
        self._locations = locations
        is_located = placing.zone == NO_ZONE
        self.located_count = int(is_located.sum())
        place = len(gmf_sampler.lon) + placing.zone
        place[is_located] = gmf_sampler.site[: self.located_count]

        order = np.lexsort((locations.keys[placing.rows], place))
        self.rows = placing.rows[order]
        self.zone = placing.zone[order]
        self.class_number = class_number[order]
        self.place = place[order]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def located(self) -> slice:
        """The risks that have coordinates."""
        return slice(self.located_count)

    @property
    def unlocated(self) -> slice:
        """The risks that are known only by their zone."""
        return slice(self.located_count, None)

    @property
    def unlocated_count(self) -> int:
        return len(self) - self.located_count

    @property
    def value(self) -> Floats:
        """The total insured value of each risk."""
        return self._locations.value[self.rows]

    @property
    def keys(self) -> Keys:
        return self._locations.keys[self.rows]

    def native(
        self, functions: DamageFunctions, field_imts: Sequence[Imt], damage_correlation: float | None
    ) -> _core.Portfolio:
        """Without a `damage_correlation`, each coverage loses its mean. A column that no risk needs is left empty."""
        terms = self._locations.terms
        no_terms = np.zeros((0, len(_core.TERMS_COLUMNS)))
        return _core.Portfolio(
            functions.native_functions(field_imts),
            functions.native_classes(),
            self.keys,
            self.class_number,
            [values[self.rows] if values.any() else [] for values in self._locations.coverage_values],
            [no_terms if level is None else level[self.rows] for level in terms.levels],
            terms.participation[self.rows] if (terms.participation < 1).any() else [],
            damage_correlation,
        )
