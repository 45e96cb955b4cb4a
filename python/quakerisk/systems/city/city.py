"""The loss model of a city: damage, cost and casualties by the capacity spectrum method."""

from collections.abc import Iterable, Mapping, Sequence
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
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.city.cells import LONG_PERIOD, SHORT_PERIOD, Outcome, native_sums
from quakerisk.systems.city.classes import HOMES, STATES, Damping, damping_by_name
from quakerisk.systems.city.exposure import AMOUNTS, CityExposure
from quakerisk.systems.city.fast_path import FIRST_OCCUPANCY, FIRST_SEVERITY, FIRST_STATE, SEVERITIES
from quakerisk.systems.engine_model import LOSS, UNKNOWN_CURRENCY, Effort, EngineModel, LocatedModel
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.sums import Split, Sums
from quakerisk.systems.vulnerability.values import LEAST_DIVISOR

LOSS_TYPES = {
    LOSS: Outcome("value", FIRST_OCCUPANCY),
    **{f"area_{state}": Outcome("area_m2", curve) for curve, state in enumerate(STATES, FIRST_STATE)},
    **{severity: Outcome("residents", curve) for curve, severity in enumerate(SEVERITIES, FIRST_SEVERITY)},
}
TAGS = ("block", "taxonomy", "occupancy")


def _pool_rows(exposures: Sequence[CityExposure]) -> tuple[pd.DataFrame, Indices, Floats]:
    """The distinct rows of several exposures; each row's pattern; and the patterns.

    A pattern has a 1 for each exposure that holds the row, and a 0 for each other.
    """
    all_rows = pd.concat([exposure.rows for exposure in exposures], keys=range(len(exposures)))
    exposure_of_row = all_rows.index.get_level_values(0)
    alike = all_rows.groupby(list(all_rows.columns))
    is_held = np.zeros((alike.ngroups, len(exposures)))
    is_held[alike.ngroup(), exposure_of_row] = 1
    patterns, pattern_of_row = np.unique(is_held, axis=0, return_inverse=True)
    return alike.size().index.to_frame(index=False), pattern_of_row.ravel(), patterns


def _losses_by_city(sums_by_pattern: Sums, patterns: Floats, draws: Draws, run: _core.Run) -> Floats:
    """For each draw, the loss types of the first city, then those of the second, and so on."""
    by_type_and_pattern = sums_by_pattern.losses(draws, run).reshape(len(draws), len(LOSS_TYPES), -1)
    by_city_and_type = np.einsum("etp,pc->ect", by_type_and_pattern, patterns)
    return np.asarray(by_city_and_type.reshape(len(draws), -1))


