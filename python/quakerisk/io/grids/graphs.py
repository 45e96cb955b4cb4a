"""A networkx graph from tables of nodes and edges."""

from typing import TYPE_CHECKING, Any

import numpy as np

from quakerisk.base.errors import InputError
from quakerisk.base.table import Table, column_key
from quakerisk.hazard.sites import Sites

if TYPE_CHECKING:
    import networkx as nx


def graph_of(nodes: Table, edges: Table, weight: str, directed: bool) -> "nx.Graph[Any]":
    """Checked here, where a problem can be given its file and row. The edges' length becomes `weight`."""
    import networkx as nx

    nodes.require("id", "lon", "lat")
    edges.require("from", "to", column_key(weight))
    names = nodes.text("id", unique=True)
    sites = Sites.from_table(nodes, *nodes.coordinates())
    columns: dict[str, Any] = sites.columns()
    columns |= {name: nodes.flags(name) for name in ("source", "terminal") if nodes.has(name)}
    columns |= {n: nodes.numbers(n, 0, 20, above=True, default=np.nan) for n in ("median_g", "beta") if nodes.has(n)}
    ends = [edges.text(side) for side in ("from", "to")]
    for side, named in zip(("from", "to"), ends, strict=True):
        edges.flag(~np.isin(named, names), side, "{} is not a node", f"Use an id of {nodes.origin.name}")
    lengths = edges.numbers(column_key(weight), 0, above=True)
    if problems := nodes.problems + edges.problems:
        raise InputError(*problems)
    graph: nx.Graph[Any] = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(
        (name, {key: values[row] for key, values in columns.items()}) for row, name in enumerate(names)
    )
    graph.add_weighted_edges_from(zip(*ends, lengths, strict=True))
    return graph
