"""The cost of repairing a stock of buildings."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_choice, check_integer
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import with_changes
from quakerisk.base.table import TableLike, column_key
from quakerisk.base.text import amount
from quakerisk.hazard.given_fields import GivenFields, GivenGmfSampler
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import Imt
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.buildings.exposure import Exposure
from quakerisk.systems.buildings.layer import Layer, LossDefinition, Rules
from quakerisk.systems.buildings.taxonomy_mapping import TaxonomyMapping
from quakerisk.systems.engine_model import LOSS, UNKNOWN_CURRENCY, Effort, LocatedModel
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.sums import Split, Sums
from quakerisk.systems.vulnerability.fragility import Fragility
from quakerisk.systems.vulnerability.values import COSTS, DAMAGE_MODES, STRUCTURAL
from quakerisk.systems.vulnerability.vulnerability import Vulnerability

Functions: TypeAlias = Fragility | Vulnerability


def _losses(given: Any) -> dict[str, LossDefinition]:
    by_type = (
        {column_key(name): own for name, own in given.items()} if isinstance(given, Mapping) else {STRUCTURAL: given}
    )
    if not by_type or not all(isinstance(own, Functions | LossDefinition) for own in by_type.values()):
        remedy = "Pass what read_fragility or read_vulnerability returns, or a dict of them by loss type"
        raise refuse("fragility", f"this {type(given).__name__} is not allowed", remedy)
    if len(by_type) > 1 and any(
        name not in COSTS and not isinstance(own, LossDefinition) for name, own in by_type.items()
    ):
        raise refuse("fragility", "only costs add up", f"Make a stock of its own for what is not {', '.join(COSTS)}")
    return {
        name: own if isinstance(own, LossDefinition) else LossDefinition(own, name, name)
        for name, own in sorted(by_type.items())
    }


class BuildingStock(LocatedModel):
    """Buildings under ground motion, or under given fields; the loss is their repair cost.

    `fragility` is a Fragility or a Vulnerability for the `structural` value; or a dict of them by the exposure's
    columns, whose losses add. With `damage="sampled"` a damage state is drawn for every building, or a loss ratio for
    every asset; with "expected" each loses its mean for the shaking at its site. `asset_correlation=1` gives the assets
    of one vulnerability function the same quantile. `taxonomy_mapping` is a table of `taxonomy`, `risk_id` and
    `weight`. `unit` names the currency.
    """

    effort = Effort(refinement=2.5)

    def __init__(
        self,
        exposure: Exposure,
        fragility: Functions | Mapping[str, Functions | LossDefinition],
        ground_motion: GroundMotion | GivenFields,
        *,
        damage: str = "sampled",
        unit: str | None = None,
        taxonomy_mapping: TableLike | None = None,
        asset_correlation: int = 0,
    ) -> None:
        check_choice("damage", damage, DAMAGE_MODES)
        if not isinstance(exposure, Exposure):
            raise refuse("exposure", f"a {type(exposure).__name__} is not allowed", "Pass what read_exposure returns")
        correlated = check_integer("asset_correlation", asset_correlation, 0, 1) == 1
        rules = Rules(TaxonomyMapping(taxonomy_mapping), damage == "sampled", correlated)
        losses = _losses(fragility)
        self._layers = {name: Layer(exposure, loss, rules) for name, loss in losses.items()}
        self._counted: Sequence[str] = tuple(losses)
        self.exposure, self.fragility, self.ground_motion = exposure, fragility, ground_motion
        self.damage, self.lon, self.lat = damage, exposure.lon, exposure.lat
        costs = [loss.column for loss in losses.values() if loss.column in COSTS]
        self.unit = unit or (exposure._currency(costs) or UNKNOWN_CURRENCY if costs else next(iter(losses)))

        # The other losses that it can tell, with their units.
        self._parts: Mapping[str, str] = dict.fromkeys(losses, self.unit) if len(losses) > 1 else {}

        self._assets = np.flatnonzero(np.bincount(np.concatenate([own.asset for own in self._layers.values()])))
        if not len(self._assets):
            raise refuse(
                next(iter(losses)), "every value is zero", "Give the assets' values", exposure.sites.origin.name
            )
        sites = exposure.sites.take(self._assets)
        periods_s = np.unique(np.concatenate([np.unique(own.period_s) for own in self._layers.values()])).tolist()
        self._shaking: GmfSampler | GivenGmfSampler = (
            GivenGmfSampler(ground_motion, sites, list(map(Imt, periods_s)))
            if isinstance(ground_motion, GivenFields)
            else GmfSampler(ground_motion, sites, list(map(Imt, periods_s)))
        )

    def __repr__(self) -> str:
        return f"BuildingStock({self.exposure!r}, damage={self.damage!r})"

    @cached_property
    def gmf_sampler(self) -> GmfSampler:  # type: ignore[override]
        if isinstance(self._shaking, GivenGmfSampler):
            raise refuse("ground_motion", "given fields have no earthquakes behind them", "Use a GroundMotion for this")
        return self._shaking

    def with_loss_types(self, names: Sequence[str], unit: str, parts: Mapping[str, str] | None = None) -> Self:
        """Some of its losses, in the same fields."""
        return with_changes(self, _counted=tuple(names), unit=unit, _parts=parts or {})

    @property
    def loss_types(self) -> Mapping[str, str]:
        return {LOSS: self.unit, **self._parts}

    def of_loss_type(self, measure: str) -> Self:
        return self if measure == LOSS else self.with_loss_types([measure], self._parts[measure])

    @cached_property
    def _native_parts(self) -> _core.AssetLosses:
        names = list(dict.fromkeys([*self._parts, *self._counted]))
        return self.with_loss_types(names, "")._grouped(np.zeros(len(self._assets), dtype=np.intp), by_loss_type=True)

    def losses_by_type(self, draws: Draws, run: _core.Run) -> Floats:
        names = list(dict.fromkeys([*self._parts, *self._counted]))
        each = self._native_parts.losses(self._shaking.events(draws), run)
        return np.column_stack([each[:, np.isin(names, self._counted)].sum(axis=1), each[:, : len(self._parts)]])

    def residual_signature(self) -> Floats:
        return np.zeros(0) if isinstance(self._shaking, GivenGmfSampler) else super().residual_signature()

    def _site_of(self, layer: Layer) -> Indices:
        return np.asarray(self._shaking.site[np.searchsorted(self._assets, layer.asset)])

    def _grouped(self, groups: Indices, *, by_loss_type: bool = False) -> _core.AssetLosses:
        """From the group of each of `_assets`. With `apart`, the groups come again for each loss."""
        count, parts = int(groups.max()) + 1, []
        for number, layer in enumerate(self._layers[name] for name in self._counted):
            rows = np.searchsorted(self._shaking.periods_s, layer.period_s) * len(self._shaking.lon) + self._site_of(
                layer
            )
            parts += layer.parts(
                rows, groups[np.searchsorted(self._assets, layer.asset)] + by_loss_type * number * count
            )
        return _core.AssetLosses(self._shaking.native, parts, count * (len(self._counted) if by_loss_type else 1))

    @cached_property
    def _native(self) -> _core.AssetLosses:
        return self._grouped(np.zeros(len(self._assets), dtype=np.intp))

    @cached_property
    def _site_values(self) -> Floats:
        layers, size = [self._layers[name] for name in self._counted], len(self._shaking.lon)
        return np.asarray(np.sum([np.bincount(self._site_of(own), own.values, size) for own in layers], axis=0))

    def check(self, catalog: Catalog) -> list[str]:
        own = [text for name in (*self._counted, *self._parts) for text in self._layers[name].warnings]
        return list(dict.fromkeys([*self.exposure.warnings, *own, *self._shaking.check(catalog)]))

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        return self._native.losses(self._shaking.events(draws), run)[:, 0]

    def footprint(self) -> Footprint:
        count, at_risk = self.exposure.number.sum(), amount(self._site_values.sum(), self.unit)
        return Footprint(
            self._shaking.lon,
            self._shaking.lat,
            self._site_values,
            legend="Buildings, by value",
            centre_name="the centre of the building stock",
            description=f"The stock has {count:,.0f} buildings, with {at_risk} at risk.",
        )

    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        losses = self._grouped(self._shaking.site).losses(self._shaking.events(draw), run)[0]
        return {"damage": np.minimum(losses / np.maximum(self._site_values, 1e-300), 1), "site_loss": losses}

    def split_by(self, tag: str | None, *, by_loss_type: bool = False) -> Split:
        tags = self.exposure.tag_values(tag)[self._assets] if tag else np.full(len(self._assets), "", dtype=object)
        groups, labels = pd.factorize(tags, sort=True)
        labels = np.tile(labels, len(self._counted) if by_loss_type else 1)
        return Split(labels, Sums(partial(self._grouped, groups, by_loss_type=by_loss_type), self._shaking.events))
