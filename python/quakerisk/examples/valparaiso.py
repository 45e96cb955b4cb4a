"""A synthetic stand-in for the homes of Valparaíso and Viña del Mar: published totals on invented sites."""

import numpy as np
import pandas as pd

from quakerisk.base.packaged_tables import package_table
from quakerisk.examples.chile import source_zones

_CELLS = 470
# Rosero-Velásquez et al. (2024), section 5.3.
_LOSS_RATIOS = {"slight": 0.02, "moderate": 0.1, "extensive": 0.5, "complete": 1.0}

_JOB = """\
# A synthetic stand-in for Valparaíso and Viña del Mar. The recurrence (Poulos et al. 2019), the totals by building
# class (Pittore et al. 2021) and the fragility (Villar-Vega et al. 2017) are published; the slab is simplified and
# the buildings' places are invented. Paths are relative to this file.
title = "Homes of Valparaíso and Viña del Mar"
synthetic = true                  # says so in the report; remove it for your own data
seed = 1

[catalog]
sources = "source_zones.geojson"  # or events = "catalog.csv", a catalog of your own
size = 20000                      # or years = 10000, a Poisson event set
sampling = "focused"              # or "uniform-magnitude", as in Rosero-Velásquez et al. (2024), or "plain"
rupture = "point"                 # reproduces that paper; "finite", the default, gives larger losses

[ground_motion]
models = { interface = "MontalvaEtAl2017SInter", intraslab = "MontalvaEtAl2017SSlab" }
spatial_correlation = "JayaramBaker2009"
vs30 = 500                        # m/s, where the exposure has no vs30 column
max_distance_km = 500

[buildings]
exposure = "exposure.csv"
fragility = "fragility.csv"
damage = "sampled"                # a state for every building; or "expected"
unit = "USD"
by = ["taxonomy"]                 # average annual loss by these columns of the exposure

[scenarios]                       # leave it out for losses and curves only
return_periods = [50, 100, 500, 1000]
approach = "occurrence"           # or "exceedance"
"""


def _exposure(classes: pd.DataFrame) -> pd.DataFrame:
    rng = np.random.Generator(np.random.Philox(0))
    # An arc around the bay, from the west by the south to the north-east, thinning out inland.
    angle = np.radians(205 + 175 * rng.random(_CELLS))
    radius = 1 + 1.1 * rng.random(_CELLS) ** 1.5
    lon = np.clip(-71.585 + 0.048 * radius * np.cos(angle), -71.67, -71.48).round(4)
    lat = np.clip(-32.995 + 0.050 * radius * np.sin(angle), -33.13, -32.96).round(4)
    popularity = (0.2 + rng.random(_CELLS)) ** 2 / radius**2
    tables: list[pd.DataFrame] = []
    for kind in classes.to_dict("records"):
        shares = np.cumsum(popularity * (0.3 + rng.random(_CELLS)))
        number = np.diff(np.round(kind["buildings"] * shares / shares[-1]), prepend=0).astype(int)
        table = {
            "id": [f"synthetic-{cell}-{kind['taxonomy']}" for cell in range(_CELLS)],
            "lon": lon,
            "lat": lat,
            "taxonomy": kind["taxonomy"],
            "number": number,
            "structural": number * kind["mean_cost_usd"],
        }
        tables.append(pd.DataFrame(table)[number > 0])
    return pd.concat(tables)


def _fragility(classes: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        [
            (kind["taxonomy"], kind["imt"], state, kind[f"{state}_median_g"], kind[f"{state}_beta"], ratio)
            for kind in classes.to_dict("records")
            for state, ratio in _LOSS_RATIOS.items()
        ],
        columns=["taxonomy", "imt", "damage_state", "median", "beta", "loss_ratio"],
    )


def files() -> dict[str, str]:
    classes = package_table("examples", "valparaiso_classes")
    return {
        "job.toml": _JOB,
        "source_zones.geojson": source_zones(),
        "exposure.csv": _exposure(classes).to_csv(index=False, lineterminator="\n"),
        "fragility.csv": _fragility(classes).to_csv(index=False, lineterminator="\n"),
    }
