"""Source models. `_SOURCE_READERS` lists the kinds of source, but for those that list their ruptures."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from quakerisk.base.errors import InputError, Problem
from quakerisk.io.nrml.fault_sources import read_characteristic_fault, read_floating_fault, read_kite_fault
from quakerisk.io.nrml.geometry import read_layer_km, read_positions
from quakerisk.io.nrml.groups import Membership, check_plain, memberships
from quakerisk.io.nrml.listed_sources import LISTED_TAGS, ListedReader
from quakerisk.io.nrml.mfd import MFD_TAGS, read_mfd, read_multi_mfd
from quakerisk.io.nrml.node import Node
from quakerisk.io.nrml.source_parts import SCALING_TAGS, Identity, read_rupture_shape, read_weighted_choices
from quakerisk.io.source_limits import DEPTH_LIMITS_KM, PLANE_DIP_LIMITS, PLANE_STRIKE_LIMITS
from quakerisk.sources.points import Points
from quakerisk.sources.ruptures import RAKE_LIMITS, check_layer
from quakerisk.sources.source import Source
from quakerisk.sources.surfaces.sections import Section
from quakerisk.sources.triangles import patches_of
from quakerisk.sources.zones import Zone

_GEOMETRY_TAGS = ("pointGeometry", "multiPointGeometry", "areaGeometry")
_DISTRIBUTED_CHILDREN = (*_GEOMETRY_TAGS, *SCALING_TAGS, *MFD_TAGS, "multiMFD", "nodalPlaneDist", "hypoDepthDist")
_PLANE_LIMITS = {"strike": PLANE_STRIKE_LIMITS, "dip": PLANE_DIP_LIMITS, "rake": RAKE_LIMITS}


def read_source_model(model: Node, sections: Mapping[str, Section] | None = None) -> list[Source]:
    """The sources of a <sourceModel>. Those with a rate of zero are kept, since a logic tree may change it."""
    listed_reader = ListedReader(model, sections or {})
    sources: list[Source] = []
    problems: list[Problem] = []
    for node, membership in _source_nodes(model):
        try:
            with node.blamed():
                sources += [membership.applied_to(one, node) for one in _read_source(node, membership, listed_reader)]
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return sources


def _source_nodes(model: Node) -> Iterator[tuple[Node, Membership]]:
    """Each source's element, and what its group means for it."""
    for node in model.expect_children("sourceGroup", *_SOURCE_READERS, *LISTED_TAGS):
        if node.is_a("sourceGroup"):
            members = node.expect_children(*_SOURCE_READERS, *LISTED_TAGS)
            yield from zip(members, memberships(node, members), strict=True)
        else:
            yield node, Membership()


def _read_source(node: Node, membership: Membership, listed_reader: ListedReader) -> list[Source]:
    check_plain(node)
    identity = {"id": node.get("id"), "tectonic_region": node.get("tectonicRegion", membership.region)}
    are_exclusive = membership.has_exclusive_ruptures
    if node.is_a(*LISTED_TAGS):
        return listed_reader.read(node, identity, are_exclusive=are_exclusive, cluster_rate=membership.cluster_rate)
    if are_exclusive:
        raise node.refuse("only listed ruptures can be mutually exclusive", "Give a nonParametricSeismicSource")
    return _SOURCE_READERS[next(filter(node.is_a, _SOURCE_READERS))](node, identity)


def _read_point_source(node: Node, identity: Identity) -> list[Source]:
    geometry, ruptures = _read_distributed_source(node)
    lon_lat = read_positions(geometry, columns=2, fewest=1)
    rate_per_year, mfd = read_mfd(node)
    places = np.array([[lon, lat, 1 / len(lon_lat)] for lon, lat in lon_lat.tolist()])
    return [Points(**identity, **ruptures, rate_per_year=rate_per_year, mfd=mfd, places=places)]


def _read_multi_point_source(node: Node, identity: Identity) -> list[Source]:
    """A source for each shape of MFD among the points. All keep the id, by which a logic tree finds them."""
    geometry, ruptures = _read_distributed_source(node)
    lon_lat = read_positions(geometry, columns=2, fewest=1)
    rates, mfds = zip(*read_multi_mfd(node.child("multiMFD"), len(lon_lat)), strict=True)
    points_by_mfd: dict[Hashable, list[int]] = {}
    for point, mfd in enumerate(mfds):
        if rates[point]:
            points_by_mfd.setdefault(mfd.key, []).append(point)

    sources: list[Source] = []
    for points in points_by_mfd.values():
        point_rates = np.array([rates[point] for point in points])
        rate_per_year = point_rates.sum()
        places = np.column_stack([lon_lat[points], point_rates / rate_per_year])
        sources.append(Points(**identity, **ruptures, rate_per_year=rate_per_year, mfd=mfds[points[0]], places=places))
    return sources


def _read_area_source(node: Node, identity: Identity) -> list[Source]:
    from quakerisk.sources.areas import along_great_circles

    geometry, ruptures = _read_distributed_source(node)
    corners = read_positions(geometry, columns=2, fewest=3)
    rate_per_year, mfd = read_mfd(node)
    closed_ring = np.insert(along_great_circles(corners), 2, 0, axis=1)
    polygons = [[closed_ring]]
    triangles = patches_of(polygons) if len(closed_ring) >= 4 else np.zeros(0)
    if not len(triangles):
        raise geometry.refuse("it has no area", "Draw the zone again")
    return [Zone(**identity, **ruptures, rate_per_year=rate_per_year, mfd=mfd, polygons=polygons, triangles=triangles)]


def _read_distributed_source(node: Node) -> tuple[Node, dict[str, Any]]:
    """What points and areas have alike: a geometry, and their ruptures' `planes`, `depths` and `shape`."""
    node.expect_children(*_DISTRIBUTED_CHILDREN)
    geometry = node.child(*_GEOMETRY_TAGS)
    planes = read_weighted_choices(node.child("nodalPlaneDist"), "nodalPlane", _PLANE_LIMITS)
    weights_and_depths = read_weighted_choices(node.child("hypoDepthDist"), "hypoDepth", {"depth": DEPTH_LIMITS_KM})
    shape = read_rupture_shape(node, read_layer_km(geometry), flat=True)
    depths_km = weights_and_depths[:, 1]
    check_layer(shape.upper_depth_km, shape.lower_depth_km, min(depths_km), max(depths_km))
    # A source takes ranges of depth, so each depth is both the least and the most of its range.
    depth_ranges = weights_and_depths.take([0, 1, 1], axis=1)
    return geometry, {"planes": planes, "depths": depth_ranges, "shape": shape}


_SOURCE_READERS: dict[str, Callable[[Node, Identity], list[Source]]] = {
    "pointSource": _read_point_source,
    "multiPointSource": _read_multi_point_source,
    "areaSource": _read_area_source,
    "simpleFaultSource": read_floating_fault,
    "complexFaultSource": read_floating_fault,
    "characteristicFaultSource": read_characteristic_fault,
    "kiteFaultSource": read_kite_fault,
}
