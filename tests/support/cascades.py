"""Crucitti's cascade on networkx, as an independent check and as the peer of the benchmark."""

import math
import tempfile
from functools import cache
from pathlib import Path

import networkx as nx
import pandas as pd

from quakerisk.cli.demos import write_example
from quakerisk.jobs.job_file import JobSource
from quakerisk.jobs.study import prepare


def efficiency_loss(graph, sources, terminals, tolerance):
    """Gives a function of the failed nodes."""

    def route(stretch):
        """Each node's load and the efficiency, with each edge longer by the worse `stretch` of its two nodes."""
        damaged = graph.__class__()
        damaged.add_nodes_from(graph)
        for start, end, length in graph.edges(data="weight"):
            stretched = length * max(stretch[start], stretch[end])
            if stretched < math.inf:
                damaged.add_edge(start, end, weight=stretched)
        loads = nx.betweenness_centrality_subset(damaged, sources, terminals, weight="weight")
        efficiency = 0
        for source in sources:
            distances = nx.single_source_dijkstra_path_length(damaged, source)
            efficiency += sum(1 / distances[terminal] for terminal in terminals if distances.get(terminal))
        return loads, efficiency

    intact_loads, intact_efficiency = route(dict.fromkeys(graph, 1))

    def overload(node, load):
        capacity = tolerance * intact_loads[node]
        return load / capacity if capacity else math.inf

    def loss(failed):
        stretch = {node: math.inf if node in failed else 1 for node in graph}
        while True:
            loads, efficiency = route(stretch)
            ratios = {node: overload(node, load) for node, load in loads.items() if load > 0}
            worse = {node: ratio for node, ratio in ratios.items() if ratio > stretch[node] * (1 + 1e-11)}
            if not worse:
                return 1 - efficiency / intact_efficiency
            stretch |= worse

    return loss


@cache
def ieee39():
    """The demo's hazard and loss model, and its graph with the sources and terminals."""
    with tempfile.TemporaryDirectory() as folder:
        study = prepare(JobSource.of(write_example("ieee39", Path(folder))))
        nodes = pd.read_csv(Path(folder) / "hypothetical_nodes.csv")
        edges = pd.read_csv(Path(folder) / "edges.csv")
    graph = nx.Graph()
    # In whole numbers, so that rounding does not break the ties between paths.
    for start, end, reactance in edges.itertuples(index=False):
        graph.add_edge(start, end, weight=round(1e4 * reactance))
    sources = nodes["id"][nodes["source"] == 1].tolist()
    terminals = nodes["id"][nodes["terminal"] == 1].tolist()
    return study.catalog.parametric_hazard, study.systems[0].model, graph, sources, terminals
