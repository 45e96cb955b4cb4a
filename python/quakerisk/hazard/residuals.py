"""Correlated residuals at the distinct locations among some sites."""

import math
from collections.abc import Sequence
from functools import cached_property
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike

from quakerisk import _core
from quakerisk.base.arrays import Singles
from quakerisk.base.checks import check_integer, check_number, check_seed
from quakerisk.base.immutable import Immutable
from quakerisk.execution.memory import check_memory
from quakerisk.execution.run import Run
from quakerisk.hazard.correlation.factors import Factor, dense_factors, sparse_factors
from quakerisk.hazard.correlation.structure import DENSE_LIMIT, Correlation, Latent
from quakerisk.hazard.imt import periods_of
from quakerisk.hazard.sites import Sites
from quakerisk.sources.sphere import positions_km

# Sites within about 10 cm of each other are at one location.
_DECIMALS = 6


def check_truncation(truncation: float | None) -> float | None:
    return None if truncation is None else check_number("truncation", truncation, 0)


class Residuals(Immutable):
    """`location` maps each site to its own. `periods_s` are in the canonical order."""

    def __init__(
        self, sites: Sites, periods_s: Sequence[float], correlation: Correlation, truncation: float | None, run: Run
    ) -> None:
        self.structure, self.truncation = correlation.structure(periods_s), truncation
        places = np.round(np.where(sites.lon == -180, 180, sites.lon), _DECIMALS) + 1j * np.round(sites.lat, _DECIMALS)
        distinct, location = np.unique(places, return_inverse=True)
        points_km = positions_km(distinct.real, distinct.imag)
        decays = [decay for decay in dict.fromkeys(latent.decay for latent in self.structure.within_event) if decay]
        factors: list[Factor] = []
        warnings: list[str] = []
        if len(distinct) > correlation.dense_limit:
            from scipy.spatial import KDTree

            # In a tree's order, a location's neighbours are still in the cache, and those out of range lie together.
            order = KDTree(points_km).indices
            distinct, location = distinct[order], np.argsort(order)[location]
            factors, warnings = sparse_factors(points_km[order], decays, run) if decays else ([], [])
        elif decays:
            factors, warnings = dense_factors(points_km, decays)
        self.lon, self.lat, self.location = distinct.real.copy(), distinct.imag.copy(), location
        self.factors = dict(zip(decays, factors, strict=True))
        self.warnings = [*self.structure.warnings, *warnings]

    @cached_property
    def native(self) -> _core.Residuals:
        factors = {None: None} | {decay: factor.native() for decay, factor in self.factors.items()}

        def natives(latents: list[Latent]) -> list[_core.Latent]:
            return [_core.Latent(x.streams, x.weights, factors[x.decay], x.loadings) for x in latents]

        return _core.Residuals(
            np.column_stack([self.lon, self.lat]),
            natives(self.structure.within_event),
            natives(self.structure.between_event),
            math.inf if self.truncation is None else self.truncation,
        )


def sample_residuals(
    lon: ArrayLike,
    lat: ArrayLike,
    imts: Sequence[str],
    *,
    n: int,
    seed: int,
    spatial_correlation: str | None = "JayaramBaker2009",
    vs30_clustering: bool = False,
    correlation_length_km: float | None = None,
    period_correlation: str | None = None,
    primary_imt: str | None = None,
    dense_limit: int = DENSE_LIMIT,
    truncation: float | None = None,
    threads: int | None = None,
) -> Singles:
    """Within-event residuals of unit variance before truncation, with shape (n, sites, imts).

    The options are those of `GroundMotion`. A repaired or inexact correlation gives a RuntimeWarning.
    """
    sites, asked = Sites.read({"lon": np.atleast_1d(lon), "lat": np.atleast_1d(lat)}, "sites"), periods_of(imts)
    n, seed, run = check_integer("n", n, 0), check_seed(seed), Run.of(threads)
    correlation = Correlation(
        spatial_correlation,
        vs30_clustering=vs30_clustering,
        correlation_length_km=correlation_length_km,
        period_correlation=period_correlation,
        between_event_correlation="none",
        primary_imt=primary_imt,
        dense_limit=dense_limit,
    )
    periods_s = correlation.measures(asked)
    residuals = Residuals(sites, periods_s, correlation, check_truncation(truncation), run)
    for warning in residuals.warnings:
        warn(warning, RuntimeWarning, stacklevel=2)
    primary = residuals.structure.primary
    measures = np.searchsorted(periods_s, asked)
    wanted = measures if primary is None else np.append(measures, primary)
    check_memory("n", f"{n:,} fields", 4 * n * len(wanted) * len(residuals.location), "Ask for fewer at a time")
    drawn = residuals.native.sample(n, seed, wanted * len(residuals.lon) + residuals.location[:, None], run.native())
    if primary is None:
        return drawn
    links = np.where(measures == primary, 1, np.minimum(residuals.structure.links[1][measures], 1)).astype(np.float32)
    return np.asarray(links * drawn[..., -1:] + np.sqrt(1 - links**2) * drawn[..., :-1])
