import numpy as np
import pytest
import toys
from scipy import stats
from toys import assert_covariance

import quakerisk as qr
from quakerisk import _core
from quakerisk.hazard.correlation.factors import lower_factor
from quakerisk.hazard.correlation.spatial import jayaram_baker_2009
from quakerisk.hazard.gmm.context import DISTANCE_INPUTS
from quakerisk.hazard.gmm.published import MODELS
from quakerisk.hazard.imt import measure_name
from quakerisk.sources.ruptures import RUPTURE_COLUMNS
from quakerisk.sources.sphere import distance_km

RNG = np.random.default_rng(0)
LON, LAT = -71.6 + 0.2 * RNG.random(29), -33.1 + 0.2 * RNG.random(29)
APART_KM = distance_km(LON[:, None], LAT[:, None], LON, LAT)


def test_residuals_ignore_order_threads_and_other_measures():
    order = RNG.permutation(len(LON))
    both = qr.sample_residuals(LON, LAT, ["PGA", "SA(1.0)"], n=200, seed=3, threads=1)
    one = qr.sample_residuals(LON[order], LAT[order], ["SA(1.0)"], n=77, seed=3, threads=2)
    np.testing.assert_array_equal(one[..., 0], both[:77, order, 1])


def test_coincident_sites_share_residuals():
    drawn = qr.sample_residuals([10, 10, 10 + 1e-12, 11], [5, 5, 5, 5], ["PGA"], n=10, seed=1)[..., 0]
    assert (drawn[:, :3] == drawn[:, :1]).all()
    assert (drawn[:, 3] != drawn[:, 0]).all()


def test_truncation_bounds_every_site(instruction_set):
    drawn = qr.sample_residuals(LON, LAT, ["PGA"], n=20_000, seed=1, truncation=1.5)
    assert np.abs(drawn).max() <= 1.5 + 1e-5
    assert stats.kstest(drawn[:, 14, 0], stats.truncnorm(-1.5, 1.5).cdf).pvalue > 1e-3


def test_an_indefinite_matrix_is_repaired_and_the_change_measured():
    matrix = np.array([[1, 0.9, -0.3], [0.9, 1, 0.9], [-0.3, 0.9, 1]])
    factor, change = lower_factor(matrix)
    np.testing.assert_allclose(np.diag(factor @ factor.T), 1, atol=1e-6)
    assert change == pytest.approx(np.abs(factor @ factor.T - matrix).max(), abs=1e-6)
    assert change > 0.1


SOILS = {
    "vs30": np.linspace(150, 1400, 29).round(),
    "backarc": np.arange(29) % 2,
    "vs30measured": np.arange(29) % 3 == 0,
    "z1pt0": np.linspace(900, 0, 29),
    "z2pt5": np.linspace(8, 0.2, 29),
}


@pytest.mark.parametrize("name", MODELS)
def test_single_precision_agrees_with_double(instruction_set, name):
    zones = [
        toys.zone(strike=None, max_mag=9.3, rake=r, dip=d, min_depth_km=1) for r, d in ((90, 20), (-90, 60), (0, 90))
    ]
    catalog = toys.sources(*zones).sample(100, seed=1)
    sites, model = {"lon": LON, "lat": LAT, **SOILS}, qr.gmm(name)
    # These three round the most; the largest difference seen is 1.5e-5.
    tolerance = 2e-5 if name in ("CampbellBozorgnia2008", "ChiouYoungs2008", "ZhaoEtAl2006SSlab") else 1e-5
    periods_s = [0.0] if "Esteva" in name else [0.0, 0.12, 0.7, 2.0]
    events = catalog.to_frame()
    ruptures = np.repeat(events[list(RUPTURE_COLUMNS)].to_numpy(), 29, axis=0)
    distances = _core.distances(ruptures, np.tile(np.column_stack([LON, LAT]), (100, 1))).reshape(100, 29, 6)
    columns = {"mag": "mag", "hypo_depth": "depth_km", "ztor": "ztor_km", "dip": "dip", "rake": "rake"}
    inputs = (
        {key: events[[column]] for key, column in columns.items()} | SOILS | {"vs30measured": 1 * SOILS["vs30measured"]}
    )
    inputs |= dict(zip(DISTANCE_INPUTS, distances.transpose(2, 0, 1), strict=True))
    field = toys.ln_shaking(catalog, qr.GroundMotion({"interface": name}, truncation=0), sites, periods_s)
    for index, period_s in enumerate(periods_s):
        np.testing.assert_allclose(
            field[..., index], model.evaluate(measure_name(period_s), **inputs).ln_median, atol=tolerance, rtol=0
        )

    def as_function(imt, **given):
        predicted = model.evaluate(imt, **given)
        return (
            (predicted.ln_median, 0, predicted.sigma)
            if model.total_only
            else (predicted.ln_median, predicted.tau, predicted.phi)
        )

    drawn = [
        toys.ln_shaking(catalog, qr.GroundMotion({"interface": own}), sites, periods_s[-1:])
        for own in (name, as_function)
    ]
    np.testing.assert_allclose(*drawn, atol=1e-4, rtol=0)


