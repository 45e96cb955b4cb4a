"""Factors of the correlation between locations: dense and exact for few, sparse and checked for many.

A factor turns independent standard normal draws into correlated ones. The dense one is Cholesky's. The sparse one draws
each location given only some of those before it, its links (Vecchia 1988; Guinness 2018).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Links, Singles
from quakerisk.execution.blas import one_blas_thread
from quakerisk.execution.memory import check_memory
from quakerisk.execution.run import Run
from quakerisk.hazard.correlation.repair import repair_warnings, repaired_matrix
from quakerisk.hazard.correlation.spatial import Decay
from quakerisk.sources.sphere import arc_km, chords_km


class _Neighbourhood(NamedTuple):
    """How many links a location gets. One that is `coarse_km` or more from all before it gets `coarse_rows` rows."""

    # The first link of a row is to the location itself.
    links_per_row: int
    coarse_rows: int
    coarse_km: float


# They are tried in turn, until the error of the correlation is within the aim. Above the tolerance, it gets a warning.
_NEIGHBOURHOODS = (_Neighbourhood(41, 1, 0.0), _Neighbourhood(81, 3, 6.0), _Neighbourhood(121, 4, 4.0))
_ERROR_AIM = 0.016
_ERROR_TOLERANCE = 0.02

# The error is measured between some locations, the probes, and all others: on about so many pairs, within these limits.
_PROBED_PAIRS = 2e6
_FEWEST_PROBES = 16
_MOST_PROBES = 256
# Bounds the memory of that measurement.
_LOCATIONS_PER_BLOCK = 8192


@dataclass(frozen=True, eq=False)
class Factor:
    """A sparse factor has a weight for each of its `links`. Without them, `weights` is the lower-triangular matrix."""

    weights: Singles
    links: Links | None = None

    def native(self) -> _core.DenseFactor | _core.SparseFactor:
        if self.links is None:
            return _core.DenseFactor(self.weights)
        return _core.SparseFactor(self.links, self.weights)


def lower_factor(correlation: Floats) -> tuple[Singles, float]:
    """A Cholesky factor, and the most by which an entry had to change to make the matrix positive definite."""
    with one_blas_thread():
        try:
            return np.linalg.cholesky(correlation).astype(np.float32), 0.0
        except np.linalg.LinAlgError:
            repaired = repaired_matrix(correlation)
            return np.linalg.cholesky(repaired).astype(np.float32), np.abs(repaired - correlation).max()


def dense_factors(positions_km: Floats, decays: Sequence[Decay]) -> tuple[list[Factor], list[str]]:
    """An exact factor for each spatial correlation, and warnings."""
    count = len(positions_km)
    bytes_per_pair = 32 + 8 * len(decays)
    check_memory("dense_limit", f"the correlation of {count:,} sites", bytes_per_pair * count**2, "Lower it")
    distances_km = arc_km(chords_km(positions_km, positions_km))
    factors = []
    changes = []
    for decay in decays:
        lower, change = lower_factor(decay(distances_km))
        factors.append(Factor(lower))
        changes.append(change)
    return factors, repair_warnings("of the sites", max(changes))


def sparse_factors(positions_km: Floats, decays: Sequence[Decay], run: Run) -> tuple[list[Factor], list[str]]:
    """An approximate factor for each spatial correlation, and warnings."""
    # The core takes a correlation as its values at these distances.
    grid_km = arc_km(np.sqrt(_core.correlation_grid_km2()))
    links_by_neighbourhood: dict[_Neighbourhood, Links] = {}
    factors = []
    errors = []
    for decay in decays:
        for neighbourhood in _NEIGHBOURHOODS:
            if neighbourhood not in links_by_neighbourhood:
                links_by_neighbourhood[neighbourhood] = _core.vecchia_links(positions_km, *neighbourhood, run.native())
            links = links_by_neighbourhood[neighbourhood]
            factor = Factor(_core.vecchia_weights(positions_km, links, decay(grid_km), run.native()), links)
            error = correlation_error(factor, positions_km, decay)
            if error <= _ERROR_AIM:
                break
        factors.append(factor)
        errors.append(error)
    if all(error <= _ERROR_TOLERANCE for error in errors):
        return factors, []
    warning = f"The sparse correlation of these sites is off by up to {max(errors):.2g}. Up to dense_limit it is exact."
    return factors, [warning]


def correlation_error(factor: Factor, positions_km: Floats, decay: Decay, probes: int | None = None) -> float:
    """The largest error of a sparse factor's covariance between so many locations and every other."""
    assert factor.links is not None
    probe_count = probes or int(np.clip(_PROBED_PAIRS / len(positions_km), _FEWEST_PROBES, _MOST_PROBES))
    probed = _probe_locations(factor.links, positions_km, probe_count)
    implied = _core.SparseFactor(factor.links, factor.weights).covariances(probed)
    errors = []
    for start in range(0, len(implied), _LOCATIONS_PER_BLOCK):
        block = slice(start, start + _LOCATIONS_PER_BLOCK)
        exact = decay(arc_km(chords_km(positions_km[block], positions_km[probed])))
        errors.append(float(np.abs(implied[block] - exact).max()))
    return max(errors)


def _probe_locations(links: Links, positions_km: Floats, count: int) -> Links:
    """Half are spread over the list of locations, and half over the map, since lone locations fare worst."""
    location, neighbour = links[:, 0], links[:, 1]
    gaps_km = np.linalg.norm(positions_km[location] - positions_km[neighbour], axis=1)
    even_shares = (np.arange(count // 2) + 0.5) / (count // 2)
    over_the_map = location[np.searchsorted(np.cumsum(gaps_km), even_shares * gaps_km.sum())]
    over_the_list = np.linspace(0, len(positions_km) - 1, count - len(over_the_map)).astype(np.uint32)
    return np.append(over_the_map, over_the_list)
