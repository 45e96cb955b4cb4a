"""An insured portfolio in which everything is invented: places, values, terms, vulnerability and sources."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from quakerisk.examples.inputs import csv_text, fixed_generator
from quakerisk.io.geojson.source_writer import collection_text
from quakerisk.systems.portfolio.synthetic import synthetic_locations
from quakerisk.systems.vulnerability.kumaraswamy import Moments

_JOB = """\
# Everything here is synthetic: the portfolio, its zones, the vulnerability and the sources. The map is that of
# western Java, but no number describes it. Paths are relative to this file.
title = "A synthetic insured portfolio"
synthetic = true                  # says so in the report; remove it for your own data
seed = 1

[catalog]
sources = "source_zones.geojson"
size = 10000

[ground_motion]
models.interface = { ZhaoEtAl2006SInter = 0.6, AbrahamsonEtAl2015SInter = 0.4 }
models.crust = { BooreAtkinson2008 = 0.5, BooreEtAl2014 = 0.5 }
period_correlation = "BakerJayaram2008"
vs30 = 400
max_distance_km = { interface = 300, crust = 150 }

[portfolio]
locations = "locations.csv"       # OED
vulnerability = "vulnerability.csv"
mapping = "mapping.csv"           # from codes, storeys and years to the functions
zones = "zones.csv"               # where the locations without coordinates may be
currency = "USD"
exchange_rates = { EUR = 1.1 }    # an invented rate
damage_correlation = 0.2
samples = 10                      # of each event, for the curves and the ORD tables
by = ["GeogName1"]

[portfolio.location_sets]
sets = 128                        # 0 leaves this analysis out
scheme = "simple"                 # or "adaptive"

[scenarios]
return_periods = [100, 250]

[earthquake]                      # one given earthquake, and what makes its loss uncertain
mag = 7.0
lon = 107.3
lat = -6.75
depth_km = 10
tectonic_region = "crust"
strike = 100
dip = 80
designs = ["monte-carlo", "latin-hypercube", "sobol", "miser", "miser-sobol"]
design_sizes = [64, 128, 256]
repetitions = 10
sensitivity_samples = 4096
"""

_RISKS = 150
_ZONES = 6
_POINTS_PER_ZONE = 25


class _Height(NamedTuple):
    """`share` is of the stock. `half_damage_g` is the intensity at which the mean loss is half the value."""

    imt: str
    min_storeys: int
    max_storeys: int | None
    share: float
    half_damage_g: float


class _Age(NamedTuple):
    """`share` is of the stock. `strength` multiplies the intensity that does a given damage."""

    min_year: int | None
    max_year: int | None
    share: float
    strength: float


_HEIGHTS = {
    "low": _Height("SA(0.3)", 1, 3, 0.6, 2.2),
    "mid": _Height("SA(1.0)", 4, 7, 0.3, 1.0),
    "high": _Height("SA(1.0)", 8, None, 0.1, 0.8),
}
_AGES = {"old": _Age(None, 1999, 0.55, 0.7), "new": _Age(2000, None, 0.45, 1.3)}
_STRENGTH_BY_KIND = {"masonry": 0.7, "concrete": 1.0, "contents": 1.4}
# OED's codes of the two kinds that are buildings.
_CONSTRUCTION_CODES = {"masonry": "5100-5149", "concrete": "*"}


def _zones(rng: np.random.Generator) -> pd.DataFrame:
    """Rectangles in two rows, each with weighted points at random."""
    zone_of_point = np.repeat(np.arange(_ZONES), _POINTS_PER_ZONE)
    column, row = np.divmod(zone_of_point, 2)
    east, north = rng.random((2, len(zone_of_point)))
    columns = {
        "zone": [f"Zone {zone + 1}" for zone in zone_of_point],
        "lon": 106.2 + 0.75 * (column + east),
        "lat": -7.35 + 0.55 * (row + north),
        "weight": np.ceil(1000 * rng.lognormal(0, 1, len(zone_of_point))),
    }
    return pd.DataFrame(columns).round(3)


def _known_for_some(values: ArrayLike, share: float, rng: np.random.Generator) -> NDArray[Any]:
    """The values of a random share of the locations. The others get 0, OED's word for none or unknown."""
    return np.where(rng.random(_RISKS) < share, values, 0)


