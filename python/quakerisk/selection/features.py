"""The events that matter for a target loss, and smooth functions of their parameters."""

import itertools
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.space import Space

_NEAREST_EVENTS, _EVENTS_PER_STRATUM = 2500, 600
# In standard deviations of the cloud.
_REACH = 1.2
_NARROW_BUMPS, _WIDE_BUMPS = 48, 10
_MOST_CATEGORIES = 8


@dataclass(frozen=True, eq=False)
class Region:
    """`rows` of the catalog, as `points` scaled to the region, with groups of columns to regress on.

    Each stands for `weights` events of the catalog. The columns of one group share a prior variance. `rich`
    describes the location of the loss, `plain` what varies more gently.
    """

    rows: Indices
    weights: Floats
    points: Floats
    rich: list[Floats]
    plain: list[Floats]


def smallest(values: Floats, count: int) -> Indices:
    """The start of a stable sort, without the cost of the rest."""
    last = min(count, len(values)) - 1
    rows = np.flatnonzero(values <= np.partition(values, last)[last])
    return rows[np.argsort(values[rows], kind="stable")[:count]]


def spread_out(points: Floats, count: int, rng: np.random.Generator) -> Indices:
    """The seeding of k-means++."""
    chosen: list[int] = []
    nearest, axes = np.ones(len(points)), points.T.copy()
    while len(chosen) < count and nearest.any():
        chosen.append(rng.choice(len(points), p=nearest / nearest.sum()))
        squares = ((axes - points[chosen[-1], :, None]) ** 2).sum(axis=0)
        nearest = np.minimum(np.minimum(squares, 4), nearest if len(chosen) > 1 else np.inf)
    return np.array(chosen)


def _bumps(points: Floats, centres: Floats, neighbour: int) -> Floats:
    """Gaussians as wide as the distance from each centre to its so-manieth neighbour."""
    from scipy.spatial.distance import cdist

    widths = np.sort(cdist(centres, centres, "sqeuclidean"))[:, min(neighbour, len(centres) - 1)]
    exponents = cdist(points, centres, "sqeuclidean") / (2 * np.clip(widths, 1e-2, 2.0 * points.shape[1]))
    return np.asarray(np.exp(-np.minimum(exponents, 30)))


def _nearest(points: Floats, centres: Floats) -> tuple[Indices, Floats]:
    """Each point's nearest centre, and the distance to it. With so few centres, a product beats a tree."""
    offsets = (centres**2).sum(axis=1) / 2
    blocks = np.array_split(points, len(points) // 2000 + 1)
    nearest = np.concatenate([(block @ centres.T - offsets).argmax(axis=1) for block in blocks])
    return nearest, np.linalg.norm(points - centres[nearest], axis=1)


def region_around(
    space: Space, severity: Floats | None, cloud: Indices, keep: Indices, strata: Indices, rng: np.random.Generator
) -> Region:
    """The events near those of `cloud`, which may repeat, and those of `keep`. `strata` grades first losses."""
    size = space.numbers.shape[1]
    centred = space.numbers[cloud] - space.numbers[cloud].mean(axis=0)
    covariance = centred.T @ centred / len(cloud)
    variances, axes = np.linalg.eigh(covariance + np.eye(size) * (0.02 * np.trace(covariance) / max(size, 1) + 1e-6))
    numbers = (space.numbers - space.numbers[cloud].mean(axis=0)) @ (axes / np.sqrt(variances))
    points = np.column_stack([numbers, 100.0 * space.category])
    centres = points[cloud[spread_out(points[cloud], _NARROW_BUMPS, rng)]]
    nearest, away = _nearest(points, centres)
    weights = np.zeros(len(away))
    weights[smallest(away, _NEAREST_EVENTS)] = weights[keep] = 1
    # Of the events around those, a sample stands for all. Large losses are few and say the most, so it is
    # drawn in strata, and evenly in space.
    around = (weights == 0) & (away < _REACH)
    for stratum in np.unique(strata):
        alike = np.flatnonzero(around & (strata == stratum))
        alike = alike[np.lexsort((points[alike, 0], nearest[alike]))]
        count = min(len(alike), _EVENTS_PER_STRATUM)
        taken = alike[((np.arange(count) + rng.random()) * len(alike) / max(count, 1)).astype(int)]
        weights[taken] = len(alike) / max(len(taken), 1)
    rows = np.flatnonzero(weights)

    x, category = numbers[rows], space.category[rows]
    # Far from the cloud, powers would grow until a few events ruled the fit.
    tame = 6 * np.arcsinh(x / 6)
    kinds, counts = np.unique(category, return_counts=True)
    members = (category[:, None] == kinds[np.argsort(-counts, kind="stable")[:50]]).astype(float)
    products = [tame[:, i] * tame[:, j] for i, j in itertools.combinations(range(size), 2)]
    wide = _bumps(x, centres[:_WIDE_BUMPS, :-1], 3) if size else x
    rich = [tame, tame**2 - 1, np.reshape(products, (-1, len(x))).T, wide, _bumps(points[rows], centres, 3)]
    # Centred, since a constant in the scale would only rescale the location and the levels.
    plain = [group - group.mean(axis=0) for group in (tame, tame**2, wide)]
    if severity is not None and np.ptp(severity[cloud]) > 0:
        hint = 6 * np.arcsinh((severity[rows, None] - severity[cloud].mean()) / (6 * severity[cloud].std()))
        rich, plain = [hint, hint**2 - 1, *rich], [hint - hint.mean(), *plain]
    if len(kinds) > 1:
        slopes = (members[:, :_MOST_CATEGORIES, None] * tame[:, None]).reshape(len(x), -1)
        rich, plain = [*rich, members, slopes], [*plain, members]
    return Region(rows, weights[rows], points[rows], [g for g in rich if g.size], [g for g in plain if g.size])
