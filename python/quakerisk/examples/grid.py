"""A synthetic grid around Valparaíso: every bus, line and plant is invented."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.examples.chile import source_zones
from quakerisk.examples.inputs import csv_text
from quakerisk.sources.sphere import distance_km

_JOB = """\
# A synthetic grid under the Chilean subduction zones. The recurrence (Poulos et al. 2019) and the fragility (Hazus)
# are published; the slab is simplified and the grid is invented. Paths are relative to this file.
title = "Power supply of a coastal city"
synthetic = true                  # says so in the report; remove it for your own data
seed = 1

[catalog]
sources = "source_zones.geojson"
size = 20000
rupture = "point"                 # "finite", the default, gives larger losses

[ground_motion]
models = { interface = "AbrahamsonEtAl2015SInter", intraslab = "AbrahamsonEtAl2015SSlab" }
spatial_correlation = "GodaAtkinson2010"
vs30 = 500

[grid]
network = "synthetic_grid"        # a PyPSA CSV folder, or a MATPOWER case
monitored = ["Port 110", "Bay 110"]  # leave it out for the whole grid

[scenarios]
return_periods = [50, 100, 500, 1000]
"""


class _Substation(NamedTuple):
    """It has a bus for each voltage, the highest first, and its load is at the lowest."""

    lon: float
    lat: float
    voltages_kv: tuple[int, ...]
    load_mw: int


_SUBSTATIONS = {
    "North": _Substation(-71.10, -31.30, (500, 220), 250),
    "Hub": _Substation(-70.85, -33.10, (500, 220), 150),
    "South": _Substation(-71.30, -35.20, (500, 220), 400),
    "Capital": _Substation(-70.65, -33.45, (220, 110), 1400),
    "Valley": _Substation(-71.20, -32.88, (220, 110), 120),
    "Coast": _Substation(-71.45, -32.72, (220, 110), 60),
    "Hill": _Substation(-71.50, -33.10, (220, 110), 40),
    "Port": _Substation(-71.62, -33.05, (110,), 130),
    "Bay": _Substation(-71.54, -33.01, (110,), 220),
    "Harbour": _Substation(-71.58, -33.58, (220,), 90),
    "Andes": _Substation(-70.25, -33.70, (220,), 0),
}
# Ends, voltage in kV and rating in MW.
_LINES = (
    ("North", "Hub", 500, 1500),
    ("Hub", "South", 500, 1500),
    ("North", "Coast", 220, 350),
    ("Hub", "Capital", 220, 1200),
    ("Hub", "Valley", 220, 500),
    ("Valley", "Coast", 220, 400),
    ("Valley", "Hill", 220, 400),
    ("Hill", "Harbour", 220, 200),
    ("Harbour", "Capital", 220, 300),
    ("Andes", "Capital", 220, 800),
    ("Hill", "Port", 110, 250),
    ("Port", "Bay", 110, 150),
    ("Valley", "Bay", 110, 150),
    ("Coast", "Bay", 110, 200),
)
# Bus, capacity in MW and cost for each MWh.
_PLANTS = {
    "Desert solar": ("North 220", 900, 5),
    "Southern hydro": ("South 220", 1500, 10),
    "Andes hydro": ("Andes 220", 600, 8),
    "Coast coal": ("Coast 220", 450, 60),
    "Valley gas": ("Valley 220", 500, 80),
    "Port diesel": ("Port 110", 30, 200),
}
_LINE_OHMS_PER_KM = 0.35
_TRANSFORMER_REACTANCE_PU = 0.12
# A transformer's rating grows with its higher voltage, and has a margin over its substation's load.
_TRANSFORMER_MW_PER_KV = 3
_TRANSFORMER_MARGIN = 1.2
# All column names are PyPSA's.
_BRANCH_COLUMNS = ["name", "bus0", "bus1", "x", "s_nom"]


def _bus_name(substation: str, voltage_kv: int) -> str:
    return f"{substation} {voltage_kv}"


def _buses() -> pd.DataFrame:
    rows = []
    for name, substation in _SUBSTATIONS.items():
        for voltage_kv in substation.voltages_kv:
            rows.append((_bus_name(name, voltage_kv), voltage_kv, substation.lon, substation.lat))
    return pd.DataFrame(rows, columns=["name", "v_nom", "x", "y"])


def _loads() -> pd.DataFrame:
    rows = []
    for name, substation in _SUBSTATIONS.items():
        rows.append((name, _bus_name(name, substation.voltages_kv[-1]), substation.load_mw))
    return pd.DataFrame(rows, columns=["name", "bus", "p_set"])


def _lines() -> pd.DataFrame:
    rows = []
    for start_name, end_name, voltage_kv, rating_mw in _LINES:
        start, end = _SUBSTATIONS[start_name], _SUBSTATIONS[end_name]
        length_km = distance_km(start.lon, start.lat, end.lon, end.lat)
        reactance_ohms = np.round(_LINE_OHMS_PER_KM * length_km, 2)
        buses = _bus_name(start_name, voltage_kv), _bus_name(end_name, voltage_kv)
        rows.append((f"{start_name}-{end_name}", *buses, reactance_ohms, rating_mw))
    return pd.DataFrame(rows, columns=_BRANCH_COLUMNS)


def _transformers() -> pd.DataFrame:
    rows = []
    for name, substation in _SUBSTATIONS.items():
        if len(substation.voltages_kv) == 2:
            high_kv, low_kv = substation.voltages_kv
            rating_mw = max(_TRANSFORMER_MW_PER_KV * high_kv, _TRANSFORMER_MARGIN * substation.load_mw)
            rows.append((name, _bus_name(name, high_kv), _bus_name(name, low_kv), _TRANSFORMER_REACTANCE_PU, rating_mw))
    return pd.DataFrame(rows, columns=_BRANCH_COLUMNS)


def _generators() -> pd.DataFrame:
    rows = [(name, *plant) for name, plant in _PLANTS.items()]
    return pd.DataFrame(rows, columns=["name", "bus", "p_nom", "marginal_cost"])


def files() -> dict[str, str]:
    return {
        "job.toml": _JOB,
        "source_zones.geojson": source_zones(),
        "synthetic_grid/buses.csv": csv_text(_buses()),
        "synthetic_grid/loads.csv": csv_text(_loads()),
        "synthetic_grid/lines.csv": csv_text(_lines()),
        "synthetic_grid/transformers.csv": csv_text(_transformers()),
        "synthetic_grid/generators.csv": csv_text(_generators()),
    }
