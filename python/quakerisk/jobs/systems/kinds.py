"""The loss models of a job."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from quakerisk.base.checks import check_choice
from quakerisk.hazard.given_fields import GivenFields
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.io.city import read_cadastre, read_city_exposure
from quakerisk.io.grids.graphs import graph_of
from quakerisk.io.grids.reader import read_grid
from quakerisk.io.tables.reader import load_table
from quakerisk.io.text import read_geojson
from quakerisk.jobs.job import SYSTEMS, CitySection, FieldsSection, GridSection, NetworkSection
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.system import System
from quakerisk.jobs.systems.buildings import load_buildings
from quakerisk.jobs.systems.portfolio import load_portfolio
from quakerisk.systems.city.city import LOSS_TYPES, TAGS, City
from quakerisk.systems.grid.power_grid import PowerGrid
from quakerisk.systems.network.cascade import CascadingNetwork


def _grid(section: GridSection, shaking: GroundMotion | None, loader: Loader) -> list[System]:
    known_problems = len(loader.problems)
    options: dict[str, Any] = {}
    for key in ("coordinates", "fragility", "capacity", "repair"):
        if relative := getattr(section, key):
            options[key] = loader.table("grid", relative)
    for key in ("monitored", "exempt", "anchor"):
        choice = getattr(section, key)
        options[key] = loader.read("grid", choice, read_geojson) if isinstance(choice, str) else choice
    reader = partial(
        read_grid, coordinates=options.pop("coordinates", None), crs=section.crs, snapshot=section.snapshot
    )
    grid = loader.read("grid", section.network, reader)
    if grid and shaking and len(loader.problems) == known_problems:
        with loader.section("grid"):
            return [System("grid", PowerGrid(grid, shaking, anchored=section.anchored, **options))]
    return []


def _network(section: NetworkSection, shaking: GroundMotion | None, loader: Loader) -> list[System]:
    nodes, edges = (loader.table("network", relative) for relative in (section.nodes, section.edges))
    if nodes is not None and edges is not None and shaking:
        with loader.section("network"):
            graph = graph_of(nodes, edges, section.weight, section.directed)
            options = section.model_dump(include={"tolerance", "median_g", "beta"})
            return [System("network", CascadingNetwork(graph, shaking, **options))]
    return []


def load_fields(section: FieldsSection, loader: Loader) -> GivenFields | None:
    table, sites = loader.table("fields", section.file), loader.sites("fields", section.sites)
    if table is not None and sites is not None and loader.job.buildings:
        with loader.section("fields"):
            return GivenFields(table, sites, section.years, section.events, loader.job.buildings.site_reach_km)
    return None


def _city_as_given(section: CitySection, shaking: GroundMotion | None, loader: Loader) -> City | None:
    if section.exposure:
        exposure = loader.read("city", section.exposure, read_city_exposure)
    else:
        units, blocks = (
            loader.read("city", str(getattr(section, key)), partial(load_table, kind=key))
            for key in ("units", "blocks")
        )
        exposure = (
            None
            if units is None or blocks is None
            else loader.read("city", str(section.rules), partial(read_cadastre, units, blocks))
        )
    if exposure and shaking:
        with loader.section("city"):
            return City(exposure, shaking, **section.model_dump(include={"unit", "elastic_damping_pct"}))
    return None


def _city(section: CitySection, shaking: GroundMotion | None, loader: Loader) -> list[System]:
    settings = section.model_dump_json(exclude={"replace"})
    city = loader.built[settings] = loader.built.get(settings) or _city_as_given(section, shaking, loader)
    with loader.section("city"):
        for key, known in (("scenario_measures", LOSS_TYPES), ("by", TAGS)):
            for name in getattr(section, key):
                check_choice(key, name, known)
        if city:
            exposure = city.exposure
            for change in section.replace:
                exposure = exposure.replace_class(**change.model_dump())
            return System(
                "city", city.with_exposure(exposure), section.by, headline=("loss", "area_complete", "deaths")
            ).with_parts(section.scenario_measures)
    return []


def load_systems(loader: Loader, fields: GivenFields | None, names: Sequence[str] = SYSTEMS) -> list[System]:
    loaders: dict[str, Callable[..., list[System]]] = {
        "buildings": load_buildings,
        "grid": _grid,
        "network": _network,
        "city": _city,
        "portfolio": load_portfolio,
    }
    return [
        system
        for name in names
        if (section := getattr(loader.job, name))
        for system in loaders[name](section, fields if loader.job.fields else loader.shaking(name), loader)
    ]
