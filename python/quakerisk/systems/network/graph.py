"""A networkx graph as checked arrays."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices
from quakerisk.base.checks import check_number
from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.table import Table, column_key
from quakerisk.hazard.sites import Sites

if TYPE_CHECKING:
    import networkx as nx

# Of a fragility curve's median in g, and of its beta.
_LARGEST_CURVE_PARAMETER = 20


def _read_curve_parameter(table: Table, field: str, default: float | None) -> Floats:
    if default is not None:
        default = check_number(field, default, 0, _LARGEST_CURVE_PARAMETER, above=True)
    return table.numbers(field, 0, _LARGEST_CURVE_PARAMETER, above=True, default=default)


class Nodes:
    """A graph's nodes, with their sites, fragility curves and roles.

    They are numbered in the order of their `names`, so that the order of the input reaches no result.
    """

    def __init__(
        self,
        graph: "nx.Graph[Any]",
        median_g: float | None,
        beta: float | None,
        sources: Iterable[Hashable] | None,
        terminals: Iterable[Hashable] | None,
    ) -> None:
        nodes = sorted(graph, key=str)
        self.names = pd.Index([str(node) for node in nodes])
        if self.names.has_duplicates:
            raise refuse("graph", "two nodes have the same name as text", "Rename one")
        table = Table(pd.DataFrame([graph.nodes[node] for node in nodes], self.names), "the graph's nodes")
        required = ["lon", "lat"]
        if median_g is None:
            required.append("median_g")
        if beta is None:
            required.append("beta")
        table.require(*required)
        self.sites = Sites.from_table(table, *table.coordinates())
        self.median_g = _read_curve_parameter(table, "median_g", median_g)
        self.beta = _read_curve_parameter(table, "beta", beta)
        self.sources = self._in_role(table, "source", sources)
        self.terminals = self._in_role(table, "terminal", terminals)
        table.finish()

    def __len__(self) -> int:
        return len(self.names)

    def numbers_of(self, nodes: Iterable[Hashable], field: str) -> Indices:
        """Nodes that the graph lacks are refused, as a problem of `field`."""
        if isinstance(nodes, str) or not isinstance(nodes, Iterable):
            raise refuse(field, f"{nodes!r} is not a list of nodes", "Put it in brackets")
        names = [str(node) for node in nodes]
        unknown = [name for name in names if name not in self.names]
        if unknown:
            problems = [Problem(f"{name!r} is not a node", suggest(name, self.names), field=field) for name in unknown]
            raise InputError(*problems)
        return np.array([self.names.get_loc(name) for name in names], dtype=np.intp)

    def _in_role(self, table: Table, role: str, chosen: Iterable[Hashable] | None) -> Indices:
        """The chosen nodes; or else those with the role as a true attribute; or if no node has that attribute, all."""
        if chosen is not None:
            return np.unique(self.numbers_of(chosen, f"{role}s"))
        return np.flatnonzero(table.flags(role, default=not table.has(role)))


def read_arcs(graph: "nx.Graph[Any]", nodes: Nodes, weight: str | None) -> pd.DataFrame:
    """The `start`, `end` and `length` of each direction of each edge. `weight` is the attribute with the length.

    Of parallel edges only the shortest is kept, since no other can be on a most efficient path.
    """
    edges = list(graph.edges(data=True))
    field = weight or "weight"
    given_lengths = [attributes.get(weight) if weight else 1 for _, _, attributes in edges]
    edge_names = [f"{start}-{end}" for start, end, _ in edges]
    table = Table(pd.DataFrame({field: given_lengths}, edge_names), "the graph's edges")
    # With no column to ask for, this refuses only a graph without edges.
    table.require()
    remedy = "Give every edge a length above 0, name another attribute as weight, or pass weight=None"
    lengths = table.numbers(column_key(field), 0, above=True, remedy=remedy)
    table.finish()

    starts = nodes.numbers_of([start for start, _, _ in edges], "graph")
    ends = nodes.numbers_of([end for _, end, _ in edges], "graph")
    arcs = pd.DataFrame({"start": starts, "end": ends, "length": lengths})
    if not graph.is_directed():
        arcs = pd.concat([arcs, arcs.rename(columns={"start": "end", "end": "start"})])
    return arcs.groupby(["start", "end"], as_index=False).min()
