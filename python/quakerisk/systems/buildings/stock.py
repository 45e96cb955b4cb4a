"""The loss model of a stock of buildings: the cost of repairing it."""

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
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.buildings.exposure import Exposure
from quakerisk.systems.buildings.layer import DamageOptions, Layer, LossDefinition
from quakerisk.systems.buildings.minimum_loss import SumsOverMinimum, checked_min_losses
from quakerisk.systems.buildings.taxonomy_mapping import TaxonomyMapping
from quakerisk.systems.engine_model import LOSS, UNKNOWN_CURRENCY, Effort, LocatedModel
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.sums import Split, Sums
from quakerisk.systems.vulnerability.fragility import Fragility
from quakerisk.systems.vulnerability.values import COSTS, DAMAGE_MODES, LEAST_DIVISOR, STRUCTURAL
from quakerisk.systems.vulnerability.vulnerability import Vulnerability

AnyRiskModel: TypeAlias = Fragility | Vulnerability


def _loss_definitions(given: Any) -> dict[str, LossDefinition]:
    """By name and in alphabetical order, from the argument `fragility`."""
    by_name = {STRUCTURAL: given}
    if isinstance(given, Mapping):
        by_name = {column_key(name): model for name, model in given.items()}
    if not by_name or not all(isinstance(model, AnyRiskModel | LossDefinition) for model in by_name.values()):
        remedy = "Pass what read_fragility or read_vulnerability returns, or a dict of them by loss type"
        raise refuse("fragility", f"this {type(given).__name__} is not allowed", remedy)

    definitions = {}
    for name, model in sorted(by_name.items()):
        if isinstance(model, LossDefinition):
            definitions[name] = model
        elif name in COSTS or len(by_name) == 1:
            definitions[name] = LossDefinition(model, loss_type=name, column=name)
        else:
            remedy = f"Make a stock of its own for what is not {', '.join(COSTS)}"
            raise refuse("fragility", "only costs add up", remedy)
    return definitions


def _default_unit(exposure: Exposure, definitions: Mapping[str, LossDefinition]) -> str:
    """The currency of the costs; or without any, the name of what is counted."""
    costs = [definition.column for definition in definitions.values() if definition.column in COSTS]
    if not costs:
        return next(iter(definitions))
    return exposure.currency_of(costs) or UNKNOWN_CURRENCY


def _native_sums(
    sampler: GmfSampler | GivenGmfSampler,
    layers: Sequence[Layer],
    item_sites: Sequence[Indices],
    item_groups: Sequence[Indices],
    group_count: int,
) -> _core.AssetLosses:
    """The core's sums, from the site and the group of each item of each layer."""
    parts = []
    for layer, sites, groups in zip(layers, item_sites, item_groups, strict=True):
        imt_numbers = np.array([sampler.imts.index(imt) for imt in layer.imts], dtype=np.intp)
        field_rows = imt_numbers[layer.function] * len(sampler.lon) + sites
        parts += layer.native_parts(field_rows, groups)
    return _core.AssetLosses(sampler.native, parts, group_count)


