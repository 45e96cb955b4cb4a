"""Correlated residuals at the distinct locations among some sites."""

import math
from collections.abc import Sequence
from functools import cached_property
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike

from quakerisk import _core
from quakerisk.base.arrays import Floats, Indices, Singles
from quakerisk.base.checks import check_integer, check_number, check_seed
from quakerisk.base.immutable import Immutable
from quakerisk.execution.memory import check_memory
from quakerisk.execution.run import Run
from quakerisk.hazard.correlation.factors import Factor, dense_factors, sparse_factors
from quakerisk.hazard.correlation.latents import Latent
from quakerisk.hazard.correlation.spatial import Decay
from quakerisk.hazard.correlation.structure import DENSE_LIMIT, Correlation
from quakerisk.hazard.imt import Imt, parse_imts
from quakerisk.hazard.sites import Sites
from quakerisk.sources.sphere import positions_km

# Sites within about 10 cm of each other are at one location.
_DEGREE_DECIMALS = 6


def check_truncation(truncation: float | None) -> float | None:
    return None if truncation is None else check_number("truncation", truncation, 0)


class Residuals(Immutable):
    """The factored correlation of some IMTs, which are as `Correlation.imts_to_sample` gives them.

    `lon` and `lat` are the distinct locations in a canonical order, and `location` is each site's position among them.
    """

    def __init__(
        self, sites: Sites, imts: Sequence[Imt], correlation: Correlation, truncation: float | None, run: Run
    ) -> None:
        self.structure = correlation.structure(imts)
        self._truncation = truncation
        lon, lat, location = _distinct_locations(sites)
        points_km = positions_km(lon, lat)
        is_sparse = len(lon) > correlation.dense_limit
        if is_sparse:
            order = _neighbourly_order(points_km)
            lon, lat, points_km = lon[order], lat[order], points_km[order]
            location = np.argsort(order)[location]
        self.lon = lon
        self.lat = lat
        self.location = location

        decays = list(dict.fromkeys(latent.decay for latent in self.structure.within_event if latent.decay))
        self.warnings = list(self.structure.warnings)
        self._factors: dict[Decay, Factor] = {}
        if decays:
            factors, warnings = (
                sparse_factors(points_km, decays, run) if is_sparse else dense_factors(points_km, decays)
            )
            self._factors.update(zip(decays, factors, strict=True))
            self.warnings.extend(warnings)

    @cached_property
    def native(self) -> _core.Residuals:
        native_factors = {decay: factor.native() for decay, factor in self._factors.items()}

        def native_latent(latent: Latent) -> _core.Latent:
            factor = None if latent.decay is None else native_factors[latent.decay]
            return _core.Latent(latent.streams, latent.weights, factor, latent.loadings)

        return _core.Residuals(
            np.column_stack([self.lon, self.lat]),
            [native_latent(latent) for latent in self.structure.within_event],
            [native_latent(latent) for latent in self.structure.between_event],
            math.inf if self._truncation is None else self._truncation,
        )

    def native_for_integration(self, imt_count: int) -> _core.Residuals:
        """With the locations and the truncation, for any number of IMTs. Nothing is to be drawn from it."""
        streams = self.structure.within_event[0].streams
        placeholder = _core.Latent(streams[:1], [1.0], None, [1.0] * imt_count)
        truncation = math.inf if self._truncation is None else self._truncation
        return _core.Residuals(np.column_stack([self.lon, self.lat]), [placeholder], [placeholder], truncation)

    def sample_within_event(self, imt_numbers: Indices, n: int, seed: int, run: Run) -> Singles:
        """With shape (n, sites, IMTs), for the IMTs at these positions."""
        conditioning = self.structure.conditioning
        if conditioning is None:
            return self._sample_latent_sums(imt_numbers, n, seed, run)

        # Given the primary's residual ε₁, an IMT with the correlation ρ has ρ ε₁ + √(1 − ρ²) ε.
        drawn = self._sample_latent_sums(np.append(imt_numbers, conditioning.primary), n, seed, run)
        unexplained, primary = drawn[..., :-1], drawn[..., -1:]
        rho = np.minimum(conditioning.within_event[imt_numbers], 1).astype(np.float32)
        rho[imt_numbers == conditioning.primary] = 1
        return np.asarray(rho * primary + np.sqrt(1 - rho**2) * unexplained)

    def _sample_latent_sums(self, imt_numbers: Indices, n: int, seed: int, run: Run) -> Singles:
        needed_bytes = np.float32().itemsize * n * len(imt_numbers) * len(self.location)
        check_memory("n", f"{n:,} fields", needed_bytes, "Ask for fewer at a time")
        rows = imt_numbers * len(self.lon) + self.location[:, None]
        return self.native.sample(n, seed, rows, run.native())


