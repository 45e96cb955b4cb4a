"""A portfolio's keys, its loader, and which of its chapters a job gets."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from quakerisk.hazard.given_fields import GivenFields
from quakerisk.io.buildings import read_vulnerability
from quakerisk.io.oed.locations import read_locations
from quakerisk.io.oed.ord import ORD_RETURN_PERIODS, ORD_SAMPLES, OrdStudy, check_samples
from quakerisk.jobs.chapter import Analysis
from quakerisk.jobs.event_table import EventTable
from quakerisk.jobs.keys import EarthquakeSection, Positive, Section
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.system import System
from quakerisk.jobs.system_section import SystemSection
from quakerisk.jobs.systems.portfolio.locations import locations_chapter
from quakerisk.jobs.systems.portfolio.ord import left_out_chapter, ord_chapter
from quakerisk.jobs.systems.portfolio.scenario_uncertainty import designs_chapter, sensitivity_chapter
from quakerisk.sources.catalog import Catalog
from quakerisk.systems.engine_model import LOSS
from quakerisk.systems.portfolio.portfolio import Portfolio
from quakerisk.uncertainty.designs import check_designs
from quakerisk.uncertainty.locations import LOCATION_RETURN_PERIODS, LOCATION_SETS, LocationStudy
from quakerisk.uncertainty.scenario import ScenarioLoss

_TABLE = "portfolio"


class LocationSets(Section):
    """In how many ways the risks that are known only by their zone are placed."""

    sets: Annotated[int, Field(ge=0)] = LOCATION_SETS
    scheme: Literal["simple", "adaptive"] = "simple"
    return_periods: list[Positive] = list(LOCATION_RETURN_PERIODS)


class PortfolioSection(SystemSection):
    locations: str
    vulnerability: str
    mapping: str
    zones: str | None = None
    currency: str | None = None
    exchange_rates: dict[str, Positive] = {}
    damage: Literal["sampled", "expected"] = "sampled"
    damage_correlation: float = 0.0
    by: list[str] = []
    samples: int = ORD_SAMPLES
    return_periods: list[Positive] = list(ORD_RETURN_PERIODS)
    summary_by: str | None = None
    location_sets: LocationSets = LocationSets()

    rank: ClassVar = 5
    earthquake_keys: ClassVar = {"designs", "sensitivity_samples"}

    def load(self, loader: Loader, given_fields: GivenFields | None) -> list[System]:
        ground_motion = loader.ground_motion(_TABLE, self)
        reader = partial(read_locations, currency=self.currency, exchange_rates=self.exchange_rates)
        locations = loader.read(_TABLE, self.locations, reader)
        vulnerability = loader.read(_TABLE, self.vulnerability, read_vulnerability)
        mapping = loader.table(_TABLE, self.mapping)
        zones = loader.table(_TABLE, self.zones) if self.zones else None
        lacks_zones = self.zones and zones is None
        if ground_motion is None or locations is None or vulnerability is None or mapping is None or lacks_zones:
            return []
        with loader.section(_TABLE):
            options = self.model_dump(include={"damage", "damage_correlation"})
            portfolio = Portfolio(locations, vulnerability, ground_motion, mapping=mapping, zones=zones, **options)
            for tag in self.by:
                # This refuses a column that the locations lack.
                locations.tag_values(tag)
            return System(
                _TABLE, portfolio, self.by, samples=check_samples(self.samples), headline=(LOSS,)
            ).with_parts()
        return []

    def analyses(
        self, system: System, table: EventTable | None, return_periods: Sequence[float], loader: Loader
    ) -> list[Analysis]:
        portfolio = system.model
        assert isinstance(portfolio, Portfolio)
        analyses = [Analysis(partial(left_out_chapter, portfolio))]
        if table is None:
            return analyses
        with loader.section(_TABLE):
            ord_study = OrdStudy(table.catalog, portfolio, self.samples, self.return_periods, self.summary_by)
            # This refuses more samples than there is room for.
            table.losses(system)
            analyses.append(Analysis(partial(ord_chapter, ord_study, self.samples, portfolio.unit, loader.seed)))
        if self.location_sets.sets and portfolio.has_unknown_places:
            with loader.section(f"{_TABLE}.location_sets"):
                # The sets are costly and give only the spread, so they go without the added events.
                location_study = LocationStudy(table.given_catalog, portfolio, **self.location_sets.model_dump())
                analyses.append(Analysis(partial(locations_chapter, location_study, table, system)))
        return analyses

    def earthquake_analyses(
        self, system: System, earthquake: Catalog, section: EarthquakeSection, loader: Loader
    ) -> list[Analysis]:
        if not (section.designs or section.sensitivity_samples):
            return []
        assert isinstance(system.model, Portfolio)
        loss = ScenarioLoss(earthquake, system.model)
        analyses = []
        if section.designs:
            check_designs(section.designs, section.design_sizes, loss.dimensions)
            analyses.append(Analysis(partial(designs_chapter, loss, section, system.model.unit, loader.seed)))
        if section.sensitivity_samples:
            analyses.append(Analysis(partial(sensitivity_chapter, loss, section.sensitivity_samples, loader.seed)))
        return analyses