class BuildingStock(LocatedModel):
    """A loss model of buildings under ground motion. The loss is the cost of repairing them.

    Parameters
    ----------
    exposure : Exposure
        The assets.
    fragility : Fragility, Vulnerability, or dict of them
        The functions for the `structural` value. A dict gives them by loss type, such as `structural` and `contents`,
        and those losses add. A loss type that is not a cost, such as `occupants`, must stand alone.
    ground_motion : GroundMotion, or the result of `read_fields`
        The ground-motion models and their correlation, or fields that were computed elsewhere.
    damage : {"sampled", "expected"}, default "sampled"
        "sampled" draws a damage state for every building, or a loss ratio for every asset. With "expected", each loses
        its mean for the ground motion at its site.
    unit : str, optional
        The name of the currency. By default it is the one that the exposure's file gives, or "currency units".
    taxonomy_mapping : DataFrame or dict of columns, optional
        Rows of `taxonomy`, `risk_id` and optionally `weight` and `loss_type`, which divide each asset among functions.
        By default each taxonomy follows the function of its own name.
    asset_correlation : {0, 1}, default 0
        With 1, the assets of one vulnerability function all draw the same quantile. That does not go with damage states
        or beta distributions.
    min_asset_loss : float or dict, default 0.0
        In an event, an asset's loss of up to this much counts as none. It is in the loss type's own unit; a dict has a
        value for each loss type, and for the "default". An asset that a mapping divides is judged under each function
        as if it all followed that one. This is slower, since each asset's loss is then worked out on its own.

    Attributes
    ----------
    exposure, fragility, ground_motion, damage
        As they were given.
    unit : str
        The unit of the losses.
    lon, lat : numpy.ndarray
        The assets' places, in degrees.

    Notes
    -----
    An event's loss is the sum of value × loss ratio over the assets and the loss types. `Fragility` and `Vulnerability`
    say how the ratio follows from the intensity. An asset's random numbers follow its `id`, so the order of the rows
    changes nothing.

    Examples
    --------
    >>> exposure = qr.read_exposure("exposure.csv")
    >>> fragility = qr.read_fragility("fragility.csv")
    >>> buildings = qr.BuildingStock(exposure, fragility, ground_motion, damage="expected", unit="USD")
    >>> losses = qr.simulate(catalog, buildings, seed=1)
    >>> bool(0 < losses.at_return_period(100) < exposure.value.sum())
    True
    """

    effort = Effort(refinement=2.5)

    def __init__(
        self,
        exposure: Exposure,
        fragility: AnyRiskModel | Mapping[str, AnyRiskModel | LossDefinition],
        ground_motion: GroundMotion | GivenFields,
        *,
        damage: str = "sampled",
        unit: str | None = None,
        taxonomy_mapping: TableLike | None = None,
        asset_correlation: int = 0,
        min_asset_loss: float | Mapping[str, float] = 0.0,
    ) -> None:
        check_choice("damage", damage, DAMAGE_MODES)
        if not isinstance(exposure, Exposure):
            raise refuse("exposure", f"a {type(exposure).__name__} is not allowed", "Pass what read_exposure returns")
        is_correlated = check_integer("asset_correlation", asset_correlation, 0, 1) == 1
        options = DamageOptions(TaxonomyMapping(taxonomy_mapping), damage == "sampled", is_correlated)
        definitions = _loss_definitions(fragility)
        self._layers = {name: Layer(exposure, definition, options) for name, definition in definitions.items()}
        # A count of the buildings in a damage state is no loss.
        loss_names = [name for name, definition in definitions.items() if not definition.always_expected]
        self._min_losses = checked_min_losses(min_asset_loss, loss_names)

        self.exposure = exposure
        self.fragility = fragility
        self.ground_motion = ground_motion
        self.damage = damage
        self.lon = exposure.lon
        self.lat = exposure.lat
        self.unit = unit or _default_unit(exposure, definitions)
        # The layers that add up to its main loss; and those that it also tells apart, with their units.
        self._main_layers: Sequence[str] = tuple(definitions)
        self._part_units: Mapping[str, str] = dict.fromkeys(definitions, self.unit) if len(definitions) > 1 else {}
        self._assets = self._assets_with_value()
        self._sampler = self._new_sampler()

    def _assets_with_value(self) -> Indices:
        """The rows of the exposure that can lose something. Only these get ground motion."""
        assets_of_items = np.concatenate([layer.asset for layer in self._layers.values()])
        assets = np.flatnonzero(np.bincount(assets_of_items))
        if not len(assets):
            first_name = next(iter(self._layers))
            raise refuse(first_name, "every value is zero", "Give the assets' values", self.exposure.sites.origin.name)
        return assets

    def _new_sampler(self) -> GmfSampler | GivenGmfSampler:
        sites = self.exposure.sites.take(self._assets)
        imts = sorted({imt for layer in self._layers.values() for imt in layer.imts})
        if isinstance(self.ground_motion, GivenFields):
            return GivenGmfSampler(self.ground_motion, sites, imts)
        return GmfSampler(self.ground_motion, sites, imts)

    def __repr__(self) -> str:
        return f"BuildingStock({self.exposure!r}, damage={self.damage!r})"

    @cached_property
    def gmf_sampler(self) -> GmfSampler:  # type: ignore[override]
        """What samples its ground motion. A stock under given fields has none, and refuses.

        :meta private:
        """
        if isinstance(self._sampler, GivenGmfSampler):
            raise refuse("ground_motion", "given fields have no earthquakes behind them", "Use a GroundMotion for this")
        return self._sampler

    def residual_signature(self) -> Floats:
        if isinstance(self._sampler, GivenGmfSampler):
            return np.zeros(0)
        return super().residual_signature()

    def check(self, catalog: Catalog) -> list[str]:
        warnings = list(self.exposure.warnings)
        for name in (*self._main_layers, *self._part_units):
            warnings += self._layers[name].warnings
        warnings += self._sampler.check(catalog)
        return list(dict.fromkeys(warnings))

    @property
    def loss_types(self) -> Mapping[str, str]:
        return {LOSS: self.unit, **self._part_units}

    def of_loss_type(self, loss_type: str) -> Self:
        if loss_type == LOSS:
            return self
        return self.with_loss_types([loss_type], self._part_units[loss_type])

    def with_loss_types(self, names: Sequence[str], unit: str, parts: Mapping[str, str] | None = None) -> Self:
        """The same stock in the same fields, with the sum of the losses `names` as its main loss.

        `parts` are the losses that it also tells one by one, with their units.

        :meta private:
        """
        return with_changes(self, _main_layers=tuple(names), unit=unit, _part_units=parts or {})

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        return self._total.losses(draws, run)[:, 0]

    def losses_by_type(self, draws: Draws, run: _core.Run) -> Floats:
        by_layer = self._by_layer.losses(draws, run)
        is_main = np.isin(self._told_layers, self._main_layers)
        main_loss = by_layer[:, is_main].sum(axis=1)
        return np.column_stack([main_loss, by_layer[:, : len(self._part_units)]])

    def split_by(self, tag: str | None, *, by_loss_type: bool = False) -> Split:
        """Without a tag, all assets have one label. With `by_loss_type`, the labels come again for each main layer."""
        tags = np.full(len(self._assets), "", dtype=object)
        if tag:
            tags = self.exposure.tag_values(tag)[self._assets]
        groups, labels = pd.factorize(tags, sort=True)
        if by_loss_type:
            labels = np.tile(labels, len(self._main_layers))
        sums = self._sums(self._main_layers, groups, by_layer=by_loss_type)
        is_all_sampled = not any(self._layers[name].has_expected_losses for name in self._main_layers)
        return Split(np.asarray(labels), sums, adds_up_exactly=is_all_sampled)

    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        by_site = self._sums(self._main_layers, self._sampler.site)
        losses = by_site.losses(draw, run)[0]
        loss_ratios = losses / np.maximum(self._site_values, LEAST_DIVISOR)
        return {"damage": np.minimum(loss_ratios, 1), "site_loss": losses}

    def footprint(self) -> Footprint:
        buildings = self.exposure.number.sum()
        at_risk = amount(self._site_values.sum(), self.unit)
        return Footprint(
            self._sampler.lon,
            self._sampler.lat,
            self._site_values,
            legend="Buildings, by value",
            centre_name="the centre of the building stock",
            description=f"The stock has {buildings:,.0f} buildings, with {at_risk} at risk.",
        )

    @property
    def _told_layers(self) -> list[str]:
        """All that `losses_by_type` needs, with the parts first."""
        return list(dict.fromkeys([*self._part_units, *self._main_layers]))

    @cached_property
    def _total(self) -> Sums:
        return self._sums(self._main_layers, np.zeros_like(self._assets))

    @cached_property
    def _by_layer(self) -> Sums:
        return self._sums(self._told_layers, np.zeros_like(self._assets), by_layer=True)

    def _sums(self, names: Sequence[str], groups: Indices, *, by_layer: bool = False) -> Sums:
        """The sums of these layers, from the group of each of `_assets`.

        With `by_layer`, the layers do not add: the groups come again for each.
        """
        layers = [self._layers[name] for name in names]
        item_sites = [self._per_item(self._sampler.site, layer) for layer in layers]
        item_groups = [self._per_item(groups, layer) for layer in layers]
        group_count = int(groups.max()) + 1
        if by_layer:
            item_groups = [number * group_count + of_layer for number, of_layer in enumerate(item_groups)]
            group_count *= len(layers)
        build = partial(_native_sums, self._sampler, layers, item_sites)
        if not any(self._min_losses.get(name) for name in names):
            return Sums(partial(build, item_groups, group_count), self._sampler.events)

        min_losses = np.concatenate([self._min_losses.get(name, 0) * self._layers[name].shares for name in names])
        layer_ends = np.cumsum([len(sites) for sites in item_sites])
        item_numbers = np.split(np.arange(len(min_losses)), layer_ends[:-1])
        build_by_item = partial(build, item_numbers, len(min_losses))
        all_groups = np.concatenate(item_groups)
        return SumsOverMinimum(build_by_item, self._sampler.events, min_losses, all_groups, group_count)

    def _per_item(self, per_asset: Indices, layer: Layer) -> Indices:
        """From a number for each of `_assets`, that of each item of the layer."""
        return np.asarray(per_asset[np.searchsorted(self._assets, layer.asset)])

    @cached_property
    def _site_values(self) -> Floats:
        """What the main layers can lose at each site of the sampler."""
        by_layer = []
        for name in self._main_layers:
            layer = self._layers[name]
            sites = self._per_item(self._sampler.site, layer)
            by_layer.append(np.bincount(sites, layer.values, len(self._sampler.lon)))
        return np.asarray(np.sum(by_layer, axis=0))
