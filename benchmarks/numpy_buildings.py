"""The peer: expected building losses from point ruptures in vectorised single-precision NumPy."""

import numpy as np
from scipy.linalg import blas
from scipy.special import ndtr

import quakerisk as qr
from quakerisk.base.packaged_tables import package_table
from quakerisk.hazard.correlation.spatial import jayaram_baker_2009
from quakerisk.hazard.imt import PGA
from quakerisk.sources.sphere import EARTH_RADIUS_KM, distance_km, positions_km

VS30, RANGE_KM = 500.0, 500.0
# The levels of ln intensity at which each site's loss is tabulated.
LEAST_LN_G, STEPS_PER_UNIT = -6, 100
LN_LEVELS = np.linspace(LEAST_LN_G, -LEAST_LN_G, 1201)
# So many events stay in the cache.
TILE = 256


def loss_curves_by_imt(stock, site_of_asset):
    """For each IMT, the mean loss of each site's assets, by site and level."""
    assets = stock.exposure.to_frame()
    curves = {}
    for taxonomy, rows in assets.groupby("taxonomy").indices.items():
        function = stock.fragility.functions[taxonomy]
        states = function.curves
        chances = ndtr((LN_LEVELS[:, None] - np.log(states.medians)) / states.betas)
        mean_ratios = chances @ np.diff(function.ratios, prepend=0)
        values = np.bincount(site_of_asset[rows], assets["structural"].to_numpy()[rows], site_of_asset.max() + 1)
        imt = states.imt
        curves[imt] = curves.get(imt, 0) + np.outer(values, mean_ratios)
    return curves


def montalva_coefficients(imt):
    names = package_table("hazard.gmm", "montalva2017").columns
    values = qr.gmm("MontalvaEtAl2017SInter").coefficients(imt, names)
    return dict(zip(names, values, strict=True))


def source_and_path_terms(c, is_slab, mag, depth_km, rhypo_km, ln_distance):
    """Of Montalva et al. (2017), with the coefficients `c`."""
    shift = c["dc1_slab"] if is_slab else c["dc1_interface"]
    past_break = mag - c["c1"] - shift
    magnitude_term = np.where(past_break > 0, c["theta5"] * past_break, c["theta4"] * past_break)
    constant = c["theta1"] + c["theta4"] * shift + magnitude_term
    spreading = c["theta2"] + c["theta3"] * (mag - c["c1"])
    if is_slab:
        constant += c["theta10"] + c["theta11"] * (np.minimum(depth_km, 120) - 60)
        spreading += c["theta14"]
    return constant + spreading * ln_distance + c["theta6"] * rhypo_km


def linear_site_term(c, vs30):
    # A NumPy double would turn the arrays that it is added to into doubles.
    return float((c["theta12"] + 1.18 * c["b"]) * np.log(vs30 / c["vlin"]))


def site_term(c, rock_pga_g):
    ratio = VS30 / c["vlin"]
    if ratio >= 1:
        return linear_site_term(c, VS30)
    nonlinear = c["b"] * np.log((rock_pga_g + 1.88 * ratio**1.18) / (rock_pga_g + 1.88))
    return nonlinear + float(c["theta12"] * np.log(ratio))


class NumpyBuildings:
    """Factors once, collapses each site's assets to one curve for each IMT, and skips events out of range."""

    def __init__(self, stock):
        places, site_of_asset = np.unique(stock.exposure.to_frame()[["lon", "lat"]], axis=0, return_inverse=True)
        self.origin_km = positions_km(*places.mean(axis=0))
        self.sites_km = (positions_km(*places.T) - self.origin_km).astype(np.float32)
        self.curve_starts = np.arange(len(places), dtype=np.int32) * len(LN_LEVELS)
        apart_km = distance_km(places[:, :1], places[:, 1:], *places.T)
        self.curves, self.factors = {}, {}
        for imt, curves in loss_curves_by_imt(stock, site_of_asset).items():
            self.curves[imt] = curves.astype(np.float32).ravel()
            correlation = jayaram_baker_2009(imt)(apart_km)
            self.factors[imt] = np.linalg.cholesky(correlation).astype(np.float32, order="F")
        self.coefficients = {imt: montalva_coefficients(imt) for imt in {PGA, *self.curves}}

    def losses(self, events, seed):
        rng = np.random.default_rng(seed)
        epicentres_km = (positions_km(events["lon"], events["lat"]) - self.origin_km).astype(np.float32)
        mag = events[["mag"]].to_numpy(dtype=np.float32)
        depth_km = events[["depth_km"]].to_numpy(dtype=np.float32)
        is_near = np.linalg.norm(epicentres_km, axis=1) < RANGE_KM + np.linalg.norm(self.sites_km, axis=1).max()
        in_slab = events["tectonic_region"] == "intraslab"
        losses = np.zeros(len(events))
        for is_slab in (False, True):
            chosen = np.flatnonzero(is_near & (in_slab == is_slab))
            for rows in np.array_split(chosen, len(chosen) // TILE + 1):
                losses[rows] = self._tile_losses(is_slab, mag[rows], depth_km[rows], epicentres_km[rows], rng)
        return losses

    def _rhypo_km(self, epicentres_km, depth_km):
        squared_lengths = (epicentres_km**2).sum(axis=1)[:, None] + (self.sites_km**2).sum(axis=1)
        squared_chords = squared_lengths - 2 * epicentres_km @ self.sites_km.T
        squared_arcs = squared_chords * (1 + squared_chords / (12 * EARTH_RADIUS_KM**2))
        return np.sqrt(squared_arcs + depth_km**2)

    def _tile_losses(self, is_slab, mag, depth_km, epicentres_km, rng):
        rhypo_km = self._rhypo_km(epicentres_km, depth_km)
        in_range = rhypo_km <= RANGE_KM
        ln_distance = np.log(rhypo_km + 10 * np.exp(0.4 * (mag - 6)))
        terms = {
            imt: source_and_path_terms(c, is_slab, mag, depth_km, rhypo_km, ln_distance)
            for imt, c in self.coefficients.items()
        }
        rock_pga_g = np.exp(terms[PGA] + linear_site_term(self.coefficients[PGA], 1000))
        total = np.zeros(len(mag))
        for imt, curves in self.curves.items():
            c = self.coefficients[imt]
            normals = rng.standard_normal(rhypo_km.shape, dtype=np.float32)
            ln_gmf = blas.strmm(c["phi"], self.factors[imt], normals.T, lower=1, overwrite_b=1).T
            between_event = c["tau"] * rng.standard_normal(mag.shape, dtype=np.float32)
            ln_gmf += terms[imt] + site_term(c, rock_pga_g) + between_event
            total += self._interpolate(curves, ln_gmf, in_range).sum(axis=1)
        return total

    def _interpolate(self, curves, ln_gmf, in_range):
        """A site that is out of range reads the first level, which has no loss."""
        position = np.clip((ln_gmf - LEAST_LN_G) * STEPS_PER_UNIT, 0, len(LN_LEVELS) - 1.01) * in_range
        level_below = np.floor(position)
        index = level_below.astype(np.int32) + self.curve_starts
        loss_below = curves.take(index)
        return loss_below + (position - level_below) * (curves.take(index + 1) - loss_below)
