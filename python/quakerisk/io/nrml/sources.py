"""Source models."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_weights
from quakerisk.base.errors import InputError, Problem
from quakerisk.io.nrml.geometry import SURFACES, layer_km, positions, surface
from quakerisk.io.nrml.mfd import KINDS, recurrence, recurrences
from quakerisk.io.nrml.xml import Node
from quakerisk.sources.faults import Fault
from quakerisk.sources.points import Points
from quakerisk.sources.ruptures import MAX_DEPTH_KM, SCALING_RELATIONS, RuptureShape, check_layer
from quakerisk.sources.source import Source
from quakerisk.sources.zones import Zone, patches_of

_SCATTERED = ("pointSource", "multiPointSource", "areaSource")
_FAULTS = ("simpleFaultSource", "complexFaultSource", "characteristicFaultSource")
_SIZING = ("magScaleRel", "ruptAspectRatio")
_GEOMETRIES = ("pointGeometry", "multiPointGeometry", "areaGeometry")
# What a group must say, if anything, for its earthquakes to be independent and Poissonian.
_INDEPENDENT = {"src_interdep": "indep", "rup_interdep": "indep", "cluster": "false", "tom": "poissontom"}


def _shape(node: Node, depths_km: tuple[float, float], flat: bool) -> RuptureShape:
    scaling, aspect_ratio = map(node.child, _SIZING)
    if scaling.text not in SCALING_RELATIONS:
        raise scaling.refuse(f"{scaling.text!r} is not supported", f"Use one of: {', '.join(SCALING_RELATIONS)}")
    return RuptureShape(scaling.text, *depths_km, aspect_ratio.number(None, 0, 1000, above=True), flat)


def _weighted(node: Node, tag: str, **limits: tuple[float, float]) -> Floats:
    rows = [
        [weight, *(own.number(field, *limit) for field, limit in limits.items())]
        for own in node.children(tag, alone=True)
        if (weight := own.number("probability", 0, 1))
    ]
    if (weights := [row[0] for row in rows]) != [1]:
        for row, weight in zip(rows, check_weights(node.tag, weights), strict=True):
            row[0] = weight
    return np.array(rows)


def _scattered(node: Node, common: dict[str, Any]) -> Iterator[Source]:
    node.children(*_GEOMETRIES, *_SIZING, *KINDS, "multiMFD", "nodalPlaneDist", "hypoDepthDist", alone=True)
    geometry = node.child(*_GEOMETRIES)
    planes = _weighted(node.child("nodalPlaneDist"), "nodalPlane", strike=(0, 360), dip=(0.01, 90), rake=(-180, 180))
    depths = _weighted(node.child("hypoDepthDist"), "hypoDepth", depth=(0, MAX_DEPTH_KM)).take([0, 1, 1], axis=1)
    shape = _shape(node, layer_km(geometry), flat=True)
    check_layer(shape.upper_depth_km, shape.lower_depth_km, min(depths[:, 1]), max(depths[:, 1]))
    common |= {"planes": planes, "depths": depths, "shape": shape}
    places = positions(geometry, 2, 3 if node.is_a("areaSource") else 1)
    if node.is_a("multiPointSource"):
        yield from _grouped(places, node.child("multiMFD"), common)
        return
    common["rate_per_year"], common["mfd"] = recurrence(node.child(*KINDS))
    if node.is_a("pointSource"):
        yield Points(**common, places=np.array([[*own, 1 / len(places)] for own in places.tolist()]))
        return
    from quakerisk.sources.areas import along_great_circles

    polygons = [[np.insert(along_great_circles(places), 2, 0, axis=1)]]
    if len(polygons[0][0]) < 4 or not len(triangles := patches_of(polygons)):
        raise geometry.refuse("it has no area", "Draw the zone again")
    yield Zone(**common, polygons=polygons, triangles=triangles)


def _grouped(places: Floats, node: Node, common: dict[str, Any]) -> Iterator[Source]:
    """A source for each shape of the distribution. All keep the id, by which a logic tree finds them."""
    each = recurrences(node, len(places))
    alike: dict[Hashable, list[int]] = {}
    for number, (rate, magnitudes) in enumerate(each):
        if rate:
            alike.setdefault(magnitudes.key, []).append(number)
    for numbers in alike.values():
        rates = np.array([each[number][0] for number in numbers])
        own = np.column_stack([places[numbers], rates / rates.sum()])
        yield Points(**common, rate_per_year=rates.sum(), mfd=each[numbers[0]][1], places=own)


def _fault(node: Node, common: dict[str, Any]) -> Iterator[Source]:
    node.children(*SURFACES, *_SIZING, *KINDS, "rake", "surface", alone=True)
    floating = not node.is_a("characteristicFaultSource")
    lines, dip, depths_km = surface(node if floating else node.child("surface"))
    shape = _shape(node, depths_km, flat=False) if floating else RuptureShape("WC1994", *depths_km)
    common["rate_per_year"], common["mfd"] = recurrence(node.child(*KINDS))
    rake = node.child("rake").number(None, -180, 180)
    yield Fault(**common, shape=shape, lines=lines, dip=dip, slip_rake=rake, floating=floating).checked()


def _check_independent(node: Node) -> None:
    given = node.attributes
    for field, allowed in _INDEPENDENT.items():
        if given.get(field, allowed).lower() != allowed:
            raise node.refuse(f"{given[field]!r} is not supported", "Give independent Poissonian sources", field)
    if "grp_probability" in given and node.number("grp_probability") != 1:
        raise node.refuse("it is not supported", "Scale the rates instead", "grp_probability")


def _members(model: Node) -> Iterator[tuple[Node, str | None]]:
    """Each source's element, and its group's region."""
    for node in model.children("sourceGroup", *_SCATTERED, *_FAULTS, alone=True):
        if node.is_a("sourceGroup"):
            _check_independent(node)
            region = node.get("tectonicRegion", "") or None
            yield from ((own, region) for own in node.children(*_SCATTERED, *_FAULTS, alone=True))
        else:
            yield node, None


def sources_of(model: Node) -> list[Source]:
    """Those with a rate of zero too, which a logic tree may change."""
    sources: list[Source] = []
    problems: list[Problem] = []
    for node, region in _members(model):
        try:
            with node.blamed():
                _check_independent(node)
                common = {"id": node.get("id"), "tectonic_region": node.get("tectonicRegion", region)}
                sources += (_scattered if node.is_a(*_SCATTERED) else _fault)(node, common)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return sources
