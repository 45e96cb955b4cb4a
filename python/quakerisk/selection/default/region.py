"""The events that matter for one target loss, to which its regression is fitted.

A *cloud* of events that are likely causes of the loss sets the scale: with its mean m and covariance C, an event lies
at C^(-1/2) (x - m). Centres are spread over the cloud, and the events nearest to them all take part. Of those somewhat
farther out, a systematic sample of n_h from the N_h in each stratum of first losses takes part with the weight
N_h / n_h, so that the weighted likelihood estimates that of all of them.
"""

from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.selection.default.regressors import Basis, Regressors
from quakerisk.selection.numerics import rows_of_smallest, spread_out
from quakerisk.selection.space import Space

# Distances are in standard deviations of the cloud. At this one, categories share no centre and no neighbour.
CATEGORY_DISTANCE = 100.0
_OUTSKIRTS_DISTANCE = 1.2

_CENTRES = 48
_NEAREST_EVENTS = 2500
_EVENTS_PER_STRATUM = 600

# Added to the cloud's variances, as a share of their mean and outright, so that a flat cloud can be inverted.
_RELATIVE_RIDGE = 0.02
_ABSOLUTE_RIDGE = 1e-6
# Bounds the memory of the table of events and centres.
_BLOCK_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Region:
    """Some `rows` of the catalog, in rising order. An index into them is called a *position*."""

    rows: Indices
    # The number of the catalog's events that each stands for.
    weights: Floats
    # In the cloud's scale, with the category as the last axis.
    points: Floats
    regressors: Regressors


def region_around(
    space: Space,
    shaking: Floats | None,
    cloud: Indices,
    required_rows: Indices,
    strata: Indices,
    rng: np.random.Generator,
) -> Region:
    """The events near the rows of `cloud`, which may repeat, and the required ones.

    `shaking` and `strata` have an entry for each event of the catalog.
    """
    points = CloudScale(space.numbers[cloud]).points(space.numbers, space.category)
    centres = spread_centres(points[cloud], rng)
    weights = _sampling_weights(points, centres, required_rows, strata, rng)
    rows = np.flatnonzero(weights)

    region_shaking, cloud_shaking = (None, None) if shaking is None else (shaking[rows], shaking[cloud])
    basis = Basis(points[rows], space.category[rows], centres, region_shaking, cloud_shaking)
    return Region(
        rows, weights[rows], points[rows], basis.regressors(points[rows], space.category[rows], region_shaking)
    )


class CloudScale:
    """Coordinates in which a cloud of events has no mean and no correlation, and a variance of about 1."""

    def __init__(self, cloud_numbers: Floats, least_variance: float = _ABSOLUTE_RIDGE) -> None:
        dimensions = cloud_numbers.shape[1]
        self._mean = cloud_numbers.mean(axis=0)
        centred = cloud_numbers - self._mean
        covariance = centred.T @ centred / len(centred)
        ridge = _RELATIVE_RIDGE * np.trace(covariance) / max(dimensions, 1) + least_variance
        variances, axes = np.linalg.eigh(covariance + np.eye(dimensions) * ridge)
        self._axes = axes / np.sqrt(variances)

    def points(self, numbers: Floats, category: Indices) -> Floats:
        """With the category as the last axis."""
        return np.column_stack([(numbers - self._mean) @ self._axes, CATEGORY_DISTANCE * category])


def spread_centres(cloud_points: Floats, rng: np.random.Generator) -> Floats:
    return cloud_points[spread_out(cloud_points, _CENTRES, rng)]


def _sampling_weights(
    points: Floats, centres: Floats, required_rows: Indices, strata: Indices, rng: np.random.Generator
) -> Floats:
    """For each event of the catalog, how many it stands for; 0 if it is left out."""
    nearest_centre, distances = _nearest_centres(points, centres)
    weights = np.zeros(len(points))
    weights[rows_of_smallest(distances, _NEAREST_EVENTS)] = 1
    weights[required_rows] = 1

    # Large losses are few and say the most, so the outskirts are sampled in strata, and evenly in space.
    in_outskirts = (weights == 0) & (distances < _OUTSKIRTS_DISTANCE)
    for stratum in np.unique(strata):
        members = np.flatnonzero(in_outskirts & (strata == stratum))
        members = members[np.lexsort((points[members, 0], nearest_centre[members]))]
        count = min(len(members), _EVENTS_PER_STRATUM)
        offset = rng.random()
        if count:
            evenly_spaced = ((np.arange(count) + offset) * len(members) / count).astype(int)
            weights[members[evenly_spaced]] = len(members) / count
    return weights


def _nearest_centres(points: Floats, centres: Floats) -> tuple[Indices, Floats]:
    """Each point's nearest centre, and the distance to it. With so few centres, a matrix product beats a tree."""
    # The centre c nearest to x has the largest x.c - c.c / 2.
    half_squares = (centres**2).sum(axis=1) / 2
    blocks = np.array_split(points, len(points) // _BLOCK_ROWS + 1)
    nearest = np.concatenate([(block @ centres.T - half_squares).argmax(axis=1) for block in blocks])
    return nearest, np.linalg.norm(points - centres[nearest], axis=1)