def test_fields_add_between_and_within_event_variance():
    field = toys.ln_shaking(toys.repeated_event(40_000), toys.SHAKING, {"lon": LON, "lat": LAT}, [0.3])[..., 0]
    rrup = np.hypot(distance_km(-71.8, -33.0, LON, LAT), 30)
    model = qr.gmm(toys.MODELS["interface"]).evaluate("SA(0.3)", mag=7.5, rrup=rrup, vs30=500)
    assert np.abs((field.mean(axis=0) - model.ln_median) / (model.sigma / 200)).max() < 4.5
    assert_covariance(field, model.tau[0] ** 2 + model.phi[0] ** 2 * jayaram_baker_2009(0.3)(APART_KM))


def test_sites_at_one_place_differ_by_their_soil_alone():
    sites = {"lon": [-71.5, -71.6, -71.5, -71.4], "lat": [-33.0] * 4, "vs30": [300, 500, 900, 500]}
    field = toys.ln_shaking(toys.repeated_event(100), toys.SHAKING, sites, [0.0, 1.0])
    same_soil = toys.ln_shaking(toys.repeated_event(100), toys.SHAKING, sites | {"vs30": 500}, [0.0, 1.0])
    assert np.ptp(field[:, 0] - field[:, 2], axis=0).max() < 1e-5
    assert (field[:, 0, 1] > field[:, 2, 1]).all()
    np.testing.assert_array_equal(field[:, [1, 3]], same_soil[:, [1, 3]])


def test_the_range_applies_to_each_site_and_to_the_whole_rupture():
    shaking = qr.GroundMotion(toys.MODELS, vs30=500, max_distance_km=100)
    sites = {"lon": [-71.8] * 3, "lat": [-31.0, -30.5, -30.0]}
    long = toys.repeated_event(1, strike=0, dip=90, length_km=400, width_km=20)
    assert np.isfinite(toys.ln_shaking(long, shaking, sites, [0.0])).ravel().tolist() == [True, True, False]
    assert not np.isfinite(toys.ln_shaking(toys.repeated_event(1), shaking, sites, [0.0])).any()


def test_a_site_is_still_only_while_all_its_measures_are_below_their_floors(instruction_set):
    sites, catalog = {"lon": [-71.6, -71.0], "lat": -33.0}, toys.repeated_event(500).to_frame().assign(strike=0, dip=20)
    free, floored = (
        qr.sample_fields(
            catalog, sites, qr.GroundMotion(toys.MODELS, vs30=500, min_intensity=own), ["PGA", "SA(1)"], seed=1
        )
        for own in (0, {"pga": 0.4, "default": 0.3})
    )
    felt = (free >= [0.4, 0.3]).any(axis=-1, keepdims=True)
    assert 0.2 < felt.mean() < 0.8
    np.testing.assert_array_equal(floored, free * felt)
