import numpy as np
import pytest
import toys

import quakerisk as qr
from quakerisk import _core

FAR_AND_WIDE = toys.zone([(-80, -45), (-62, -45), (-62, -20), (-80, -20)], strike=None, max_mag=9)


@pytest.fixture(scope="module")
def wide_case():
    """A catalog, sites of which some coincide, and the rupture distance of each event and site."""
    rng = np.random.default_rng(0)
    catalog = toys.sources(FAR_AND_WIDE).sample(1500, seed=1)
    place = rng.integers(800, size=1000)
    sites = {
        "lon": rng.uniform(-78, -64, 800)[place],
        "lat": rng.uniform(-43, -22, 800)[place],
        "vs30": rng.uniform(300, 800, 1000),
    }
    ruptures = catalog.to_frame()[list(_core.RUPTURE_COLUMNS)].to_numpy()
    places = np.column_stack([sites["lon"], sites["lat"]])
    distances = _core.distances(np.repeat(ruptures, 1000, axis=0), np.tile(places, (1500, 1)))
    rrup = distances[:, _core.DISTANCE_COLUMNS.index("rrup")].reshape(1500, 1000)
    return catalog, sites, rrup


@pytest.mark.parametrize(
    "options",
    [
        {"spatial_correlation": None, "dense_limit": 10},
        {"dense_limit": 10, "truncation": 3},
        {"dense_limit": 10, "spatial_correlation": "LothBaker2013"},
        {"period_correlation": "BakerJayaram2008"},
        {"models": {"all": lambda imt, rrup: (-np.log(rrup + 9), 0.3, 0.5)}, "dense_limit": 10},
    ],
)
def test_skipping_what_is_out_of_range_changes_no_bit(options, wide_case):
    catalog, sites, rrup = wide_case
    options = {"models": toys.MODELS} | options
    near = toys.ln_shaking(catalog, qr.GroundMotion(**options, max_distance_km=90), sites, [0.0, 1.0])
    everywhere = toys.ln_shaking(catalog, qr.GroundMotion(**options, max_distance_km=3000), sites, [0.0, 1.0])
    assert 0.002 < (rrup < 90).mean() < 0.1
    assert np.array_equal(near[rrup < 89.99], everywhere[rrup < 89.99])
    assert (near[rrup > 90.01] == -np.inf).all()


def test_sites_out_of_range_are_not_touched():
    asked = []

    def model(imt, rrup):
        asked.append(len(rrup))
        return -np.log(rrup + 9), 0.3, 0.5

    sites = {"lon": -71, "lat": np.linspace(-45, -20, 3000)}
    catalog = toys.sources(toys.zone([(-72, -45), (-70, -45), (-70, -20), (-72, -20)], max_mag=6)).sample(3000, seed=1)
    toys.ln_shaking(catalog, qr.GroundMotion({"all": model}, max_distance_km=100), sites, [0.0])
    assert sum(asked) < 0.2 * 3000**2
