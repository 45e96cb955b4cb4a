"""Groups of sources whose earthquakes depend on one another. Each gives its sources their mean rates.

In a group of exclusive sources, one is active in each span of time, with the chance G w. Among exclusive ruptures, one
of each source is, with the chance G v. G is the group's probability. In a cluster, all ruptures happen together.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quakerisk.io.nrml.listed_sources import read_weights
from quakerisk.io.nrml.node import Node
from quakerisk.sources.faults import Fault
from quakerisk.sources.listed import ListedSource
from quakerisk.sources.mfd import Incremental
from quakerisk.sources.source import Source

_CHOICES = {
    "src_interdep": ("indep", "mutex"),
    "rup_interdep": ("indep", "mutex"),
    "cluster": ("false", "true"),
    "tom": ("poissontom", "clusterpoissontom"),
}


@dataclass(frozen=True)
class Membership:
    """What a group means for one of its sources. By default it means nothing."""

    region: str | None = None
    # On its rates.
    factor: float = 1.0
    is_exclusive: bool = False
    has_exclusive_ruptures: bool = False
    # A year, if it belongs to a cluster.
    cluster_rate: float | None = None

    def applied_to(self, source: Source, node: Node) -> Source:
        if self.cluster_rate is not None:
            source = replace(self._in_cluster(source, node), occurrence="clustered")
        elif self.is_exclusive or self.has_exclusive_ruptures:
            source = replace(source, occurrence="mutually exclusive")
        return source if self.factor == 1 else replace(source, rate_per_year=source.rate_per_year * self.factor)

    def _in_cluster(self, source: Source, node: Node) -> Source:
        """A source that lists its ruptures has been given the cluster's rate already."""
        assert self.cluster_rate is not None
        if source.occurrence:
            return source
        breaks_whole = isinstance(source, ListedSource) or (isinstance(source, Fault) and not source.floating)
        if not (breaks_whole and isinstance(source.mfd, Incremental)):
            remedy = "Give it non-parametric sources, or characteristic faults with listed magnitudes"
            raise node.refuse("a cluster of this source's ruptures is not supported", remedy)
        mags = source.mfd.mags[source.mfd.shares > 0]
        return replace(source, rate_per_year=self.cluster_rate * len(mags), mfd=Incremental(mags, np.ones(len(mags))))


def memberships(group: Node, members: Sequence[Node]) -> list[Membership]:
    """One for each of the sources of a <sourceGroup>."""
    is_exclusive = _choice(group, "src_interdep") == "mutex"
    has_exclusive_ruptures = _choice(group, "rup_interdep") == "mutex"
    is_cluster = _choice(group, "cluster") == "true"
    _choice(group, "tom")
    probability = group.get_number("grp_probability", 0, 1) if group.get("grp_probability", "") else 1.0
    if probability != 1 and not (is_exclusive or has_exclusive_ruptures):
        raise group.refuse(
            "it applies only to a mutually exclusive group", "Scale the rates instead", "grp_probability"
        )
    weights = read_weights(group, "srcs_weights", len(members)) if is_exclusive else np.ones(len(members))
    common = Membership(
        region=group.get("tectonicRegion", "") or None,
        is_exclusive=is_exclusive,
        has_exclusive_ruptures=has_exclusive_ruptures,
        cluster_rate=group.get_number("occurrence_rate", 0, above=True) if is_cluster else None,
    )
    return [replace(common, factor=probability * weight) for weight in weights.tolist()]


def check_plain(source: Node) -> None:
    """Refuse what only a group may say."""
    attributes = source.attributes
    for name, (plain, _) in _CHOICES.items():
        if attributes.get(name, plain).lower() != plain:
            raise source.refuse(f"{attributes[name]!r} is not supported", "Say it of a sourceGroup, or remove it", name)
    if "grp_probability" in attributes and source.get_number("grp_probability") != 1:
        raise source.refuse("it is not supported", "Scale the rates instead", "grp_probability")


def _choice(group: Node, attribute: str) -> str:
    allowed = _CHOICES[attribute]
    given = group.get(attribute, allowed[0])
    if given.lower() not in allowed:
        raise group.refuse(f"{given!r} is not supported", f"Give {' or '.join(allowed)}", attribute)
    return given.lower()
