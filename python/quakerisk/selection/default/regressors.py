"""The functions of the parameters that the loss is regressed on.

With x an event's coordinates in its region, and u = 6 arsinh(x / 6) the same with their tails drawn in, they are: u,
u^2 and the products u_i u_j; Gaussian bumps exp(-|x - c|^2 / (2 w^2)) around centres c, a few wide and many narrow; a
level and a slope for each category; and, for a system on the map, the severity and pattern of its median shaking.
Columns come in groups, each of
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

# The patterns of shaking: how many, the least standard deviation of one in ln(intensity), and their columns' unit.
_MOST_PATTERNS = 5
_PATTERNS_IN_SCALE = 2
_LEAST_PATTERN_DEVIATION = 0.005
_PATTERN_UNIT = 0.5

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


class Basis:
    """The regressors around a cloud of likely causes of the loss. Once made, it gives them for any events.

    `points` and `centres` have the category as their last axis, and `shaking` is what `SeverityGauge` measures. The
    events that are given here set which categories get columns, and the means on which some columns are centred.
    """

    def __init__(
        self, points: Floats, category: Indices, centres: Floats, shaking: Floats | None, cloud_shaking: Floats | None
    ) -> None:
        self._centres = centres
        categories, counts = np.unique(category, return_counts=True)
        self._categories = categories[np.argsort(-counts, kind="stable")[:_MOST_CATEGORY_LEVELS]]
        self._shaking_scale = None
        if cloud_shaking is not None and np.ptp(cloud_shaking[:, 0]) > 0:
            self._shaking_scale = _ShakingScale(cloud_shaking)
        # A constant in the scale would only rescale the location and the levels.
        self._plain_means = [group.mean(axis=0) for group in self._uncentred(points, category, shaking).plain]

    def regressors(self, points: Floats, category: Indices, shaking: Floats | None) -> Regressors:
        uncentred = self._uncentred(points, category, shaking)
        plain = [group - mean for group, mean in zip(uncentred.plain, self._plain_means, strict=True)]
        return Regressors(uncentred.rich, plain)

    def _uncentred(self, points: Floats, category: Indices, shaking: Floats | None) -> Regressors:
        numbers = np.ascontiguousarray(points[:, :-1])
        event_count, dimensions = numbers.shape
        linear = _drawn_in(numbers)
        products = [linear[:, i] * linear[:, j] for i, j in itertools.combinations(range(dimensions), 2)]
        product_columns = np.reshape(products, (-1, event_count)).T
        wide_bumps = _bumps(numbers, self._centres[:_WIDE_BUMPS, :-1]) if dimensions else numbers
        narrow_bumps = _bumps(points, self._centres)

        rich = [linear, linear**2 - 1, product_columns, wide_bumps, narrow_bumps]
        plain = [linear, linear**2, wide_bumps]
        if self._shaking_scale and shaking is not None:
            severity, pattern = self._shaking_scale.columns(shaking)
            rich = [severity, np.hstack([severity**2 - 1, pattern]), *rich]
            plain = [np.hstack([severity, pattern[:, :_PATTERNS_IN_SCALE]]), *plain]

        if len(self._categories) > 1:
            levels = np.asarray(category[:, None] == self._categories, dtype=float)
            slopes = (levels[:, :_MOST_CATEGORY_SLOPES, None] * linear[:, None]).reshape(event_count, -1)
            rich += [levels, slopes]
            plain += [levels]
        # Events of one category, without numeric parameters, have nothing to regress on.
        nothing = [np.zeros((event_count, 1))]
        rich = [group for group in rich if group.size] or nothing
        plain = [group for group in plain if group.size] or nothing
        return Regressors(rich, plain)


class _ShakingScale:
    """Severity as a standard score in the cloud, and the main ways in which the power means differ from it there."""

    def __init__(self, cloud_shaking: Floats) -> None:
        self._mean = cloud_shaking.mean(axis=0)
        self._severity_deviation = cloud_shaking[:, 0].std()
        variances, axes = np.linalg.eigh(np.cov(cloud_shaking[:, 1:].T))
        matters = variances[::-1] > _LEAST_PATTERN_DEVIATION**2
        self._pattern_axes = axes[:, ::-1][:, matters][:, :_MOST_PATTERNS] / _PATTERN_UNIT

    def columns(self, shaking: Floats) -> tuple[Floats, Floats]:
        centred = shaking - self._mean
        return _drawn_in(centred[:, :1] / self._severity_deviation), _drawn_in(centred[:, 1:] @ self._pattern_axes)


def _drawn_in(scores: Floats) -> Floats:
    return np.asarray(_LINEAR_RANGE * np.arcsinh(scores / _LINEAR_RANGE))


def _bumps(points: Floats, centres: Floats) -> Floats:
    from scipy.spatial.distance import cdist

    neighbour = min(_WIDTH_NEIGHBOUR, len(centres) - 1)
    squared_widths = np.sort(cdist(centres, centres, "sqeuclidean"))[:, neighbour]
    squared_widths = np.clip(squared_widths, _LEAST_SQUARED_WIDTH, _MOST_SQUARED_WIDTH_PER_AXIS * points.shape[1])
    exponents = cdist(points, centres, "sqeuclidean") / (2 * squared_widths)
    # Single precision is ample, and several times as fast.
    return np.exp(-np.minimum(exponents, _LARGEST_EXPONENT).astype(np.float32)).astype(float)
