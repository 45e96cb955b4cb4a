"""Writing sources as NRML 0.5. `_SOURCE_WRITERS` lists the kinds of source.

What NRML cannot say exactly is approximated, and told in the set of `warnings` that the functions pass along.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely
from lxml import etree

from quakerisk.base.arrays import Floats
from quakerisk.base.text import UniqueNames
from quakerisk.io.nrml.zone_parts import POINT_SPACING_KM, level_zone_as_polygons, sloping_zone_as_points
from quakerisk.sources.distributed import DistributedSource
from quakerisk.sources.faults import Fault
from quakerisk.sources.mfd import GutenbergRichter, Incremental
from quakerisk.sources.points import Points
from quakerisk.sources.source import Source
from quakerisk.sources.sphere import positions_km, wrap_lon
from quakerisk.sources.zones import Zone

_NRML_NAMESPACE = "http://openquake.org/xmlns/nrml/0.5"
_GML_NAMESPACE = "http://www.opengis.net/gml"
_LONGEST_ID = 64
# NRML lists strikes and depths one by one. So many stand for a random strike, and for a range of depths.
_STRIKE_COUNT = 12
_DEPTH_COUNT = 5
# NRML's edges are great circles and ours are straight on the map, so longer ones get more corners.
_LONGEST_EDGE_DEGREES = 0.5
# Above this magnitude, a warning says that the ruptures lose their curvature.
_NOTABLY_FLAT_MAG = 7.5


def nrml_text(sources: Sequence[Source]) -> tuple[str, list[str]]:
    """A source model with a group for each tectonic region; and warnings about what it does not say exactly."""
    root = etree.Element(_qualified("nrml"), nsmap={None: _NRML_NAMESPACE, "gml": _GML_NAMESPACE})
    model = _add(root, "sourceModel", name="quakerisk")
    groups: dict[str, etree._Element] = {}
    ids = UniqueNames()
    warnings: set[str] = set()
    for source in sources:
        if isinstance(source, DistributedSource) and not source.shape.flat and source.mfd.max_mag > _NOTABLY_FLAT_MAG:
            warnings.add(
                "In NRML, the ruptures of points and areas are flat, so that the largest lie deeper in their middle."
            )
        region = source.tectonic_region
        if region not in groups:
            groups[region] = _add(model, "sourceGroup", name=region, tectonicRegion=region)
        for part in _writable_parts(source, warnings):
            plain_id = re.sub(r"[^\w-]+", "_", part.id, flags=re.ASCII)[-_LONGEST_ID:]
            _SOURCE_WRITERS[type(part)](groups[region], part, ids.take(plain_id), warnings)
    text = etree.tostring(root, pretty_print=True, encoding="unicode")
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}', sorted(warnings)


def _writable_parts(source: Source, warnings: set[str]) -> list[Source]:
    if not isinstance(source, Zone):
        return [source]
    if source.is_level:
        return level_zone_as_polygons(source)
    warnings.add(f"A sloping zone is written as points, up to {POINT_SPACING_KM} km apart.")
    return sloping_zone_as_points(source)


def _add(parent: etree._Element, path: str, text: Any = None, **attributes: Any) -> etree._Element:
    """Add nested elements, as in "gml:Point/gml:pos". The innermost gets the text and attributes, and is returned."""
    element = parent
    for tag in path.split("/"):
        element = etree.SubElement(element, _qualified(tag))
    if text is not None:
        element.text = _as_text(text)
    element.attrib.update({name: _as_text(value) for name, value in attributes.items()})
    return element


def _qualified(tag: str) -> str:
    namespace = _GML_NAMESPACE if tag.startswith("gml:") else _NRML_NAMESPACE
    return f"{{{namespace}}}{tag.removeprefix('gml:')}"


def _as_text(values: Any) -> str:
    if isinstance(values, str):
        return values
    return " ".join(f"{value:.12g}" for value in np.ravel(values))


def _add_zone(group: etree._Element, zone: Zone, source_id: str, warnings: set[str]) -> None:
    node = _add(group, "areaSource", id=source_id, name=source_id)
    outline = shapely.LinearRing(zone.polygons[0][0][:, :2]).segmentize(_LONGEST_EDGE_DEGREES)
    lon, lat = shapely.get_coordinates(outline)[:-1].T  # NRML does not repeat the first corner.
    geometry = _add(node, "areaGeometry")
    _add(geometry, "gml:Polygon/gml:exterior/gml:LinearRing/gml:posList", np.column_stack([wrap_lon(lon), lat]))
    _add_layer(geometry, zone)
    _add_scaling(node, zone)
    _add_mfd(node, zone, warnings)
    _add_planes_and_depths(node, zone, warnings)


def _add_points(group: etree._Element, points: Points, source_id: str, warnings: set[str]) -> None:
    if len(points.places) == 1:
        kind, positions_path = "point", "gml:Point/gml:pos"
    else:
        kind, positions_path = "multiPoint", "gml:posList"
    node = _add(group, f"{kind}Source", id=source_id, name=source_id)
    geometry = _add(node, f"{kind}Geometry")
    _add(geometry, positions_path, points.places[:, :2])
    _add_layer(geometry, points)
    _add_scaling(node, points)
    _add_mfd(node, points, warnings)
    _add_planes_and_depths(node, points, warnings)


def _add_fault(group: etree._Element, fault: Fault, source_id: str, warnings: set[str]) -> None:
    if fault.floating:
        tag = "complexFaultSource" if fault.dip is None else "simpleFaultSource"
        node = _add(group, tag, id=source_id, name=source_id)
        _add_surface(node, fault)
        _add_scaling(node, fault)
    else:
        node = _add(group, "characteristicFaultSource", id=source_id, name=source_id)
        _add_surface(_add(node, "surface"), fault)
    _add_mfd(node, fault, warnings)
    _add(node, "rake", _nrml_rake(fault.rake))


_SOURCE_WRITERS: dict[type[Source], Callable[[etree._Element, Any, str, set[str]], None]] = {
    Zone: _add_zone,
    Points: _add_points,
    Fault: _add_fault,
}


def _nrml_rake(rake: float) -> float:
    """Of the two equal rakes −180 and 180, only the second is written."""
    return 180 if rake == -180 else rake


def _add_layer(geometry: etree._Element, source: Source) -> None:
    _add(geometry, "upperSeismoDepth", source.shape.upper_depth_km)
    _add(geometry, "lowerSeismoDepth", source.shape.lower_depth_km)


def _add_scaling(node: etree._Element, source: Source) -> None:
    _add(node, "magScaleRel", source.shape.scaling)
    _add(node, "ruptAspectRatio", source.shape.aspect_ratio)


def _add_surface(parent: etree._Element, fault: Fault) -> None:
    if fault.dip is not None:
        geometry = _add(parent, "simpleFaultGeometry")
        _add(geometry, "gml:LineString/gml:posList", fault.lines[0][:, :2])
        _add(geometry, "dip", fault.dip)
        _add_layer(geometry, fault)
        return
    geometry = _add(parent, "complexFaultGeometry")
    top, *intermediate, bottom = _edges_along_strike(fault)
    _add(geometry, "faultTopEdge/gml:LineString/gml:posList", top)
    for edge in intermediate:
        _add(geometry, "intermediateEdge/gml:LineString/gml:posList", edge)
    _add(geometry, "faultBottomEdge/gml:LineString/gml:posList", bottom)


def _edges_along_strike(fault: Fault) -> list[Floats]:
    """The edges from the top to the bottom, all drawn so that the fault dips to their right."""
    # These are positions and vectors in km from the centre of the Earth.
    mesh = fault.section.mesh.points
    along_strike = mesh[0, -1, :3] - mesh[0, 0, :3]

    edges = []
    for line in sorted(fault.lines, key=lambda line: line[:, 2].mean()):
        start, end = positions_km(line[[0, -1], 0], line[[0, -1], 1])
        runs_along_strike = (end - start) @ along_strike > 0
        edges.append(line if runs_along_strike else line[::-1])
    return edges


def _add_mfd(node: etree._Element, source: Source, warnings: set[str]) -> None:
    """Several points get a <multiMFD>, which holds the MFD of each."""
    shares = source.places[:, 2] if isinstance(source, Points) else np.ones(1)
    rates = source.rate_per_year * shares
    mfd = source.mfd
    if isinstance(mfd, GutenbergRichter):
        _add_gutenberg_richter(node, mfd, rates)
    elif isinstance(mfd, Incremental):
        _add_arbitrary_mfd(node, mfd, rates)
    else:
        warnings.add("Characteristic magnitudes are written in bins about 0.1 wide.")
        _, binned = mfd.in_bins(mfd.edges)
        _add_arbitrary_mfd(node, binned, rates)


def _add_gutenberg_richter(node: etree._Element, mfd: GutenbergRichter, rates: Floats) -> None:
    kind = "truncGutenbergRichterMFD"
    a_values = [mfd.a_value(rate) for rate in rates]
    if len(rates) == 1:
        _add(node, kind, aValue=a_values, bValue=mfd.b_value, minMag=mfd.min_mag, maxMag=mfd.max_mag)
        return
    multi_mfd = _add(node, "multiMFD", kind=kind, size=len(rates))
    _add(multi_mfd, "a_val", a_values)
    _add(multi_mfd, "b_val", mfd.b_value)
    _add(multi_mfd, "min_mag", mfd.min_mag)
    _add(multi_mfd, "max_mag", mfd.max_mag)


def _add_arbitrary_mfd(node: etree._Element, mfd: Incremental, rates: Floats) -> None:
    kind = "arbitraryMFD"
    point_count = len(rates)
    element = _add(node, kind) if point_count == 1 else _add(node, "multiMFD", kind=kind, size=point_count)
    _add(element, "occurRates", np.outer(rates, mfd.shares))
    _add(element, "magnitudes", np.tile(mfd.mags, point_count))
    if point_count > 1:
        _add(element, "lengths", np.full(point_count, len(mfd.mags)))


def _add_planes_and_depths(node: etree._Element, source: DistributedSource, warnings: set[str]) -> None:
    planes = _add(node, "nodalPlaneDist")
    for weight, given_strike, given_dip, rake in source.planes:
        strikes = np.array([given_strike % 360])
        if np.isnan(given_strike):
            strikes = np.arange(_STRIKE_COUNT) * 360 / _STRIKE_COUNT
            warnings.add(f"A random strike is written as {_STRIKE_COUNT} strikes.")
        dip = 90 if np.isnan(given_dip) else given_dip
        for strike in strikes:
            _add(planes, "nodalPlane", probability=weight / len(strikes), strike=strike, dip=dip, rake=_nrml_rake(rake))

    depths = _add(node, "hypoDepthDist")
    for weight, top_km, bottom_km in source.depths:
        fractions = np.zeros(1)
        if bottom_km > top_km:
            fractions = (np.arange(_DEPTH_COUNT) + 0.5) / _DEPTH_COUNT
            warnings.add(f"A range of hypocentres is written as {_DEPTH_COUNT} depths.")
        for depth_km in top_km + fractions * (bottom_km - top_km):
            _add(depths, "hypoDepth", probability=weight / len(fractions), depth=depth_km)