def _locations(zones: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    table = synthetic_locations(_RISKS, zones, seed=1, values="mixed-exponential", unknown_share=0.6, total_value=6e8)
    building_value = table["BuildingTIV"].round(-3)
    table = table.assign(
        LocCurrency=rng.choice(["USD", "EUR"], _RISKS, p=[0.9, 0.1]),
        BuildingTIV=building_value,
        ContentsTIV=0.3 * building_value,
        BITIV=_known_for_some(0.2 * building_value, 0.5, rng),
        ConstructionCode=rng.choice([5000, 5100, 5150], _RISKS),
        OccupancyCode=1100,
        NumberOfStoreys=rng.choice([0, 0, 0, 1, 2, 5, 12], _RISKS),
        YearBuilt=_known_for_some(rng.integers(1970, 2021, _RISKS), 0.4, rng),
        LocPeril="QEQ",
        LocDed1Building=0.02,
        LocDedType1Building=2,
        LocDed3Contents=10_000,
        LocLimit6All=0.6 * building_value,
    )
    # One location that cannot be placed, to show how it is reported.
    table.loc[_RISKS - 1, ["Latitude", "Longitude"]] = np.nan
    table.loc[_RISKS - 1, "GeogName1"] = ""
    return table.round(3)


def _function_name(kind: str, height: str, age: str) -> str:
    return f"synthetic-{kind}-{height}-{age}"


def _vulnerability_function(name: str, imt: str, half_damage_g: float) -> pd.DataFrame:
    """A log-logistic mean loss ratio, with chances of no and of total damage, and a spread that those allow."""
    intensity_g = half_damage_g * np.geomspace(0.05, 4, 14)
    mean = 1 / (1 + (half_damage_g / intensity_g) ** 2.4)
    p_zero = np.round(0.9 * (1 - mean) ** 12, 3)
    p_one = np.round(0.6 * mean**3, 3)
    # The range does not depend on the coefficient of variation, for which the mean stands in.
    least_cov, most_cov = Moments(mean, mean, p_zero, p_one).cov_range
    cov = np.sqrt(least_cov**2 + np.minimum(0.25 * most_cov**2, 1 + least_cov**2))
    return pd.DataFrame(
        {
            "taxonomy": name,
            "imt": imt,
            "intensity": intensity_g,
            "loss_ratio": mean,
            "cov": cov,
            "p_zero": p_zero,
            "p_one": p_one,
        }
    )


def _vulnerability() -> pd.DataFrame:
    functions = []
    for kind, height, age in itertools.product(_STRENGTH_BY_KIND, _HEIGHTS, _AGES):
        half_damage_g = _HEIGHTS[height].half_damage_g * _AGES[age].strength * _STRENGTH_BY_KIND[kind]
        name = _function_name(kind, height, age)
        functions.append(_vulnerability_function(name, _HEIGHTS[height].imt, half_damage_g))
    return pd.concat(functions).round(5)


def _mapping() -> pd.DataFrame:
    rows = []
    for kind, height_name, age_name in itertools.product(_CONSTRUCTION_CODES, _HEIGHTS, _AGES):
        height, age = _HEIGHTS[height_name], _AGES[age_name]
        rows.append(
            {
                "ConstructionCode": _CONSTRUCTION_CODES[kind],
                "OccupancyCode": "*",
                "min_storeys": height.min_storeys,
                "max_storeys": height.max_storeys,
                "min_year": age.min_year,
                "max_year": age.max_year,
                "weight": height.share * age.share,
                "risk_id": _function_name(kind, height_name, age_name),
                "contents": _function_name("contents", height_name, age_name),
            }
        )
    return pd.DataFrame(rows).round(5)


def _source(name: str, geometry_type: str, points: list[Any], **properties: object) -> dict[str, Any]:
    coordinates = [[*points, points[0]]] if geometry_type == "Polygon" else points
    geometry = {"type": geometry_type, "coordinates": coordinates}
    defaults = {"id": name, "note": "Synthetic", "tectonic_region": "crust", "b_value": 1.0, "min_mag": 5.0}
    return {"type": "Feature", "properties": defaults | properties, "geometry": geometry}


def _sources() -> str:
    slab = [[104.5, -8.8, -10_000], [110, -9.9, -10_000], [110, -8.4, -50_000], [104.5, -7.3, -50_000]]
    land = [[105.5, -7.8], [109.2, -7.8], [109.2, -5.8], [105.5, -5.8]]
    fault = [[106.6, -6.6], [108.1, -6.87]]
    return collection_text(
        [
            _source("interface", "Polygon", slab, tectonic_region="interface", rate_per_year=2, max_mag=8.4),
            _source("crust", "Polygon", land, rate_per_year=0.3, max_mag=6.8, min_depth_km=3, max_depth_km=20, dip=70),
            _source("fault", "LineString", fault, rate_per_year=0.15, max_mag=7.3, dip=80, lower_depth_km=18),
        ]
    )


def files() -> dict[str, str]:
    rng = fixed_generator()
    zones = _zones(rng)
    tables = {
        "locations.csv": _locations(zones, rng),
        "vulnerability.csv": _vulnerability(),
        "mapping.csv": _mapping(),
        "zones.csv": zones,
    }
    texts = {name: csv_text(table, float_format="%.10g") for name, table in tables.items()}
    return {"job.toml": _JOB, "source_zones.geojson": _sources(), **texts}
