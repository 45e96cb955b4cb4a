"""From maps of epicentres to the share of a source's rate in each km².

Within a triangle that share is level. A point's share is spread by the kernel of `sources.resolution`.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.sources.epicentres import Boxes, Epicentres
from quakerisk.sources.resolution import REACH_DEVIATIONS, Resolution
from quakerisk.sources.source import EpicentreMap
from quakerisk.sources.sphere import KM_PER_DEGREE, NUDGE_EAST_DEG, NUDGE_NORTH_DEG, positions_km, wrap_lon

# Around a triangle's box, so that neither the nudge nor rounding takes an epicentre out of it.
_MARGIN_DEG = 1e-6


class Terms(NamedTuple):
    """Each is a share of the rate per km² that a map has at an epicentre. They come in the maps' order."""

    map_number: Indices
    epicentre: Indices
    share_per_km2: Floats


def terms_of_triangles(maps: Sequence[EpicentreMap], epicentres: Epicentres) -> Iterator[Terms]:
    """In blocks. An epicentre on the edge between two triangles counts for one."""
    triangles = np.concatenate([each.triangles for each in maps])
    shares_per_km2 = np.concatenate([each.shares_per_km2 for each in maps])
    owner = np.repeat(np.arange(len(maps)), [len(each.triangles) for each in maps])
    boxes = Boxes(*(triangles.min(axis=1).T - _MARGIN_DEG), *(triangles.max(axis=1).T + _MARGIN_DEG))

    # The inverse of the matrix of two edges turns a step east and north into steps along those edges.
    first_lon, first_lat = triangles[:, 0].T
    edges = triangles[:, 1:] - triangles[:, :1]
    (second_by_east, third_by_east), (second_by_north, third_by_north) = np.linalg.inv(edges).transpose(1, 2, 0)
    for triangle, epicentre in epicentres.in_boxes(boxes):
        east_deg = wrap_lon(epicentres.lon[epicentre] - first_lon[triangle]) + NUDGE_EAST_DEG
        north_deg = epicentres.lat[epicentre] - first_lat[triangle] + NUDGE_NORTH_DEG
        to_second = east_deg * second_by_east[triangle] + north_deg * second_by_north[triangle]
        to_third = east_deg * third_by_east[triangle] + north_deg * third_by_north[triangle]
        inside = np.flatnonzero((to_second >= 0) & (to_third >= 0) & (to_second + to_third <= 1))
        yield Terms(owner[triangle[inside]], epicentre[inside], shares_per_km2[triangle[inside]])


def terms_of_points(maps: Sequence[EpicentreMap], epicentres: Epicentres, resolution: Resolution) -> Iterator[Terms]:
    """In blocks."""
    lon, lat, shares = np.concatenate([each.points for each in maps]).T
    if not len(shares):
        return
    owner = np.repeat(np.arange(len(maps)), [len(each.points) for each in maps])
    peaks_per_km2 = shares / resolution.km**2
    # By axis, in standard deviations of the kernel.
    point_axes = np.ascontiguousarray(positions_km(lon, lat).T) / resolution.deviation_km
    epicentre_axes = np.ascontiguousarray(positions_km(epicentres.lon, epicentres.lat).T) / resolution.deviation_km
    for point, epicentre in epicentres.in_boxes(_boxes_around(lon, lat, REACH_DEVIATIONS * resolution.deviation_km)):
        squares = np.zeros(len(point))
        for of_points, of_epicentres in zip(point_axes, epicentre_axes, strict=True):
            squares += (of_points[point] - of_epicentres[epicentre]) ** 2
        near = np.flatnonzero(squares < REACH_DEVIATIONS**2)
        near_point = point[near]
        yield Terms(owner[near_point], epicentre[near], peaks_per_km2[near_point] * np.exp(-0.5 * squares[near]))


def _boxes_around(lon: Floats, lat: Floats, reach_km: float) -> Boxes:
    """One that reaches a pole goes all the way round."""
    half_height_deg = reach_km / KM_PER_DEGREE
    poleward_lat = np.minimum(np.abs(lat) + half_height_deg, 90)
    half_width_deg = np.minimum(half_height_deg / np.cos(np.radians(poleward_lat)), 180 - _MARGIN_DEG)
    return Boxes(lon - half_width_deg, lat - half_height_deg, lon + half_width_deg, lat + half_height_deg)
