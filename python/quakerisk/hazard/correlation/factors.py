"""Factors of the correlation between locations: dense and exact for few, sparse and checked for many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats, Links, Singles
from quakerisk.execution.blas import one_blas_thread
from quakerisk.execution.memory import check_memory
from quakerisk.execution.run import Run
from quakerisk.hazard.correlation.spatial import Decay
from quakerisk.hazard.correlation.structure import repair_warning
from quakerisk.sources.sphere import arc_km, chords_km

# Links to a row, and the rows of a location that is at least so many km from all before it. The next is
# tried if one errs by more than the aim.
_NEIGHBOURHOODS = ((41, 1, 0.0), (81, 3, 6.0), (121, 4, 4.0))
_AIM, _TOLERANCE = 0.016, 0.02


@dataclass(frozen=True, eq=False)
class Factor:
    """Without `links`, `weights` is the lower-triangular matrix."""

    weights: Singles
    links: Links | None = None

    def native(self) -> _core.DenseFactor | _core.SparseFactor:
        return _core.DenseFactor(self.weights) if self.links is None else _core.SparseFactor(self.links, self.weights)


def lower_factor(correlation: Floats) -> tuple[Singles, float]:
    """A Cholesky factor, and the most by which an entry had to change to make the matrix positive definite."""

    with one_blas_thread():
        try:
            return np.linalg.cholesky(correlation).astype(np.float32), 0.0
        except np.linalg.LinAlgError:
            values, vectors = np.linalg.eigh(correlation)
            root = vectors * np.sqrt(np.maximum(values, 1e-12 * values[-1]))
            root /= np.linalg.norm(root, axis=1, keepdims=True)
            repaired = root @ root.T
            return np.linalg.cholesky(repaired).astype(np.float32), np.abs(repaired - correlation).max()


def dense_factors(positions_km: Floats, decays: Sequence[Decay]) -> tuple[list[Factor], list[str]]:
    count = len(positions_km)
    check_memory("dense_limit", f"the correlation of {count:,} sites", (32 + 8 * len(decays)) * count**2, "Lower it")
    distance_km = arc_km(chords_km(positions_km, positions_km))
    factored = [lower_factor(decay(distance_km)) for decay in decays]
    return [Factor(lower) for lower, _ in factored], repair_warning("of the sites", max(c for _, c in factored))


def correlation_error(factor: Factor, positions_km: Floats, decay: Decay, probes: int | None = None) -> float:
    """The largest error of the covariance between some locations and every other."""
    assert factor.links is not None
    count = probes or int(np.clip(2e6 / len(positions_km), 16, 256))
    # Half are spread over the list and half over the map, since lone locations fare worst.
    apart_km = np.linalg.norm(positions_km[factor.links[:, 0]] - positions_km[factor.links[:, 1]], axis=1)
    marks = (np.arange(count // 2) + 0.5) / (count // 2)
    lone = factor.links[np.searchsorted(np.cumsum(apart_km), marks * apart_km.sum()), 0]
    rows = np.append(lone, np.linspace(0, len(positions_km) - 1, count - len(lone)).astype(np.uint32))
    implied = _core.SparseFactor(factor.links, factor.weights).covariances(rows)
    blocks = (slice(start, start + 8192) for start in range(0, len(implied), 8192))
    return max(
        float(np.abs(implied[b] - decay(arc_km(chords_km(positions_km[b], positions_km[rows])))).max()) for b in blocks
    )


def sparse_factors(positions_km: Floats, decays: Sequence[Decay], run: Run) -> tuple[list[Factor], list[str]]:
    grid_km = arc_km(np.sqrt(_core.correlation_grid_km2()))
    links: dict[tuple[int, int, float], Links] = {}
    factors, errors = [], []
    for decay in decays:
        for size in _NEIGHBOURHOODS:
            if size not in links:
                links[size] = _core.vecchia_links(positions_km, *size, run.native())
            weights = _core.vecchia_weights(positions_km, links[size], decay(grid_km), run.native())
            factor = Factor(weights, links[size])
            if (error := correlation_error(factor, positions_km, decay)) <= _AIM:
                break
        factors.append(factor)
        errors.append(error)
    message = f"The sparse correlation of these sites is off by up to {max(errors):.2g}. Up to dense_limit it is exact."
    return factors, [] if all(error <= _TOLERANCE for error in errors) else [message]
