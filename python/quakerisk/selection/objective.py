"""The objective of a scenario that is an earthquake.

It is the rate of earthquakes that cause the target loss l, per unit of magnitude and of area, at magnitude m and
epicentre x in tectonic region r:

    Z(m, x, r) = sum over ruptures j in region r of  rate_j p(l | rupture j) K(m − m_j, |x − x_j|).

The sum runs over all sources, branches, depths and planes. p is the density of the loss at l, or by exceedance the
chance of reaching l, over all ground-motion branches, residuals and damage. K is the kernel of `sources.resolution`.
Each term's rate_j p(l | rupture j) is called the rupture's *cause rate*.

Since every rupture is spread alike, Z depends on the earthquakes alone, and not on how a file cuts them into sources.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices, Singles
from quakerisk.sources.regions import region_key
from quakerisk.sources.resolution import Resolution
from quakerisk.sources.sphere import positions_km

# In standard deviations of the kernel. Regions are so far apart that nothing reaches from one to another.
_REGION_DISTANCE = 1000.0
# The kernel is as good as zero from this exponent down, where single precision is still quick.
_LEAST_EXPONENT = -40
# Keeps a block of the kernel in the processor's cache.
_PAIRS_PER_BLOCK = 100_000


def region_numbers(events: pd.DataFrame) -> Indices:
    """Two spellings of one tectonic region get one number."""
    regions = events["tectonic_region"].cat
    _, number_by_code = np.unique([region_key(name) for name in regions.categories], return_inverse=True)
    return np.asarray(number_by_code[regions.codes.to_numpy()])


def kernel_points(events: pd.DataFrame, resolution: Resolution) -> Floats:
    """Rows of coordinates in which the kernel is exp(−distance² / 2): three of place, then magnitude and region."""
    lon, lat, mag = events[["lon", "lat", "mag"]].to_numpy().T
    return points_at(lon, lat, mag, region_numbers(events), resolution)


def points_at(lon: Floats, lat: Floats, mag: Floats, region: Indices, resolution: Resolution) -> Floats:
    place = positions_km(lon, lat) / resolution.deviation_km
    return np.column_stack([place, mag / resolution.deviation_mag, _REGION_DISTANCE * region])


def kernel_matrix(points: Floats, others: Floats) -> Singles:
    """By point and other, with 1 as its peak."""
    return np.hstack([block for _, block in _kernel_blocks(points, others)])


def kernel_sums(points: Floats, ruptures: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each point and each column w of the ruptures' weights: the sums of w K and of (w K)²."""
    # Single precision needs weights near 1.
    scale = weights.max() or 1
    scaled = (weights / scale).astype(np.float32)
    sums = np.zeros((len(points), weights.shape[1]))
    squares = np.zeros_like(sums)
    for rows, block in _kernel_blocks(points, ruptures):
        sums += block @ scaled[rows]
        block *= block
        squares += block @ scaled[rows] ** 2
    return sums * scale, squares * scale**2


def _kernel_blocks(points: Floats, others: Floats) -> Iterator[tuple[slice, Singles]]:
    """−|a − b|² / 2 = a·b − |a|² / 2 − |b|² / 2, which is one matrix product with two more columns."""
    left = np.column_stack([points, -(points**2).sum(axis=1) / 2, np.ones(len(points))])
    right = np.column_stack([others, np.ones(len(others)), -(others**2).sum(axis=1) / 2])
    block_size = _PAIRS_PER_BLOCK // len(points) + 1
    for start in range(0, len(others), block_size):
        rows = slice(start, start + block_size)
        exponents = (left @ right[rows].T).astype(np.float32)
        np.maximum(exponents, _LEAST_EXPONENT, out=exponents)
        yield rows, np.exp(exponents, out=exponents)
