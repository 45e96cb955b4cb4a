"""Small synthetic grids, and an independent linear programme for them."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import quakerisk as qr

# A status of linprog. It says nothing of whether the programme has a solution.
_NUMERICAL_TROUBLE = 4


def random_tables(seed):
    """Buses, branches and generators. Some grids are in pieces, or have parallel or unlimited branches.

    An odd seed gives round numbers, which make ties common.
    """
    rng = np.random.default_rng(seed)
    is_round = seed % 2 == 1
    bus_count = int(rng.integers(2, 30))
    scale_mw = 10.0 ** rng.integers(-1, 3)

    def megawatts(count, top):
        multiples = rng.integers(1, top, count) if is_round else top * 10 ** rng.uniform(-2, 0, count)
        return scale_mw * multiples

    names = np.array([f"b{number}" for number in range(bus_count)])
    load_mw = megawatts(bus_count, 5) * (rng.random(bus_count) < 0.6)
    load_mw[0] = scale_mw
    buses = {
        "name": names,
        "load_mw": load_mw,
        "v_nom": 220,
        "lon": rng.uniform(-72, -71, bus_count),
        "lat": rng.uniform(-34, -32, bus_count),
    }
    branch_count = int(bus_count * rng.uniform(0.8, 2.2))
    unit_count = int(rng.integers(1, bus_count + 1))
    starts = rng.integers(bus_count, size=branch_count)
    ends = (starts + rng.integers(1, bus_count, branch_count)) % bus_count
    branches = {
        "bus0": names[starts],
        "bus1": names[ends],
        "x": rng.choice([0.1, 0.2], branch_count) if is_round else 10 ** rng.uniform(-4, 0, branch_count),
        "s_nom": np.where(rng.random(branch_count) < 0.15, np.nan, megawatts(branch_count, 6)),
    }
    generators = {
        "name": [f"g{number}" for number in range(unit_count)],
        "bus": rng.choice(names, unit_count),
        "p_nom": megawatts(unit_count, 10),
        "marginal_cost": rng.random(unit_count),
    }
    return pd.DataFrame(buses), pd.DataFrame(branches), pd.DataFrame(generators)


def best_shed(buses, branches, generators, failed, price, total_at_most=None, fixed=None):
    """The least price @ shed, or None if `fixed` sheds cannot be met. Its variables: shed, output, flow, angle."""
    names = pd.Index(buses["name"])
    branches = branches[~branches["bus0"].isin(failed) & ~branches["bus1"].isin(failed)]
    generators = generators[~generators["bus"].isin(failed)]
    identity = np.eye(len(buses))
    incidence = identity[names.get_indexer(branches["bus0"])] - identity[names.get_indexer(branches["bus1"])]
    feeds = identity[:, names.get_indexer(generators["bus"])]
    balance = np.hstack([identity, feeds, -incidence.T, np.zeros_like(identity)])
    ohms_law = np.hstack([np.zeros((len(branches), len(buses) + len(generators))), np.diag(branches["x"]), -incidence])

    if fixed is None:
        shed_bounds = [(0, load) for load in buses["load_mw"]]
    else:
        shed_bounds = [(max(shed - 1e-3, 0), shed + 1e-3) for shed in fixed]
    output_bounds = [(0, rated) for rated in generators["p_nom"]]
    flow_bounds = [(-limit, limit) for limit in branches["s_nom"].fillna(np.inf)]
    angle_bounds = [(None, None)] * len(buses)
    not_sheds = np.zeros(len(generators) + len(branches) + len(buses))
    solve = partial(
        linprog,
        np.concatenate([price, not_sheds]),
        A_ub=[np.concatenate([np.ones(len(buses)), not_sheds])],
        b_ub=[buses["load_mw"].sum() + 1 if total_at_most is None else total_at_most],
        A_eq=np.vstack([balance, ohms_law]),
        b_eq=np.concatenate([buses["load_mw"], np.zeros(len(branches))]),
        bounds=shed_bounds + output_bounds + flow_bounds + angle_bounds,
    )
    result = solve()
    if result.status == _NUMERICAL_TROUBLE:
        result = solve(options={"presolve": False})
    assert result.status != _NUMERICAL_TROUBLE, result.message
    return result.fun


def feeder(**bus_columns):
    """A plant, a junction and a town in a row."""
    buses = {"name": ["plant", "junction", "town"], "load_mw": [0, 0, 100], "v_nom": 220, "lon": -71.6, "lat": -33.0}
    branches = {"bus0": ["plant", "junction"], "bus1": ["junction", "town"], "x": 0.1, "s_nom": 200}
    return qr.Grid(buses | bus_columns, branches, {"name": ["unit"], "bus": "plant", "p_nom": 150})


# A MATPOWER case, with the oddities that a reader must cope with.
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
    """The tables of a two-bus PyPSA network. Each change adds a table, or replaces columns of one."""
    tables = {
        "buses": {"name": ["007", "7"], "v_nom": [200, 100], "x": -71.6, "y": -33.0},
        "lines": {"name": ["line"], "bus0": "007", "bus1": "7", "x": 40, "s_nom": 100},
        "transformers": {"name": ["transformer"], "bus0": "007", "bus1": "7", "x": 0.1, "s_nom": 50},
        "generators": {"name": ["unit"], "bus": "007", "p_nom": 200},
        "loads": {"name": ["homes", "works"], "bus": "7", "p_set": [60, 30]},
    }
    return {key: pd.DataFrame(tables.get(key, {}) | changes.get(key, {})) for key in tables | changes}
