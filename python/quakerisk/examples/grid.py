"""A synthetic grid around Valparaíso: every bus, line and plant is invented."""

import numpy as np
import pandas as pd

from quakerisk.examples.chile import source_zones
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

# Longitude, latitude, voltages in kV, and the load in MW at the lowest.
_SUBSTATIONS = {
    "North": (-71.10, -31.30, (500, 220), 250),
    "Hub": (-70.85, -33.10, (500, 220), 150),
    "South": (-71.30, -35.20, (500, 220), 400),
    "Capital": (-70.65, -33.45, (220, 110), 1400),
    "Valley": (-71.20, -32.88, (220, 110), 120),
    "Coast": (-71.45, -32.72, (220, 110), 60),
    "Hill": (-71.50, -33.10, (220, 110), 40),
    "Port": (-71.62, -33.05, (110,), 130),
    "Bay": (-71.54, -33.01, (110,), 220),
    "Harbour": (-71.58, -33.58, (220,), 90),
    "Andes": (-70.25, -33.70, (220,), 0),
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


def files() -> dict[str, str]:
    buses, loads, transformers = [], [], []
    for name, (lon, lat, voltages_kv, load_mw) in _SUBSTATIONS.items():
        own = [f"{name} {kv}" for kv in voltages_kv]
        buses += [(bus, kv, lon, lat) for bus, kv in zip(own, voltages_kv, strict=True)]
        loads.append((name, own[-1], load_mw))
        if len(own) == 2:
            transformers.append((name, *own, 0.12, max(3 * voltages_kv[0], 1.2 * load_mw)))
    lines = [
        (
            f"{a}-{b}",
            f"{a} {kv}",
            f"{b} {kv}",
            np.round(0.35 * distance_km(*_SUBSTATIONS[a][:2], *_SUBSTATIONS[b][:2]), 2),
            mw,
        )
        for a, b, kv, mw in _LINES
    ]
    branch_columns = ["name", "bus0", "bus1", "x", "s_nom"]
    tables = {
        "buses": pd.DataFrame(buses, columns=["name", "v_nom", "x", "y"]),
        "loads": pd.DataFrame(loads, columns=["name", "bus", "p_set"]),
        "lines": pd.DataFrame(lines, columns=branch_columns),
        "transformers": pd.DataFrame(transformers, columns=branch_columns),
        "generators": pd.DataFrame(
            [(name, *plant) for name, plant in _PLANTS.items()], columns=["name", "bus", "p_nom", "marginal_cost"]
        ),
    }
    network = {
        f"synthetic_grid/{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()
    }
    return {"job.toml": _JOB, "source_zones.geojson": source_zones(), **network}
