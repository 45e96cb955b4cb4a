"""An insured portfolio in which everything is invented: places, values, terms, vulnerability and sources."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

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
samples = 10                      # of each event, for the ORD tables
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
_RISKS, _ZONES, _POINTS = 150, 6, 25
# The measure, the storeys, the share of the stock, and the intensity in g that does half the damage.
_HEIGHTS = {
    "low": ("SA(0.3)", 1, 3, 0.6, 2.2),
    "mid": ("SA(1.0)", 4, 7, 0.3, 1.0),
    "high": ("SA(1.0)", 8, None, 0.1, 0.8),
}
# The years, the share, and the strength.
_QUALITIES = {"old": (None, 1999, 0.55, 0.7), "new": (2000, None, 0.45, 1.3)}
_STRENGTHS = {"masonry": 0.7, "concrete": 1.0, "contents": 1.4}
_CODES = {"masonry": "5100-5149", "concrete": "*"}


def _zones(rng: np.random.Generator) -> pd.DataFrame:
    zone = np.repeat(np.arange(_ZONES), _POINTS)
    east, north = rng.random((2, len(zone)))
    lon, lat = 106.2 + 0.75 * (zone // 2 + east), -7.35 + 0.55 * (zone % 2 + north)
    weight = np.ceil(1000 * rng.lognormal(0, 1, len(zone)))
    return pd.DataFrame({"zone": [f"Zone {own + 1}" for own in zone], "lon": lon, "lat": lat, "weight": weight}).round(
        3
    )


def _locations(zones: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    table = synthetic_locations(_RISKS, zones, seed=1, values="mixed-exponential", unknown_share=0.6, total_value=6e8)
    value = table["BuildingTIV"].round(-3)
    table = table.assign(
        LocCurrency=rng.choice(["USD", "EUR"], _RISKS, p=[0.9, 0.1]),
        BuildingTIV=value,
        ContentsTIV=0.3 * value,
        BITIV=0.2 * value * (rng.random(_RISKS) < 0.5),
        ConstructionCode=rng.choice([5000, 5100, 5150], _RISKS),
        OccupancyCode=1100,
        NumberOfStoreys=rng.choice([0, 0, 0, 1, 2, 5, 12], _RISKS),
        YearBuilt=rng.integers(1970, 2021, _RISKS) * (rng.random(_RISKS) < 0.4),
        LocPeril="QEQ",
        LocDed1Building=0.02,
        LocDedType1Building=2,
        LocDed3Contents=10_000,
        LocLimit6All=0.6 * value,
    )
    # One location that cannot be placed, to show how it is reported.
    table.loc[_RISKS - 1, ["Latitude", "Longitude"]] = np.nan
    table.loc[_RISKS - 1, "GeogName1"] = ""
    return table.round(3)


def _function(name: str, imt: str, half_g: float) -> pd.DataFrame:
    intensity = half_g * np.geomspace(0.05, 4, 14)
    mean = 1 / (1 + (half_g / intensity) ** 2.4)
    ends = {"p_zero": np.round(0.9 * (1 - mean) ** 12, 3), "p_one": np.round(0.6 * mean**3, 3)}
    least, most = Moments(mean, mean, **ends).cov_range
    cov = np.sqrt(least**2 + np.minimum(0.25 * most**2, 1 + least**2))
    return pd.DataFrame({"taxonomy": name, "imt": imt, "intensity": intensity, "loss_ratio": mean, "cov": cov, **ends})


def _vulnerability_and_mapping() -> tuple[pd.DataFrame, pd.DataFrame]:
    functions, rows = [], []
    for kind, height, quality in itertools.product(_STRENGTHS, _HEIGHTS, _QUALITIES):
        (imt, *storeys, share, half_g), (*years, part, strength) = _HEIGHTS[height], _QUALITIES[quality]
        name = f"synthetic-{kind}-{height}-{quality}"
        functions.append(_function(name, imt, half_g * strength * _STRENGTHS[kind]))
        if kind in _CODES:
            rows.append([_CODES[kind], "*", *storeys, *years, share * part, name, name.replace(kind, "contents")])
    ranges = ["min_storeys", "max_storeys", "min_year", "max_year"]
    mapping = pd.DataFrame(
        rows, columns=["ConstructionCode", "OccupancyCode", *ranges, "weight", "risk_id", "contents"]
    )
    return pd.concat(functions).round(5), mapping.round(5)


def _source(name: str, kind: str, points: list[Any], **properties: object) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": [[*points, points[0]]] if kind == "Polygon" else points}
    usual = {"id": name, "note": "Synthetic", "tectonic_region": "crust", "b_value": 1.0, "min_mag": 5.0}
    return {"type": "Feature", "properties": usual | properties, "geometry": geometry}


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
    rng = np.random.Generator(np.random.Philox(0))
    zones, (vulnerability, mapping) = _zones(rng), _vulnerability_and_mapping()
    tables = {"locations": _locations(zones, rng), "vulnerability": vulnerability, "mapping": mapping, "zones": zones}
    texts = {
        f"{name}.csv": own.to_csv(index=False, lineterminator="\n", float_format="%.10g")
        for name, own in tables.items()
    }
    return {"job.toml": _JOB, "source_zones.geojson": _sources(), **texts}
