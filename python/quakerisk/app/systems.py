"""The loss models of a job."""

from functools import partial
from typing import Any

from quakerisk.app.buildings import load_buildings
from quakerisk.app.job import FieldsSection, GridSection, NetworkSection
from quakerisk.app.loader import Loader
from quakerisk.app.system import System
from quakerisk.hazard.given import GivenFields
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.io.graphs import graph_of
from quakerisk.io.grids import read_grid
from quakerisk.io.text import read_geojson
from quakerisk.systems.cascade import CascadingNetwork
from quakerisk.systems.grid.power_grid import PowerGrid


def _grid(section: GridSection, shaking: GroundMotion | None, loader: Loader) -> System | None:
    known_problems = len(loader.problems)
    options: dict[str, Any] = {}
    for key in ("coordinates", "fragility", "capacity", "repair"):
        if relative := getattr(section, key):
            options[key] = loader.table("grid", relative)
    for key in ("monitored", "exempt"):
        choice = getattr(section, key)
        options[key] = loader.read("grid", choice, read_geojson) if isinstance(choice, str) else choice
    reader = partial(
        read_grid, coordinates=options.pop("coordinates", None), crs=section.crs, snapshot=section.snapshot
    )
    grid = loader.read("grid", section.network, reader)
    if grid and shaking and len(loader.problems) == known_problems:
        with loader.section("grid"):
            return System("grid", PowerGrid(grid, shaking, **options))
    return None


def _network(section: NetworkSection, shaking: GroundMotion | None, loader: Loader) -> System | None:
    nodes, edges = (loader.table("network", relative) for relative in (section.nodes, section.edges))
    if nodes is not None and edges is not None and shaking:
        with loader.section("network"):
            graph = graph_of(nodes, edges, section.weight, section.directed)
            options = section.model_dump(include={"tolerance", "median_g", "beta"})
            return System("network", CascadingNetwork(graph, shaking, **options))
    return None


def load_fields(section: FieldsSection, loader: Loader) -> GivenFields | None:
    table, sites = loader.table("fields", section.file), loader.sites("fields", section.sites)
    if table is not None and sites is not None and loader.job.buildings:
        with loader.section("fields"):
            return GivenFields(table, sites, section.years, section.events, loader.job.buildings.site_reach_km)
    return None


def load_systems(loader: Loader, fields: GivenFields | None) -> list[System]:
    job = loader.job
    loaded = [
        *(
            load_buildings(job.buildings, fields if job.fields else loader.shaking("buildings"), loader)
            if job.buildings
            else ()
        ),
        job.grid and _grid(job.grid, loader.shaking("grid"), loader),
        job.network and _network(job.network, loader.shaking("network"), loader),
    ]
    return [system for system in loaded if system]
