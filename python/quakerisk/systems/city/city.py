"""Damage, loss and casualties in a city, by the capacity spectrum method."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_choice
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import with_changes
from quakerisk.base.text import amount
from quakerisk.execution.work import Work
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import Imt
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.city.classes import STATES, BuildingClass, Damping, damping_by_name
from quakerisk.systems.city.exposure import CityExposure
from quakerisk.systems.city.fast_path import FIRST_OCCUPANCY, FIRST_SEVERITY, spectral_class
from quakerisk.systems.engine_model import LOSS, UNKNOWN_CURRENCY, Effort, EngineModel, LocatedModel
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.sums import Split, Sums

_PERIODS_S = (0.3, 1.0)
_SITES_AT_A_TIME = 32
_SEVERITIES = ("light_injuries", "hospitalised", "life_threatening", "deaths")
# For each measure, the amount that it is a share of, and its curve. That of the loss follows the occupancy.
LOSS_TYPES = {
    LOSS: ("value", FIRST_OCCUPANCY),
    **{f"area_{state}": ("area_m2", number) for number, state in enumerate(STATES)},
    **{name: ("residents", FIRST_SEVERITY + number) for number, name in enumerate(_SEVERITIES)},
}
TAGS = ("block", "taxonomy", "occupancy")


def _by_city(sums: Sums, patterns: Floats, draws: Draws, run: _core.Run) -> Floats:
    """A group of `sums` holds the rows that one of the `patterns` of cities share."""
    by_pattern = sums.losses(draws, run).reshape(len(draws), len(LOSS_TYPES), -1)
    return np.asarray(np.einsum("emp,pc->ecm", by_pattern, patterns).reshape(len(draws), -1))


class City(LocatedModel):
    """A city's buildings under ground motion. The loss is the mean of a `measure`, given the shaking.

    The measures are `loss`, the cost of repair in the currency `unit`; `area_slight`, `area_moderate`,
    `area_extensive` and `area_complete`, in m² whose structure is in that state; and `light_injuries`,
    `hospitalised`, `life_threatening` and `deaths`. The elastic damping of each class is inferred, not published:
    `elastic_damping_pct` replaces it, for all or by type or class.
    """

    effort = Effort(refinement=2.5)

    def __init__(
        self,
        exposure: CityExposure,
        ground_motion: GroundMotion,
        *,
        measure: str = LOSS,
        unit: str = UNKNOWN_CURRENCY,
        elastic_damping_pct: Damping = None,
    ) -> None:
        if not isinstance(exposure, CityExposure):
            raise refuse(
                "exposure", f"a {type(exposure).__name__} is not allowed", "Pass a CityExposure, as read_cadastre gives"
            )
        check_choice("measure", measure, LOSS_TYPES)
        self.exposure, self.ground_motion, self.measure = exposure, ground_motion, measure
        self._damping, self._units = (
            damping_by_name(elastic_damping_pct),
            {"value": unit, "area_m2": "m²", "residents": "people"},
        )
        self.unit, self.lon, self.lat = self._units[LOSS_TYPES[measure][0]], exposure.sites.lon, exposure.sites.lat
        self.gmf_sampler = GmfSampler(ground_motion, exposure.sites, list(map(Imt, _PERIODS_S)))

    def __repr__(self) -> str:
        return f"City({self.exposure!r}, measure={self.measure!r})"

    @property
    def loss_types(self) -> Mapping[str, str]:
        return {name: self._units[LOSS_TYPES[name][0]] for name in (self.measure, *LOSS_TYPES)}

    def of_loss_type(self, measure: str) -> Self:
        return with_changes(self, measure=measure, unit=self.loss_types[measure])

    def _amounts(self, measure: str) -> Floats:
        """Of each row of the exposure, what the measure is a share of."""
        return self.exposure._rows[LOSS_TYPES[measure][0]].to_numpy(dtype=float)

    def _grouped(self, groups: Indices, measures: Sequence[str]) -> _core.AssetLosses:
        """From each row's group. The groups come again for each measure."""
        rows, count, sites = self.exposure._rows, int(groups.max()) + 1, len(self.gmf_sampler.lon)
        (kind, names), (use, uses) = (pd.factorize(rows[column], sort=True) for column in ("taxonomy", "occupancy"))
        site = self.gmf_sampler.site[self._block]
        # A few sites at a time, and their classes in turn, so that both the sums and the tables stay in the cache.
        order = (site // _SITES_AT_A_TIME * len(names) + kind) * sites + site
        _, first, cell = np.unique(order, return_index=True, return_inverse=True)
        terms = pd.concat(
            pd.DataFrame(
                {
                    "cell": cell,
                    "curve": LOSS_TYPES[name][1] + use * (name == LOSS),
                    "group": groups + number * count,
                    "weight": self._amounts(name),
                }
            )
            for number, name in enumerate(measures)
        )
        terms = terms[terms["weight"] > 0].groupby(["cell", "curve", "group"], as_index=False).sum()
        classes = [spectral_class(BuildingClass.of(name, self._damping), tuple(uses)) for name in names]
        short, long = np.searchsorted(self.gmf_sampler.periods_s, _PERIODS_S) * sites
        part = _core.SpectralLoss(
            classes,
            short + site[first],
            long + site[first],
            kind[first],
            terms["cell"],
            terms["curve"],
            terms["group"],
            terms["weight"],
        )
        return _core.AssetLosses(self.gmf_sampler.native, [part], count * len(measures))

    def _sums(self, groups: Indices, measures: Sequence[str]) -> Sums:
        return Sums(partial(self._grouped, groups, measures), self.gmf_sampler.events)

    @cached_property
    def _native(self) -> _core.AssetLosses:
        return self._grouped(np.zeros_like(self._block), [self.measure])

    def check(self, catalog: Catalog) -> list[str]:
        apart = ["Sa(0.3) and Sa(1.0) are independent, which lowers a city's mean losses: give a period_correlation."]
        linked = self.ground_motion.correlation.links_imts
        return [*self.exposure.warnings, *apart * (not linked), *self.gmf_sampler.check(catalog)]

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        return self._native.losses(self.gmf_sampler.events(draws), run)[:, 0]

    def joint_work(self, others: Sequence[EngineModel]) -> Work[Draws] | None:
        """Cities that differ in their buildings alone share the fields, and the work on their common rows."""
        cities = [own for own in (self, *others) if isinstance(own, City) and own._setting == self._setting]
        if len(cities) <= len(others):
            return None
        rows = pd.concat([own.exposure._rows for own in cities], keys=range(len(cities))).reset_index(0, names="city")
        distinct = rows.groupby(list(rows.columns[1:]))
        holders = np.zeros((distinct.ngroups, len(cities)))
        holders[distinct.ngroup(), rows["city"]] = 1
        patterns, pattern = np.unique(holders, axis=0, return_inverse=True)
        everything = self.with_exposure(with_changes(self.exposure, _rows=distinct.size().reset_index()))
        return partial(_by_city, everything._sums(pattern.ravel(), list(self.loss_types)), patterns)

    @property
    def _setting(self) -> tuple[object, ...]:
        return self.ground_motion, self.exposure.sites, self._damping, self.measure

    def with_exposure(self, exposure: CityExposure) -> Self:
        """With other buildings on the same blocks."""
        return with_changes(self, exposure=exposure)

    @cached_property
    def _block(self) -> Indices:
        return np.asarray(pd.Index(self.exposure._blocks).get_indexer(pd.Index(self.exposure._rows["block"])))

    def footprint(self) -> Footprint:
        area_m2, value, residents = self.exposure._rows[["area_m2", "value", "residents"]].sum()
        weights = np.bincount(self._block, self._amounts(self.measure)).astype(float)
        return Footprint(
            self.lon,
            self.lat,
            weights if weights.any() else weights + 1,
            legend="City blocks",
            centre_name="the centre of the city",
            description=(
                f"The city has {len(self.lon):,} blocks with {amount(area_m2, 'm²')}, worth "
                f"{amount(value, self._units['value'])}, and {residents:,.0f} residents."
            ),
        )

    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        site = self.gmf_sampler.site[self._block]
        losses = self._grouped(site, [self.measure]).losses(self.gmf_sampler.events(draw), run)[0]
        return {
            "damage": losses / np.maximum(np.bincount(site, self._amounts(self.measure)), 1e-300),
            "site_loss": losses,
        }

    def split_by(self, tag: str) -> Split:
        check_choice("by", tag, TAGS)
        groups, labels = pd.factorize(self.exposure._rows[tag], sort=True)
        return Split(np.asarray(labels, dtype=object), self._sums(groups, [self.measure]))

    def _by_block(self) -> tuple[Split, Floats]:
        """For each measure in turn, every block; and what each has at risk."""
        wholes = np.concatenate([np.bincount(self._block, self._amounts(name)) for name in LOSS_TYPES])
        sums = self._sums(self._block, list(LOSS_TYPES))
        return Split(np.tile(self.exposure._blocks, len(LOSS_TYPES)), sums), wholes.astype(float)
