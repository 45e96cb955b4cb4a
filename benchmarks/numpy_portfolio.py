"""Sampled insured losses in vectorised single-precision NumPy, without spatial correlation."""

import numpy as np
import portfolios
from scipy import special

import quakerisk as qr
from quakerisk.sources.sphere import positions_km

F = np.float32


class NumpyPortfolio:
    """Ground motion is read off tables of the model by magnitude and distance, for point ruptures at one depth."""

    def __init__(self, rows, model, depth_km, damage_correlation):
        self.sites_km = positions_km(rows["Longitude"].to_numpy(), rows["Latitude"].to_numpy())
        self.sites_km = (self.sites_km - (centre := self.sites_km.mean(axis=0))).astype(F)
        self.centre, self.model, self.depth_km, self.rho = centre, qr.gmm(model), depth_km, damage_correlation
        self.value, self.deductible, self.limit = (
            rows[name].to_numpy(F) for name in ("BuildingTIV", "LocDed1Building", "LocLimit1Building")
        )
        curve = {name: np.array(own, F) for name, own in portfolios.CURVE.items()}
        moments = zip(*(curve[name].astype(float) for name in ("loss_ratio", "cov", "p_zero", "p_one")), strict=True)
        self.per_alpha, self.per_beta = (1 / np.array([portfolios.shapes(*own) for own in moments])).T.astype(F)
        self.levels, self.total, self.partial = curve["intensity"], curve["p_one"], 1 - curve["p_zero"] - curve["p_one"]

    def intensities(self, events, rng):
        ln_km = np.linspace(np.log(self.depth_km), np.log(500), 256)
        found = self.model.evaluate("PGA", mag=events[["mag"]].to_numpy(), rrup=np.exp(ln_km), vs30=500)
        centres = (positions_km(events["lon"].to_numpy(), events["lat"].to_numpy()) - self.centre).astype(F)
        squares = (centres**2).sum(1)[:, None] + (self.sites_km**2).sum(1) - 2 * centres @ self.sites_km.T
        steps = (np.log(squares + F(self.depth_km**2)) * F(0.5) - F(ln_km[0])) / F(ln_km[1] - ln_km[0])
        ln_y = np.take_along_axis(found.ln_median.astype(F), (steps + F(0.5)).astype(np.intp), axis=1)
        ln_y += F(found.tau.flat[0]) * rng.standard_normal((len(events), 1), F)
        return np.exp(ln_y + F(found.phi.flat[0]) * rng.standard_normal(ln_y.shape, F))

    def block(self, events, rng):
        intensity = self.intensities(events, rng)
        low = np.clip(sum((intensity > level).view(np.int8) for level in self.levels[1:-1]), 0, None).astype(np.intp)
        share = np.clip((intensity - self.levels[low]) / np.diff(self.levels)[low], 0, 1)
        shared, own = rng.standard_normal((len(events), 1), F), rng.standard_normal(low.shape, F)
        chance = special.ndtr(F(self.rho**0.5) * shared + F((1 - self.rho) ** 0.5) * own)
        upper = share * self.partial[low + 1]
        partial = (1 - share) * self.partial[low] + upper
        beyond = (chance - self.total[low] - share * np.diff(self.total)[low]) / partial
        ln_w = np.log(np.clip(beyond, F(1e-30), F(1 - 1e-7)))
        first, second = (
            np.exp(np.log(-np.expm1(ln_w * self.per_beta[level])) * self.per_alpha[level]) for level in (low, low + 1)
        )
        ratio = np.where(beyond <= 0, 1, (first + (second - first) * upper / partial) * (beyond < 1))
        loss = ratio * (intensity > self.levels[0]) * self.value
        return np.clip(loss - self.deductible, 0, self.limit).sum(axis=1, dtype=float)

    def losses(self, events, seed):
        # Blocks that stay in the cache.
        rng, size = np.random.default_rng(seed), max(2**16 // len(self.value), 1)
        return np.concatenate([self.block(events[start : start + size], rng) for start in range(0, len(events), size)])
