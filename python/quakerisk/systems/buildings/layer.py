"""A layer of a building stock: one of its loss types, prepared for the core."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Flags, Indices, Keys
from quakerisk.base.errors import refuse
from quakerisk.systems.buildings.expected_loss import LossTables, grid_key
from quakerisk.systems.buildings.exposure import Exposure
from quakerisk.systems.buildings.taxonomy_mapping import AssetShares, TaxonomyMapping
from quakerisk.systems.vulnerability.curves import RiskFunction, TabulatedCurves
from quakerisk.systems.vulnerability.risk_model import RiskModel
from quakerisk.systems.vulnerability.values import STRUCTURAL

# Beyond this, collapsed curves cost more in memory traffic than they save in arithmetic.
_MOST_COLLAPSED_BYTES = 256 * 2**20


@dataclass(frozen=True, eq=False)
class LossDefinition:
    """A loss that is a share of the exposure's `column`, with that share given by the `risk_model`.

    Losses with one `loss_type` share their random numbers: the collapses and the deaths of the structural loss type
    follow from the same damage as its cost.
    """

    risk_model: RiskModel
    loss_type: str
    column: str
    # Whether it is taken at its mean even in a stock whose damage is sampled.
    always_expected: bool = False
    unit: str | None = None


@dataclass(frozen=True, eq=False)
class DamageOptions:
    """What all layers of a stock have in common."""

    mapping: TaxonomyMapping
    is_sampled: bool
    # Whether the assets of one risk function all draw the same quantile.
    is_correlated: bool


def _random_keys(exposure: Exposure, shares: AssetShares, loss_type: str) -> tuple[Keys, Keys]:
    """Two keys for each item's random numbers: one of its own, and one that the items of its function share."""
    keys_by_function = _core.item_keys([f"{loss_type}:{risk_id}" for risk_id in shares.risk_ids])
    function_keys = keys_by_function[shares.function]
    asset_keys = exposure.keys[shares.asset]
    # An asset's plain key is for its whole structure. Its parts and its other loss types draw independently of that.
    has_plain_key = (shares.weight >= 1) & (loss_type == STRUCTURAL)
    return np.where(has_plain_key, asset_keys, asset_keys ^ function_keys), function_keys


def _native_vulnerability(function: RiskFunction) -> _core.Vulnerability:
    assert isinstance(function.curves, TabulatedCurves)
    distribution = _core.Distribution[function.distribution]
    return _core.Vulnerability(distribution, function.curves.native(), function.steps.tolist())


class Layer:
    """Its items are the assets that have a value, or the parts that a taxonomy mapping makes of them.

    For each item, `asset` is its row in the exposure, `shares` its share of that asset, `values` what it can lose, and
    `function` the position of its risk function. `imts` has the IMT of each function.
    """

    def __init__(self, exposure: Exposure, loss: LossDefinition, options: DamageOptions) -> None:
        asset_values = exposure.values_of(loss.column)
        loss.risk_model.check_loss_ratios()
        shares = options.mapping.shares(exposure, asset_values, loss.risk_model, loss.loss_type)
        self._functions = [loss.risk_model.functions[risk_id] for risk_id in shares.risk_ids]
        self.imts = [function.curves.imt for function in self._functions]
        self.warnings = loss.risk_model.warnings_about(shares.risk_ids)

        item_keys, function_keys = _random_keys(exposure, shares, loss.loss_type)
        # The order of the input must not reach any sum.
        order = np.argsort(item_keys)
        self._keys = function_keys[order] if options.is_correlated else item_keys[order]
        self.asset = shares.asset[order]
        self.function = shares.function[order]
        self.shares = shares.weight[order]
        self.values = asset_values[self.asset] * shares.weight[order]
        self._buildings = exposure.number[self.asset] * shares.weight[order]

        may_sample = options.is_sampled and not loss.always_expected
        self._is_sampled = np.array([may_sample and not function.is_certain for function in self._functions], bool)
        sampled_distributions = {self._functions[number].distribution for number in np.flatnonzero(self._is_sampled)}
        self._samples_states = "states" in sampled_distributions
        if options.is_correlated and (self._samples_states or "beta" in sampled_distributions):
            unsupported = "damage states" if self._samples_states else "beta distributions"
            raise refuse("asset_correlation", f"it is not supported with {unsupported}", "Set it to 0")
        if self._samples_states and not exposure.has_numbers:
            self.warnings.append("The exposure has no column 'number': each row is damaged as one building.")

        self._mean_tables = self._tabulate_means()
        for _, tables in self._mean_tables:
            self.warnings += tables.warnings

    @property
    def has_expected_losses(self) -> bool:
        """Whether some items are not sampled. Those of a site and group are added up in single precision."""
        return bool(self._mean_tables)

    def _tabulate_means(self) -> list[tuple[list[int], LossTables]]:
        """For each grid of intensities, the positions of the functions on it that are not sampled, and their tables."""
        numbers_by_grid: dict[Hashable, list[int]] = {}
        for number in np.flatnonzero(~self._is_sampled).tolist():
            numbers_by_grid.setdefault(grid_key(self._functions[number].curves), []).append(number)
        tabulated = []
        for numbers in numbers_by_grid.values():
            functions = [self._functions[number] for number in numbers]
            tabulated.append((numbers, LossTables.of(functions)))
        return tabulated

    def native_parts(self, field_rows: Indices, groups: Indices) -> list[_core.LossPart]:
        """The core's sums over its items, from each one's row of the field and the group that its loss goes to."""
        parts = []
        for numbers, tables in self._mean_tables:
            items = np.isin(self.function, numbers)
            table_numbers = np.searchsorted(numbers, self.function[items])
            # Each grid may take its items' share of the memory.
            most_bytes = _MOST_COLLAPSED_BYTES * int(items.sum()) // len(items)
            parts.append(tables.native(field_rows[items], table_numbers, self.values[items], groups[items], most_bytes))
        sampled_items = self._is_sampled[self.function]
        if sampled_items.any():
            parts.append(self._sampled_part(sampled_items, field_rows, groups))
        return parts

    def _sampled_part(self, items: Flags, field_rows: Indices, groups: Indices) -> _core.LossPart:
        identities = self._keys[items], field_rows[items], self.function[items], groups[items]
        if self._samples_states:
            fragilities = [
                _core.Fragility(function.curves.native(), function.ratios.tolist()) for function in self._functions
            ]
            return _core.SampledLoss(fragilities, *identities, self._buildings[items], self.values[items])
        vulnerabilities = [_native_vulnerability(function) for function in self._functions]
        return _core.UncertainLoss(vulnerabilities, *identities, self.values[items])
