"""Source models. `_SOURCE_READERS` lists the kinds of source."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_weights
from quakerisk.base.errors import InputError, Problem
from quakerisk.io.nrml.geometry import SURFACE_TAGS, FaultSurface, read_layer_km, read_positions, read_surface
from quakerisk.io.nrml.mfd import MFD_TAGS, read_mfd, read_multi_mfd
from quakerisk.io.nrml.node import Node
from quakerisk.io.source_limits import DEPTH_LIMITS_KM, PLANE_DIP_LIMITS, PLANE_STRIKE_LIMITS
from quakerisk.sources.faults import Fault
from quakerisk.sources.points import Points
from quakerisk.sources.ruptures import RAKE_LIMITS, SCALING_RELATIONS, RuptureShape, check_layer
from quakerisk.sources.source import Source
from quakerisk.sources.triangles import patches_of
from quakerisk.sources.zones import Zone

# A source's `id` and `tectonic_region`.
_Identity = dict[str, Any]

_SCALING_TAGS = ("magScaleRel", "ruptAspectRatio")
_GEOMETRY_TAGS = ("pointGeometry", "multiPointGeometry", "areaGeometry")
_DISTRIBUTED_CHILDREN = (*_GEOMETRY_TAGS, *_SCALING_TAGS, *MFD_TAGS, "multiMFD", "nodalPlaneDist", "hypoDepthDist")
_FAULT_CHILDREN = (*SURFACE_TAGS, *_SCALING_TAGS, *MFD_TAGS, "rake", "surface")
_PLANE_LIMITS = {"strike": PLANE_STRIKE_LIMITS, "dip": PLANE_DIP_LIMITS, "rake": RAKE_LIMITS}
# What a group must say, if anything, for its earthquakes to be independent and Poissonian.
_INDEPENDENT = {"src_interdep": "indep", "rup_interdep": "indep", "cluster": "false", "tom": "poissontom"}


def read_source_model(model: Node) -> list[Source]:
    """The sources of a <sourceModel>. Those with a rate of zero are kept, since a logic tree may change it."""
    sources: list[Source] = []
    problems: list[Problem] = []
    for node, group_region in _source_nodes(model):
        try:
            with node.blamed():
                _check_independent(node)
                identity = {"id": node.get("id"), "tectonic_region": node.get("tectonicRegion", group_region)}
                tag = next(filter(node.is_a, _SOURCE_READERS))
                sources += _SOURCE_READERS[tag](node, identity)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return sources


def _source_nodes(model: Node) -> Iterator[tuple[Node, str | None]]:
    """Each source's element, and the tectonic region of its group."""
    for node in model.expect_children("sourceGroup", *_SOURCE_READERS):
        if node.is_a("sourceGroup"):
            _check_independent(node)
            region = node.get("tectonicRegion", "") or None
            for member in node.expect_children(*_SOURCE_READERS):
                yield member, region
        else:
            yield node, None


def _check_independent(node: Node) -> None:
    attributes = node.attributes
    for name, allowed in _INDEPENDENT.items():
        if attributes.get(name, allowed).lower() != allowed:
            raise node.refuse(f"{attributes[name]!r} is not supported", "Give independent Poissonian sources", name)
    if "grp_probability" in attributes and node.get_number("grp_probability") != 1:
        raise node.refuse("it is not supported", "Scale the rates instead", "grp_probability")


def _read_point_source(node: Node, identity: _Identity) -> list[Source]:
    geometry, ruptures = _read_distributed_source(node)
    lon_lat = read_positions(geometry, columns=2, fewest=1)
    rate_per_year, mfd = read_mfd(node)
    places = np.array([[lon, lat, 1 / len(lon_lat)] for lon, lat in lon_lat.tolist()])
    return [Points(**identity, **ruptures, rate_per_year=rate_per_year, mfd=mfd, places=places)]


def _read_multi_point_source(node: Node, identity: _Identity) -> list[Source]:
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


def _read_area_source(node: Node, identity: _Identity) -> list[Source]:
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
    planes = _read_weighted_choices(node.child("nodalPlaneDist"), "nodalPlane", _PLANE_LIMITS)
    weights_and_depths = _read_weighted_choices(node.child("hypoDepthDist"), "hypoDepth", {"depth": DEPTH_LIMITS_KM})
    shape = _read_rupture_shape(node, read_layer_km(geometry), flat=True)
    depths_km = weights_and_depths[:, 1]
    check_layer(shape.upper_depth_km, shape.lower_depth_km, min(depths_km), max(depths_km))
    # A source takes ranges of depth, so each depth is both the least and the most of its range.
    depth_ranges = weights_and_depths.take([0, 1, 1], axis=1)
    return geometry, {"planes": planes, "depths": depth_ranges, "shape": shape}


def _read_weighted_choices(node: Node, tag: str, limits: dict[str, Any]) -> Floats:
    """A row for each choice that has a probability: its weight, and then the attributes in `limits`."""
    rows = []
    for choice in node.expect_children(tag):
        weight = choice.get_number("probability", 0, 1)
        if weight:
            values = [choice.get_number(name, low, high) for name, (low, high) in limits.items()]
            rows.append([weight, *values])
    weights = [row[0] for row in rows]
    if weights != [1]:  # The usual case needs no check, which saves time in large models.
        for row, weight in zip(rows, check_weights(node.tag, weights), strict=True):
            row[0] = weight
    return np.array(rows)


def _read_rupture_shape(node: Node, layer_km: tuple[float, float], *, flat: bool) -> RuptureShape:
    scaling = node.child("magScaleRel")
    aspect_ratio = node.child("ruptAspectRatio")
    if scaling.text not in SCALING_RELATIONS:
        raise scaling.refuse(f"{scaling.text!r} is not supported", f"Use one of: {', '.join(SCALING_RELATIONS)}")
    return RuptureShape(scaling.text, *layer_km, aspect_ratio.number(0, 1000, above=True), flat)


def _read_floating_fault(node: Node, identity: _Identity) -> list[Source]:
    node.expect_children(*_FAULT_CHILDREN)
    surface = read_surface(node)
    shape = _read_rupture_shape(node, surface.layer_km, flat=False)
    return [_fault(node, identity, surface, shape, floating=True)]


def _read_characteristic_fault(node: Node, identity: _Identity) -> list[Source]:
    node.expect_children(*_FAULT_CHILDREN)
    surface = read_surface(node.child("surface"))
    # Every rupture fills the surface, so the scaling relation is never used.
    shape = RuptureShape("WC1994", *surface.layer_km)
    return [_fault(node, identity, surface, shape, floating=False)]


def _fault(node: Node, identity: _Identity, surface: FaultSurface, shape: RuptureShape, *, floating: bool) -> Fault:
    rate_per_year, mfd = read_mfd(node)
    fault = Fault(
        **identity,
        rate_per_year=rate_per_year,
        mfd=mfd,
        shape=shape,
        lines=surface.lines,
        dip=surface.dip,
        slip_rake=node.child("rake").number(*RAKE_LIMITS),
        floating=floating,
    )
    return fault.checked()


_SOURCE_READERS: dict[str, Callable[[Node, _Identity], list[Source]]] = {
    "pointSource": _read_point_source,
    "multiPointSource": _read_multi_point_source,
    "areaSource": _read_area_source,
    "simpleFaultSource": _read_floating_fault,
    "complexFaultSource": _read_floating_fault,
    "characteristicFaultSource": _read_characteristic_fault,
}
