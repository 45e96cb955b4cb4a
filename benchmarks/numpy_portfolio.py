"""The peer: sampled insured losses in vectorised single-precision NumPy, without spatial correlation."""

import numpy as np
import portfolios
from numpy import float32
from scipy import special

import quakerisk as qr
from quakerisk.sources.sphere import positions_km

# So many pairs of an event and a risk stay in the cache.
BLOCK = 2**16


class NumpyPortfolio:
    """Ground motion is read off tables of the model by magnitude and distance, for point ruptures at one depth."""

    def __init__(self, rows, gmm_name, depth_km, damage_correlation):
        sites_km = positions_km(rows["Longitude"].to_numpy(), rows["Latitude"].to_numpy())
        self.origin_km = sites_km.mean(axis=0)
        self.sites_km = (sites_km - self.origin_km).astype(float32)
        self.gmm = qr.gmm(gmm_name)
        self.depth_km = depth_km
        self.damage_correlation = damage_correlation
        self.value = rows["BuildingTIV"].to_numpy(float32)
        self.deductible = rows["LocDed1Building"].to_numpy(float32)
        self.limit = rows["LocLimit1Building"].to_numpy(float32)

        # The vulnerability function, at each of its levels.
        curve = portfolios.CURVE
        self.levels_g = np.array(curve["intensity"], float32)
        self.p_total = np.array(curve["p_one"], float32)
        self.p_partial = 1 - np.array(curve["p_zero"], float32) - self.p_total
        moments = zip(curve["loss_ratio"], curve["cov"], curve["p_zero"], curve["p_one"], strict=True)
        shapes = np.array([portfolios.shapes(*level) for level in moments])
        self.inverse_alpha, self.inverse_beta = (1 / shapes).T.astype(float32)

    def losses(self, events, seed):
        rng = np.random.default_rng(seed)
        size = max(BLOCK // len(self.value), 1)
        blocks = [self._gross_losses(events[start : start + size], rng) for start in range(0, len(events), size)]
        return np.concatenate(blocks)

    def _gross_losses(self, events, rng):
        pga_g = self._pga_g(events, rng)
        ground_up = self._damage_ratios(pga_g, rng) * (pga_g > self.levels_g[0]) * self.value
        return np.clip(ground_up - self.deductible, 0, self.limit).sum(axis=1, dtype=float)

    def _pga_g(self, events, rng):
        """By event and risk."""
        table_ln_km = np.linspace(np.log(self.depth_km), np.log(500), 256)
        table = self.gmm.evaluate("PGA", mag=events[["mag"]].to_numpy(), rrup=np.exp(table_ln_km), vs30=500)
        epicentres_km = positions_km(events["lon"].to_numpy(), events["lat"].to_numpy())
        epicentres_km = (epicentres_km - self.origin_km).astype(float32)
        squared_lengths = (epicentres_km**2).sum(axis=1)[:, None] + (self.sites_km**2).sum(axis=1)
        squared_repi = squared_lengths - 2 * epicentres_km @ self.sites_km.T
        ln_km = np.log(squared_repi + float32(self.depth_km**2)) * float32(0.5)
        steps = (ln_km - float32(table_ln_km[0])) / float32(table_ln_km[1] - table_ln_km[0])
        nearest = (steps + float32(0.5)).astype(np.intp)
        ln_pga = np.take_along_axis(table.ln_median.astype(float32), nearest, axis=1)
        ln_pga += float32(table.tau.flat[0]) * rng.standard_normal((len(events), 1), float32)
        return np.exp(ln_pga + float32(table.phi.flat[0]) * rng.standard_normal(ln_pga.shape, float32))

    def _correlated_uniforms(self, shape, rng):
        """From a Gaussian copula with one factor for each event."""
        common = rng.standard_normal((shape[0], 1), float32)
        individual = rng.standard_normal(shape, float32)
        rho = self.damage_correlation
        return special.ndtr(float32(rho**0.5) * common + float32((1 - rho) ** 0.5) * individual)

    def _damage_ratios(self, pga_g, rng):
        below = sum((pga_g > level).view(np.int8) for level in self.levels_g[1:-1]).astype(np.intp)
        share = np.clip((pga_g - self.levels_g[below]) / np.diff(self.levels_g)[below], 0, 1)
        p_partial_above = share * self.p_partial[below + 1]
        p_partial = (1 - share) * self.p_partial[below] + p_partial_above
        p_total = self.p_total[below] + share * np.diff(self.p_total)[below]
        # Below 0 the loss is total, above 1 there is none, and between them this is the share of larger partial losses.
        exceedance = (self._correlated_uniforms(pga_g.shape, rng) - p_total) / p_partial
        ln_exceedance = np.log(np.clip(exceedance, float32(1e-30), float32(1 - 1e-7)))
        ratio_below = self._kumaraswamy_quantile(ln_exceedance, below)
        ratio_above = self._kumaraswamy_quantile(ln_exceedance, below + 1)
        partial_ratio = ratio_below + (ratio_above - ratio_below) * p_partial_above / p_partial
        return np.where(exceedance <= 0, 1, partial_ratio * (exceedance < 1))

    def _kumaraswamy_quantile(self, ln_exceedance, level):
        return np.exp(np.log(-np.expm1(ln_exceedance * self.inverse_beta[level])) * self.inverse_alpha[level])
