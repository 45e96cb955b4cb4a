"""[city]: a city in Hazus building classes, and its risk block by block."""

from collections.abc import Sequence
from functools import partial
from typing import ClassVar

import pandas as pd

from quakerisk.base.checks import check_choice
from quakerisk.base.errors import refuse
from quakerisk.execution.run import Run
from quakerisk.hazard.correlation.coregional import COREGIONAL_MODELS
from quakerisk.hazard.given_fields import GivenFields
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.io.city import read_cadastre, read_city_exposure
from quakerisk.io.tables.reader import load_table
from quakerisk.jobs.chapter import Analysis, Chapter, Figure
from quakerisk.jobs.charts import SiteMap
from quakerisk.jobs.event_table import EventTable
from quakerisk.jobs.keys import EarthquakeSection, GroundMotionSection, Replacement
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.system import System
from quakerisk.jobs.system_section import SystemSection
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.city.block_damage import damage_shares
from quakerisk.systems.city.blocks import block_risk
from quakerisk.systems.city.city import LOSS_TYPES, TAGS, City
from quakerisk.systems.city.exposure import CityExposure
from quakerisk.systems.engine_model import LOSS, UNKNOWN_CURRENCY

_TABLE = "city"
# Those of Jünemann et al.
_DEFAULT_CORRELATION = {"spatial_correlation": "HeresiMiranda2019", "period_correlation": "Candia2020Interface"}
# The loss types that the report shows in full and maps: what each block's share is scaled by, and what it then is.
_MAPPED = {
    LOSS: (100, "Annual loss, % of the value"),
    "area_complete": (100, "Completely damaged in a year, % of the area"),
    "deaths": (1e5, "Deaths in a year, per 100,000 residents"),
}


class CitySection(SystemSection):
    exposure: str | None = None
    units: str | None = None
    blocks: str | None = None
    rules: str | None = None
    replace: list[Replacement] = []
    unit: str = UNKNOWN_CURRENCY
    elastic_damping_pct: float | dict[str, float] | None = None
    by: list[str] = []
    scenario_measures: list[str] = [LOSS]

    rank: ClassVar = 4
    type_remedies: ClassVar = {"elastic_damping_pct": "Give a number, or one for each type or class"}
    rival_keys: ClassVar = {"exposure"}, {"units", "blocks", "rules"}
    accumulating_keys: ClassVar = {"ground_motion", "replace", "elastic_damping_pct"}

    def check_keys(self) -> None:
        cadastre_files = (self.units, self.blocks, self.rules)
        is_clear = not any(cadastre_files) if self.exposure else all(cadastre_files)
        if not is_clear:
            raise refuse(_TABLE, "its buildings are not clear", "Give either exposure, or units, blocks and rules")

    def load(self, loader: Loader, given_fields: GivenFields | None) -> list[System]:
        ground_motion = loader.ground_motion(_TABLE, self, _correlation_defaults(loader.ground_motion_keys(self)))
        # Alternatives that only rebuild classes start from the same city, and so can share its fields.
        settings = self.model_dump_json(exclude={"replace"})
        city = loader.built_models.get(settings) or self._city_as_it_stands(ground_motion, loader)
        loader.built_models[settings] = city
        with loader.section(_TABLE):
            for loss_type in self.scenario_measures:
                check_choice("scenario_measures", loss_type, LOSS_TYPES)
            for tag in self.by:
                check_choice("by", tag, TAGS)
            if city:
                exposure = city.exposure
                for change in self.replace:
                    exposure = exposure.replace_class(**change.model_dump())
                system = System(_TABLE, city.with_exposure(exposure), self.by, headline=tuple(_MAPPED))
                return system.with_parts(self.scenario_measures)
        return []

    def _city_as_it_stands(self, ground_motion: GroundMotion | None, loader: Loader) -> City | None:
        exposure = self._read_exposure(loader)
        if exposure and ground_motion:
            with loader.section(_TABLE):
                return City(exposure, ground_motion, unit=self.unit, elastic_damping_pct=self.elastic_damping_pct)
        return None

    def _read_exposure(self, loader: Loader) -> CityExposure | None:
        if self.exposure:
            return loader.read(_TABLE, self.exposure, read_city_exposure)
        units = loader.read(_TABLE, str(self.units), lambda path: load_table(path, "units"))
        blocks = loader.read(_TABLE, str(self.blocks), lambda path: load_table(path, "blocks"))
        if units is None or blocks is None:
            return None
        return loader.read(_TABLE, str(self.rules), partial(read_cadastre, units, blocks))

    def analyses(
        self, system: System, table: EventTable | None, return_periods: Sequence[float], loader: Loader
    ) -> list[Analysis]:
        assert isinstance(system.model, City)
        catalog = table.catalog if table else None
        return [Analysis(partial(_blocks_chapter, system.model, catalog, return_periods, loader.seed))]

    def earthquake_analyses(
        self, system: System, earthquake: Catalog, section: EarthquakeSection, loader: Loader
    ) -> list[Analysis]:
        assert isinstance(system.model, City)
        draws = Draws.of_all(earthquake, loader.seed, section.samples)
        return [Analysis(partial(_damage_chapter, system.model, draws))]


