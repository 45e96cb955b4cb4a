"""Small synthetic grids, and an independent linear programme for them."""

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import quakerisk as qr


def random_tables(seed):
    """Round numbers make ties common; some grids are in pieces, or have parallel or unlimited branches."""
    rng = np.random.default_rng(seed)
    size, scale = int(rng.integers(2, 30)), 10.0 ** rng.integers(-1, 3)

    def amounts(count, top):
        return scale * (rng.integers(1, top, count) if seed % 2 else top * 10 ** rng.uniform(-2, 0, count))

    names = np.array([f"b{i}" for i in range(size)])
    load = amounts(size, 5) * (rng.random(size) < 0.6)
    load[0] = scale
    buses = {
        "name": names,
        "load_mw": load,
        "v_nom": 220,
        "lon": rng.uniform(-72, -71, size),
        "lat": rng.uniform(-34, -32, size),
    }
    count, units = int(size * rng.uniform(0.8, 2.2)), int(rng.integers(1, size + 1))
    start = rng.integers(size, size=count)
    branches = {
        "bus0": names[start],
        "bus1": names[(start + rng.integers(1, size, count)) % size],
        "x": rng.choice([0.1, 0.2], count) if seed % 2 else 10 ** rng.uniform(-4, 0, count),
        "s_nom": np.where(rng.random(count) < 0.15, np.nan, amounts(count, 6)),
    }
    generators = {"name": [f"g{i}" for i in range(units)], "bus": rng.choice(names, units), "p_nom": amounts(units, 10)}
    return pd.DataFrame(buses), pd.DataFrame(branches), pd.DataFrame(generators).assign(marginal_cost=rng.random(units))


def best_shed(buses, branches, generators, failed, price, total_at_most=None, fixed=None):
    """The least price @ shed, with flows as variables of their own; None if `fixed` sheds cannot be met."""
    names = pd.Index(buses["name"])
    branches = branches[~branches["bus0"].isin(failed) & ~branches["bus1"].isin(failed)]
    generators = generators[~generators["bus"].isin(failed)]
    n, m, g, eye = len(names), len(branches), len(generators), np.eye(len(names))
    incidence = eye[names.get_indexer(branches["bus0"])] - eye[names.get_indexer(branches["bus1"])]
    balance = np.hstack([eye, eye[:, names.get_indexer(generators["bus"])], -incidence.T, np.zeros((n, n))])
    ohm = np.hstack([np.zeros((m, n + g)), np.diag(branches["x"]), -incidence])
    sheds = [(0, load) for load in buses["load_mw"]] if fixed is None else [(max(s - 1e-3, 0), s + 1e-3) for s in fixed]
    limits = [(-limit, limit) for limit in branches["s_nom"].fillna(np.inf)]
    others = np.zeros(g + m + n)
    result = linprog(
        np.concatenate([price, others]),
        A_ub=[np.concatenate([np.ones(n), others])],
        b_ub=[buses["load_mw"].sum() + 1 if total_at_most is None else total_at_most],
        A_eq=np.vstack([balance, ohm]),
        b_eq=np.concatenate([buses["load_mw"], np.zeros(m)]),
        bounds=sheds + [(0, top) for top in generators["p_nom"]] + limits + [(None, None)] * n,
    )
    return result.fun


def feeder(**bus_columns):
    """A plant, a junction and a town in a row."""
    buses = {"name": ["plant", "junction", "town"], "load_mw": [0, 0, 100], "v_nom": 220, "lon": -71.6, "lat": -33.0}
    branches = {"bus0": ["plant", "junction"], "bus1": ["junction", "town"], "x": 0.1, "s_nom": 200}
    return qr.Grid(buses | bus_columns, branches, {"name": ["unit"], "bus": "plant", "p_nom": 150})


CASE = """\
function mpc = tiny
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0   0 0 0 1 1 0 220 1;  % a comment; with [brackets]
  2 1 90  0 0 0 1 1 0 110 1;
  3 1 -5  0 1 0 2 1 0 110 1;
  4 4 70  0 0 0 2 1 0 110 1;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 100 10; 2, 0, 0, 0, 0, 1, 100, 1, ...
    100, 0;
  1 0 0 0 0 1 100 0 500 0;
];
mpc.branch = [
  1 2 0 0.1 0 0  0 0 2 5 1;
  1 2 0 0.1 0 40 0 0 0 0 1;
  2 3 0 0.1 0 0  0 0 0 0 1;
  1 3 0 0   0 0  0 0 0 0 0;
];
mpc.gencost = [
  2 0 0 3 0.1 1 7;
  1 0 0 3 0 0 10 500 20 1500;
  2 0 0 2 1 0;
];
mpc.dcline = [1 2 1];
"""


def pypsa(**changes):
    tables = {
        "buses": {"name": ["007", "7"], "v_nom": [200, 100], "x": -71.6, "y": -33.0},
        "lines": {"name": ["line"], "bus0": "007", "bus1": "7", "x": 40, "s_nom": 100},
        "transformers": {"name": ["transformer"], "bus0": "007", "bus1": "7", "x": 0.1, "s_nom": 50},
        "generators": {"name": ["unit"], "bus": "007", "p_nom": 200},
        "loads": {"name": ["homes", "works"], "bus": "7", "p_set": [60, 30]},
    }
    return {key: pd.DataFrame(tables.get(key, {}) | changes.get(key, {})) for key in tables | changes}
