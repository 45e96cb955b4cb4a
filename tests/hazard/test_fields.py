import numpy as np
import pytest
import toys
from scipy import stats
from toys import assert_covariance

import quakerisk as qr
from quakerisk import _core
from quakerisk.hazard.correlation.factors import lower_factor
from quakerisk.hazard.correlation.spatial import jayaram_baker_2009
from quakerisk.hazard.gmm.compiled import CompiledEquation
from quakerisk.hazard.gmm.registry import definitions
from quakerisk.hazard.imt import Imt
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


SITE_PARAMETERS = {
    "vs30": np.linspace(150, 1400, 29).round(),
    "backarc": np.arange(29) % 2,
    "vs30measured": np.arange(29) % 3 == 0,
    "z1pt0": np.linspace(900, 0, 29),
    "z2pt5": np.linspace(8, 0.2, 29),
}


@pytest.fixture(scope="module")
def varied_catalog():
    """Reverse, normal and strike-slip earthquakes, up to very large ones."""
    mechanisms = [(90, 20), (-90, 60), (0, 90)]
    zones = [toys.zone(strike=None, max_mag=9.3, rake=rake, dip=dip, min_depth_km=1) for rake, dip in mechanisms]
    return toys.sources(*zones).sample(100, seed=1)


@pytest.fixture(scope="module")
def contexts(varied_catalog):
    """A model's inputs, which broadcast to the shape (events, sites)."""
    events = varied_catalog.to_frame()
    columns = {"mag": "mag", "hypo_depth": "depth_km", "ztor": "ztor_km", "dip": "dip", "rake": "rake"}
    inputs = {name: events[[column]] for name, column in columns.items()}
    inputs |= SITE_PARAMETERS | {"vs30measured": SITE_PARAMETERS["vs30measured"].astype(int)}
    ruptures = np.repeat(events[list(_core.RUPTURE_COLUMNS)].to_numpy(), len(LON), axis=0)
    places = np.tile(np.column_stack([LON, LAT]), (len(events), 1))
    distances = _core.distances(ruptures, places).T.reshape(-1, len(events), len(LON))
    return inputs | dict(zip(_core.DISTANCE_COLUMNS, distances, strict=True))


def plain_compiled_names():
    """Of the names that share a compiled equation and its table, the first. The others are its variants."""
    names = {}
    for name, defined in definitions().items():
        equation = getattr(defined, "equation", None)
        if isinstance(equation, CompiledEquation):
            names.setdefault((equation.name, equation.table_name), name)
    return list(names.values())


@pytest.mark.parametrize("name", plain_compiled_names())
def test_single_precision_agrees_with_double(instruction_set, name, varied_catalog, contexts):
    sites = {"lon": LON, "lat": LAT, **SITE_PARAMETERS}
    model = qr.gmm(name)
    # These three round the most; the largest difference seen is 1.5e-5.
    tolerance = 2e-5 if name in ("CampbellBozorgnia2008", "ChiouYoungs2008", "ZhaoEtAl2006SSlab") else 1e-5
    periods_s = [0.0] if "Esteva" in name else [0.0, 0.12, 0.7, 2.0]
    ln_medians = toys.ln_shaking(varied_catalog, qr.GroundMotion({"interface": name}, truncation=0), sites, periods_s)
    for index, period_s in enumerate(periods_s):
        expected = model.evaluate(Imt(period_s).name, **contexts).ln_median
        np.testing.assert_allclose(ln_medians[..., index], expected, atol=tolerance, rtol=0)

    def as_function(imt, **inputs):
        predicted = model.evaluate(imt, **inputs)
        if model.total_only:
            return predicted.ln_median, 0, predicted.sigma
        return predicted.ln_median, predicted.tau, predicted.phi

    in_single = toys.ln_shaking(varied_catalog, qr.GroundMotion({"interface": name}), sites, periods_s[-1:])
    in_double = toys.ln_shaking(varied_catalog, qr.GroundMotion({"interface": as_function}), sites, periods_s[-1:])
    np.testing.assert_allclose(in_single, in_double, atol=1e-4, rtol=0)


def test_fields_add_between_and_within_event_variance():
    gmfs = toys.ln_shaking(toys.repeated_event(40_000), toys.SHAKING, {"lon": LON, "lat": LAT}, [0.3])[..., 0]
    rrup = np.hypot(distance_km(-71.8, -33.0, LON, LAT), 30)
    model = qr.gmm(toys.MODELS["interface"]).evaluate("SA(0.3)", mag=7.5, rrup=rrup, vs30=500)
    assert np.abs((gmfs.mean(axis=0) - model.ln_median) / (model.sigma / 200)).max() < 4.5
    assert_covariance(gmfs, model.tau[0] ** 2 + model.phi[0] ** 2 * jayaram_baker_2009(Imt(0.3))(APART_KM))


def test_sites_at_one_place_differ_by_their_soil_alone():
    sites = {"lon": [-71.5, -71.6, -71.5, -71.4], "lat": [-33.0] * 4, "vs30": [300, 500, 900, 500]}
    gmfs = toys.ln_shaking(toys.repeated_event(100), toys.SHAKING, sites, [0.0, 1.0])
    same_vs30 = toys.ln_shaking(toys.repeated_event(100), toys.SHAKING, sites | {"vs30": 500}, [0.0, 1.0])
    assert np.ptp(gmfs[:, 0] - gmfs[:, 2], axis=0).max() < 1e-5
    assert (gmfs[:, 0, 1] > gmfs[:, 2, 1]).all()
    np.testing.assert_array_equal(gmfs[:, [1, 3]], same_vs30[:, [1, 3]])


def test_the_range_applies_to_each_site_and_to_the_whole_rupture():
    ground_motion = qr.GroundMotion(toys.MODELS, vs30=500, max_distance_km=100)
    sites = {"lon": [-71.8] * 3, "lat": [-31.0, -30.5, -30.0]}
    long = toys.repeated_event(1, strike=0, dip=90, length_km=400, width_km=20)
    assert np.isfinite(toys.ln_shaking(long, ground_motion, sites, [0.0])).ravel().tolist() == [True, True, False]
    assert not np.isfinite(toys.ln_shaking(toys.repeated_event(1), ground_motion, sites, [0.0])).any()


def test_a_site_is_still_only_while_all_its_measures_are_below_their_floors(instruction_set):
    sites = {"lon": [-71.6, -71.0], "lat": -33.0}
    events = toys.repeated_event(500).to_frame().assign(strike=0, dip=20)

    def gmfs_with(min_intensity):
        ground_motion = qr.GroundMotion(toys.MODELS, vs30=500, min_intensity=min_intensity)
        return qr.sample_fields(events, sites, ground_motion, ["PGA", "SA(1)"], seed=1)

    free = gmfs_with(0)
    floored = gmfs_with({"pga": 0.4, "default": 0.3})
    felt = (free >= [0.4, 0.3]).any(axis=-1, keepdims=True)
    assert 0.2 < felt.mean() < 0.8
    np.testing.assert_array_equal(floored, free * felt)
