"""Ways to pick a few out of many events, which several methods share.

`spread_out` is the seeding of k-means++: the next point is x with a chance in proportion to min(D(x)^2, 4), where D(x)
is its distance from the nearest one taken. `systematic_sample` cuts the cumulative weights at (i + u) / n of their
total, for i = 0 ... n - 1 and one uniform u, so that a row comes within one of n times its share of the weight.
"""

import numpy as np

from quakerisk.base.arrays import Floats, Indices

# Keeps a logarithm or a quotient finite where its argument may be zero.
TINY = 1e-300

# Points beyond this all count as equally far, so outliers do not draw every pick.
_LARGEST_SQUARED_DISTANCE = 4


def rows_of_smallest(values: Floats, count: int) -> Indices:
    """The start of a stable argsort, without the cost of the rest."""
    last = min(count, len(values)) - 1
    rows = np.flatnonzero(values <= np.partition(values, last)[last])
    return rows[np.argsort(values[rows], kind="stable")[:count]]


def spread_out(points: Floats, count: int, rng: np.random.Generator) -> Indices:
    """The rows of `count` points that lie far apart; fewer if there are not so many distinct ones."""
    chosen: list[int] = []
    coordinates = points.T.copy()
    weights = np.ones(len(points))
    while len(chosen) < count and weights.any():
        row = rng.choice(len(points), p=weights / weights.sum())
        squared_distances = ((coordinates - points[row, :, None]) ** 2).sum(axis=0)
        capped = np.minimum(squared_distances, _LARGEST_SQUARED_DISTANCE)
        weights = np.minimum(capped, weights) if chosen else capped
        chosen.append(row)
    return np.array(chosen)


def systematic_sample(rows: Indices, weights: Floats, count: int, rng: np.random.Generator) -> Indices:
    """`count` of the rows, each about as often as its weight says."""
    cumulative = np.cumsum(weights)
    cuts = (np.arange(count) + rng.random()) / count * cumulative[-1]
    return np.asarray(rows[np.searchsorted(cumulative[:-1], cuts)])


def inclusion_chances(weights: Floats, count: int) -> Floats:
    """Chances in proportion to positive weights, as far as none exceeds 1, that add up to about `count`."""
    if count >= len(weights):
        return np.ones(len(weights))
    falling = np.sort(weights)[::-1]
    rest = np.cumsum(falling[::-1])[::-1]
    # With the k largest certain, the others share count - k. The first k that leaves none of those above 1 holds.
    factors = (count - np.arange(count)) / rest[:count]
    return np.asarray(np.minimum(weights * factors[(factors * falling[:count] <= 1).argmax()], 1))


def sample_with_chances(chances: Floats, rng: np.random.Generator) -> Indices:
    """Distinct rows, each taken with its chance."""
    return np.flatnonzero(rng.random(len(chances)) < chances)