SECTION = CitySection


def _correlation_defaults(keys: GroundMotionSection) -> dict[str, str]:
    """A city's damage depends on two periods at once, so they are correlated unless the job says otherwise."""
    if keys.spatial_correlation in COREGIONAL_MODELS:
        return {}
    chosen = set(keys.model_fields_set)
    if keys.vs30_clustering:
        # An option of the general default, which it thereby chooses.
        chosen.add("spatial_correlation")
    return {key: model for key, model in _DEFAULT_CORRELATION.items() if key not in chosen}


def _blocks_chapter(
    city: City, catalog: Catalog | None, return_periods: Sequence[float], seed: int, run: Run
) -> Chapter:
    files = {"city_exposure.csv": city.exposure.to_frame()}
    if len(city.exposure.unclassified):
        files["city_unclassified.csv"] = city.exposure.unclassified
    if catalog is None:
        return Chapter("blocks", files=files)
    risk = block_risk(catalog, city, seed, run)
    table = risk.return_period_losses(return_periods)
    by_loss_type = {name: table[table["measure"] == name].reset_index(drop=True) for name in LOSS_TYPES}
    return Chapter(
        "blocks",
        title="The city, block by block",
        text="Each dot is a block, coloured by its risk in relation to what it holds.",
        figures=_block_maps(by_loss_type),
        files={
            **files,
            "city_blocks.geojson": _one_row_per_block(by_loss_type, city.exposure),
            "city_block_curves.parquet": [risk.curves()],
        },
    )


def _damage_chapter(city: City, draws: Draws, run: Run) -> Chapter:
    damage = damage_shares(draws, city, run).drop(columns="event_id")
    figures = []
    for buildings, area in (("all", "area"), ("residential", "residential area")):
        blocks = damage[damage["buildings"] == buildings].dropna(subset="complete")
        if len(blocks):
            label = f"Completely damaged, % of the {area}"
            figures.append(Figure(SiteMap(blocks.assign(share=100 * blocks["complete"]), "share", label), f"{label}."))
    return Chapter(
        "earthquake_blocks",
        title="The city's blocks in that earthquake",
        text="Each dot is a block, coloured by the mean share of its area whose structure is completely damaged.",
        figures=figures,
        files={"earthquake_city_blocks.csv": damage},
    )


def _one_row_per_block(by_loss_type: dict[str, pd.DataFrame], exposure: CityExposure) -> pd.DataFrame:
    wide = by_loss_type[LOSS][["block", "lon", "lat"]].copy()
    for loss_type, blocks in by_loss_type.items():
        what_is_at_risk = LOSS_TYPES[loss_type][0]
        wide[what_is_at_risk] = blocks["at_risk"]
        wide = wide.join(blocks.loc[:, "annual_mean":].add_prefix(f"{loss_type}_"))
    return wide.join(exposure.by_block()[["residential_m2", "residential_share"]])


def _block_maps(by_loss_type: dict[str, pd.DataFrame]) -> list[Figure]:
    figures = []
    for loss_type, (scale, label) in _MAPPED.items():
        blocks = by_loss_type[loss_type].query("at_risk > 0")
        if len(blocks):
            shares = blocks.assign(share=scale * blocks["annual_mean"] / blocks["at_risk"])
            figures.append(Figure(SiteMap(shares, "share", label), f"{label}."))
    return figures
