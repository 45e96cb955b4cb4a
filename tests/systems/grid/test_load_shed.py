import numpy as np
import pandas as pd
import pytest
from grids import best_shed, feeder, random_tables
from hypothesis import given, settings
from hypothesis import strategies as st

import quakerisk as qr
from quakerisk.execution.run import Run

CASES = {
    "chile-national": "chile-national",
    "pglib_opf_case118_ieee": "pglib/pglib_opf_case118_ieee.m",
    "pglib_opf_case1354_pegase": "pglib/pglib_opf_case1354_pegase.m",
}


@pytest.mark.parametrize("case", CASES)
def test_matches_reference(shared, reference, case):
    grid = qr.read_grid(shared / "datasets" / "grids" / CASES[case])
    expected = pd.read_csv(reference / "grid" / f"{case}.csv", dtype={"failed_buses": str}).fillna("")
    states = [names.split() for names in expected["failed_buses"]]
    shed = grid.load_shed(states, threads=2)
    np.testing.assert_allclose(shed.sum(axis=1), expected["total_shed_mw"], atol=0.01, rtol=0)
    monitored = shed[expected["monitored_buses"][0].split()].sum(axis=1)
    assert monitored.between(expected["monitored_min_mw"] - 0.01, expected["monitored_max_mw"] + 0.01).all()
    np.testing.assert_array_equal(grid.load_shed([state[::-1] for state in states[::-1]], threads=1), shed[::-1])


@settings(max_examples=120)
@given(st.integers(0, 2**32))
def test_random_grids_shed_the_least_and_share_it_fairly(seed):
    rng = np.random.default_rng(seed)
    tables = random_tables(seed)
    buses = tables[0]
    demand = buses["load_mw"].to_numpy()
    failed = buses["name"][rng.random(len(demand)) < rng.choice([0, 0.1, 0.4])].tolist()
    shed = qr.Grid(*tables).load_shed([failed]).to_numpy()[0]
    least = best_shed(*tables, failed, np.ones(len(demand)))
    assert ((shed >= 0) & (shed <= demand)).all()
    assert shed.sum() == pytest.approx(least, abs=1e-3)
    assert best_shed(*tables, failed, 0 * shed, fixed=shed) is not None
    # A convex function is least where no feasible point lies downhill of its gradient.
    gradient = np.divide(shed, demand, out=0 * shed, where=demand > 0)
    assert gradient @ shed <= best_shed(*tables, failed, gradient, total_at_most=least + 1e-9) + 0.01


@given(st.integers(0, 2**32))
def test_the_core_certifies_partial_damage_and_highs_agrees(seed):
    rng = np.random.default_rng(seed)
    network = qr.Grid(*random_tables(seed)).network
    bus_share = rng.choice([0, 0.3, 1, 1, 1], len(network.buses))
    generator_share = rng.choice([0, 0.3, 1, 1, 1], len(network.generators))
    (by_core,) = network.native.load_shed([bus_share], [generator_share], Run(1).native())
    by_highs = network.program(bus_share, generator_share).fairest_shed()
    np.testing.assert_allclose(by_core, by_highs, atol=0.01, rtol=0)


@given(st.integers(0, 2**32))
def test_row_order_and_costs_change_nothing(seed):
    tables = random_tables(seed)
    buses, branches, generators = (table.sample(frac=1, random_state=1) for table in tables)
    shed = qr.Grid(*tables).load_shed([[], ["b1"]])
    other = qr.Grid(buses, branches, generators.assign(marginal_cost=1)).load_shed([[], ["b1"]])
    assert list(other) == list(buses["name"])
    np.testing.assert_array_equal(other[shed.columns], shed)


def test_a_shortage_is_shared_by_demand_as_far_as_the_network_allows():
    buses = {"name": ["g", "a", "b", "c"], "load_mw": [0, 100, 300, 100]}
    branches = {"bus0": "g", "bus1": ["a", "b", "c"], "x": 1, "s_nom": [None, None, 10]}
    grid = qr.Grid(buses, branches, {"bus": ["g"], "p_nom": 210})
    np.testing.assert_allclose(grid.load_shed([[], ["c"]]), [[0, 50, 150, 90], [0, 47.5, 142.5, 100]], atol=1e-5)
    assert "The intact grid sheds 290.00 MW" in grid.warnings[0]
    assert grid.dispatch().generation_mw.sum() == pytest.approx(210, abs=1e-3)


def test_blackouts_and_lone_buses():
    shed = feeder().load_shed([[], ["plant"], ["junction"], ["town"], ["plant", "junction", "town"]])
    assert shed["town"].tolist() == [0, 100, 100, 100, 100]
    lone = qr.Grid({"name": ["x"], "load_mw": 5}, [], {"bus": ["x"], "p_nom": 3})
    np.testing.assert_allclose(lone.load_shed([[], ["x"]]), [[2], [5]])
    assert feeder().load_shed([]).shape == (0, 3)


def test_highs_takes_what_the_core_cannot_certify():
    # Reactances that cancel leave the two buses without a path, and the matrix singular.
    branches = {"bus0": "g", "bus1": "a", "x": [0.1, -0.1], "s_nom": 500}
    grid = qr.Grid({"name": ["g", "a"], "load_mw": [1, 40]}, branches, {"bus": ["g"], "p_nom": 100})
    assert np.isnan(grid.network.native.load_shed([[1, 1]], (), Run(1).native())).all()
    np.testing.assert_allclose(grid.load_shed([[]]), [[0, 40]], atol=1e-4)


def test_a_congested_triangle_by_hand():
    branches = {"name": ["ab", "bc", "ac"], "bus0": [*"aba"], "bus1": [*"bcc"], "x": 0.1, "s_nom": [None, None, 50]}
    generators = {"name": ["dear", "cheap"], "bus": ["b", "a"], "p_nom": 200, "marginal_cost": [30, 10]}
    dispatch = qr.Grid({"name": [*"abc"], "load_mw": [0, 0, 120]}, branches, generators).dispatch()
    # Two thirds of a's output and one third of b's take the limited line.
    assert dispatch.generation_mw.to_dict() == pytest.approx({"dear": 90, "cheap": 30})
    assert dispatch.flow_mw.to_dict() == pytest.approx({"ab": -20, "bc": 70, "ac": 50})
    assert dispatch.cost_per_hour == pytest.approx(3000)


@pytest.mark.parametrize(
    ("states", "message"), [([["twon"]], "Did you mean 'town'"), (["town"], "not a list of buses")]
)
def test_unknown_buses(states, message):
    with pytest.raises(qr.InputError, match=message):
        feeder().load_shed(states)
