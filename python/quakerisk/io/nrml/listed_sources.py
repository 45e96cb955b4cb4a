"""Non-parametric and multi-fault sources, which list their ruptures with probabilities of occurrence.

A rupture happens k times in the model's investigation time T with the probability p_k. Its mean rate is Σ k p_k / T.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_weights
from quakerisk.base.errors import suggest
from quakerisk.io.nrml.fault_sources import whole_shape
from quakerisk.io.nrml.geometry import read_section
from quakerisk.io.nrml.node import Node
from quakerisk.io.nrml.ruptures import RUPTURE_TAGS, read_listed_rupture
from quakerisk.io.nrml.source_parts import Identity
from quakerisk.sources.listed import ListedRupture, ListedSource
from quakerisk.sources.mfd import Incremental
from quakerisk.sources.ruptures import MAG_LIMITS, RAKE_LIMITS
from quakerisk.sources.source import Source
from quakerisk.sources.surfaces.sections import Section
from quakerisk.sources.surfaces.surface import Sections

LISTED_TAGS = ("nonParametricSeismicSource", "multiFaultSource")
_MULTI_FAULT_MAG_DECIMALS = 2


def read_geometry_model(model: Node) -> dict[str, Section]:
    """The sections of a <geometryModel>, by their ids."""
    sections = {}
    for node in model.expect_children("section"):
        if node.get("id") in sections:
            raise node.refuse(f"{node.get('id')!r} comes twice", "Give each section its own", "id")
        node.expect_children("kiteSurface", "planarSurface")
        sections[node.get("id")] = read_section(node.child("kiteSurface", "planarSurface"))
    return sections


@dataclass(frozen=True)
class ListedReader:
    """`model` is the <sourceModel>, and `sections` are those of the geometry models beside it."""

    model: Node
    sections: Mapping[str, Section]

    def read(self, node: Node, identity: Identity, *, are_exclusive: bool, cluster_rate: float | None) -> list[Source]:
        """A source for each magnitude. All keep the id, by which a logic tree finds them.

        If the ruptures `are_exclusive`, each counts by its weight. In a cluster, each happens as often as that does.
        """
        if node.is_a("multiFaultSource"):
            nodes = [
                child for child in node.expect_children("faults", "multiPlanesRupture") if not child.is_a("faults")
            ]
            ruptures = [self._multi_fault_rupture(child) for child in nodes]
        else:
            nodes = node.expect_children(*RUPTURE_TAGS)
            ruptures = [read_listed_rupture(child) for child in nodes]
        if not nodes:
            raise node.refuse("ruptures in an HDF5 file are not supported", "List them in the source")
        if cluster_rate is None:
            rates = np.array([_mean_occurrences(child) for child in nodes]) / self._investigation_years()
        else:
            rates = np.full(len(nodes), cluster_rate)
        if are_exclusive:
            rates *= read_weights(node, "rup_weights", len(nodes))
        return _by_magnitude(identity, ruptures, rates)

    def _investigation_years(self) -> float:
        if not self.model.get("investigation_time", ""):
            message = "it is missing, and probs_occur hold only for some span of time"
            raise self.model.refuse(message, "Add it to sourceModel, in years", "investigation_time")
        return self.model.get_number("investigation_time", 0, above=True)

    def _multi_fault_rupture(self, node: Node) -> tuple[float, ListedRupture]:
        node.expect_children("magnitude", "sectionIndexes", "rake")
        listed = node.child("sectionIndexes")
        ids = listed.get("indexes").replace(",", " ").split()
        for section_id in ids or [""]:
            if section_id not in self.sections:
                remedy = "Name its geometryModel file beside this one, in the same branch of a logic tree"
                remedy = suggest(section_id, self.sections) if self.sections else remedy
                raise listed.refuse(f"there is no section {section_id!r}", remedy, "indexes")
        surface = Sections(tuple(self.sections[section_id] for section_id in ids), in_gc2=True)
        mag = round(node.child("magnitude").number(*MAG_LIMITS), _MULTI_FAULT_MAG_DECIMALS)
        return mag, ListedRupture(surface, node.child("rake").number(*RAKE_LIMITS))


def read_weights(node: Node, attribute: str, count: int | None = None) -> Floats:
    """Numbers that sum to 1."""
    weights = node.get_numbers(attribute, 0, 1)
    if count is not None and len(weights) != count:
        raise node.refuse(f"it has {len(weights)} numbers", f"Give {count}", attribute)
    is_positive = weights > 0
    with node.blamed():
        weights[is_positive] = check_weights(attribute, weights[is_positive].tolist())
    return weights


def _mean_occurrences(rupture: Node) -> float:
    probabilities = read_weights(rupture, "probs_occur")
    return float(np.arange(len(probabilities)) @ probabilities)


def _by_magnitude(identity: Identity, ruptures: Sequence[tuple[float, ListedRupture]], rates: Floats) -> list[Source]:
    numbers_by_mag = defaultdict(list)
    for number in np.flatnonzero(rates).tolist():
        numbers_by_mag[ruptures[number][0]].append(number)
    sources: list[Source] = []
    for mag, numbers in sorted(numbers_by_mag.items()):
        members = [ruptures[number][1] for number in numbers]
        source = ListedSource(
            **identity,
            rate_per_year=float(rates[numbers].sum()),
            mfd=Incremental(np.array([mag]), np.ones(1)),
            shape=whole_shape(members[0].surface),
            occurrence="non-parametric",
            members=members,
            weights=rates[numbers],
        )
        sources.append(source)
    return sources
