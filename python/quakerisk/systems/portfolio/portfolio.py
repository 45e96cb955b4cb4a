"""The losses of an insured portfolio."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Texts
from quakerisk.base.checks import check_choice, check_number
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import with_changes
from quakerisk.base.table import TableLike
from quakerisk.base.text import amount
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.sites import Sites
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import LOSS, Effort, LocatedModel
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.portfolio.damage import damage_curves
from quakerisk.systems.portfolio.locations import Locations
from quakerisk.systems.portfolio.mapping import CodeMapping
from quakerisk.systems.portfolio.placing import place
from quakerisk.systems.portfolio.zones import Zones
from quakerisk.systems.sums import Split, Sums
from quakerisk.systems.vulnerability.values import DAMAGE_MODES
from quakerisk.systems.vulnerability.vulnerability import Vulnerability

# The core's.
Output = IntEnum("Output", "ground_up gross exposed most_gross impacted_ground_up impacted_gross site", start=0)
PERSPECTIVES = ("gross", "ground_up")


class Portfolio(LocatedModel):
    """Insured locations under ground motion; the loss is `gross` of their terms, or by `perspective` `ground_up`.

    `mapping` is a table from OED codes, storeys and years to the functions of `vulnerability`, and `zones` a weighted
    grid for the locations without coordinates: see the manual's page on portfolios. A place, height or quality that is
    unknown is drawn anew in each event. `damage` is "sampled", with `damage_correlation` from 0 to 1 between risks,
    or "expected". `left_out` lists the locations that cannot be placed or do not cover shaking, with their values.
    """

    effort = Effort(refinement=2.5)

    def __init__(
        self,
        locations: Locations,
        vulnerability: Vulnerability,
        ground_motion: GroundMotion,
        *,
        mapping: TableLike,
        zones: TableLike | None = None,
        damage: str = "sampled",
        damage_correlation: float = 0.0,
        perspective: str = "gross",
    ) -> None:
        check_choice("damage", damage, DAMAGE_MODES)
        check_choice("perspective", perspective, PERSPECTIVES)
        for field, given, kind in (
            ("locations", locations, Locations),
            ("vulnerability", vulnerability, Vulnerability),
        ):
            if not isinstance(given, kind):
                raise refuse(field, f"a {type(given).__name__} is not allowed", f"Pass what read_{field} returns")
        self.damage_correlation = check_number("damage_correlation", damage_correlation, 0, 1)
        self.locations, self.ground_motion, self.unit = locations, ground_motion, locations.currency
        self.damage, self.perspective = damage, perspective
        self._zones = grid = None if zones is None else Zones(zones)
        placing, codes = place(locations, grid), CodeMapping(mapping, vulnerability.taxonomies)
        classes, self._variants = codes.classify(locations, placing.rows)
        self._function_names = sorted({str(name) for own in self._variants for name in own.functions.flat} - {""})
        self._curves, notes = damage_curves(vulnerability, self._function_names)
        self.left_out = placing.left_out
        self._warnings = [*locations.warnings, *placing.warnings, *codes.warnings, *notes]
        if damage == "expected" and any(own is not None for own in locations._terms.levels):
            self._warnings.append("Terms are applied to the mean damage, which does not give the mean gross loss.")

        # The grid's points in the zones that hold a risk. In the field, they follow the risks with coordinates.
        self._points = np.flatnonzero(np.isin(grid.zone, placing.zone)) if grid else np.zeros(0, dtype=np.intp)
        known = placing.zone < 0
        self.gmf_sampler = self._field_at(placing.rows[known], self._points)
        self.lon, self.lat = self.gmf_sampler.lon, self.gmf_sampler.lat
        places = len(self.lon) + placing.zone
        places[known] = self.gmf_sampler.site[: known.sum()]
        # The risks' canonical order, in which those with coordinates come first.
        order = np.lexsort((locations._keys[placing.rows], places))
        self._rows, self._zone, self._class, self._place = (
            x[order] for x in (placing.rows, placing.zone, classes, places)
        )

    def __repr__(self) -> str:
        return f"Portfolio({len(self._rows):,} risks, {amount(self._value.sum(), self.unit)}, {self.perspective})"

    @property
    def _value(self) -> Floats:
        return self.locations.value[self._rows]

    @property
    def has_unknown_places(self) -> bool:
        """Whether some risks are known only by their zone.

        :meta private:
        """
        return self._located < len(self._rows)

    @property
    def _located(self) -> int:
        """The number of risks with coordinates."""
        return int((self._zone < 0).sum())

    @property
    def _imts(self) -> list[Imt]:
        return sorted({own.imt for own in self._curves})

    def _field_at(self, rows: Indices, points: Indices) -> GmfSampler:
        sites: Sites = self.locations.sites.take(rows)
        sites = sites.joined(self._zones.sites.take(points)) if self._zones else sites
        return GmfSampler(self.ground_motion, sites, self._imts)

    @cached_property
    def _native_risks(self) -> _core.Portfolio:
        functions = [_core.DamageFunction(self.gmf_sampler.imts.index(c.imt), c.native()) for c in self._curves]
        number = {name: position for position, name in enumerate(self._function_names)}
        classes = [
            [
                # A coverage without a function has no value either.
                _core.Variant(height, quality, [number[name or max(names)] for name in names])
                for height, quality, names in zip(own.height_starts, own.quality_starts, own.functions, strict=True)
            ]
            for own in self._variants
        ]
        rows, terms = self._rows, self.locations._terms
        return _core.Portfolio(
            functions,
            classes,
            self.locations._keys[rows],
            self._class,
            [own[rows] if own.any() else [] for own in self.locations._values],
            [np.zeros((0, 5)) if own is None else own[rows] for own in terms.levels],
            terms.participation[rows] if (terms.participation < 1).any() else [],
            self.damage_correlation if self.damage == "sampled" else None,
        )

    @cached_property
    def _point_sites(self) -> Indices:
        return self.gmf_sampler.site[self._located :]

    @cached_property
    def _native_zones(self) -> list[_core.Zone]:
        if not (grid := self._zones):
            return []
        # A zone that holds no risk is never drawn from.
        sites = np.zeros(len(grid.zone), dtype=np.intp)
        sites[self._points] = self._point_sites
        return [_core.Zone(sites[own], grid.weights[own]) for own in map(grid.points, range(len(grid)))]

    def _grouped(
        self, groups: Indices | int, outputs: Sequence[Output], risks: slice = slice(None)
    ) -> _core.AssetLosses:
        """Its sums are by group and then by output."""
        own = np.arange(len(self._rows))[risks]
        groups, field = np.broadcast_to(groups, len(own)), self.gmf_sampler.native
        part = _core.InsuredLoss(self._native_risks, field, self._native_zones, own, self._place[own], groups, outputs)
        return _core.AssetLosses(field, [part], (int(groups.max(initial=0)) + 1) * len(outputs))

    def _sums(self, groups: Indices, outputs: Sequence[Output]) -> Sums:
        return Sums(partial(self._grouped, groups, outputs), self.gmf_sampler.events)

    @cached_property
    def _native(self) -> _core.AssetLosses:
        return self._grouped(0, [Output[self.perspective], Output.ground_up][: len(self.loss_types)])

    @property
    def loss_types(self) -> Mapping[str, str]:
        return dict.fromkeys([LOSS, "ground_up"] if self.perspective == "gross" else [LOSS], self.unit)

    def of_loss_type(self, measure: str) -> Self:
        return self if measure == LOSS else with_changes(self, perspective=measure)

    def losses_by_type(self, draws: Draws, run: _core.Run) -> Floats:
        return self._native.losses(self.gmf_sampler.events(draws), run)

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        return self.losses_by_type(draws, run)[:, 0]

    def check(self, catalog: Catalog) -> list[str]:
        return [*self._warnings, *(self._zones.warnings if self._zones else ()), *self.gmf_sampler.check(catalog)]

    def footprint(self) -> Footprint:
        value, count, size = self._value, self._located, len(self.lon)
        weight = np.bincount(self._place[:count], value[:count], size).astype(float)
        words = f"The portfolio has {len(value):,} risks, with {amount(value.sum(), self.unit)} insured."
        if (grid := self._zones) and count < len(value):
            shares = np.bincount(self._zone[count:], value[count:], len(grid))[grid.zone] * grid.weights
            weight += np.bincount(self._point_sites, shares[self._points], size)
            share = value[count:].sum() / value.sum()
            words += f" {len(value) - count:,} of them, with {100 * share:.0f} % of that, are known only by their zone."
        return Footprint(self.lon, self.lat, weight, "Risks, by value", "the centre of the portfolio", words)

    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        count, events, own = self._located, self.gmf_sampler.events(draw), Output[self.perspective]
        sites = self._place.copy()
        if count < len(sites):
            drawn = self._grouped(np.arange(len(sites) - count), [Output.site], slice(count, None))
            sites[count:] = drawn.losses(events, run)[0]
        part = _core.InsuredLoss(
            self._native_risks, self.gmf_sampler.native, [], np.arange(len(sites)), sites, sites, [own]
        )
        losses = _core.AssetLosses(self.gmf_sampler.native, [part], len(self.lon)).losses(events, run)[0]
        values = np.bincount(sites, self._value, len(self.lon))
        return {"damage": np.minimum(losses / np.maximum(values, 1e-300), 1), "site_loss": losses}

    def _labels(self, tag: str | None) -> tuple[Indices, Texts]:
        if not tag:
            return np.zeros_like(self._rows), np.array(["all"], dtype=object)
        groups, labels = pd.factorize(self.locations.tag_values(tag)[self._rows], sort=True)
        return groups, np.asarray(labels, dtype=object)

    def split_by(self, tag: str) -> Split:
        groups, labels = self._labels(tag)
        return Split(labels, self._sums(groups, [Output[self.perspective]]))


def check_portfolio(portfolio: object) -> None:
    if not isinstance(portfolio, Portfolio):
        raise refuse("portfolio", f"a {type(portfolio).__name__} is not allowed", "Pass a Portfolio")
