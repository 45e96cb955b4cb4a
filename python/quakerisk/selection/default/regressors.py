"""The functions of the parameters that the loss is regressed on.

With x an event's coordinates in its region, and u = 6 arsinh(x / 6) the same with their tails drawn in, they are: u,
u^2 and the products u_i u_j; Gaussian bumps exp(-|x - c|^2 / (2 w^2)) around centres c, a few wide and many narrow; a
level and a slope for each category; and, for a system on the map, its median shaking. Columns come in groups, each of
which shares one prior variance.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats, Indices

# Far from the cloud, powers would grow until a few events ruled the fit. Beyond this many of its standard deviations,
# a coordinate grows only as its logarithm.
_LINEAR_RANGE = 6

_WIDE_BUMPS = 10
# A bump's width is the distance from its centre to this neighbour among the centres, within limits.
_WIDTH_NEIGHBOUR = 3
_LEAST_SQUARED_WIDTH = 1e-2
_MOST_SQUARED_WIDTH_PER_AXIS = 2.0
# A bump is as good as zero from here on.
_LARGEST_EXPONENT = 30

# Only the most frequent categories get columns.
_MOST_CATEGORY_LEVELS = 50
_MOST_CATEGORY_SLOPES = 8


@dataclass(frozen=True, eq=False)
class Regressors:
    """Groups of columns, with a row for each event of a region."""

    # For the location of the loss. The first group is the one expected to say the most.
    rich: list[Floats]
    # For its scale and its reach, which vary more gently.
    plain: list[Floats]


def build_regressors(points: Floats, category: Indices, centres: Floats, shaking: Floats | None) -> Regressors:
    """`points` and `centres` have the category as their last axis. `shaking` is a column from `shaking_regressor`."""
    numbers = np.ascontiguousarray(points[:, :-1])
    event_count, dimensions = numbers.shape
    linear = _LINEAR_RANGE * np.arcsinh(numbers / _LINEAR_RANGE)
    products = [linear[:, i] * linear[:, j] for i, j in itertools.combinations(range(dimensions), 2)]
    product_columns = np.reshape(products, (-1, event_count)).T
    wide_bumps = _bumps(numbers, centres[:_WIDE_BUMPS, :-1]) if dimensions else numbers
    narrow_bumps = _bumps(points, centres)

    rich = [linear, linear**2 - 1, product_columns, wide_bumps, narrow_bumps]
    # Centred, since a constant in the scale would only rescale the location and the levels.
    plain = [group - group.mean(axis=0) for group in (linear, linear**2, wide_bumps)]
    if shaking is not None:
        rich = [shaking, shaking**2 - 1, *rich]
        plain = [shaking - shaking.mean(), *plain]

    levels = _category_indicators(category)
    if levels.shape[1] > 1:
        slopes = (levels[:, :_MOST_CATEGORY_SLOPES, None] * linear[:, None]).reshape(event_count, -1)
        rich += [levels, slopes]
        plain += [levels]
    return Regressors([group for group in rich if group.size], [group for group in plain if group.size])


def shaking_regressor(ln_shaking: Floats, cloud_ln_shaking: Floats) -> Floats | None:
    """A column of standard scores against the cloud, with their tails drawn in. None if the cloud's do not vary."""
    if not np.ptp(cloud_ln_shaking) > 0:
        return None
    centred = ln_shaking[:, None] - cloud_ln_shaking.mean()
    return np.asarray(_LINEAR_RANGE * np.arcsinh(centred / (_LINEAR_RANGE * cloud_ln_shaking.std())))


def _bumps(points: Floats, centres: Floats) -> Floats:
    from scipy.spatial.distance import cdist

    neighbour = min(_WIDTH_NEIGHBOUR, len(centres) - 1)
    squared_widths = np.sort(cdist(centres, centres, "sqeuclidean"))[:, neighbour]
    squared_widths = np.clip(squared_widths, _LEAST_SQUARED_WIDTH, _MOST_SQUARED_WIDTH_PER_AXIS * points.shape[1])
    exponents = cdist(points, centres, "sqeuclidean") / (2 * squared_widths)
    return np.asarray(np.exp(-np.minimum(exponents, _LARGEST_EXPONENT)))


def _category_indicators(category: Indices) -> Floats:
    """A column of zeros and ones for each category, the most frequent first."""
    categories, counts = np.unique(category, return_counts=True)
    most_frequent = categories[np.argsort(-counts, kind="stable")[:_MOST_CATEGORY_LEVELS]]
    return np.asarray(category[:, None] == most_frequent, dtype=float)
