"""Crucitti's cascade on networkx, as an independent check and as the peer of the benchmark."""

import math
import tempfile
from pathlib import Path

import networkx as nx
import pandas as pd

from quakerisk.cli.demos import write_example
from quakerisk.jobs.study import prepare


def efficiency_loss(graph, sources, terminals, tolerance):
    """Gives a function of the failed nodes."""

    def route(stretch):
        left = graph.__class__()
        left.add_nodes_from(graph)
        lengths = ((a, b, length * max(stretch[a], stretch[b])) for a, b, length in graph.edges(data="weight"))
        left.add_weighted_edges_from(edge for edge in lengths if edge[2] < math.inf)
        loads = nx.betweenness_centrality_subset(left, sources, terminals, weight="weight")
        reached = (nx.single_source_dijkstra_path_length(left, source) for source in sources)
        return loads, sum(1 / lengths[t] for lengths in reached for t in terminals if lengths.get(t))

    intact_loads, intact = route(dict.fromkeys(graph, 1))

    def loss(failed):
        stretch = {node: math.inf if node in failed else 1 for node in graph}
        while True:
            loads, efficiency = route(stretch)
            ratios = {
                node: load / (tolerance * intact_loads[node]) if intact_loads[node] else math.inf
                for node, load in loads.items()
                if load > 0
            }
            worse = {node: ratio for node, ratio in ratios.items() if ratio > stretch[node] * (1 + 1e-11)}
            if not worse:
                return 1 - efficiency / intact
            stretch |= worse

    return loss


def ieee39():
    """The demo's hazard and loss model, and its graph with the sources and terminals."""
    with tempfile.TemporaryDirectory() as folder:
        study = prepare([write_example("ieee39", Path(folder))])
        nodes, edges = (pd.read_csv(Path(folder) / name) for name in ("hypothetical_nodes.csv", "edges.csv"))
    graph = nx.Graph()
    # In whole numbers, so that rounding does not break the ties between paths.
    graph.add_weighted_edges_from((a, b, round(1e4 * x)) for a, b, x in edges.itertuples(index=False))
    roles = (nodes["id"][nodes[role] == 1].tolist() for role in ("source", "terminal"))
    return study.catalog.parametric_hazard, study.systems[0].model, graph, *roles
