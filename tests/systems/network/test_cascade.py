import pickle

import networkx as nx
import numpy as np
import pytest
from cascades import efficiency_loss, ieee39
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import quakerisk as qr
from quakerisk.sources.sphere import KM_PER_DEGREE

SHAKING = qr.GroundMotion(
    {"crust": "EstevaVillaverde1973"}, spatial_correlation="SquaredExponential", correlation_length_km=50
)


def network(graph, **options):
    nx.set_node_attributes(graph, {node: {"lon": 0.01 * i, "lat": 0} for i, node in enumerate(sorted(graph))})
    return qr.CascadingNetwork(graph, SHAKING, **{"tolerance": 1.2, "median_g": 0.17, "beta": 0.35} | options)


def earthquakes(size, mag=7.0):
    events = {"mag": np.full(size, mag), "lon": 0, "lat": 0.3, "depth_km": 30, "tectonic_region": "crust"}
    return qr.read_catalog(events, years=1, rupture="point")


@given(st.integers(0, 10_000), st.booleans(), st.sampled_from([1.0, 1.13, 2.0]))
def test_random_graphs_cascade_as_in_networkx(seed, directed, tolerance):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(14, 4, 0.4, seed=seed)
    graph = graph.to_directed() if directed else graph
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.1, 1) for edge in graph.edges}, "weight")
    sources, terminals = (rng.choice(14, size, replace=False).tolist() for size in (4, 8))
    states = [rng.choice(14, size).tolist() for size in (0, 1, 2, 5)]
    ours = network(graph, tolerance=tolerance, sources=sources, terminals=terminals).efficiency_loss(states)
    expected = list(map(efficiency_loss(graph, sources, terminals, tolerance), states))
    assert ours == pytest.approx(expected, abs=1e-12)


def test_every_single_failure_of_the_ieee_system_as_in_networkx():
    _, model, graph, sources, terminals = ieee39()
    states = [[node] for node in graph]
    expected = list(map(efficiency_loss(graph, sources, terminals, 1.5), states))
    assert model.efficiency_loss(states) == pytest.approx(expected, abs=1e-12)


def test_the_demo_is_the_standard_case(shared):
    grid = qr.read_grid(next((shared / "datasets/grids/pglib").glob("*case39*")))
    _, _, graph, sources, terminals = ieee39()
    case = grid.network
    names = case.buses.names.astype(int)
    branches = zip(names[case.branches.bus0], names[case.branches.bus1], strict=True)
    assert set(map(frozenset, graph.edges)) == set(map(frozenset, branches))
    assert set(sources) == set(names[case.generators.bus])
    assert set(terminals) == set(names[case.demand_mw > 0])


def test_paths_that_tie_share_the_load():
    """Each side of a square carries half. Alone, one carries 1 against a capacity of 0.6, and keeps 0.6."""
    square = network(nx.cycle_graph(4), weight=None, sources=[0], terminals=[2])
    assert square.efficiency_loss([[], [1], [1, 3], [0]]) == pytest.approx([0, 0.4, 1, 1])


def test_parallel_edges_count_by_the_shortest():
    graph = nx.MultiGraph([(0, 1, {"weight": 1}), (0, 1, {"weight": 9}), (0, 2, {"weight": 2})])
    assert network(graph, sources=[0]).efficiency_loss([[1]]) == pytest.approx([1 / 1.5])


def test_a_node_fails_as_often_as_the_papers_equations_say():
    graph = nx.Graph([(0, 1, {"weight": 1})])
    graph.nodes[1]["median_g"] = 20
    losses = qr.simulate(earthquakes(40_000), network(graph), seed=1).losses
    pga_g = 56 * np.exp(0.8 * 7 + 0.04) / (np.hypot(0.3 * KM_PER_DEGREE, 30) + 40) ** 2 / 9.80665
    chance = stats.norm.cdf(np.log(pga_g / 0.17) / np.hypot(0.64, 0.35))
    assert losses.mean() == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / 40_000))


def test_squared_exponential_correlation_survives_its_singular_matrix():
    away_km = np.linspace(0, 100, 201)
    options = {"spatial_correlation": "SquaredExponential", "correlation_length_km": 50}
    drawn = qr.sample_residuals(away_km / KM_PER_DEGREE, 0 * away_km, ["PGA"], n=20_000, seed=1, **options)[:, :, 0]
    with_first_site = (drawn * drawn[:, :1]).mean(axis=0)
    assert with_first_site == pytest.approx(np.exp(-((away_km / 50) ** 2)), abs=4 * np.sqrt(2 / 2e4))


def test_losses_depend_neither_on_order_nor_on_threads():
    graph = nx.grid_2d_graph(4, 4)
    shuffled = nx.Graph(list(graph.edges)[::-1])
    first = qr.simulate(earthquakes(500), network(graph, weight=None), seed=1, threads=1).losses
    copy = pickle.loads(pickle.dumps(network(shuffled, weight=None)))
    assert len(np.unique(first)) > 20
    assert (qr.simulate(earthquakes(500), copy, seed=1, threads=2).losses == first).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"weight": "weight"}, "row 0-1.*weight=None"),
        ({"sources": [7]}, "'7' is not a node"),
        ({"sources": [0], "terminals": [0]}, "no path"),
        ({"tolerance": 0.5}, "tolerance"),
        ({"beta": None}, "beta"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(qr.InputError, match=words):
        network(nx.path_graph(3), **{"weight": None} | options)
