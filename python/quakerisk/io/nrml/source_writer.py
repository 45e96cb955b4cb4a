"""Sources as NRML 0.5."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from lxml import etree

from quakerisk.base.text import UniqueNames
from quakerisk.sources.faults import Fault
from quakerisk.sources.mfd import GutenbergRichter, Incremental
from quakerisk.sources.points import Points
from quakerisk.sources.source import Source
from quakerisk.sources.sphere import positions_km, wrap_lon
from quakerisk.sources.zones import Scattered, Zone, patches_of, refine, triangulate

_NRML, _GML = "http://openquake.org/xmlns/nrml/0.5", "http://www.opengis.net/gml"
_POINT_SPACING_KM = 20
_NOTABLY_FLAT_MAG = 7.5
_STRIKES, _DEPTHS = 12, 5

Element = etree._Element


def _words(values: Any) -> str:
    return values if isinstance(values, str) else " ".join(f"{value:.12g}" for value in np.ravel(values))


def _add(parent: Element, path: str, text: Any = None, **attributes: Any) -> Element:
    """`path` names nested elements, as in "gml:Point/gml:pos"; the innermost gets the content."""
    for tag in path.split("/"):
        parent = etree.SubElement(parent, f"{{{_GML}}}{tag[4:]}" if tag.startswith("gml:") else f"{{{_NRML}}}{tag}")
    parent.text = None if text is None else _words(text)
    parent.attrib.update({name: _words(value) for name, value in attributes.items()})
    return parent


def _as_points(zone: Zone) -> Iterator[Source]:
    fine = replace(zone, triangles=refine(zone.triangles, _POINT_SPACING_KM))
    shared = {name: getattr(zone, name) for name in ("tectonic_region", "mfd", "shape")}
    for number, (share, (lon, lat, km), *own) in enumerate(
        zip(fine.shares, fine.centres, *fine.orientations, strict=True)
    ):
        planes = np.where(np.isnan(zone.planes), [0, own[0], max(own[1], 0.01), 0], zone.planes)
        yield Points(
            **shared,
            id=f"{zone.id}-{number + 1}",
            rate_per_year=zone.rate_per_year * share,
            planes=planes,
            depths=np.array([[1, km, km]]),
            places=np.array([[wrap_lon(lon), lat, 1]]),
        )


def _simple_parts(zone: Zone) -> Iterator[Source]:
    """NRML has polygons without holes, one to a source."""
    outlines = [
        ring for rings in zone.polygons for ring in (rings if len(rings) == 1 else triangulate(rings)[:, [0, 1, 2, 0]])
    ]
    parts = [replace(zone, polygons=[[ring]], triangles=patches_of([[ring]])) for ring in outlines]
    parts = [part for part in parts if len(part.triangles)]
    total_km2, level_km = sum(part.areas_km2.sum() for part in parts), zone.triangles[0, 0, 2]
    for number, part in enumerate(parts, 1):
        yield replace(
            part,
            id=zone.id + f"-{number}" * (len(parts) > 1),
            rate_per_year=zone.rate_per_year * part.areas_km2.sum() / total_km2,
            depths=zone.depths + np.array([0, level_km, level_km]),
        )


def _add_magnitudes(node: Element, source: Source, notes: set[str]) -> None:
    law, many = source.mfd, isinstance(source, Points) and len(source.places) > 1
    rates = source.rate_per_year * (source.places[:, 2] if isinstance(source, Points) else np.ones(1))
    if isinstance(law, GutenbergRichter):
        values = [[law.a_value(rate) for rate in rates], law.b_value, law.min_mag, law.max_mag]
        if not many:
            _add(
                node,
                "truncGutenbergRichterMFD",
                **dict(zip(("aValue", "bValue", "minMag", "maxMag"), values, strict=True)),
            )
            return
        kind, parts = (
            "truncGutenbergRichterMFD",
            dict(zip(("a_val", "b_val", "min_mag", "max_mag"), values, strict=True)),
        )
    else:
        if not isinstance(law, Incremental):
            notes.add("Characteristic magnitudes are written in bins about 0.1 wide.")
            law = law.in_bins(law.edges)[1]
        kind, parts = (
            "arbitraryMFD",
            {"occurRates": np.outer(rates, law.shares), "magnitudes": np.tile(law.mags, len(rates))},
        )
        parts |= {"lengths": np.full(len(rates), len(law.mags))} if many else {}
    parent = _add(node, "multiMFD", kind=kind, size=len(rates)) if many else _add(node, kind)
    for tag, numbers in parts.items():
        _add(parent, tag, numbers)


def _add_choices(node: Element, source: Scattered, notes: set[str]) -> None:
    planes, depths = _add(node, "nodalPlaneDist"), _add(node, "hypoDepthDist")
    for weight, strike, dip, rake in source.planes:
        strikes = np.arange(_STRIKES) * 360 / _STRIKES if np.isnan(strike) else [strike % 360]
        notes.update([f"A random strike is written as {_STRIKES} strikes."] * (len(strikes) > 1))
        for own in strikes:
            angles = {"strike": own, "dip": np.nan_to_num(dip, nan=90), "rake": 180 if rake == -180 else rake}
            _add(planes, "nodalPlane", probability=weight / len(strikes), **angles)
    for weight, top_km, bottom_km in source.depths:
        shares = (np.arange(_DEPTHS) + 0.5) / _DEPTHS if bottom_km > top_km else np.zeros(1)
        notes.update([f"A range of hypocentres is written as {_DEPTHS} depths."] * (len(shares) > 1))
        for depth_km in top_km + shares * (bottom_km - top_km):
            _add(depths, "hypoDepth", probability=weight / len(shares), depth=depth_km)


def _add_layer(geometry: Element, source: Source) -> None:
    _add(geometry, "upperSeismoDepth", source.shape.upper_depth_km)
    _add(geometry, "lowerSeismoDepth", source.shape.lower_depth_km)


def _add_surface(parent: Element, fault: Fault) -> None:
    if fault.dip is not None:
        geometry = _add(parent, "simpleFaultGeometry")
        _add(geometry, "gml:LineString/gml:posList", fault.lines[0][:, :2])
        _add(geometry, "dip", fault.dip)
        _add_layer(geometry, fault)
        return
    # Top to bottom, and all drawn so that the fault dips to their right.
    top, drop = fault.surface[0, :, :3], (fault.surface[-1] - fault.surface[0])[:, :3].mean(axis=0)
    start = top[0] if np.cross(top[-1] - top[0], top[0]) @ drop >= 0 else top[-1]
    heading, geometry = top[0] + top[-1] - 2 * start, _add(parent, "complexFaultGeometry")
    tags = ["faultTopEdge", *["intermediateEdge"] * (len(fault.lines) - 2), "faultBottomEdge"]
    for tag, line in zip(tags, sorted(fault.lines, key=lambda line: line[:, 2].mean()), strict=True):
        forwards = np.diff(positions_km(*line[[0, -1], :2].T), axis=0)[0] @ heading > 0
        _add(geometry, f"{tag}/gml:LineString/gml:posList", line if forwards else line[::-1])


def _add_source(group: Element, source: Source, name: str, notes: set[str]) -> None:
    if isinstance(source, Fault):
        kind = "characteristic" if not source.floating else "complex" if source.dip is None else "simple"
        node = _add(group, f"{kind}FaultSource", id=name, name=name)
        _add_surface(node if source.floating else _add(node, "surface"), source)
    elif isinstance(source, Zone):
        node = _add(group, "areaSource", id=name, name=name)
        # NRML's edges are great circles, so long ones get more corners.
        ring = shapely.get_coordinates(shapely.LinearRing(source.polygons[0][0][:, :2]).segmentize(0.5))[:-1]
        geometry, corners = _add(node, "areaGeometry"), np.column_stack([wrap_lon(ring[:, 0]), ring[:, 1]])
        _add(geometry, "gml:Polygon/gml:exterior/gml:LinearRing/gml:posList", corners)
        _add_layer(geometry, source)
    else:
        assert isinstance(source, Points)
        kind, path = ("point", "gml:Point/gml:pos") if len(source.places) == 1 else ("multiPoint", "gml:posList")
        node = _add(group, f"{kind}Source", id=name, name=name)
        _add(geometry := _add(node, f"{kind}Geometry"), path, source.places[:, :2])
        _add_layer(geometry, source)
    if not isinstance(source, Fault) or source.floating:
        _add(node, "magScaleRel", source.shape.scaling)
        _add(node, "ruptAspectRatio", source.shape.aspect_ratio)
    _add_magnitudes(node, source, notes)
    if isinstance(source, Scattered):
        _add_choices(node, source, notes)
    else:
        _add(node, "rake", 180 if source.rake == -180 else source.rake)


def nrml_text(sources: Sequence[Source]) -> tuple[str, list[str]]:
    """Also warnings about what NRML cannot say exactly."""
    root, notes = etree.Element(f"{{{_NRML}}}nrml", nsmap={None: _NRML, "gml": _GML}), set[str]()
    model, groups = _add(root, "sourceModel", name="quakerisk"), dict[str, Element]()
    names = UniqueNames()
    for source in sources:
        parts = [source]
        if isinstance(source, Zone):
            parts = list(_simple_parts(source) if source.is_level else _as_points(source))
            notes.update(
                [f"A sloping zone is written as points, up to {_POINT_SPACING_KM} km apart."] * (not source.is_level)
            )
        if isinstance(source, Scattered) and not source.shape.flat and source.mfd.max_mag > _NOTABLY_FLAT_MAG:
            notes.add(
                "In NRML, the ruptures of points and areas are flat, so that the largest lie deeper in their middle."
            )
        if (region := source.tectonic_region) not in groups:
            groups[region] = _add(model, "sourceGroup", name=region, tectonicRegion=region)
        for part in parts:
            _add_source(groups[region], part, names.take(re.sub(r"[^\w-]+", "_", part.id, flags=re.ASCII)[-64:]), notes)
    text = etree.tostring(root, pretty_print=True, encoding="unicode")
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}', sorted(notes)
