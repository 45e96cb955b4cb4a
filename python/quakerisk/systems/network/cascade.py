"""The efficiency that a network loses when its nodes fail and others overload."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats
from quakerisk.base.checks import check_number
from quakerisk.base.errors import refuse
from quakerisk.execution.run import Run
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.hazard.ground_motion import GroundMotion
from quakerisk.hazard.imt import PGA
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import Effort, LocatedModel
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.network.graph import Nodes, read_arcs

if TYPE_CHECKING:
    import networkx as nx

# A batch holds the state of every node in every event. So many take some tens of megabytes.
_MOST_NODE_STATES = 2**23
# The core's tile of events, which even the largest network gets at a time.
_SMALLEST_BATCH = 64


class CascadingNetwork(LocatedModel):
    """A loss model of any networkx graph. The loss is the share of its efficiency that a cascade of overloads destroys.

    Parameters
    ----------
    graph : networkx.Graph
        Directed or not, and parallel edges are allowed. Each node has `lon` and `lat` in degrees, and optionally site
        parameters such as `vs30`, its own `median_g` and `beta`, and the flags `source` and `terminal`.
    ground_motion : GroundMotion
        The ground-motion models and their correlation.
    tolerance : float
        A node can carry this many times its load in the intact network. It is at least 1.
    median_g : float, optional
        The PGA in g at which half of the nodes fail, for those that have no `median_g` of their own.
    beta : float, optional
        The standard deviation of ln(PGA) at failure, for the nodes that have no `beta` of their own.
    sources, terminals : list of nodes, optional
        Where the paths that count start and end. By default they are the nodes whose attribute `source` or `terminal`
        is true, or all nodes if none has that attribute.
    weight : str or None, default "weight"
        The attribute of the edges that is their length, such as a reactance. With None, each has length 1.

    Attributes
    ----------
    tolerance : float
        As it was given.
    unit : str
        "of the efficiency": the losses are shares from 0 to 1.
    lon, lat : numpy.ndarray
        The nodes' places in degrees, in the order of their names as text.

    Notes
    -----
    Given the ground motion, each node fails independently, with the probability Φ(ln(PGA / median_g) / beta). With
    d(s, t) the length of the shortest path from a source to another terminal (Rosero-Velásquez and Straub 2022, eq. 31
    and 32)::

        efficiency = sum of 1 / d(s, t)
        loss = 1 - (efficiency after the cascade) / (intact efficiency)

    The cascade follows Crucitti, Latora and Marchiori (2004). A node's load is the number of those shortest paths that
    pass through it, with ties sharing equally. The edges of a node whose load exceeds its capacity grow longer by the
    factor load / capacity, and the paths are found again, until nothing changes. Unlike in that paper, an edge never
    recovers, so that the cascade ends.

    Examples
    --------
    >>> import networkx as nx
    >>> ring = nx.cycle_graph(6)
    >>> for node in ring:
    ...     ring.nodes[node].update(lon=-71.6 + 0.02 * node, lat=-33.0)
    >>> network = qr.CascadingNetwork(ring, ground_motion, tolerance=1.5, median_g=0.4, beta=0.5, weight=None)
    >>> qr.simulate(catalog, network, seed=1).losses.shape
    (2000,)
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
        self._nodes = Nodes(graph, median_g, beta, sources, terminals)
        self._arcs = read_arcs(graph, self._nodes, weight)
        self.lon = self._nodes.sites.lon
        self.lat = self._nodes.sites.lat
        self.gmf_sampler = GmfSampler(ground_motion, self._nodes.sites, [PGA])
        self.effort = Effort(refinement=2.5, largest_batch=_MOST_NODE_STATES // len(self._nodes) + _SMALLEST_BATCH)
        if not self._native_cascade.intact_efficiency:
            raise refuse("terminals", "no path leads from a source to another terminal", "Check both, and the edges")

    def __repr__(self) -> str:
        return f"CascadingNetwork({len(self._nodes):,} nodes, tolerance={self.tolerance:g})"

    def efficiency_loss(self, failed: Iterable[Iterable[Hashable]], *, threads: int | None = None) -> Floats:
        """Give the loss after the cascade for states of damage that you choose, with no earthquake.

        Parameters
        ----------
        failed : list of lists of nodes
            For each state, the nodes that have failed.
        threads : int, optional
            The number of threads. By default, as many as the process may use.

        Returns
        -------
        numpy.ndarray
            For each state, the share of the intact efficiency that is lost, from 0 to 1.

        Examples
        --------
        Of a line of three nodes, the middle one carries every path, and one at an end 3/5 of the efficiency.

        >>> import networkx as nx
        >>> line = nx.path_graph(["west", "middle", "east"])
        >>> nx.set_node_attributes(line, {"west": -71.7, "middle": -71.6, "east": -71.5}, "lon")
        >>> nx.set_node_attributes(line, -33.0, "lat")
        >>> network = qr.CascadingNetwork(line, ground_motion, tolerance=1.5, median_g=0.4, beta=0.5, weight=None)
        >>> network.efficiency_loss([[], ["east"], ["middle"]])
        array([0. , 0.6, 1. ])
        """
        states = [self._nodes.numbers_of(nodes, "failed") for nodes in failed]
        has_failed = np.zeros((len(states), len(self._nodes)), dtype=bool)
        for state, node_numbers in enumerate(states):
            has_failed[state, node_numbers] = True
        return self._native_cascade.losses(has_failed, Run.of(threads).native())

    def check(self, catalog: Catalog) -> list[str]:
        return self.gmf_sampler.check(catalog)

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        return self._native_cascade.losses(self._failed(draws, run), run)

    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        site = self.gmf_sampler.site
        failures = np.bincount(site, self._failed(draw, run)[0])
        return {"damage": failures / np.bincount(site)}

    def footprint(self) -> Footprint:
        nodes = self._nodes
        # The two directions of an edge make one line.
        edges = np.unique(np.sort(self._arcs[["start", "end"]].to_numpy()), axis=0)
        description = (
            f"The network has {len(nodes):,} nodes and {len(edges):,} edges. The loss is the share of its efficiency, "
            f"from {len(nodes.sources):,} sources to {len(nodes.terminals):,} terminals, that is gone when the cascade "
            "of overloads has ended."
        )
        return Footprint(
            self.lon,
            self.lat,
            np.ones(len(nodes)),
            legend="Nodes",
            centre_name="the centre of the network",
            description=description,
            lines=np.stack([self.lon[edges], self.lat[edges]], axis=-1),
        )

    def _failed(self, draws: Draws, run: _core.Run) -> Flags:
        """Which nodes the ground motion itself destroys, with shape (draws, nodes)."""
        return self._native_failures.count(self.gmf_sampler.events(draws), run) > 0

    @cached_property
    def _native_failures(self) -> _core.Failures:
        nodes, sampler = self._nodes, self.gmf_sampler
        keys = _core.item_keys([f"node:{name}" for name in nodes.names])
        field_rows = sampler.rows(sampler.imts.index(PGA))
        # The core counts failures by group, and here each node is one.
        groups = np.arange(len(nodes))
        return _core.Failures(sampler.native, keys, field_rows, groups, np.log(nodes.median_g), nodes.beta, len(nodes))

    @cached_property
    def _native_cascade(self) -> _core.Cascade:
        nodes, arcs = self._nodes, self._arcs
        return _core.Cascade(
            len(nodes), arcs["start"], arcs["end"], arcs["length"], nodes.sources, nodes.terminals, self.tolerance
        )
