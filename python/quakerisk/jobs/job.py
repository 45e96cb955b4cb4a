"""The keys of a job, and their defaults."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from quakerisk.hazard.correlation.structure import DENSE_LIMIT
from quakerisk.hazard.curves import USUAL_RUPTURES
from quakerisk.hazard.given_fields import SITE_REACH_KM
from quakerisk.hazard.logic_tree import QUANTILES
from quakerisk.io.oed.ord import ORD_RETURN_PERIODS, ORD_SAMPLES
from quakerisk.systems.engine_model import LOSS, UNKNOWN_CURRENCY
from quakerisk.uncertainty.designs import FEWEST_REPETITIONS, REPETITIONS
from quakerisk.uncertainty.locations import LOCATION_RETURN_PERIODS, LOCATION_SETS
from quakerisk.uncertainty.sensitivity import FEWEST_SAMPLES

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
# Names, the values of columns, or the path of an area.
BusChoice = list[str | int] | dict[str, str | int | list[str | int]] | str
# Rows of longitude and latitude.
Places = Annotated[list[Annotated[list[float], Field(min_length=2, max_length=2)]], Field(min_length=1)]
# A path, or one for each loss type.
Files = str | Annotated[dict[str, str], Field(min_length=1)]
Distances = float | list[list[float]]
SYSTEMS = ("buildings", "grid", "network", "city", "portfolio")
SHAKEN = (*SYSTEMS, "hazard", "multisite", "earthquake")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class SiteGrid(Section):
    region: Places | None = None
    spacing_km: Positive


SiteChoice = str | Places | SiteGrid


class FilesSection(Section):
    decimal: str | None = None
    encoding: str | None = None


class FieldsSection(Section):
    file: str
    sites: str | Places
    years: Positive | None = None
    events: int | None = None


class CatalogSection(Section):
    # A file; or for each region a file, or files and their weights.
    sources: str | dict[str, str | dict[str, float]] | None = None
    events: str | None = None
    parameters: dict[str, float | str | dict[str, float | str]] | None = None
    rate: Positive | None = None
    size: int | None = None
    years: Positive | None = None
    sampling: Literal["focused", "uniform-magnitude", "plain"] | None = None
    rupture: Literal["finite", "point"] | None = None
    mag_bin_width: Annotated[float, Field(ge=0.001, le=5)] | None = None
    min_mag: float | dict[str, float] | None = None


class GroundMotionSection(Section):
    models: dict[str, str | dict[str, float]]
    spatial_correlation: str = "JayaramBaker2009"
    vs30_clustering: bool = False
    correlation_length_km: float | None = None
    period_correlation: str | None = None
    between_event_correlation: str | None = None
    primary_imt: str | None = None
    dense_limit: int = DENSE_LIMIT
    vs30: float | None = None
    vs30measured: bool = False
    z1pt0: float | None = None
    z2pt5: float | None = None
    site_model: str | None = None
    site_model_reach_km: float = 5.0
    between_event_share: float | None = None
    max_distance_km: Distances | dict[str, Distances] = 500.0
    truncation: float | None = None
    min_intensity: float | dict[str, float] = 0.0


class SystemSection(Section):
    ground_motion: GroundMotionSection | None = None


class Replacement(Section):
    old: str
    new: str
    share: float = 1.0
    value_change: float = 0.0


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


class BuildingsSection(SystemSection):
    exposure: str
    fragility: Files | None = None
    vulnerability: Files | None = None
    consequences: Files | list[str] | None = None
    taxonomy_mapping: str | None = None
    replace: list[Replacement] = []
    damage: Literal["sampled", "expected"] = "sampled"
    asset_correlation: float = 0
    time_of_day: Literal["day", "night", "transit"] | None = None
    unit: str | None = None
    by: list[str] = []
    damage_states: bool = False
    region: Places | None = None
    sites: SiteChoice | None = None
    site_reach_km: Positive = SITE_REACH_KM
    far_assets: Literal["refuse", "drop"] = "refuse"


class LocationSets(Section):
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


class GridSection(SystemSection):
    network: str
    coordinates: str | None = None
    crs: str | None = None
    snapshot: int | str | None = None
    monitored: BusChoice | None = None
    exempt: BusChoice = []
    anchored: bool | None = None
    anchor: BusChoice = []
    fragility: str | None = None
    capacity: str | None = None
    repair: str | None = None


class NetworkSection(SystemSection):
    nodes: str
    edges: str
    tolerance: float
    median_g: float | None = None
    beta: float | None = None
    weight: str = "weight"
    directed: bool = False


class HazardSection(SystemSection):
    sites: SiteChoice
    imts: list[str] = ["PGA"]
    levels: list[Positive] | dict[str, list[Positive]] | None = None
    return_periods: Annotated[list[Positive], Field(min_length=1)] = [475, 2475]
    years: Positive | None = None
    method: Literal["integration", "events"] = "integration"
    ruptures: int = USUAL_RUPTURES


class MultisiteSection(SystemSection):
    targets: str | Annotated[dict[str, str], Field(min_length=1)]
    return_periods: list[Positive] | None = None
    probabilities: list[Positive] | None = None
    years: Positive = 50
    samples: Annotated[int, Field(ge=1, le=2**20)] = 1
    compare_primary_imt: str | None = None


class EarthquakeSection(SystemSection):
    mag: float
    lon: float
    lat: float
    depth_km: float
    tectonic_region: str
    strike: float | None = None
    dip: float | None = None
    rake: float | None = None
    length_km: float | None = None
    width_km: float | None = None
    ztor_km: float | None = None
    samples: Annotated[int, Field(ge=1, le=10**8)] = 1000
    sites: SiteChoice | None = None
    imts: list[str] = ["PGA"]
    designs: list[str] = []
    design_sizes: list[int] = [64, 256, 1024]
    repetitions: Annotated[int, Field(ge=FEWEST_REPETITIONS, le=10_000)] = REPETITIONS
    sensitivity_samples: Annotated[int, Field(ge=FEWEST_SAMPLES, le=2**26)] | None = None


class LogicTreeSection(Section):
    quantiles: list[float] = list(QUANTILES)
    samples: int | None = None


class OutputSection(Section):
    fields: bool = False
    return_periods: Annotated[list[Positive], Field(min_length=1)] = [10, 25, 50, 100, 250, 500, 1000, 2500]


class ScenariosSection(Section):
    return_periods: Annotated[list[Positive], Field(min_length=1)] = [50, 100, 500, 1000]
    approach: Literal["occurrence", "exceedance"] = "occurrence"
    method: Literal["published"] | None = None
    max_evaluations: int | None = None
    historical: str | None = None


class Alternative(Section):
    """For each system, the keys that differ."""

    description: str = ""
    buildings: dict[str, Any] | None = None
    grid: dict[str, Any] | None = None
    network: dict[str, Any] | None = None
    city: dict[str, Any] | None = None
    portfolio: dict[str, Any] | None = None


class Job(Section):
    format_version: Literal[1] = 1
    title: str = "Earthquake risk"
    synthetic: bool = False
    seed: Annotated[int, Field(ge=0, lt=2**64)] = 1
    files: FilesSection = FilesSection()
    fields: FieldsSection | None = None
    catalog: CatalogSection | None = None
    ground_motion: GroundMotionSection | None = None
    buildings: BuildingsSection | None = None
    grid: GridSection | None = None
    network: NetworkSection | None = None
    city: CitySection | None = None
    portfolio: PortfolioSection | None = None
    alternatives: dict[str, Alternative] = {}
    scenarios: ScenariosSection | None = None
    hazard: HazardSection | None = None
    multisite: MultisiteSection | None = None
    earthquake: EarthquakeSection | None = None
    logic_tree: LogicTreeSection = LogicTreeSection()
    output: OutputSection = OutputSection()

    @property
    def has_systems(self) -> bool:
        return any(getattr(self, name) for name in SYSTEMS)
