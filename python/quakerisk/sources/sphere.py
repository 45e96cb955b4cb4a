"""Positions and distances on a spherical Earth.

Coordinates are longitudes and latitudes in degrees. Positions are Earth-centred, in km, with x, y and z on the last
axis. A chord is the straight line between two positions, and an arc the way over the ground.
"""

import numpy as np
from numpy.typing import ArrayLike

from quakerisk import _core
from quakerisk.base.arrays import Floats

EARTH_RADIUS_KM = _core.EARTH_RADIUS_KM
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
# A point is tested this far to the north-east, so that one on a border falls on one side of it. The two differ, or a
# point on a diagonal border would stay on it.
NUDGE_EAST_DEG = 1e-9
NUDGE_NORTH_DEG = 1.4e-9
# Up to here, looking at every pair of points takes less time than importing a tree.
_FEW_PAIRS = 5_000_000
_PAIRS_PER_BLOCK = 2**15


def positions_km(lon: ArrayLike, lat: ArrayLike) -> Floats:
    lon_rad, lat_rad = np.radians(lon), np.radians(lat)
    x = np.cos(lat_rad) * np.cos(lon_rad)
    y = np.cos(lat_rad) * np.sin(lon_rad)
    z = np.sin(lat_rad)
    unit_vectors: Floats = np.stack([x, y, z], axis=-1)
    return EARTH_RADIUS_KM * unit_vectors


def coordinates_of(positions: Floats) -> tuple[Floats, Floats]:
    """Longitudes and latitudes."""
    x, y, z = np.moveaxis(positions, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def east_and_north(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """The unit vectors that point east and north at these places."""
    east = positions_km(lon + 90, 0 * lat) / EARTH_RADIUS_KM
    north = positions_km(lon, lat + 90) / EARTH_RADIUS_KM
    return east, north


def arc_km(chord_km: Floats) -> Floats:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * EARTH_RADIUS_KM), 1))


def distance_km(lon: ArrayLike, lat: ArrayLike, to_lon: ArrayLike, to_lat: ArrayLike) -> Floats:
    """Along great circles, pair by pair."""
    return arc_km(np.linalg.norm(positions_km(lon, lat) - positions_km(to_lon, to_lat), axis=-1))


def _squared_chords_km2(positions: Floats, others: Floats) -> Floats:
    # One axis at a time and in place, since the matrix may be large.
    by_axis = zip(positions.T, others.T.copy(), strict=True)
    total, *other_gaps = (starts[:, None] - ends for starts, ends in by_axis)
    total *= total
    for gaps in other_gaps:
        total += np.square(gaps, out=gaps)
    return np.asarray(total)


def chords_km(positions: Floats, others: Floats) -> Floats:
    """From each of the positions to each of the others."""
    return np.sqrt(_squared_chords_km2(positions, others))


def nearest_chords_km(positions: Floats, others: Floats, rank: int = 0) -> Floats:
    """From each position to the nearest of the others; with a `rank` of 1, to the second nearest."""
    pairs = len(positions) * len(others)
    if pairs > _FEW_PAIRS:
        from scipy.spatial import KDTree

        chords, _ = KDTree(others, balanced_tree=False).query(positions, [rank + 1])
        return np.asarray(chords).ravel()
    nearest_km2 = []
    for block in np.array_split(positions, pairs // _PAIRS_PER_BLOCK + 1):
        squares_km2 = _squared_chords_km2(block, others)
        nearest_km2.append(np.partition(squares_km2, rank, axis=1)[:, rank])
    return np.asarray(np.sqrt(np.concatenate(nearest_km2)))


def nearest_km(lon: ArrayLike, lat: ArrayLike, to_lon: ArrayLike, to_lat: ArrayLike) -> Floats:
    """From each point to the nearest of the others."""
    return arc_km(nearest_chords_km(positions_km(lon, lat), positions_km(to_lon, to_lat)))


def wrap_lon(lon: Floats, around: float = 0) -> Floats:
    """The same longitudes within 180 degrees of `around`."""
    return np.asarray(lon - 360 * np.round((lon - around) / 360))


def centre(lon: Floats, lat: Floats, weights: Floats | None = None) -> tuple[float, float]:
    """The longitude and latitude of the mean position."""
    mean_position = np.average(positions_km(lon, lat), axis=0, weights=weights)
    centre_lon, centre_lat = coordinates_of(mean_position)
    return float(centre_lon), float(centre_lat)


def bearing_deg(lon: float, lat: float, to_lon: float, to_lat: float) -> float:
    """In which the great circle sets out, clockwise from north."""
    lon_step_rad, lat_rad, to_lat_rad = np.radians([to_lon - lon, lat, to_lat])
    eastward = np.sin(lon_step_rad) * np.cos(to_lat_rad)
    northward = np.cos(lat_rad) * np.sin(to_lat_rad) - np.sin(lat_rad) * np.cos(to_lat_rad) * np.cos(lon_step_rad)
    return float(np.degrees(np.arctan2(eastward, northward)) % 360)
