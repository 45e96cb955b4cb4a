"""Cutting a zone into the sources that NRML has: level polygons without holes, or points."""

from dataclasses import replace

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.io.source_limits import PLANE_DIP_LIMITS
from quakerisk.sources.points import Points
from quakerisk.sources.source import Source
from quakerisk.sources.sphere import wrap_lon
from quakerisk.sources.triangles import patches_of, refine, triangulate
from quakerisk.sources.zones import Zone

POINT_SPACING_KM = 20


def sloping_zone_as_points(zone: Zone) -> list[Source]:
    """A point in each small patch. It takes the patch's depth, and its strike and dip where the zone names none."""
    fine = replace(zone, triangles=refine(zone.triangles, POINT_SPACING_KM))
    patches = zip(fine.shares, fine.centres, *fine.orientations, strict=True)
    points: list[Source] = []
    for number, (share, centre, strike, dip) in enumerate(patches, 1):
        lon, lat, depth_km = centre
        patch_plane = [0, strike, max(dip, PLANE_DIP_LIMITS[0]), 0]
        point = Points(
            id=f"{zone.id}-{number}",
            tectonic_region=zone.tectonic_region,
            rate_per_year=zone.rate_per_year * share,
            mfd=zone.mfd,
            shape=zone.shape,
            planes=np.where(np.isnan(zone.planes), patch_plane, zone.planes),
            depths=np.array([[1, depth_km, depth_km]]),
            places=np.array([[wrap_lon(lon), lat, 1]]),
        )
        points.append(point)
    return points


def level_zone_as_polygons(zone: Zone) -> list[Source]:
    """Zones of one ring each, which share the rate by area. Their depths count from the surface."""
    parts = [replace(zone, polygons=[[ring]], triangles=patches_of([[ring]])) for ring in _rings_without_holes(zone)]
    parts = [part for part in parts if len(part.triangles)]
    total_km2 = sum(part.areas_km2.sum() for part in parts)
    level_km = zone.triangles[0, 0, 2]
    depths = zone.depths + np.array([0, level_km, level_km])
    polygons: list[Source] = []
    for number, part in enumerate(parts, 1):
        part_id = f"{zone.id}-{number}" if len(parts) > 1 else zone.id
        rate_per_year = zone.rate_per_year * part.areas_km2.sum() / total_km2
        polygons.append(replace(part, id=part_id, rate_per_year=rate_per_year, depths=depths))
    return polygons


def _rings_without_holes(zone: Zone) -> list[Floats]:
    """A polygon with holes becomes its triangles."""
    outlines: list[Floats] = []
    for rings in zone.polygons:
        if len(rings) == 1:
            outlines.append(rings[0])
        else:
            closed_triangles = triangulate(rings)[:, [0, 1, 2, 0]]
            outlines.extend(closed_triangles)
    return outlines
