"""The efficiency that a network loses when its nodes fail and others overload."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.base.checks import check_number
from quakerisk.base.errors import InputError, Problem, refuse, suggest
from quakerisk.base.table import Table, column_key
from quakerisk.execution.run import Run
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import Imt
from quakerisk.hazard.sites import Sites
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import Effort, LocatedModel
from quakerisk.systems.footprint import Footprint

if TYPE_CHECKING:
    import networkx as nx


class CascadingNetwork(LocatedModel):
    """Any networkx graph under ground motion; the loss is the share of its efficiency that a cascade destroys.

    Nodes have `lon` and `lat`. Efficiency counts the paths from `sources` to `terminals`, by default the nodes whose
    attribute `source` or `terminal` is true, or else all. `weight` names the edges' length, such as a reactance;
    with None each is 1. A node fails by a lognormal curve in PGA, of `median_g` and `beta` unless it has its own,
    and can carry `tolerance` times its intact load.
    """

    unit = "of the efficiency"

    def __init__(
        self,
        graph: "nx.Graph[Any]",
        ground_motion: GroundMotion,
        *,
        tolerance: float,
        median_g: float | None = None,
        beta: float | None = None,
        sources: Iterable[Hashable] | None = None,
        terminals: Iterable[Hashable] | None = None,
        weight: str | None = "weight",
    ) -> None:
        import networkx as nx

        if not isinstance(graph, nx.Graph):
            raise refuse("graph", f"a {type(graph).__name__} is not allowed", "Pass a networkx graph")
        self.tolerance = check_number("tolerance", tolerance, 1)
        # In the order of their names, so that the order of the input reaches no result.
        nodes = sorted(graph, key=str)
        self._names = pd.Index([str(node) for node in nodes])
        if self._names.has_duplicates:
            raise refuse("graph", "two nodes have the same name as text", "Rename one")
        table = Table(pd.DataFrame([graph.nodes[node] for node in nodes], self._names), "the graph's nodes")
        table.require(
            "lon", "lat", *(name for name, given in (("median_g", median_g), ("beta", beta)) if given is None)
        )
        sites = Sites.from_table(table, *table.coordinates())
        self._curves = np.column_stack(
            [
                table.numbers(
                    name,
                    0,
                    20,
                    above=True,
                    default=None if given is None else check_number(name, given, 0, 20, above=True),
                )
                for name, given in (("median_g", median_g), ("beta", beta))
            ]
        )
        self._sources, self._terminals = (
            self._role(table, role, chosen) for role, chosen in (("source", sources), ("terminal", terminals))
        )
        table.finish()
        self.lon, self.lat = sites.lon, sites.lat
        self._arcs = self._shortest_arcs(graph, weight)
        self.gmf_sampler = GmfSampler(ground_motion, sites, [Imt.parse("PGA")])
        self.effort = Effort(refinement=2.5, largest_batch=2**23 // len(nodes) + 64)
        if not self._cascade.intact_efficiency:
            raise refuse("terminals", "no path leads from a source to another terminal", "Check both, and the edges")

    def __repr__(self) -> str:
        return f"CascadingNetwork({len(self._names):,} nodes, tolerance={self.tolerance:g})"

    def _numbers(self, nodes: Iterable[Hashable], field: str) -> Indices:
        if isinstance(nodes, str) or not isinstance(nodes, Iterable):
            raise refuse(field, f"{nodes!r} is not a list of nodes", "Put it in brackets")
        names = [str(node) for node in nodes]
        if unknown := [name for name in names if name not in self._names]:
            raise InputError(*(Problem(f"{n!r} is not a node", suggest(n, self._names), field=field) for n in unknown))
        return np.array([self._names.get_loc(name) for name in names], dtype=np.intp)

    def _role(self, table: Table, role: str, chosen: Iterable[Hashable] | None) -> Indices:
        if chosen is None:
            return np.flatnonzero(table.flags(role, default=not table.has(role)))
        return np.unique(self._numbers(chosen, f"{role}s"))

    def _shortest_arcs(self, graph: "nx.Graph[Any]", weight: str | None) -> pd.DataFrame:
        """Of parallel edges the shortest alone can be on a most efficient path."""
        edges = list(graph.edges(data=True))
        lengths = {weight or "weight": [data.get(weight) if weight else 1 for _, _, data in edges]}
        table = Table(pd.DataFrame(lengths, [f"{a}-{b}" for a, b, _ in edges]), "the graph's edges")
        table.require()
        remedy = "Give every edge a length above 0, name another attribute as weight, or pass weight=None"
        length = table.numbers(column_key(weight or "weight"), 0, above=True, remedy=remedy)
        table.finish()
        start, end = (self._numbers([str(edge[side]) for edge in edges], "graph") for side in (0, 1))
        arcs = pd.DataFrame({"start": start, "end": end, "length": length})
        if not graph.is_directed():
            arcs = pd.concat([arcs, arcs.rename(columns={"start": "end", "end": "start"})])
        return arcs.groupby(["start", "end"], as_index=False).min()

    @cached_property
    def _cascade(self) -> _core.Cascade:
        start, end, length = (self._arcs[name] for name in self._arcs)
        return _core.Cascade(len(self._names), start, end, length, self._sources, self._terminals, self.tolerance)

    @cached_property
    def _failures(self) -> _core.Failures:
        keys, (median_g, beta) = _core.item_keys([f"node:{name}" for name in self._names]), self._curves.T
        rows = self.gmf_sampler.rows(self.gmf_sampler.imts.index(Imt.parse("PGA")))
        return _core.Failures(
            self.gmf_sampler.native, keys, rows, np.arange(len(keys)), np.log(median_g), beta, len(keys)
        )

    def efficiency_loss(self, failed: Iterable[Iterable[Hashable]], *, threads: int | None = None) -> Floats:
        """The loss after the cascade, for each list of failed nodes."""
        states = [self._numbers(nodes, "failed") for nodes in failed]
        flags = np.zeros((len(states), len(self._names)), dtype=bool)
        for row, numbers in zip(flags, states, strict=True):
            row[numbers] = True
        return self._cascade.losses(flags, Run.of(threads).native())

    def check(self, catalog: Catalog) -> list[str]:
        return self.gmf_sampler.check(catalog)

    def _failed(self, draws: Draws, run: _core.Run) -> Flags:
        return self._failures.count(self.gmf_sampler.events(draws), run) > 0

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        return self._cascade.losses(self._failed(draws, run), run)

    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        return {
            "damage": np.bincount(self.gmf_sampler.site, self._failed(draw, run)[0])
            / np.bincount(self.gmf_sampler.site)
        }

    def footprint(self) -> Footprint:
        ends = np.unique(np.sort(self._arcs[["start", "end"]].to_numpy()), axis=0)
        return Footprint(
            self.lon,
            self.lat,
            np.ones(len(self.lon)),
            legend="Nodes",
            centre_name="the centre of the network",
            description=f"The network has {len(self._names):,} nodes and {len(ends):,} edges. The loss is the share of "
            f"its efficiency, from {len(self._sources):,} sources to {len(self._terminals):,} terminals, that is gone "
            "when the cascade of overloads has ended.",
            lines=np.stack([self.lon[ends], self.lat[ends]], axis=-1),
        )
