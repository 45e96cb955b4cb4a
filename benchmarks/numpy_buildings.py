"""The peer: expected building losses from point ruptures in vectorised single-precision NumPy."""

import numpy as np
from scipy.linalg import blas
from scipy.special import ndtr

import quakerisk as qr
from quakerisk.base.packaged_tables import package_table
from quakerisk.hazard.correlation.spatial import jayaram_baker_2009
from quakerisk.sources.sphere import EARTH_RADIUS_KM, distance_km, positions_km

GRID = np.linspace(-6, 6, 1201)
VS30, RANGE_KM, TILE = 500.0, 500.0, 256


class NumpyBuildings:
    """Factors once, collapses each site's assets to one curve for each measure, and skips events out of range."""

    def __init__(self, stock):
        assets = stock.exposure.to_frame()
        places, site = np.unique(assets[["lon", "lat"]], axis=0, return_inverse=True)
        self.origin = positions_km(*places.mean(axis=0))
        self.sites = (positions_km(*places.T) - self.origin).astype("f")
        apart_km = distance_km(places[:, :1], places[:, 1:], *places.T)
        curves = {}
        for name, rows in assets.groupby("taxonomy").indices.items():
            states, ratios = stock.fragility.functions[name].curves, stock.fragility.functions[name].ratios
            ratio = ndtr((GRID[:, None] - np.log(states.medians)) / states.betas) @ np.diff(ratios, prepend=0)
            values = np.bincount(site[rows], assets["structural"].to_numpy()[rows], len(places))
            curves[states.period_s] = curves.get(states.period_s, 0) + np.outer(values, ratio)
        self.curves = {period: table.astype("f").ravel() for period, table in curves.items()}
        self.factors = {t: np.linalg.cholesky(jayaram_baker_2009(t)(apart_km)).astype("f", order="F") for t in curves}
        self.offsets = np.arange(len(places), dtype=np.int32) * len(GRID)
        model = qr.gmm("MontalvaEtAl2017SInter")
        names = package_table("hazard.gmm", "montalva2017").columns
        self.coefficients = {t: dict(zip(names, model._coefficients(t, names), strict=True)) for t in {0.0, *curves}}

    def _base(self, k, slab, mag, depth, distance, ln_distance):
        shift = k["dc1_slab"] if slab else k["dc1_interface"]
        past = mag - k["c1"] - shift
        constant = k["theta1"] + k["theta4"] * shift + np.where(past > 0, k["theta5"] * past, k["theta4"] * past)
        constant += slab * (k["theta10"] + k["theta11"] * (np.minimum(depth, 120) - 60))
        spreading = k["theta2"] + slab * k["theta14"] + k["theta3"] * (mag - k["c1"])
        return constant + spreading * ln_distance + k["theta6"] * distance

    def _tile(self, slab, mag, depth, epicentres, rng):
        squares = (epicentres**2).sum(axis=1)[:, None] + (self.sites**2).sum(axis=1) - 2 * epicentres @ self.sites.T
        distance = np.sqrt(squares * (1 + squares / (12 * EARTH_RADIUS_KM**2)) + depth**2)
        ln_distance = np.log(distance + 10 * np.exp(0.4 * (mag - 6)))
        bases = {t: self._base(k, slab, mag, depth, distance, ln_distance) for t, k in self.coefficients.items()}
        pga = self.coefficients[0.0]
        rock = np.exp(bases[0.0] + float((pga["theta12"] + 1.18 * pga["b"]) * np.log(1000 / pga["vlin"])))
        total, in_range = np.zeros(len(mag)), distance <= RANGE_KM
        for period, curve in self.curves.items():
            k = self.coefficients[period]
            ratio = VS30 / k["vlin"]
            if ratio < 1:
                site = k["b"] * np.log((rock + 1.88 * ratio**1.18) / (rock + 1.88)) + float(
                    k["theta12"] * np.log(ratio)
                )
            else:
                site = float((k["theta12"] + 1.18 * k["b"]) * np.log(ratio))
            normals = rng.standard_normal(distance.shape, dtype="f")
            field = blas.strmm(k["phi"], self.factors[period], normals.T, lower=1, overwrite_b=1).T
            field += bases[period] + site + k["tau"] * rng.standard_normal(mag.shape, dtype="f")
            position = np.clip((field + 6) * 100, 0, len(GRID) - 1.01) * in_range
            below = np.floor(position)
            index = below.astype(np.int32) + self.offsets
            low = curve.take(index)
            total += (low + (position - below) * (curve.take(index + 1) - low)).sum(axis=1)
        return total

    def losses(self, events, seed):
        rng, losses = np.random.default_rng(seed), np.zeros(len(events))
        epicentres = (positions_km(events["lon"], events["lat"]) - self.origin).astype("f")
        mag, depth = (events[[name]].to_numpy(dtype="f") for name in ("mag", "depth_km"))
        near = np.linalg.norm(epicentres, axis=1) < RANGE_KM + np.linalg.norm(self.sites, axis=1).max()
        for slab in (False, True):
            chosen = np.flatnonzero(near & ((events["tectonic_region"] == "intraslab") == slab))
            for rows in np.array_split(chosen, len(chosen) // TILE + 1):
                losses[rows] = self._tile(slab, mag[rows], depth[rows], epicentres[rows], rng)
        return losses
