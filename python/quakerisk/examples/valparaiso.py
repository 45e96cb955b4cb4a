"""A synthetic stand-in for the homes of Valparaíso and Viña del Mar: published totals on invented sites."""

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.packaged_tables import package_table
from quakerisk.examples.chile import source_zones
from quakerisk.examples.inputs import csv_text, fixed_generator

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


def _cells(rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Their lon and lat, and how built up each is.

    They lie in an arc around the bay, from the west by the south to the north-east, and thin out inland.
    """
    angle_rad = np.radians(205 + 175 * rng.random(_CELLS))
    # It is 1 at the shore.
    radius = 1 + 1.1 * rng.random(_CELLS) ** 1.5
    lon = np.clip(-71.585 + 0.048 * radius * np.cos(angle_rad), -71.67, -71.48).round(4)
    lat = np.clip(-32.995 + 0.050 * radius * np.sin(angle_rad), -33.13, -32.96).round(4)
    built_up = (0.2 + rng.random(_CELLS)) ** 2 / radius**2
    return lon, lat, built_up


def _exposure(classes: pd.DataFrame) -> pd.DataFrame:
    rng = fixed_generator()
    lon, lat, built_up = _cells(rng)
    tables: list[pd.DataFrame] = []
    for building_class in classes.to_dict("records"):
        taxonomy = building_class["taxonomy"]
        running_weight = np.cumsum(built_up * (0.3 + rng.random(_CELLS)))
        # Rounding the running total keeps the class's number of buildings.
        running_total = np.round(building_class["buildings"] * running_weight / running_weight[-1])
        buildings = np.diff(running_total, prepend=0).astype(int)
        columns = {
            "id": [f"synthetic-{cell}-{taxonomy}" for cell in range(_CELLS)],
            "lon": lon,
            "lat": lat,
            "taxonomy": taxonomy,
            "number": buildings,
            "structural": buildings * building_class["mean_cost_usd"],
        }
        tables.append(pd.DataFrame(columns)[buildings > 0])
    return pd.concat(tables)


def _fragility(classes: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for building_class in classes.to_dict("records"):
        for state, loss_ratio in _LOSS_RATIOS.items():
            median_g, beta = building_class[f"{state}_median_g"], building_class[f"{state}_beta"]
            rows.append((building_class["taxonomy"], building_class["imt"], state, median_g, beta, loss_ratio))
    return pd.DataFrame(rows, columns=["taxonomy", "imt", "damage_state", "median", "beta", "loss_ratio"])


def files() -> dict[str, str]:
    classes = package_table("examples", "valparaiso_classes")
    return {
        "job.toml": _JOB,
        "source_zones.geojson": source_zones(),
        "exposure.csv": csv_text(_exposure(classes)),
        "fragility.csv": csv_text(_fragility(classes)),
    }
