"""[network]: any network of nodes and edges, with cascading failures."""

from typing import ClassVar

from quakerisk.hazard.given_fields import GivenFields
from quakerisk.io.grids.graphs import graph_of
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.system import System
from quakerisk.jobs.system_section import SystemSection
from quakerisk.systems.network.cascade import CascadingNetwork

_TABLE = "network"


class NetworkSection(SystemSection):
    nodes: str
    edges: str
    tolerance: float
    median_g: float | None = None
    beta: float | None = None
    weight: str = "weight"
    directed: bool = False

    rank: ClassVar = 3

    def load(self, loader: Loader, given_fields: GivenFields | None) -> list[System]:
        ground_motion = loader.ground_motion(_TABLE, self)
        nodes = loader.table(_TABLE, self.nodes)
        edges = loader.table(_TABLE, self.edges)
        if ground_motion is None or nodes is None or edges is None:
            return []
        with loader.section(_TABLE):
            graph = graph_of(nodes, edges, self.weight, self.directed)
            options = self.model_dump(include={"tolerance", "median_g", "beta"})
            return [System(_TABLE, CascadingNetwork(graph, ground_motion, **options))]
        return []


SECTION = NetworkSection
