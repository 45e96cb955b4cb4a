"""The places and the surfaces of sources and ruptures."""

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.io.nrml.xml import Node
from quakerisk.sources.faults import depth_range
from quakerisk.sources.ruptures import MAX_DEPTH_KM

SURFACES = ("simpleFaultGeometry", "complexFaultGeometry", "planarSurface")


def _checked(node: Node, points: Floats) -> Floats:
    if any(
        abs(lon) > 180 or abs(lat) > 90 or not all(0 <= km <= MAX_DEPTH_KM for km in depth)
        for lon, lat, *depth in points.tolist()
    ):
        remedy = f"Give longitude, then latitude, in degrees; and depths from 0 to {MAX_DEPTH_KM:g} km"
        raise node.refuse("coordinates are out of range", remedy)
    return points


def positions(node: Node, columns: int, fewest: int) -> Floats:
    """The one list of positions within the element."""
    found = node.below("pos", "posList")
    values = found[0].numbers() if len(found) == 1 else np.zeros(0)
    if len(values) % columns or len(values) < columns * fewest:
        remedy = f"Give one list of at least {fewest} positions, of {columns} numbers each"
        raise node.refuse("its positions are malformed", remedy)
    return _checked(found[0], values.reshape(-1, columns))


def place(node: Node) -> Floats:
    return _checked(node, np.array([[node.number(name) for name in ("lon", "lat", "depth")]])).ravel()


def layer_km(geometry: Node) -> tuple[float, float]:
    upper_km = geometry.child("upperSeismoDepth").number(None, 0, MAX_DEPTH_KM)
    # Models let it reach far below any earthquake.
    return upper_km, geometry.child("lowerSeismoDepth").number(None, upper_km, 6371, above=True)


def surface(parent: Node) -> tuple[list[Floats], float | None, tuple[float, float]]:
    """The lines and the dip of a Fault, and its range of depths."""
    found = parent.children(*SURFACES)
    if len(found) != 1:
        other = [own.tag for own in parent.children() if own.tag.endswith(("Surface", "Geometry"))]
        message = f"{' with '.join(other[:3]) or 'a source without a surface'} is not supported"
        raise parent.refuse(message, f"Give one of: {', '.join(SURFACES)}")
    (node,) = found
    if node.is_a("simpleFaultGeometry"):
        trace = np.insert(positions(node, 2, 2), 2, 0, axis=1)
        return [trace], node.child("dip").number(None, 0, 90, above=True), layer_km(node)
    if node.is_a("planarSurface"):
        edges = [np.array([place(node.child(edge + end)) for end in ("Left", "Right")]) for edge in ("top", "bottom")]
    else:
        lines = [node.child("faultTopEdge"), *node.children("intermediateEdge"), node.child("faultBottomEdge")]
        edges = [positions(line, 3, 2) for line in lines]
    return edges, None, depth_range(edges)