def _distinct_locations(sites: Sites) -> tuple[Floats, Floats, Indices]:
    """Their longitudes and latitudes, sorted, and each site's position among them."""
    lon = np.round(np.where(sites.lon == -180, 180, sites.lon), _DEGREE_DECIMALS)
    lat = np.round(sites.lat, _DEGREE_DECIMALS)
    # As complex numbers, pairs sort much faster than as rows.
    distinct, location = np.unique(lon + 1j * lat, return_inverse=True)
    return distinct.real.copy(), distinct.imag.copy(), location


def _neighbourly_order(points_km: Floats) -> Indices:
    """In a tree's order, a location's neighbours are still in the cache, and those out of range lie together."""
    from scipy.spatial import KDTree

    return KDTree(points_km).indices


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
    """Sample correlated within-event residuals, for use with medians and deviations of your own.

    They are the ε of ln Y = ln median + τη + φε: standard normal before any truncation. A correlation that had to be
    repaired, or is inexact, gives a RuntimeWarning.

    Parameters
    ----------
    lon, lat : array_like
        The sites, in degrees.
    imts : list of str
        The intensity measure types, such as "PGA" or "SA(0.3)".
    n : int
        How many fields to sample.
    seed : int
        The same seed gives the same residuals, whatever the order of the sites.
    spatial_correlation : str or None, default "JayaramBaker2009"
        The model of the correlation between sites, as for `GroundMotion`.
    vs30_clustering : bool, default False
        Whether to take Jayaram and Baker's longer ranges, for regions of uniform geology.
    correlation_length_km : float, optional
        L in exp(−(h / L)²), for "SquaredExponential".
    period_correlation : str, optional
        The model of the correlation between IMTs, as for `GroundMotion`. By default they are independent.
    primary_imt : str, optional
        An IMT on which every other is conditioned. It need not be among `imts`.
    dense_limit : int, default 1000
        Above so many locations, the correlation is sparse and approximate.
    truncation : float, optional
        The bound on the residuals, in standard deviations. By default there is none.
    threads : int, optional
        By default, all that are available. The result does not depend on it.

    Returns
    -------
    numpy.ndarray
        In single precision, with shape (n, sites, imts).

    Examples
    --------
    Two sites that are about 1 km apart:

    >>> residuals = qr.sample_residuals([-71.60, -71.59], [-33.0, -33.0], ["SA(1.0)"], n=20_000, seed=1)
    >>> residuals.shape
    (20000, 2, 1)
    >>> print(np.corrcoef(residuals[:, :, 0].T)[0, 1].round(1))
    0.9
    """
    sites = Sites.read({"lon": np.atleast_1d(lon), "lat": np.atleast_1d(lat)}, "sites")
    wanted_imts = parse_imts(imts)
    n = check_integer("n", n, 0)
    seed = check_seed(seed)
    run = Run.of(threads)
    correlation = Correlation(
        spatial_correlation,
        vs30_clustering=vs30_clustering,
        correlation_length_km=correlation_length_km,
        period_correlation=period_correlation,
        between_event_correlation="none",
        primary_imt=primary_imt,
        dense_limit=dense_limit,
    )
    sampled_imts = correlation.imts_to_sample(wanted_imts)
    residuals = Residuals(sites, sampled_imts, correlation, check_truncation(truncation), run)
    for warning in residuals.warnings:
        warn(warning, RuntimeWarning, stacklevel=2)
    imt_numbers = np.array([sampled_imts.index(imt) for imt in wanted_imts])
    return residuals.sample_within_event(imt_numbers, n, seed, run)
