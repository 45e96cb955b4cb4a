"""Graphs of networkx: a power grid's tables from a graph, and a network's graph from tables."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from quakerisk.base.errors import InputError
from quakerisk.base.table import Table, as_table, column_key
from quakerisk.hazard.sites import Sites
from quakerisk.io.grids.tables import GridTables

if TYPE_CHECKING:
    import networkx as nx


def read_grid_graph(graph: Any) -> GridTables:
    """Each node is a bus, and also a generator if it has a `p_nom`. Each edge is a branch."""
    nodes = [{**attributes, "name": node} for node, attributes in graph.nodes(data=True)]
    edges = [{**attributes, "bus0": start, "bus1": end} for start, end, attributes in graph.edges(data=True)]

    node_labels = [str(node["name"]) for node in nodes]
    buses = as_table(pd.DataFrame(nodes, index=node_labels), "the graph's nodes")
    buses.require("name", "p_nom")
    with_bus = buses.with_columns(bus=buses.text("name")).frame
    generates = buses.numbers("p_nom", 0, default=0.0) > 0
    buses.finish()
    # A node's class is that of its substation, and not of its plant.
    generators = with_bus[generates].drop(columns="class", errors="ignore")

    edge_labels = [f"{edge['bus0']}-{edge['bus1']}" for edge in edges]
    branches = Table(pd.DataFrame(edges, index=edge_labels), "the graph's edges")
    return GridTables(buses, [branches], buses.like(generators), [])


def graph_of(nodes: Table, edges: Table, weight: str, directed: bool) -> "nx.Graph[Any]":
    """A graph whose edges have the column `weight` as their length, under the name "weight".

    The tables are checked here, where a problem can still be given its file and row.
    """
    import networkx as nx

    nodes.require("id", "lon", "lat")
    edges.require("from", "to", column_key(weight))
    names = nodes.text("id", unique=True)
    columns = _node_attributes(nodes)
    starts, ends = edges.text("from"), edges.text("to")
    for field, named in (("from", starts), ("to", ends)):
        edges.flag(~np.isin(named, names), field, "{} is not a node", f"Use an id of {nodes.origin.name}")
    lengths = edges.numbers(column_key(weight), 0, above=True)
    if nodes.problems or edges.problems:
        raise InputError(*nodes.problems, *edges.problems)

    graph: nx.Graph[Any] = nx.MultiDiGraph() if directed else nx.MultiGraph()
    for row, name in enumerate(names):
        graph.add_node(name, **{field: column[row] for field, column in columns.items()})
    graph.add_weighted_edges_from(zip(starts, ends, lengths, strict=True))
    return graph


def _node_attributes(nodes: Table) -> dict[str, Any]:
    columns: dict[str, Any] = Sites.from_table(nodes, *nodes.coordinates()).columns()
    for field in filter(nodes.has, ("source", "terminal")):
        columns[field] = nodes.flags(field)
    for field in filter(nodes.has, ("median_g", "beta")):
        columns[field] = nodes.numbers(field, 0, 20, above=True, default=np.nan)
    return columns
