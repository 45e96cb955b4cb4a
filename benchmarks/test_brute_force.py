"""The judge of scenarios, itself judged where the objective can be integrated: one building in a level zone."""

import numpy as np
import pandas as pd
import pytest
from agreement import assert_within_errors
from brute_force import Effort, find_truth
from layouts import ORIGIN, box, lon_lat, model, source
from scipy import ndimage, optimize, stats

import quakerisk as qr

pytestmark = pytest.mark.quality

YEARS, RATE_PER_YEAR, HALF_WIDTH_KM, DEPTH_KM = 500, 0.3, 50, 12
MIN_MAG, MAX_MAG = 5.0, 7.3
TAU, PHI = 0.35, 0.55
# The loss is the building's value times the chance that it collapses.
COLLAPSE_MEDIAN_G, COLLAPSE_BETA = 1.5, 0.9
STEP_KM, STEP_MAG = 1.0, 0.02
# Half of the difference between the qualities that the benchmark must tell apart.
QUALITY_WITHIN = 0.005
# Three to four times the usual, so that a bias of the judge would stand out from its noise.
EFFORT = Effort(survey_events=4_000_000, ruptures=24_000_000, losses=12_000_000, sample_numbers=1_600_000)
# Qualities are compared above this. Lower ones need only be known to be poor.
GOOD_QUALITY = 0.9


def attenuation(imt, mag, rhypo):
    return 0.9 * mag - 2.5 - 1.3 * np.log(rhypo + 10), TAU, PHI


def exact_objective(approach):
    """The t-year loss, the nodes of a grid as scenarios, and Z over its maximum at each."""
    steps_km = np.arange(-HALF_WIDTH_KM + STEP_KM / 2, HALF_WIDTH_KM, STEP_KM)
    mags = np.arange(MIN_MAG + STEP_MAG / 2, MAX_MAG, STEP_MAG)
    east_km, north_km, mag = np.meshgrid(steps_km, steps_km, mags, indexing="ij")
    rates = 10**-mag * RATE_PER_YEAR / (10**-mag).sum()
    ln_median, _, _ = attenuation("PGA", mag, np.sqrt(east_km**2 + north_km**2 + DEPTH_KM**2))
    shaking = stats.norm(ln_median, np.hypot(TAU, PHI))
    # The loss rises with the shaking, so the t-year loss is that of the t-year shaking, and has its density.
    ln_pga = optimize.brentq(lambda ln_pga: (rates * shaking.sf(ln_pga)).sum() - 1 / YEARS, -4, 2, xtol=1e-5)
    loss = stats.norm.cdf(ln_pga, np.log(COLLAPSE_MEDIAN_G), COLLAPSE_BETA)
    chances = shaking.sf(ln_pga) if approach == "exceedance" else shaking.pdf(ln_pga)
    deviations = np.array([10 / STEP_KM, 10 / STEP_KM, 0.2 / STEP_MAG]) / np.sqrt(2 * np.pi)
    objective = ndimage.gaussian_filter(rates * chances, deviations, mode="constant").ravel()
    lon, lat = lon_lat(np.column_stack([east_km.ravel(), north_km.ravel()])).T
    nodes = pd.DataFrame({"lon": lon, "lat": lat, "mag": mag.ravel(), "tectonic_region": "crust"})
    return loss, nodes, objective / objective.max()


@pytest.mark.parametrize("approach", ["occurrence", "exceedance"])
def test_against_integration(once, say, approach):
    area = box(-HALF_WIDTH_KM, -HALF_WIDTH_KM, HALF_WIDTH_KM, HALF_WIDTH_KM)
    sources = model(source("Zone", area, RATE_PER_YEAR, depth_km=DEPTH_KM, min_mag=MIN_MAG, max_mag=MAX_MAG))
    exposure = qr.Exposure({"id": [0], "lon": ORIGIN[0], "lat": ORIGIN[1], "taxonomy": "a", "number": 1, "value": 1})
    curve = {"taxonomy": "a", "imt": "PGA", "damage_state": ["collapse"], "loss_ratio": 1.0}
    fragility = qr.Fragility(curve | {"median": COLLAPSE_MEDIAN_G, "beta": COLLAPSE_BETA})
    stock = qr.BuildingStock(exposure, fragility, qr.GroundMotion({"all": attenuation}), damage="expected")
    truth = once(find_truth, sources, stock, [YEARS], EFFORT, approach, "point")

    loss, nodes, exact = exact_objective(approach)
    assert_within_errors(truth.losses, loss, truth.loss_errors)
    rows = np.random.default_rng(0).choice(np.flatnonzero(exact > GOOD_QUALITY), 100)
    judged, noise = np.array([truth.qualities(nodes.iloc[[row]]) for row in rows])[..., 0].T
    errors = judged - exact[rows]
    rms_error, rms_noise = np.sqrt(np.mean(np.square([errors, noise]), axis=1))
    say(
        f"The brute force by {approach}: qualities above {GOOD_QUALITY} are off by {errors.mean():+.4f} on average and "
        f"{rms_error:.4f} in root mean square, where it states a noise of {rms_noise:.4f}"
    )
    assert rms_error < QUALITY_WITHIN
