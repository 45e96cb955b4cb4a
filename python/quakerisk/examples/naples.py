"""The three cases of Cito et al. (2023), sections 5 and 6. The source zone and the map of IMTs are stand-ins."""

import json

import numpy as np
import pandas as pd

from quakerisk.examples.inputs import csv_text
from quakerisk.sources.sphere import KM_PER_DEGREE

# The IMTs, each with the dispersion of the fragility that case 3 gives it.
_BETAS = {"PGA": 0.4, "SA(0.6)": 0.33, "SA(0.7)": 0.25, "SA(0.8)": 0.3, "SA(0.9)": 0.28, "SA(1.0)": 0.35}
# How many sites have each of those IMTs.
_CASE_1_SITES = (25, 15, 15, 15, 15, 15)
_CASE_2_SITES = (61, 8, 8, 8, 8, 7)

_CENTRE_LON, _CENTRE_LAT = 14.25, 40.87
_SITES_PER_SIDE = 10
_SPACING_DEG = 1.5 / KM_PER_DEGREE
# It shares no factor with the number of sites, and so scatters the IMTs over the grid.
_STRIDE = 37

_JOB = """\
# Cito et al. (2023). The recurrence, the models, the grid and the shares of the measures are the paper's. The zone's
# outline, its depths and which site has which measure are in its figures alone, or not given: ours are stand-ins.
title = "One hundred sites in Naples"
synthetic = true
seed = 1

[catalog]
sources = "zone_928_approximate.geojson"
size = 200000
sampling = "plain"

[ground_motion]
models = { crust = "AkkarBommer2010" }
spatial_correlation = "LothBaker2013"           # within events: between sites and between measures
between_event_correlation = "BakerJayaram2008"
vs30 = 800                                      # rock

[multisite]
targets = { "Case 1" = "case_1.csv", "Case 2" = "case_2.csv", "Case 3" = "case_3.csv" }
return_periods = [475, 2475]
probabilities = [0.1, 0.3, 0.5, 0.65, 0.9, 0.98]  # of staying below the threshold in one earthquake
years = 50
compare_primary_imt = "SA(1.0)"                 # counts again by conditional hazard
"""

_ZONE = {
    "type": "Feature",
    "properties": {
        "id": "928",
        "note": "An approximate outline, from Ischia to Vesuvius",
        "tectonic_region": "crust",
        "rate_per_year": 0.0092,
        "b_value": 1.056,
        "min_mag": 5.0,
        "max_mag": 5.8,
        "min_depth_km": 1,
        "max_depth_km": 5,
        "upper_depth_km": 0,
        "lower_depth_km": 10,
        "dip": 60,
        "rake": -90,
    },
    "geometry": {
        "type": "Polygon",
        "coordinates": [[[13.8, 40.65], [14.55, 40.72], [14.55, 40.96], [13.8, 40.86], [13.8, 40.65]]],
    },
}


def _grid() -> pd.DataFrame:
    steps_from_corner = np.mgrid[:_SITES_PER_SIDE, :_SITES_PER_SIDE].reshape(2, -1)
    east_deg, north_deg = _SPACING_DEG * (steps_from_corner - (_SITES_PER_SIDE - 1) / 2)
    lon = _CENTRE_LON + east_deg / np.cos(np.radians(_CENTRE_LAT))
    return pd.DataFrame({"lon": lon, "lat": _CENTRE_LAT + north_deg}).round(5)


def _with_scattered_imts(grid: pd.DataFrame, sites_per_imt: tuple[int, ...]) -> pd.DataFrame:
    imts = np.repeat(list(_BETAS), sites_per_imt)
    scattered = np.arange(len(grid)) * _STRIDE % len(grid)
    return grid.assign(imt=imts[scattered])


def files() -> dict[str, str]:
    grid = _grid()
    case_1 = _with_scattered_imts(grid, _CASE_1_SITES)
    case_2 = _with_scattered_imts(grid, _CASE_2_SITES)
    case_3 = pd.concat([case_1, grid.assign(imt="PGA")])
    case_3 = case_3.assign(beta=case_3["imt"].map(_BETAS))
    return {
        "job.toml": _JOB,
        "zone_928_approximate.geojson": json.dumps(_ZONE, indent=2) + "\n",
        "case_1.csv": csv_text(case_1),
        "case_2.csv": csv_text(case_2),
        "case_3.csv": csv_text(case_3),
    }
