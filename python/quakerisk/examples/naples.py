"""The three cases of Cito et al. (2023), sections 5 and 6. The source zone and the map of measures are stand-ins."""

import json

import numpy as np
import pandas as pd

from quakerisk.sources.sphere import KM_PER_DEGREE

_BETAS = {"PGA": 0.4, "SA(0.6)": 0.33, "SA(0.7)": 0.25, "SA(0.8)": 0.3, "SA(0.9)": 0.28, "SA(1.0)": 0.35}
_SPACING_DEG = 1.5 / KM_PER_DEGREE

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


def files() -> dict[str, str]:
    east, north = _SPACING_DEG * (np.mgrid[:10, :10].reshape(2, -1) - 4.5)
    grid = pd.DataFrame({"lon": 14.25 + east / np.cos(np.radians(40.87)), "lat": 40.87 + north}).round(5)
    # A stride that shares no factor with 100 scatters the measures over the grid.
    rank = np.arange(100) * 37 % 100
    first, second = (np.repeat(list(_BETAS), counts)[rank] for counts in ([25, *[15] * 5], [61, 8, 8, 8, 8, 7]))
    third = pd.concat([grid.assign(imt=first), grid.assign(imt="PGA")])
    cases = [grid.assign(imt=first), grid.assign(imt=second), third.assign(beta=third["imt"].map(_BETAS))]
    tables = {
        f"case_{number}.csv": case.to_csv(index=False, lineterminator="\n") for number, case in enumerate(cases, 1)
    }
    return {"job.toml": _JOB, "zone_928_approximate.geojson": json.dumps(_ZONE, indent=2) + "\n", **tables}
