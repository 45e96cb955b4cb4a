import numpy as np
import pytest
import toys

import quakerisk as qr
from quakerisk.sources.sphere import distance_km

SITES = {"lon": [-71.6, -71.5, -71.0], "lat": [-33.0] * 3}
SITE_MODEL = {"lon": [-71.601, -71.499], "lat": -33.0, "vs30": [250, 900], "z1pt0": [600, 5], "vs30measured": [1, 0]}
CRUSTAL = {"interface": "ChiouYoungs2008"}


def ln_gmfs_of(sites, **options):
    return toys.ln_shaking(toys.repeated_event(9), qr.GroundMotion(CRUSTAL, **options), sites, [1.0])


def warnings_of(models, **options):
    catalog = toys.sources(toys.zone()).sample(200, seed=1)
    stock = toys.stock(None, qr.GroundMotion(models, **options))
    return " ".join(qr.simulate(catalog, stock, seed=1).warnings)


def test_own_columns_come_before_the_site_model_and_that_before_the_default():
    spelt_out = SITES | {"vs30": [250, 333, 500], "z1pt0": [600, 5, np.nan], "vs30measured": [1, 0, 0]}
    found = ln_gmfs_of(SITES | {"vs30": [np.nan, 333, np.nan]}, site_model=SITE_MODEL, vs30=500)
    np.testing.assert_array_equal(found, ln_gmfs_of(spelt_out))


def test_a_site_beyond_the_site_model_is_refused_or_named():
    with pytest.raises(qr.InputError, match=r"1 of 3 rows have no Vs30, from row 2.*within 5 km"):
        ln_gmfs_of(SITES, site_model=SITE_MODEL)
    text = warnings_of(CRUSTAL, site_model=SITE_MODEL, vs30=500)
    assert "no point of the site model within 5 km" in text
    assert "no z1pt0" in text
    assert "ChiouYoungs2008 is a model of crust events" in text
    assert "ztor is outside 0 to 15" in text


@pytest.mark.parametrize("share", [None, 0.3])
def test_a_total_deviation_is_within_event_unless_it_is_split(share):
    models = {"interface": "YoungsEtAl1997SInter"}
    ground_motion = qr.GroundMotion(models, vs30=500, between_event_share=share, spatial_correlation=None)
    drawn = toys.ln_shaking(toys.repeated_event(40_000), ground_motion, SITES, [0.0])[..., 0]
    toys.assert_covariance(drawn, 0.7**2 * np.maximum(np.eye(3), share or 0))
    assert ("only a total" in warnings_of(models, vs30=500, between_event_share=share)) == (share is None)


def test_an_own_model_gets_the_inputs_that_it_names():
    def model(imt, mag, repi):
        return mag - 5 - np.log(repi) * (2 if imt == "PGA" else 1), 0, 0

    drawn = toys.ln_shaking(toys.repeated_event(70), qr.GroundMotion({"interface": model}), SITES, [0.0, 1.0])
    expected = 2.5 - np.log(distance_km(-71.8, -33, SITES["lon"], SITES["lat"]))[:, None] * [2, 1]
    np.testing.assert_allclose(drawn, np.broadcast_to(expected, drawn.shape), atol=1e-5)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda imt, rupp: (0, 0, 0), "Did you mean 'rrup'"),
        (lambda imt, mag: mag, "three columns"),
        (lambda imt, mag: (np.where(mag > 7, np.nan, 0), 0.3, 0.5), r"returned \[nan.*'mag': 7.5"),
    ],
)
def test_a_bad_model_is_named(model, words):
    with pytest.raises(qr.InputError, match=words):
        toys.ln_shaking(toys.repeated_event(200), qr.GroundMotion({"interface": model}), SITES, [0.0])


def test_a_site_model_without_vs30_needs_a_default():
    with pytest.raises(qr.InputError, match="site_model, field 'vs30'"):
        qr.GroundMotion({"all": "BooreEtAl2014"}, site_model={"lon": [0], "lat": [0], "z1pt0": [50]})
