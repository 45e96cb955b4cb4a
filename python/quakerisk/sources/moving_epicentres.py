"""The maps of epicentres of a source where these depend on magnitude, worked out from its ruptures alone.

A floating rupture's epicentre is its centre, so the larger it is, the further it keeps from its fault's ends. At one
magnitude, the map is the epicentres of ruptures at the nodes of a Gauss-Legendre rule over each patch, with the
rule's weights. Between two such magnitudes, it is interpolated linearly.
"""

from functools import cache

import numpy as np

from quakerisk.base.arrays import Floats, Indices
from quakerisk.execution.memory import check_memory
from quakerisk.sources.resolution import Resolution
from quakerisk.sources.source import UNIFORMS_PER_EVENT, EpicentreMap, PatchedSource
from quakerisk.sources.sphere import positions_km

# In standard deviations of the kernel. Nodes so far apart on average leave a ripple of under 1 %, and so does
# interpolating over such a move of the epicentres.
_NODE_SPACING = 1.25
_LONGEST_MOVE = 0.5
# So that only a side much shorter than the spacing has a single node.
_SPARE_NODES = 0.65
_BYTES_PER_NODE = 300
# Of a patch's unit square: the first corner, its neighbours along the first and the second side, and the last.
_CORNERS = np.array([[0, 1, 0, 1], [0, 0, 1, 1]], dtype=float)


def maps_by_magnitude(
    source: PatchedSource, mags: Floats, finite: bool, resolution: Resolution
) -> tuple[Floats, list[EpicentreMap]]:
    """Those of these rising magnitudes that the interpolation needs, and the map at each."""
    corners = _corner_positions_km(source, mags, finite)
    moves_km = np.linalg.norm(np.diff(corners, axis=0), axis=-1).max(axis=(1, 2))
    needed = _needed(moves_km, _LONGEST_MOVE * resolution.deviation_km)
    mags, corners = mags[needed], corners[needed]

    first_sides_km = np.linalg.norm(corners[:, :, [1, 3]] - corners[:, :, [0, 2]], axis=-1).max(axis=(1, 2))
    second_sides_km = np.linalg.norm(corners[:, :, [2, 3]] - corners[:, :, [0, 1]], axis=-1).max(axis=(1, 2))
    sides_km = np.column_stack([first_sides_km, second_sides_km])
    node_counts = np.ceil(sides_km / (_NODE_SPACING * resolution.deviation_km) + _SPARE_NODES).astype(int)
    sizes = node_counts.prod(axis=1) * len(source.shares)
    what = f"the density of source {source.id}"
    check_memory("resolution_km", what, float(sizes.sum()) * _BYTES_PER_NODE, "Give a coarser resolution")

    rules = [_rule_over_patches(source.shares, *counts) for counts in node_counts.tolist()]
    patch, in_unit_square, shares = (np.concatenate(parts, axis=-1) for parts in zip(*rules, strict=True))
    lon, lat = _epicentres(source, patch, np.repeat(mags, sizes), in_unit_square, finite)
    points_by_mag = np.split(np.column_stack([lon, lat, shares]), np.cumsum(sizes)[:-1])
    return mags, [EpicentreMap(points) for points in points_by_mag]


def _epicentres(
    source: PatchedSource, patch: Indices, mag: Floats, in_unit_square: Floats, finite: bool
) -> tuple[Floats, Floats]:
    uniforms = np.full((UNIFORMS_PER_EVENT, len(mag)), 0.5)
    uniforms[:2] = source.unbroken_uniforms(in_unit_square)
    return source.epicentres(patch, mag, uniforms, finite)


def _corner_positions_km(source: PatchedSource, mags: Floats, finite: bool) -> Floats:
    """Of the epicentres at the patches' corners, by magnitude, patch and corner."""
    shape = len(mags), len(source.shares), _CORNERS.shape[1]
    mag_number, patch, corner = np.indices(shape).reshape(3, -1)
    lon, lat = _epicentres(source, patch, mags[mag_number], _CORNERS[:, corner], finite)
    return positions_km(lon, lat).reshape(*shape, 3)


def _needed(moves_km: Floats, longest_km: float) -> list[int]:
    """From the moves between magnitudes: the positions of as few as keep each move this short, as far as they can."""
    needed = [0]
    moved_km = 0.0
    for position, move_km in enumerate(moves_km.tolist()):
        if moved_km + move_km > longest_km and position > needed[-1]:
            needed.append(position)
            moved_km = 0.0
        moved_km += move_km
    if moved_km > 0:
        needed.append(len(moves_km))
    return needed


def _rule_over_patches(patch_shares: Floats, first_count: int, second_count: int) -> tuple[Indices, Floats, Floats]:
    """For each node its patch, its two coordinates in the unit square, and its share of the rate."""
    first_nodes, first_weights = _gauss_legendre(first_count)
    second_nodes, second_weights = _gauss_legendre(second_count)
    patch, first, second = np.indices((len(patch_shares), first_count, second_count)).reshape(3, -1)
    shares = patch_shares[patch] * first_weights[first] * second_weights[second]
    return patch, np.array([first_nodes[first], second_nodes[second]]), shares


@cache
def _gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Nodes between 0 and 1, and weights that sum to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2
