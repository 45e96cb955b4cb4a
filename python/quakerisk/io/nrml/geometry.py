"""The places and the surfaces of sources and ruptures. A point is a row of lon, lat and maybe depth in km."""

from collections.abc import Callable

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.io.nrml.node import Node
from quakerisk.sources.ruptures import MAX_DEPTH_KM
from quakerisk.sources.surfaces.sections import (
    WIDEST_FAULT_KM,
    ComplexFault,
    Kite,
    Plane,
    Section,
    SimpleFault,
    as_lines,
    shared,
)
from quakerisk.sources.surfaces.surface import Gridded, Sections, Surface

# Models let a seismogenic layer reach far below any earthquake, so its only limit is the centre of the Earth.
_DEEPEST_LAYER_KM = 6371


def read_positions(node: Node, *, columns: int, fewest: int) -> Floats:
    """The points of the one list of positions within the element."""
    lists = node.below("pos", "posList")
    values = lists[0].numbers() if len(lists) == 1 else np.zeros(0)
    if len(values) % columns or len(values) < columns * fewest:
        remedy = f"Give one list of at least {fewest} positions, of {columns} numbers each"
        raise node.refuse("its positions are malformed", remedy)
    points = values.reshape(-1, columns)
    _check_range(lists[0], points.tolist())
    return points


def read_point(node: Node) -> Floats:
    """From the attributes `lon`, `lat` and `depth`."""
    point = [node.get_number(name) for name in ("lon", "lat", "depth")]
    _check_range(node, [point])
    return np.array(point)


def _check_range(node: Node, points: list[list[float]]) -> None:
    # Most sources have one point, for which plain Python is faster than NumPy.
    for lon, lat, *depth_km in points:
        if abs(lon) > 180 or abs(lat) > 90 or (depth_km and not 0 <= depth_km[0] <= MAX_DEPTH_KM):
            remedy = f"Give longitude, then latitude, in degrees; and depths from 0 to {MAX_DEPTH_KM:g} km"
            raise node.refuse("coordinates are out of range", remedy)


def read_layer_km(geometry: Node) -> tuple[float, float]:
    """The upper and the lower depth of the seismogenic layer."""
    upper_km = geometry.child("upperSeismoDepth").number(0, MAX_DEPTH_KM)
    lower_km = geometry.child("lowerSeismoDepth").number(upper_km, _DEEPEST_LAYER_KM, above=True)
    return upper_km, lower_km


def read_surface(parent: Node) -> Surface:
    """The surface among the element's children: one of any kind, or several planes, or several kites."""
    nodes = parent.children(*SURFACE_TAGS)
    are_sections = all(node.is_a("planarSurface") for node in nodes) or all(node.is_a("kiteSurface") for node in nodes)
    if not nodes or (len(nodes) > 1 and not are_sections):
        found = [child.tag for child in parent.children() if child.tag.endswith(("Surface", "Geometry"))]
        description = " with ".join(found[:3]) or "a source without a surface"
        remedy = f"Give one of: {', '.join(SURFACE_TAGS)}; or several planes; or several kites"
        raise parent.refuse(f"{description} is not supported", remedy)
    if nodes[0].is_a("griddedSurface"):
        return Gridded(as_lines([read_positions(nodes[0], columns=3, fewest=1)]))
    return Sections(tuple(map(read_section, nodes)))


def read_section(node: Node) -> Section:
    """From an element with one of the `SECTION_TAGS`."""
    section = shared(_SECTION_READERS[next(filter(node.is_a, SECTION_TAGS))](node))
    with node.blamed():
        section.mesh  # noqa: B018  Building it checks it.
    return section


def _read_simple_fault(node: Node) -> Section:
    trace = read_positions(node, columns=2, fewest=2)
    trace_at_zero_depth = np.insert(trace, 2, 0, axis=1)
    dip = node.child("dip").number(0, 90, above=True)
    section = SimpleFault(as_lines([trace_at_zero_depth]), dip, *read_layer_km(node))
    if section.width_km > WIDEST_FAULT_KM:
        raise node.refuse(f"it is {section.width_km:,.0f} km wide", "Correct its dip or its lowerSeismoDepth")
    return section


def _read_complex_fault(node: Node) -> Section:
    edges = [node.child("faultTopEdge"), *node.children("intermediateEdge"), node.child("faultBottomEdge")]
    return ComplexFault(as_lines(read_positions(edge, columns=3, fewest=2) for edge in edges))


def _read_plane(node: Node) -> Section:
    top = np.array([read_point(node.child(corner)) for corner in ("topLeft", "topRight")])
    bottom = np.array([read_point(node.child(corner)) for corner in ("bottomLeft", "bottomRight")])
    return Plane(as_lines([top, bottom]))


def _read_kite(node: Node) -> Section:
    profiles = node.expect_children("profile")
    if len(profiles) < 2:
        raise node.refuse("it has fewer than two profiles", "Give one at each end of the fault")
    return Kite(as_lines(read_positions(profile, columns=3, fewest=2) for profile in profiles))


_SECTION_READERS: dict[str, Callable[[Node], Section]] = {
    "simpleFaultGeometry": _read_simple_fault,
    "complexFaultGeometry": _read_complex_fault,
    "planarSurface": _read_plane,
    "kiteSurface": _read_kite,
}
SECTION_TAGS = tuple(_SECTION_READERS)
SURFACE_TAGS = (*SECTION_TAGS, "griddedSurface")
