"""The cost of repairing a stock of buildings."""

from functools import cached_property, partial

import numpy as np

from quakerisk import _core
from quakerisk._errors import InputError, check_choice, refuse, suggest
from quakerisk._text import amount
from quakerisk._types import Floats, Indices
from quakerisk.hazard.field import Field
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.sources.catalog import Catalog, Draws
from quakerisk.systems.expected_loss import LossTables, MeanLossRatio
from quakerisk.systems.exposure import Exposure
from quakerisk.systems.fragility import Curves, Fragility
from quakerisk.systems.loss_model import Footprint, LocatedModel, Split

DAMAGE_MODES = ("sampled", "expected")


def _mean_loss_ratio(curves: Curves, loss_ratios: Floats, ln_intensity: Floats) -> Floats:
    return np.asarray((curves.exceedance(ln_intensity) * np.diff(loss_ratios, prepend=0)).sum(axis=-1))


def _check_taxonomies(exposure: Exposure, fragility: Fragility) -> None:
    names, first, index = np.unique(exposure.taxonomy, return_index=True, return_inverse=True)
    problems = []
    for name, row, rows, value in zip(
        names, first, np.bincount(index), np.bincount(index, exposure.value), strict=True
    ):
        if name not in fragility._curves:
            hint = suggest(name, fragility.taxonomies)
            remedy = f"Add curves for {name!r} to {fragility._name}" + (f". {hint}" if hint[-1] == "?" else "")
            message = f"{name!r} has no fragility ({rows:,} rows with a value of {value:,.0f})"
            problems.append(exposure._sites.origin.problem(row, "taxonomy", message, remedy))
    if problems:
        raise InputError(*problems)


class BuildingStock(LocatedModel):
    """Buildings under ground motion; the loss is their repair cost.

    With `damage="sampled"` a damage state is drawn for every building; with "expected" each loses its mean for
    the shaking at its site. `unit` names the currency of the exposure's values.
    """

    _refinement = 2.5

    def __init__(
        self,
        exposure: Exposure,
        fragility: Fragility,
        ground_motion: GroundMotion,
        *,
        damage: str = "sampled",
        unit: str = "currency units",
    ) -> None:
        check_choice("damage", damage, DAMAGE_MODES)
        for name, given, kind in (("exposure", exposure, Exposure), ("fragility", fragility, Fragility)):
            if not isinstance(given, kind):
                raise refuse(name, f"a {type(given).__name__} is not allowed", f"Pass what read_{name} returns")
        _check_taxonomies(exposure, fragility)
        self.exposure, self.fragility, self.ground_motion = exposure, fragility, ground_motion
        self.damage, self.unit = damage, unit
        self.lon, self.lat = exposure.lon, exposure.lat

        # Assets with a value, in the order of their keys: the order of the input must not reach any sum.
        keys = _core.item_keys(exposure.id.tolist())
        order = np.argsort(keys)
        self._assets = order[exposure.value[order] > 0]
        self._keys = keys[self._assets]
        names, self._classes = np.unique(exposure.taxonomy[self._assets], return_inverse=True)
        self._states = [(fragility._curves[name], fragility._loss_ratios[name]) for name in names]
        periods_s = np.array([curves.period_s for curves, _ in self._states])
        self._field = Field(ground_motion, exposure._sites.take(self._assets), periods_s.tolist())
        self._rows = self._field.rows(periods_s[self._classes])
        self._warnings = [text for name in names for text in fragility._curves[name].crossing_warnings(name)]
        if damage == "expected":
            self._tables = LossTables(
                [MeanLossRatio(c.period_s, c.ln_range, partial(_mean_loss_ratio, c, r)) for c, r in self._states]
            )
            self._warnings.extend(self._tables.warnings)
        elif not exposure._has_numbers:
            self._warnings.append("The exposure has no column 'number': each row is damaged as one building.")

    def __repr__(self) -> str:
        return f"BuildingStock({self.exposure!r}, damage={self.damage!r})"

    def _grouped(self, groups: Indices) -> _core.ExpectedLoss | _core.SampledLoss:
        values = self.exposure.value[self._assets]
        if self.damage == "expected":
            return self._tables.native(self._field.native, self._rows, self._classes, values, groups)
        return _core.SampledLoss(
            self._field.native,
            [np.column_stack([curves.median_g, curves.beta, ratios]) for curves, ratios in self._states],
            self._keys,
            self._rows,
            self._classes,
            groups,
            self.exposure.number[self._assets],
            values,
            int(groups.max()) + 1,
        )

    @cached_property
    def _native(self) -> _core.ExpectedLoss | _core.SampledLoss:
        return self._grouped(np.zeros(len(self._assets), dtype=np.intp))

    def _check(self, catalog: Catalog) -> list[str]:
        return [*self.exposure._warnings, *self.fragility._warnings, *self._warnings, *self._field.check(catalog)]

    def _losses(self, draws: Draws, run: _core.Run) -> Floats:
        return self._native.losses(self._field.events(draws), run)[:, 0]

    def _footprint(self) -> Footprint:
        places, values = self._field.residuals, self.exposure.value[self._assets]
        count = self.exposure.number.sum()
        return Footprint(
            places.lon,
            places.lat,
            np.bincount(places.location, values).astype(float),
            legend="Buildings, by value",
            centre_name="the centre of the building stock",
            description=f"The stock has {count:,.0f} buildings, worth {amount(values.sum(), self.unit)}.",
        )

    def _damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        losses = self._grouped(self._field.site).losses(self._field.events(draw), run)[0]
        values = np.bincount(self._field.site, self.exposure.value[self._assets])
        return {"damage": np.minimum(losses / values, 1), "site_loss": losses}

    def _split(self, tag: str) -> Split:
        labels, groups = np.unique(self.exposure._tag(tag)[self._assets], return_inverse=True)
        native = self._grouped(groups)
        return Split(labels, lambda draws, run: native.losses(self._field.events(draws), run))
