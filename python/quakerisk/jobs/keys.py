"""The tables of a job file that do not belong to one kind of system, with their keys and defaults."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from quakerisk.hazard.correlation.structure import DENSE_LIMIT
from quakerisk.hazard.curve_study import USUAL_RUPTURES
from quakerisk.hazard.logic_tree import QUANTILES
from quakerisk.uncertainty.designs import FEWEST_REPETITIONS, REPETITIONS
from quakerisk.uncertainty.sensitivity import FEWEST_SAMPLES

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
LonLat = Annotated[list[float], Field(min_length=2, max_length=2)]
Places = Annotated[list[LonLat], Field(min_length=1)]
# One file, or several whose rows are joined.
Paths = str | Annotated[list[str], Field(min_length=1)]
# One distance in km, or pairs of magnitude and distance.
Distances = float | list[list[float]]

SITES_REMEDY = (
    "Give a path, a list of [lon, lat], or a grid as in { region = [[0, 0], [1, 0], [1, 1]], spacing_km = 10 }; "
    'or a list of paths, or the places of assets as in { exposure = "assets.csv" }'
)
# The keys that take several types, and what to say if they get another.
TYPE_REMEDIES = {
    "catalog.sources": 'Give a path, or as in { interface = { "a.geojson" = 0.6, "b.geojson" = 0.4 } }',
    "catalog.parameters": 'Give each a number, text, or as in { distribution = "norm", loc = 7, scale = 0.5 }',
    "catalog.min_mag": "Give a number, or one for each region",
    "ground_motion.models": (
        'Give each region a name, names and weights as in { A = 0.6, B = 0.4 }, a model as in { name = "A", '
        'region = "JPN" }, or a list of such models with a weight in each'
    ),
    "ground_motion.max_distance_km": "Give a number, pairs of magnitude and distance, or either for each region",
    "ground_motion.min_intensity": "Give a number, or one for each measure",
    "ground_motion.site_model": "Give a path, or a list of them",
    "hazard.sites": SITES_REMEDY,
    "hazard.levels": "Give a list of positive numbers, or one for each measure",
    "earthquake.sites": SITES_REMEDY,
    "fields.sites": SITES_REMEDY,
    "multisite.targets": "Give a path, or a table of names and paths",
}


class Section(BaseModel):
    """A table of a job file. An unknown key, or a value of another type, is an error."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class SiteGrid(Section):
    """Evenly spaced sites within a polygon.

    With an `exposure`, only those that are nearest to some asset; or without a spacing, the assets' own places.
    """

    region: Places | None = None
    spacing_km: Positive | None = None
    exposure: str | None = None


SiteChoice = Paths | Places | SiteGrid


class Replacement(Section):
    """A share of one building class, rebuilt as another."""

    old: str
    new: str
    share: float = 1.0
    value_change: float = 0.0


class FilesSection(Section):
    """How to read the files that do not show it themselves."""

    decimal: str | None = None
    encoding: str | None = None


class FieldsSection(Section):
    """Ground-motion fields that were computed elsewhere."""

    file: str
    sites: str | Places
    years: Positive | None = None
    events: int | None = None


class CatalogSection(Section):
    """Where the earthquakes come from, and how many are drawn."""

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
    """The arguments of `GroundMotion`."""

    # For each region: a name, a name with options, names with weights, or a list of models. See `gmm_choices`.
    models: dict[str, str | dict[str, Any] | Annotated[list[dict[str, Any]], Field(min_length=1)]]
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
    site_model: Paths | None = None
    site_model_reach_km: float = 5.0
    between_event_share: float | None = None
    horiz_comp_to_geom_mean: bool = False
    max_distance_km: Distances | dict[str, Distances] = 500.0
    truncation: float | None = None
    min_intensity: float | dict[str, float] = 0.0


class ShakenSection(Section):
    """A table that needs ground motion. It may have settings of its own, in place of the job's."""

    ground_motion: GroundMotionSection | None = None


class HazardSection(ShakenSection):
    """Hazard curves, maps and uniform-hazard spectra at sites."""

    sites: SiteChoice
    imts: list[str] = ["PGA"]
    levels: list[Positive] | dict[str, list[Positive]] | None = None
    return_periods: Annotated[list[Positive], Field(min_length=1)] = [475, 2475]
    years: Positive | None = None
    poes: Annotated[list[Annotated[float, Field(gt=0, lt=1)]], Field(min_length=1)] | None = None
    use_rates: bool = False
    method: Literal["integration", "events"] = "integration"
    ruptures: int = USUAL_RUPTURES
    zones: list[str] = []
    zone_weights: str | None = None


class MultisiteSection(ShakenSection):
    """How many sites exceed their thresholds together."""

    targets: str | Annotated[dict[str, str], Field(min_length=1)]
    return_periods: list[Positive] | None = None
    probabilities: list[Positive] | None = None
    years: Positive = 50
    samples: Annotated[int, Field(ge=1, le=2**20)] = 1
    compare_primary_imt: str | None = None


class EarthquakeSection(ShakenSection):
    """One given earthquake, simulated many times."""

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
    surface: str | None = None
    window_start: float | None = None
    window_end: float | None = None
    window_top: float | None = None
    window_bottom: float | None = None
    samples: Annotated[int, Field(ge=1, le=10**8)] = 1000
    sites: SiteChoice | None = None
    imts: list[str] = ["PGA"]
    designs: list[str] = []
    design_sizes: list[int] = [64, 256, 1024]
    repetitions: Annotated[int, Field(ge=FEWEST_REPETITIONS, le=10_000)] = REPETITIONS
    sensitivity_samples: Annotated[int, Field(ge=FEWEST_SAMPLES, le=2**26)] | None = None


class LogicTreeSection(Section):
    """Which quantiles of the logic tree are wanted, and whether its paths are sampled."""

    quantiles: list[float] = list(QUANTILES)
    samples: int | None = None


class OutputSection(Section):
    """What is written beyond the usual files."""

    fields: bool = False
    return_periods: Annotated[list[Positive], Field(min_length=1)] = [10, 25, 50, 100, 250, 500, 1000, 2500]


class ScenariosSection(Section):
    """The search for the most likely earthquake behind each t-year loss."""

    return_periods: Annotated[list[Positive], Field(min_length=1)] = [50, 100, 500, 1000]
    approach: Literal["occurrence", "exceedance"] = "occurrence"
    method: Literal["published"] | None = None
    runs: Annotated[int, Field(ge=1)] = 1
    max_evaluations: int | None = None
    resolution_km: Positive | None = None
    resolution_mag: Positive | None = None
    historical: str | None = None
