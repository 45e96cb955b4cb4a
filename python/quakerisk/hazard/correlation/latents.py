"""Correlated residuals as sums of latent fields, which is how the core samples them.

A latent field is a weighted sum of independent standard normal draws at each location, which is then correlated in
space. An IMT's residual is the sum of the latent fields, each times its loading on that IMT.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Floats
from quakerisk.hazard.correlation.coregional import Layers
from quakerisk.hazard.correlation.spatial import Decay
from quakerisk.hazard.imt import Imt

# A stream of random numbers is numbered by its layer and its period. One layer has room for periods up to 10 s.
_STREAMS_PER_LAYER = 2**20
_STREAMS_PER_SECOND = 1e5
# With less than this left of its variance, an IMT is determined by those before it.
_NEGLIGIBLE_VARIANCE = 1e-12
# Stands for a loading of zero, which would leave an IMT without a row in the core.
_TINY_LOADING = 1e-30


@dataclass(frozen=True, eq=False)
class Latent:
    """The draws of `streams`, summed with `weights` and correlated in space by `decay`, with a loading on each IMT."""

    streams: list[int]
    weights: Floats
    decay: Decay | None
    loadings: Floats


def layered_latents(layers: Layers, imts: Sequence[Imt]) -> list[Latent]:
    """For each layer with the matrix B = L Lᵀ, a latent field for each column of L."""
    latents = []
    for layer, (decay, matrix) in enumerate(layers.items()):
        for imt, loadings in zip(imts, _lower_root(matrix).T, strict=True):
            if loadings.any():
                latents.append(Latent([_stream(imt, layer)], np.ones(1), decay, loadings))
    return latents


def full_block_latents(correlations: Floats, decays: Sequence[Decay | None], imts: Sequence[Imt]) -> list[Latent]:
    """Full-block cross-correlation: mix the draws between the IMTs, then give each IMT its own spatial factor Lᵢ.

    The covariance of IMTs i and j over the locations is ρᵢⱼ Lᵢ Lⱼᵀ (Scheingraber 2018, §3.4.3).
    """
    latents = []
    for weights, decay, loadings in zip(_lower_root(correlations), decays, np.eye(len(imts)), strict=True):
        mixed = np.flatnonzero(weights)
        streams = [_stream(imts[number]) for number in mixed.tolist()]
        latents.append(Latent(streams, weights[mixed], decay, loadings))
    return latents


def conditional_within_event_latents(
    primary: Imt, primary_variances: dict[Decay | None, float], imts: Sequence[Imt]
) -> list[Latent]:
    """The primary IMT gets its spatial correlation, with these variances by layer. Each other IMT gets white noise."""
    is_primary = np.array([imt == primary for imt in imts], dtype=float)
    of_primary = {decay: variance * np.diag(is_primary) for decay, variance in primary_variances.items()}
    of_others: Layers = {None: np.diag(1 - is_primary)}
    return layered_latents(of_primary, imts) + layered_latents(of_others, imts)


def conditional_between_event_latent(primary: Imt, correlations_with_primary: Floats) -> Latent:
    """The primary IMT's between-event residual, of which each IMT takes its share."""
    loadings = np.where(correlations_with_primary == 0, _TINY_LOADING, correlations_with_primary)
    return Latent([_stream(primary)], np.ones(1), None, loadings)


def _stream(imt: Imt, layer: int = 0) -> int:
    """By period, so that the draws of an independent IMT do not depend on which others are asked for."""
    return layer * _STREAMS_PER_LAYER + round(_STREAMS_PER_SECOND * imt.period_s) % _STREAMS_PER_LAYER


def _lower_root(matrix: Floats) -> Floats:
    """Cholesky's factor, with a column of zeros wherever the matrix loses rank."""
    root = np.zeros_like(matrix)
    for column in range(len(matrix)):
        unexplained = matrix[column:, column] - (root[column:] * root[column]).sum(axis=1)
        if unexplained[0] > _NEGLIGIBLE_VARIANCE:
            root[column:, column] = unexplained / np.sqrt(unexplained[0])
    return root
