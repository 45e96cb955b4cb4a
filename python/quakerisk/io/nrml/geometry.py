"""The places and the surfaces of sources and ruptures. A point is a row of lon, lat and maybe depth in km."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.io.nrml.node import Node
from quakerisk.sources.faults import depth_range
from quakerisk.sources.ruptures import MAX_DEPTH_KM

# Models let a seismogenic layer reach far below any earthquake, so its only limit is the centre of the Earth.
_DEEPEST_LAYER_KM = 6371


class FaultSurface(NamedTuple):
    """A trace and a dip; or edges from the top to the bottom, and no dip."""

    lines: list[Floats]
    dip: float | None
    layer_km: tuple[float, float]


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


def read_surface(parent: Node) -> FaultSurface:
    """The one surface among the element's children."""
    surfaces = parent.children(*SURFACE_TAGS)
    if len(surfaces) != 1:
        found = [child.tag for child in parent.children() if child.tag.endswith(("Surface", "Geometry"))]
        description = " with ".join(found[:3]) or "a source without a surface"
        raise parent.refuse(f"{description} is not supported", f"Give one of: {', '.join(SURFACE_TAGS)}")
    (surface,) = surfaces
    tag = next(filter(surface.is_a, SURFACE_TAGS))
    return _SURFACE_READERS[tag](surface)


def _read_simple_fault(node: Node) -> FaultSurface:
    trace = read_positions(node, columns=2, fewest=2)
    trace_at_zero_depth = np.insert(trace, 2, 0, axis=1)
    dip = node.child("dip").number(0, 90, above=True)
    return FaultSurface([trace_at_zero_depth], dip, read_layer_km(node))


def _read_complex_fault(node: Node) -> FaultSurface:
    edge_nodes = [node.child("faultTopEdge"), *node.children("intermediateEdge"), node.child("faultBottomEdge")]
    edges = [read_positions(edge, columns=3, fewest=2) for edge in edge_nodes]
    return FaultSurface(edges, None, depth_range(edges))


def _read_plane(node: Node) -> FaultSurface:
    top = np.array([read_point(node.child(corner)) for corner in ("topLeft", "topRight")])
    bottom = np.array([read_point(node.child(corner)) for corner in ("bottomLeft", "bottomRight")])
    return FaultSurface([top, bottom], None, depth_range([top, bottom]))


_SURFACE_READERS: dict[str, Callable[[Node], FaultSurface]] = {
    "simpleFaultGeometry": _read_simple_fault,
    "complexFaultGeometry": _read_complex_fault,
    "planarSurface": _read_plane,
}
SURFACE_TAGS = tuple(_SURFACE_READERS)
