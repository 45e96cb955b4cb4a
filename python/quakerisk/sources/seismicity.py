"""Recorded earthquakes: their clusters, depths and spread over a zone."""

import numpy as np

from quakerisk.base.arrays import Flags, Floats
from quakerisk.sources.sphere import arc_km, positions_km

# This share of a zone's rate is spread evenly, so that a quiet spot is not taken for a safe one.
_EVEN_SHARE = 0.05
# Of an event and a cell. It bounds the memory that smoothing takes.
_PAIRS_PER_BLOCK = 2**22
_DAYS_PER_YEAR = 365.25


def _cluster_windows(mag: Floats) -> tuple[Floats, Floats]:
    """In km and in years: Gardner and Knopoff's (1974), as fitted by van Stiphout, Zhuang and Marsan (2012)."""
    radius_km = 10 ** (0.1238 * mag + 0.983)
    duration_days = 10 ** np.where(mag >= 6.5, 0.032 * mag + 2.7389, 0.5409 * mag - 0.547)
    return radius_km, duration_days / _DAYS_PER_YEAR


def mainshocks(year: Floats, lon: Floats, lat: Floats, mag: Floats) -> Flags:
    """Decluster: flag the earthquakes outside the windows, before and after, of every larger mainshock."""
    by_time = np.lexsort((mag, lat, lon, year))
    year, mag = year[by_time], mag[by_time]
    positions = positions_km(lon, lat)[by_time]
    radius_km, duration_years = _cluster_windows(mag)
    window_starts = np.searchsorted(year, year - duration_years)
    window_ends = np.searchsorted(year, year + duration_years, side="right")

    is_in_cluster = np.zeros(len(mag), dtype=bool)
    is_mainshock = np.zeros(len(mag), dtype=bool)
    for event in np.argsort(-mag, kind="stable"):
        if is_in_cluster[event]:
            continue
        is_mainshock[by_time[event]] = True
        window = slice(window_starts[event], window_ends[event])
        distances_km = arc_km(np.linalg.norm(positions[window] - positions[event], axis=1))
        is_in_cluster[window] |= distances_km <= radius_km[event]
    return is_mainshock


def typical_depths(depth_km: Floats, weights: Floats) -> Floats:
    """The medians of the shallowest, the middle and the deepest third, as rows of weight and depth."""
    medians_km = np.quantile(depth_km, [1 / 6, 1 / 2, 5 / 6], weights=weights, method="inverted_cdf")
    distinct_km, counts = np.unique(medians_km, return_counts=True)
    return np.column_stack([counts / 3, distinct_km])


def smoothed(cells: Floats, events: Floats, smoothing_km: float) -> Floats:
    """Each cell's share of the events, by Frankel's (1995) kernel exp(−d² / smoothing_km²).

    Rows of both are a longitude, a latitude and a weight. An event's kernel is scaled to hold its whole weight within
    the cells, so that the edges lose nothing.
    """
    from scipy.spatial.distance import cdist

    cell_positions = positions_km(cells[:, 0], cells[:, 1])
    cell_weights = cells[:, 2]
    totals = np.zeros(len(cells))
    block_size = _PAIRS_PER_BLOCK // len(cells) + 1
    for start in range(0, len(events), block_size):
        lon, lat, event_weights = events[start : start + block_size].T
        squares_km2 = cdist(positions_km(lon, lat), cell_positions, "sqeuclidean")
        # Measured from the nearest cell, or a far event's kernel would underflow to zero everywhere.
        nearest_km2 = squares_km2.min(axis=1, keepdims=True)
        kernels = np.exp((nearest_km2 - squares_km2) / smoothing_km**2) * cell_weights
        scales = event_weights / kernels.sum(axis=1)
        totals += (kernels * scales[:, None]).sum(axis=0)
    by_events = (1 - _EVEN_SHARE) * totals / totals.sum()
    evenly = _EVEN_SHARE * cell_weights / cell_weights.sum()
    return np.asarray(by_events + evenly)
