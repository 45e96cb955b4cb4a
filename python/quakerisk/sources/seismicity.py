"""Recorded earthquakes: their clusters, depths and spread over a zone."""

import numpy as np

from quakerisk.base.arrays import Flags, Floats
from quakerisk.sources.sphere import arc_km, positions_km

# This share of a zone's rate is spread evenly, so that a quiet spot is not taken for a safe one.
_EVEN_SHARE = 0.05


def mainshocks(year: Floats, lon: Floats, lat: Floats, mag: Floats) -> Flags:
    """Those outside the windows, before and after, of every larger mainshock.

    The windows are Gardner and Knopoff's (1974), as fitted by van Stiphout, Zhuang and Marsan (2012).
    """
    order = np.lexsort((mag, lat, lon, year))
    year, mag, positions = year[order], mag[order], positions_km(lon, lat)[order]
    reach_km = 10 ** (0.1238 * mag + 0.983)
    span_years = 10 ** np.where(mag >= 6.5, 0.032 * mag + 2.7389, 0.5409 * mag - 0.547) / 365.25
    starts, ends = np.searchsorted(year, year - span_years), np.searchsorted(year, year + span_years, side="right")
    claimed, main = np.zeros((2, len(mag)), dtype=bool)
    for event in np.argsort(-mag, kind="stable"):
        if not claimed[event]:
            main[order[event]], window = True, slice(starts[event], ends[event])
            claimed[window] |= arc_km(np.linalg.norm(positions[window] - positions[event], axis=1)) <= reach_km[event]
    return np.asarray(main)


def typical_depths(depth_km: Floats, weights: Floats) -> Floats:
    """The medians of the shallowest, the middle and the deepest third, as rows of weight and depth."""
    thirds = np.quantile(depth_km, [1 / 6, 1 / 2, 5 / 6], weights=weights, method="inverted_cdf")
    depths, counts = np.unique(thirds, return_counts=True)
    return np.column_stack([counts / 3, depths])


def smoothed(cells: Floats, events: Floats, smoothing_km: float) -> Floats:
    """Each cell's share, by Frankel's (1995) kernel. Rows of both are a longitude, a latitude and a weight.

    An event's kernel is scaled to hold its whole weight within the cells, so that the edges lose nothing.
    """
    from scipy.spatial.distance import cdist

    places, total, step = positions_km(cells[:, 0], cells[:, 1]), np.zeros(len(cells)), 2**22 // len(cells) + 1
    for part in (events[start : start + step] for start in range(0, len(events), step)):
        squares = cdist(positions_km(part[:, 0], part[:, 1]), places, "sqeuclidean")
        kernels = np.exp((squares.min(axis=1, keepdims=True) - squares) / smoothing_km**2) * cells[:, 2]
        total += (kernels * (part[:, 2] / kernels.sum(axis=1))[:, None]).sum(axis=0)
    return np.asarray((1 - _EVEN_SHARE) * total / total.sum() + _EVEN_SHARE * cells[:, 2] / cells[:, 2].sum())