class City(LocatedModel):
    """A loss model of a city in Hazus classes. An event's loss is the mean for its ground motion.

    Parameters
    ----------
    exposure : CityExposure
        The buildings, block by block.
    ground_motion : GroundMotion
        The ground-motion models and their correlation. Give it a `period_correlation`: independent Sa(0.3) and Sa(1.0)
        lower the mean losses, and get a warning.
    measure : str, default "loss"
        The loss type:

        - "loss", the cost of repair, in the currency `unit`;
        - "area_slight", "area_moderate", "area_extensive" or "area_complete", the m² whose structure is in that state;
        - "light_injuries", "hospitalised", "life_threatening" or "deaths", in people. All residents count as indoors.
    unit : str, default "currency units"
        The name of the currency of the exposure's values.
    elastic_damping_pct : float or dict, optional
        The damping before yield, from 1 to 40 per cent of critical; a dict gives it by type or class, as in
        ``{"W1": 15, "C2M-HC": 7}``. The defaults are not published, but inferred from Porter's (2009) repair costs.

    Attributes
    ----------
    exposure, ground_motion, measure
        As they were given.
    unit : str
        The unit of the loss type.
    lon, lat : numpy.ndarray
        The blocks' places, in degrees.

    Notes
    -----
    The method is that of Jünemann et al. In each block, Sa(0.3), Sa(1.0) and the magnitude give each class its
    performance point, and that gives the shares of its area, value and residents that are lost. The equations are those
    of `hazus.performance_point` and `hazus.PerformancePoint`, which a city reads from tables in the inverse form of
    Porter (2009).

    Examples
    --------
    >>> block = {"block": ["port"], "lon": -71.62, "lat": -33.04, "taxonomy": "RM1L-LC", "occupancy": "RES1"}
    >>> exposure = qr.CityExposure({**block, "area_m2": 900, "value": 450e3, "residents": 30})
    >>> shaking = qr.GroundMotion({"all": "MontalvaEtAl2017SInter"}, vs30=400, period_correlation="Candia2020Interface")
    >>> city = qr.City(exposure, shaking, measure="area_complete")
    >>> city.unit
    'm²'
    >>> bool(0 < qr.simulate(catalog, city, seed=1).at_return_period(100) < 900)
    True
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
            remedy = "Pass a CityExposure, as read_cadastre gives"
            raise refuse("exposure", f"a {type(exposure).__name__} is not allowed", remedy)
        check_choice("measure", measure, LOSS_TYPES)
        self.exposure = exposure
        self.ground_motion = ground_motion
        self.measure = measure
        self._damping = damping_by_name(elastic_damping_pct)
        self._amount_units = {"value": unit, "area_m2": "m²", "residents": "people"}
        self.unit = self.loss_types[measure]
        self.lon = exposure.sites.lon
        self.lat = exposure.sites.lat
        self.gmf_sampler = GmfSampler(ground_motion, exposure.sites, [SHORT_PERIOD, LONG_PERIOD])

    def __repr__(self) -> str:
        return f"City({self.exposure!r}, measure={self.measure!r})"

    def check(self, catalog: Catalog) -> list[str]:
        warnings = list(self.exposure.warnings)
        if not self.ground_motion.correlation.links_imts:
            warnings.append(
                "Sa(0.3) and Sa(1.0) are independent, which lowers a city's mean losses: give a period_correlation."
            )
        return warnings + self.gmf_sampler.check(catalog)

    @property
    def loss_types(self) -> Mapping[str, str]:
        return {name: self._amount_units[LOSS_TYPES[name].at_risk] for name in (self.measure, *LOSS_TYPES)}

    def of_loss_type(self, loss_type: str) -> Self:
        return with_changes(self, measure=loss_type, unit=self.loss_types[loss_type])

    def with_exposure(self, exposure: CityExposure) -> Self:
        """The same city with other buildings on the same blocks.

        :meta private:
        """
        return with_changes(self, exposure=exposure)

    @property
    def setting(self) -> tuple[object, ...]:
        """All that makes the city but its buildings.

        :meta private:
        """
        return self.ground_motion, self.exposure.sites, self._damping, self.measure

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        return self._native_total.losses(self.gmf_sampler.events(draws), run)[:, 0]

    def joint_work(self, others: Sequence[EngineModel]) -> Work[Draws] | None:
        """Cities that differ in their buildings alone share the fields, and the work on their common rows."""
        exposures = [self.exposure]
        for other in others:
            if not isinstance(other, City) or other.setting != self.setting:
                return None
            exposures.append(other.exposure)
        rows, pattern_of_row, patterns = _pool_rows(exposures)
        sums_by_pattern = self._sums(with_changes(self.exposure, rows=rows), pattern_of_row, self.loss_types)
        return partial(_losses_by_city, sums_by_pattern, patterns)

    def split_by(self, tag: str) -> Split:
        check_choice("by", tag, TAGS)
        groups, labels = pd.factorize(self.exposure.rows[tag], sort=True)
        return Split(np.asarray(labels, dtype=object), self._sums(self.exposure, groups, [self.measure]))

    def split_by_block(self) -> tuple[Split, Floats]:
        """Every block, for each of `LOSS_TYPES` in turn; and what each of those groups has at risk.

        :meta private:
        """
        block_of_row = self.exposure.block_of_row
        at_risk = np.concatenate([self._at_risk(block_of_row, loss_type) for loss_type in LOSS_TYPES])
        labels = np.tile(self.exposure.blocks, len(LOSS_TYPES))
        return Split(labels, self._sums(self.exposure, block_of_row, LOSS_TYPES)), at_risk

    def split_area_by_block(self) -> tuple[pd.DataFrame, Split]:
        """Each block's "all" and "residential" `buildings`; and their damaged area, for each of `STATES` in turn.

        :meta private:
        """
        all_rows = self.exposure.to_frame().assign(buildings="all")
        homes = all_rows[all_rows["occupancy"].isin(HOMES)].assign(buildings="residential")
        rows = pd.concat([all_rows, homes], ignore_index=True)
        by_part = rows.groupby(["block", "lon", "lat", "buildings"])
        parts = by_part["area_m2"].sum().reset_index()
        loss_types = [f"area_{state}" for state in STATES]
        part_of_row = np.asarray(by_part.ngroup(), dtype=np.intp)
        sums = self._sums(with_changes(self.exposure, rows=rows), part_of_row, loss_types)
        return parts, Split(np.tile(parts["block"].to_numpy(dtype=object), len(STATES)), sums)

    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        site_of_row = self.gmf_sampler.site[self.exposure.block_of_row]
        losses = self._sums(self.exposure, site_of_row, [self.measure]).losses(draw, run)[0]
        at_risk = self._at_risk(site_of_row, self.measure)
        return {"damage": losses / np.maximum(at_risk, LEAST_DIVISOR), "site_loss": losses}

    def footprint(self) -> Footprint:
        weights = self._at_risk(self.exposure.block_of_row, self.measure)
        if not weights.any():
            weights = np.ones(len(weights))
        area_m2, value, residents = self.exposure.rows[AMOUNTS].sum()
        description = (
            f"The city has {len(self.lon):,} blocks with {amount(area_m2, 'm²')}, worth "
            f"{amount(value, self._amount_units['value'])}, and {residents:,.0f} residents."
        )
        return Footprint(
            self.lon,
            self.lat,
            weights,
            legend="City blocks",
            centre_name="the centre of the city",
            description=description,
        )

    def _at_risk(self, groups: Indices, loss_type: str) -> Floats:
        """What the loss type is a share of, summed by the group of each of the exposure's rows."""
        amounts = self.exposure.rows[LOSS_TYPES[loss_type].at_risk].to_numpy(dtype=float)
        return np.bincount(groups, amounts).astype(float)

    def _sums(self, exposure: CityExposure, groups: Indices, loss_types: Iterable[str]) -> Sums:
        """From the group of each of the exposure's rows. The groups come again for each loss type."""
        outcomes = [LOSS_TYPES[loss_type] for loss_type in loss_types]
        build = partial(native_sums, exposure, self.gmf_sampler, self._damping, groups, outcomes)
        return Sums(build, self.gmf_sampler.events)

    @cached_property
    def _native_total(self) -> _core.AssetLosses:
        one_group = np.zeros_like(self.exposure.block_of_row)
        return native_sums(self.exposure, self.gmf_sampler, self._damping, one_group, [LOSS_TYPES[self.measure]])


def check_city(city: City) -> None:
    if not isinstance(city, City):
        raise refuse("city", f"a {type(city).__name__} is not allowed", "Pass a City")
