"""A job's portfolio, and the analyses that only a portfolio has."""

from functools import partial

from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.io.buildings import read_vulnerability
from quakerisk.io.oed.locations import read_locations
from quakerisk.io.oed.ord import OrdStudy
from quakerisk.jobs.analyses.chapter import Analysis
from quakerisk.jobs.analyses.locations import location_chapter
from quakerisk.jobs.analyses.ord import left_out, ord_chapter
from quakerisk.jobs.analyses.scenario_uncertainty import designs_chapter, sensitivity_chapter
from quakerisk.jobs.job import PortfolioSection
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.system import System
from quakerisk.sources.catalog import Catalog
from quakerisk.systems.portfolio.portfolio import Portfolio
from quakerisk.uncertainty.locations import LocationStudy
from quakerisk.uncertainty.scenario import ScenarioLoss


def load_portfolio(section: PortfolioSection, shaking: GroundMotion | None, loader: Loader) -> list[System]:
    reader = partial(read_locations, currency=section.currency, exchange_rates=section.exchange_rates)
    locations = loader.read("portfolio", section.locations, reader)
    functions = loader.read("portfolio", section.vulnerability, read_vulnerability)
    mapping = loader.table("portfolio", section.mapping)
    zones = loader.table("portfolio", section.zones) if section.zones else None
    if locations and functions and shaking and mapping is not None and (zones is not None or not section.zones):
        with loader.section("portfolio"):
            options = section.model_dump(include={"damage", "damage_correlation"})
            portfolio = Portfolio(locations, functions, shaking, mapping=mapping, zones=zones, **options)
            for tag in section.by:
                locations.tag_values(tag)
            return System("portfolio", portfolio, section.by, headline=("loss",)).with_parts()
    return []


def annual_analyses(portfolio: Portfolio, catalog: Catalog | None, loader: Loader) -> list[Analysis]:
    section, seed, found = loader.job.portfolio, loader.job.seed, [left_out(portfolio)]
    if catalog and section:
        with loader.section("portfolio"):
            tables = OrdStudy(catalog, portfolio, section.samples, section.return_periods, section.summary_by)
            found.append(ord_chapter(tables, section.samples, portfolio.unit, seed))
        if section.location_sets.sets and portfolio.has_unknown_places:
            with loader.section("portfolio.location_sets"):
                study = LocationStudy(catalog, portfolio, **section.location_sets.model_dump())
                found.append(location_chapter(study, portfolio.unit, seed))
    return found


def scenario_analyses(portfolio: Portfolio, earthquake: Catalog, loader: Loader) -> list[Analysis]:
    section, seed, found = loader.job.earthquake, loader.job.seed, []
    if section and (section.designs or section.sensitivity_samples):
        loss = ScenarioLoss(earthquake, portfolio)
        if section.designs:
            sizes, repetitions = section.design_sizes, section.repetitions
            found.append(designs_chapter(loss, section.designs, sizes, repetitions, portfolio.unit, seed))
        if section.sensitivity_samples:
            found.append(sensitivity_chapter(loss, section.sensitivity_samples, seed))
    return found
