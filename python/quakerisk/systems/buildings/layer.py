"""One kind of loss of an exposure, as parts for the core."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Indices
from quakerisk.base.errors import refuse
from quakerisk.systems.buildings.expected_loss import LossTables, grid_key
from quakerisk.systems.buildings.exposure import Exposure
from quakerisk.systems.buildings.taxonomy_mapping import TaxonomyMapping
from quakerisk.systems.vulnerability.curves import TabulatedCurves
from quakerisk.systems.vulnerability.risk_model import RiskModel
from quakerisk.systems.vulnerability.values import STRUCTURAL

# In the order of the core's Distribution.
_DRAWN = ("lognormal", "beta", "discrete", "kumaraswamy")
# Beyond this, collapsed curves cost more in memory traffic than they save in arithmetic.
_MAX_COLLAPSED_BYTES = 256 * 2**20


@dataclass(frozen=True, eq=False)
class LossDefinition:
    """A share, by `functions`, of the exposure's `column`. Losses of one `loss_type` share their draws."""

    risk_model: RiskModel
    loss_type: str
    column: str
    always_expected: bool = False
    unit: str | None = None


@dataclass(frozen=True, eq=False)
class Rules:
    mapping: TaxonomyMapping
    sampled: bool
    correlated: bool


class Layer:
    """`asset` and `period_s` describe its items: assets with a value, or the parts that a mapping makes of them."""

    def __init__(self, exposure: Exposure, loss: LossDefinition, rules: Rules) -> None:
        functions, values = loss.risk_model, exposure.values_of(loss.column)
        functions._check_ratios()
        shares = rules.mapping.shares(exposure, values, functions, loss.loss_type)
        self._responses = named = [functions.functions[name] for name in shares.names]
        keys = exposure._keys[shares.asset]
        function_keys = _core.item_keys([f"{loss.loss_type}:{name}" for name in shares.names])[shares.function]
        keys = np.where((shares.weight < 1) | (loss.loss_type != STRUCTURAL), keys ^ function_keys, keys)
        # The order of the input must not reach any sum.
        order = np.argsort(keys)
        self.asset, self._class, weight = shares.asset[order], shares.function[order], shares.weight[order]
        self._keys = (function_keys if rules.correlated else keys)[order]
        self.values, self._buildings = values[self.asset] * weight, exposure.number[self.asset] * weight
        self.period_s = np.array([own.curves.imt.period_s for own in named])[self._class]
        self.warnings = [*functions.warnings, *(text for name in shares.names for text in functions._notes[name])]

        self._drawn = np.array([rules.sampled and not (own.is_certain or loss.always_expected) for own in named], bool)
        kinds = {own.distribution for own, drawn in zip(named, self._drawn, strict=True) if drawn}
        self._has_states = "states" in kinds
        if rules.correlated and (unfit := kinds & {"states", "beta"}):
            message = f"it is not supported with {'damage states' if 'states' in unfit else 'beta distributions'}"
            raise refuse("asset_correlation", message, "Set it to 0")
        if self._has_states and not exposure._has_numbers:
            self.warnings.append("The exposure has no column 'number': each row is damaged as one building.")
        grids: dict[Hashable, list[int]] = {}
        for number in np.flatnonzero(~self._drawn).tolist():
            grids.setdefault(grid_key(self._responses[number].curves), []).append(number)
        self._tables = [(own, LossTables([self._responses[number] for number in own])) for own in grids.values()]
        self.warnings += [text for _, tables in self._tables for text in tables.warnings]

    def parts(self, rows: Indices, groups: Indices) -> list[_core.LossPart]:
        """From each item's row of the field, and its group."""
        parts = []
        for classes, tables in self._tables:
            own = np.isin(self._class, classes)
            most_bytes = _MAX_COLLAPSED_BYTES * int(own.sum()) // len(own)
            numbers = np.searchsorted(classes, self._class[own])
            parts.append(tables.native(rows[own], numbers, self.values[own], groups[own], most_bytes))
        if not (own := self._drawn[self._class]).any():
            return parts
        items = self._keys[own], rows[own], self._class[own], groups[own]
        if self._has_states:
            states = [_core.Fragility(r.curves.native(), r.ratios.tolist()) for r in self._responses]
            return [*parts, _core.SampledLoss(states, *items, self._buildings[own], self.values[own])]
        functions = [
            _core.Vulnerability(_DRAWN.index(r.distribution), r.curves.native(), r.steps.tolist())
            for r in self._responses
            if isinstance(r.curves, TabulatedCurves)
        ]
        return [*parts, _core.UncertainLoss(functions, *items, self.values[own])]
