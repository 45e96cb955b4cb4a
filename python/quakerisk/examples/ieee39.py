"""The example of Rosero-Velásquez and Straub (2022), section 5: the IEEE 39-bus system at hypothetical coordinates."""

from quakerisk.base.packaged_tables import package_table
from quakerisk.examples.inputs import csv_text
from quakerisk.sources.sphere import KM_PER_DEGREE

# Epicentres lie up to this far from the origin, each way.
_REACH_DEG = 400 / KM_PER_DEGREE

_JOB = f"""\
# The coordinates and the tolerance are hypothetical: the paper gives neither. Its plane is laid on the equator.
title = "The IEEE 39-bus system, at hypothetical coordinates"
synthetic = true
seed = 1

[catalog]
rate = 1.0    # events a year
size = 2020   # the initial sample

[catalog.parameters]  # SciPy's distributions; lon and lat span 400 km each way
lon = {{ distribution = "beta", a = 2, b = 5, loc = {-_REACH_DEG:.4f}, scale = {2 * _REACH_DEG:.4f} }}
lat = {{ distribution = "beta", a = 2, b = 5, loc = {-_REACH_DEG:.4f}, scale = {2 * _REACH_DEG:.4f} }}
depth_km = {{ distribution = "beta", a = 6, b = 2, loc = 0, scale = 80 }}
mag = {{ distribution = "beta", a = 1, b = 3.5, loc = 6, scale = 3.5 }}
tectonic_region = "crust"

[ground_motion]
models = {{ crust = "EstevaVillaverde1973" }}
spatial_correlation = "SquaredExponential"
correlation_length_km = 50
max_distance_km = 1500

[network]
nodes = "hypothetical_nodes.csv"
edges = "edges.csv"
weight = "reactance"
median_g = 0.1703  # exp(-1.77)
beta = 0.35
tolerance = 1.5    # a node's capacity over its intact load

[scenarios]
return_periods = [100]
max_evaluations = 10000
# method = "published"  # the paper's own search
"""


def files() -> dict[str, str]:
    nodes = package_table("examples", "ieee39_buses")
    nodes.insert(1, "lon", (nodes.pop("x_km") / KM_PER_DEGREE).round(4))
    nodes.insert(2, "lat", (nodes.pop("y_km") / KM_PER_DEGREE).round(4))
    edges = package_table("examples", "ieee39_branches")
    return {"job.toml": _JOB, "hypothetical_nodes.csv": csv_text(nodes), "edges.csv": csv_text(edges)}
