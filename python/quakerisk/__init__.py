"""The most likely earthquake behind the t-year loss, on an event-based risk engine.

The names listed in `__all__` are the public interface; the subpackages are private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from quakerisk import hazus as hazus
    from quakerisk._errors import InputError as InputError
    from quakerisk.app.source_page import show_sources as show_sources
    from quakerisk.hazard.curves import HazardCurves as HazardCurves
    from quakerisk.hazard.curves import hazard_curves as hazard_curves
    from quakerisk.hazard.ground_motion import GroundMotion as GroundMotion
    from quakerisk.hazard.models import gmm as gmm
    from quakerisk.hazard.residuals import sample_residuals as sample_residuals
    from quakerisk.io.grids import read_grid as read_grid
    from quakerisk.io.readers import read_cadastre as read_cadastre
    from quakerisk.io.readers import read_catalog as read_catalog
    from quakerisk.io.readers import read_city_exposure as read_city_exposure
    from quakerisk.io.readers import read_exposure as read_exposure
    from quakerisk.io.readers import read_fields as read_fields
    from quakerisk.io.readers import read_fragility as read_fragility
    from quakerisk.io.readers import read_locations as read_locations
    from quakerisk.io.readers import read_vulnerability as read_vulnerability
    from quakerisk.io.source_tools import crop_sources as crop_sources
    from quakerisk.io.source_tools import fit_sources as fit_sources
    from quakerisk.io.sources import read_sources as read_sources
    from quakerisk.io.sources import write_sources as write_sources
    from quakerisk.io.stored_catalog import write_catalog as write_catalog
    from quakerisk.io.stored_results import Results as Results
    from quakerisk.io.stored_results import read_results as read_results
    from quakerisk.io.tables import read_table as read_table
    from quakerisk.io.text import file_settings as file_settings
    from quakerisk.risk.blocks import BlockRisk as BlockRisk
    from quakerisk.risk.blocks import simulate_blocks as simulate_blocks
    from quakerisk.risk.branches import BranchLosses as BranchLosses
    from quakerisk.risk.branches import simulate_logic_tree as simulate_logic_tree
    from quakerisk.risk.comparison import Comparison as Comparison
    from quakerisk.risk.comparison import compare as compare
    from quakerisk.risk.earthquake import sample_fields as sample_fields
    from quakerisk.risk.earthquake import sample_losses as sample_losses
    from quakerisk.risk.multisite import MultisiteCounts as MultisiteCounts
    from quakerisk.risk.multisite import multisite_counts as multisite_counts
    from quakerisk.risk.ord import OrdTables as OrdTables
    from quakerisk.risk.ord import ord_tables as ord_tables
    from quakerisk.risk.simulation import EventLosses as EventLosses
    from quakerisk.risk.simulation import simulate as simulate
    from quakerisk.selection.continuous import PublishedContinuous as PublishedContinuous
    from quakerisk.selection.published import Published as Published
    from quakerisk.selection.result import Selection as Selection
    from quakerisk.selection.select import select_scenarios as select_scenarios
    from quakerisk.sources.catalog import Catalog as Catalog
    from quakerisk.sources.parametric import ParametricHazard as ParametricHazard
    from quakerisk.sources.source_model import SourceModel as SourceModel
    from quakerisk.systems.buildings import BuildingStock as BuildingStock
    from quakerisk.systems.cascade import CascadingNetwork as CascadingNetwork
    from quakerisk.systems.city.city import City as City
    from quakerisk.systems.city.exposure import CityExposure as CityExposure
    from quakerisk.systems.exposure import Exposure as Exposure
    from quakerisk.systems.fragility import Fragility as Fragility
    from quakerisk.systems.grid.network import Grid as Grid
    from quakerisk.systems.grid.power_grid import PowerGrid as PowerGrid
    from quakerisk.systems.portfolio.portfolio import Portfolio as Portfolio
    from quakerisk.systems.portfolio.synthetic import synthetic_locations as synthetic_locations
    from quakerisk.systems.vulnerability import Vulnerability as Vulnerability
    from quakerisk.uncertainty.designs import estimate_mean as estimate_mean
    from quakerisk.uncertainty.locations import LocationUncertainty as LocationUncertainty
    from quakerisk.uncertainty.locations import simulate_locations as simulate_locations
    from quakerisk.uncertainty.scenario import ScenarioLoss as ScenarioLoss
    from quakerisk.uncertainty.sensitivity import sobol_indices as sobol_indices

__version__ = "0.1.0"

# Modules load on first use, so that importing the package costs nothing.
_HOMES = {
    "BlockRisk": "risk.blocks",
    "BranchLosses": "risk.branches",
    "BuildingStock": "systems.buildings",
    "CascadingNetwork": "systems.cascade",
    "Catalog": "sources.catalog",
    "City": "systems.city.city",
    "CityExposure": "systems.city.exposure",
    "Comparison": "risk.comparison",
    "EventLosses": "risk.simulation",
    "Exposure": "systems.exposure",
    "Fragility": "systems.fragility",
    "Grid": "systems.grid.network",
    "GroundMotion": "hazard.ground_motion",
    "HazardCurves": "hazard.curves",
    "InputError": "_errors",
    "LocationUncertainty": "uncertainty.locations",
    "MultisiteCounts": "risk.multisite",
    "OrdTables": "risk.ord",
    "ParametricHazard": "sources.parametric",
    "Portfolio": "systems.portfolio.portfolio",
    "PowerGrid": "systems.grid.power_grid",
    "Published": "selection.published",
    "PublishedContinuous": "selection.continuous",
    "Results": "io.stored_results",
    "ScenarioLoss": "uncertainty.scenario",
    "Selection": "selection.result",
    "SourceModel": "sources.source_model",
    "Vulnerability": "systems.vulnerability",
    "compare": "risk.comparison",
    "crop_sources": "io.source_tools",
    "estimate_mean": "uncertainty.designs",
    "file_settings": "io.text",
    "fit_sources": "io.source_tools",
    "gmm": "hazard.models",
    "hazard_curves": "hazard.curves",
    "multisite_counts": "risk.multisite",
    "ord_tables": "risk.ord",
    "read_cadastre": "io.readers",
    "read_catalog": "io.readers",
    "read_city_exposure": "io.readers",
    "read_exposure": "io.readers",
    "read_fields": "io.readers",
    "read_fragility": "io.readers",
    "read_grid": "io.grids",
    "read_locations": "io.readers",
    "read_results": "io.stored_results",
    "read_sources": "io.sources",
    "read_table": "io.tables",
    "read_vulnerability": "io.readers",
    "sample_fields": "risk.earthquake",
    "sample_losses": "risk.earthquake",
    "sample_residuals": "hazard.residuals",
    "select_scenarios": "selection.select",
    "show_sources": "app.source_page",
    "simulate": "risk.simulation",
    "simulate_blocks": "risk.blocks",
    "simulate_locations": "uncertainty.locations",
    "simulate_logic_tree": "risk.branches",
    "sobol_indices": "uncertainty.sensitivity",
    "synthetic_locations": "systems.portfolio.synthetic",
    "write_catalog": "io.stored_catalog",
    "write_sources": "io.sources",
}

if not _TYPE_CHECKING:
    __all__ = [*_HOMES, "hazus"]

    def __getattr__(name: str) -> object:
        if name == "hazus":
            return _import_module("quakerisk.hazus")
        if name not in _HOMES:
            raise AttributeError(f"module 'quakerisk' has no attribute {name!r}")
        return getattr(_import_module(f"quakerisk.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
