"""Positions and distances on a spherical Earth."""

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.base.arrays import Floats

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
_FEW_PAIRS = 5_000_000


def positions_km(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Earth-centred coordinates, along a new last axis."""
    east, north = np.radians(lon), np.radians(lat)
    unit: Floats = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)
    return EARTH_RADIUS_KM * unit


def coordinates_of(positions: Floats) -> tuple[Floats, Floats]:
    x, y, z = np.moveaxis(positions, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def east_and_north(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Unit vectors."""
    return positions_km(lon + 90, 0 * lat) / EARTH_RADIUS_KM, positions_km(lon, lat + 90) / EARTH_RADIUS_KM


def arc_km(chord_km: Floats) -> Floats:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * EARTH_RADIUS_KM), 1))


def distance_km(lon: ArrayLike, lat: ArrayLike, to_lon: ArrayLike, to_lat: ArrayLike) -> Floats:
    return arc_km(np.linalg.norm(positions_km(lon, lat) - positions_km(to_lon, to_lat), axis=-1))


def _squared_chords_km2(positions: Floats, others: Floats) -> Floats:
    total, *rest = (own[:, None] - other for own, other in zip(positions.T, others.T.copy(), strict=True))
    total *= total
    for apart in rest:
        total += np.square(apart, out=apart)
    return np.asarray(total)


def chords_km(positions: Floats, others: Floats) -> Floats:
    """From each of the positions to each of the others."""
    return np.sqrt(_squared_chords_km2(positions, others))


def nearest_chords_km(positions: Floats, others: Floats, rank: int = 0) -> Floats:
    """To the nearest of the others, or with `rank` to the next."""
    # Up to here, looking at every pair takes less than importing a tree.
    if len(positions) * len(others) <= _FEW_PAIRS:
        blocks = np.array_split(positions, len(positions) * len(others) // 2**15 + 1)
        squares = (np.partition(_squared_chords_km2(own, others), rank, axis=1)[:, rank] for own in blocks)
        return np.asarray(np.sqrt(np.concatenate(list(squares))))
    from scipy.spatial import KDTree

    return np.asarray(KDTree(others, balanced_tree=False).query(positions, [rank + 1])[0]).ravel()


def nearest_km(lon: ArrayLike, lat: ArrayLike, to_lon: ArrayLike, to_lat: ArrayLike) -> Floats:
    """From each point to the nearest of the others."""
    return arc_km(nearest_chords_km(positions_km(lon, lat), positions_km(to_lon, to_lat)))


def wrap_lon(lon: Floats, around: float = 0) -> Floats:
    """The same longitudes within 180 degrees of `around`."""
    return np.asarray(lon - 360 * np.round((lon - around) / 360))


def centre(lon: Floats, lat: Floats, weights: Floats | None = None) -> tuple[float, float]:
    east, north = coordinates_of(np.average(positions_km(lon, lat), axis=0, weights=weights))
    return float(east), float(north)


def bearing_deg(lon: float, lat: float, to_lon: float, to_lat: float) -> float:
    """Clockwise from north."""
    east, start, end = np.radians([to_lon - lon, lat, to_lat])
    northward = np.cos(start) * np.sin(end) - np.sin(start) * np.cos(end) * np.cos(east)
    return float(np.degrees(np.arctan2(np.sin(east) * np.cos(end), northward)) % 360)
