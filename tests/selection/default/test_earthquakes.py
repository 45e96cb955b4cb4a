"""Scenarios among earthquakes, against a closed form.

The system is one site whose loss is its PGA. With point ruptures, p(l | rupture) is then a lognormal density, and the
objective is a sum over a fine grid.
"""

import numpy as np
import pandas as pd
import pytest
import toys
from scipy import ndimage, stats

import quakerisk as qr
from quakerisk.sources.sphere import KM_PER_DEGREE

GMM = "AkkarBommer2010"
VS30 = 500
YEARS = 500
STEP_KM, STEP_MAG = 1.0, 0.02
EAST_KM = NORTH_KM = np.arange(-60, 60.5, STEP_KM)
MAGS = np.arange(4.01, 8, STEP_MAG)


class Pga(qr.LossModel):
    def __init__(self, east_km=0.0, **options):
        ground_motion = qr.GroundMotion({"all": GMM}, vs30=VS30, **options)
        super().__init__({"lon": np.atleast_1d(east_km) / KM_PER_DEGREE, "lat": 0.0}, ground_motion, "PGA")

    def losses(self, batch):
        return batch.gmf.max(axis=(1, 2))


def source(name, kind, coordinates_km, rate, **properties):
    usual = {"tectonic_region": "crust", "b_value": 0.5, "min_mag": 4.5, "max_mag": 7.5, "depth_km": 10}
    if "planes" not in properties:
        usual |= {"dip": 90, "rake": 0}
    if "depths" in properties or kind == "LineString":
        del usual["depth_km"]
    geometry = {"type": kind, "coordinates": (np.array(coordinates_km) / KM_PER_DEGREE).tolist()}
    properties = {"id": name, "rate_per_year": rate} | usual | properties
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def zone(name="Zone", rate=0.1, west_km=-50.5, **properties):
    ring = [[west_km, -50.5], [50.5, -50.5], [50.5, 50.5], [west_km, 50.5], [west_km, -50.5]]
    return source(name, "Polygon", [ring], rate, **properties)


def select(features, model=None, rupture="point", **options):
    model = model or Pga()
    catalog = toys.sources(*features).sample(4000, seed=1, near=model, rupture=rupture)
    return qr.select_scenarios(catalog, model, [YEARS], seed=1, **{"max_evaluations": 60_000} | options)


def cause_rates(rate_by_place, loss, approach="occurrence", rake=0):
    """By magnitude, east and north, for `zone`'s and `source`'s usual magnitudes."""
    distance_km = np.hypot(*np.meshgrid(EAST_KM, NORTH_KM, indexing="ij"))
    distances_km, place = np.unique(distance_km, return_inverse=True)
    mag, rjb = np.meshgrid(MAGS, distances_km, indexing="ij")
    shaking = qr.gmm(GMM).evaluate("PGA", mag=mag.ravel(), rjb=rjb.ravel(), rake=rake, vs30=VS30)
    ln_pga = stats.norm(shaking.ln_median, shaking.sigma)
    likelihood = ln_pga.pdf(np.log(loss)) if approach == "occurrence" else ln_pga.sf(np.log(loss))
    mag_shares = 10 ** (-0.5 * MAGS) * ((MAGS > 4.5) & (MAGS < 7.5))
    by_distance = likelihood.reshape(mag.shape) * (mag_shares / mag_shares.sum())[:, None]
    return by_distance[:, place.reshape(distance_km.shape)] * rate_by_place


def zone_rates(rate=0.1):
    is_inside = np.outer(np.abs(EAST_KM) <= 50, np.abs(NORTH_KM) <= 50)
    return rate * is_inside / is_inside.sum()


def point_rates(east_km, rate):
    return rate * np.outer(east_km == EAST_KM, NORTH_KM == 0)


def quality(scenario, rates, resolution_km=10):
    widths = np.array([0.2 / STEP_MAG, resolution_km / STEP_KM, resolution_km / STEP_KM])
    objective = ndimage.gaussian_filter(rates, widths / np.sqrt(2 * np.pi), mode="constant")
    east, north = (scenario[["lon", "lat"]].to_numpy(float) * KM_PER_DEGREE - EAST_KM[0]) / STEP_KM
    position = [[(scenario["mag"] - MAGS[0]) / STEP_MAG], [east], [north]]
    return ndimage.map_coordinates(objective, position, order=1).item() / objective.max()


@pytest.mark.parametrize(
    ("approach", "resolution_km", "winner"), [("occurrence", 10, "Point"), ("exceedance", 40, "Zone")]
)
def test_a_zone_and_a_point_compete_at_the_stated_resolution(approach, resolution_km, winner):
    """The zone is written as four copies, and a far source stands beside them. The closed form knows of neither."""
    copies = [zone(f"Zone {number}", 0.025) for number in range(4)]
    points = [source("Point", "Point", [24, 0], 0.02), source("Far", "Point", [900, 0], 0.01)]
    found = select([*copies, *points], approach=approach, resolution_km=resolution_km)
    scenario = found.scenarios.iloc[0]
    of_zone, of_point = (
        cause_rates(rates, scenario["loss"], approach) for rates in (zone_rates(), point_rates(24, 0.02))
    )
    assert scenario["source"].startswith(winner)
    assert quality(scenario, of_zone + of_point, resolution_km) > 0.97
    assert scenario["expected_quality"] > 0.97
    shares = found.source_shares.set_index("source")["share"]
    assert shares["Point"] == pytest.approx(of_point.sum() / (of_point + of_zone).sum(), abs=0.03)
    assert shares.sum() == pytest.approx(1, abs=1e-3)
    assert set(shares.index[shares > 0.15]) <= set(found.modes["source"])
    assert {*found.modes["event_id"], *found.history["event_id"]} <= set(found.losses.catalog.event_id)
    assert found.losses.at_return_period(YEARS) == scenario["loss"]


@pytest.mark.parametrize("reverse_weight", [0.05, 0.45])
def test_the_mechanism_and_the_depth_are_the_most_frequent_given_the_loss(reverse_weight):
    """Reverse faulting shakes harder, and so wins with less than half the weight. This model ignores depth."""
    planes = [[1 - reverse_weight, 135, 50, -90], [reverse_weight, 315, 50, 90]]
    scenario = select([zone(planes=planes, depths=[[0.2, 5], [0.7, 12], [0.1, 20]])]).scenarios.iloc[0]
    near_the_site = np.s_[np.abs(MAGS - scenario["mag"]) < 0.1, 55:66, 55:66]
    normal, reverse = (
        cause_rates(zone_rates(weight), scenario["loss"], rake=rake)[near_the_site].sum()
        for weight, _, _, rake in planes
    )
    assert (reverse > normal) == (reverse_weight > 0.1)
    assert (scenario["rake"], scenario["strike"]) == ((90, 315) if reverse > normal else (-90, 135))
    assert scenario["depth_km"] == 12


def test_two_places_in_one_source_are_two_modes_and_its_branches_are_one_source():
    branches = {f"b {b_value}": (toys.sources(zone(b_value=b_value)), 0.2) for b_value in np.linspace(0.48, 0.52, 5)}
    model = Pga(east_km=[-25, 25])
    catalog = qr.SourceModel.from_branches({"crust": branches}).sample(4000, seed=1, near=model, rupture="point")
    found = qr.select_scenarios(catalog, model, [YEARS], seed=1, max_evaluations=40_000)
    modes = found.modes.sort_values("lon")
    np.testing.assert_allclose(modes["lon"] * KM_PER_DEGREE, [-25, 25], atol=4)
    np.testing.assert_allclose(modes["share"], 0.5, atol=0.05)
    assert modes["source"].tolist() == ["Zone", "Zone"]
    assert found.source_shares["source"].tolist() == ["Zone"]


@pytest.mark.parametrize(
    ("features", "model", "words"),
    [
        ([zone()], Pga(), None),
        ([source("Fault", "LineString", [[10, 0], [60, 0]], 0.05, lower_depth_km=15)], Pga(), None),
        ([zone(min_mag=6.5, b_value=1)], Pga(), "least magnitude, 6.5"),
        ([zone(max_mag=5.5, b_value=0.1, rate=2)], Pga(), "greatest magnitude, 5.5"),
        ([zone(west_km=20)], Pga(), "edge of the source model"),
        (
            [zone(rate=0.001), source("Point", "Point", [45, 0], 2, b_value=1.2)],
            Pga(max_distance_km=50),
            "edge of max_distance_km",
        ),
    ],
)
def test_a_scenario_at_a_cut_off_says_so(features, model, words):
    warnings = [text for text in select(features, model).warnings if text.startswith("The scenario")]
    assert [words in text for text in warnings] == ([True] if words else [])


def test_a_starved_search_says_so_and_keeps_to_its_budget():
    model = Pga(east_km=[-25, 25])
    catalog = toys.sources(zone()).sample(150, seed=1, near=model, rupture="point")
    found = qr.select_scenarios(catalog, model, [YEARS], seed=1, max_evaluations=150)
    assert found.evaluations == 150
    assert not found.scenarios["converged"].item()
    assert any("is not sure" in text and "max_evaluations" in text for text in found.warnings)


def test_a_loss_function_gets_one_of_the_catalogs_events():
    def pga(theta, rng):
        mag, lon, lat, _ = theta.T
        shaking = qr.gmm(GMM).evaluate("PGA", mag=mag, rjb=KM_PER_DEGREE * np.hypot(lon, lat), rake=0, vs30=VS30)
        return np.exp(shaking.ln_median + shaking.sigma * rng.standard_normal(len(theta)))

    catalog = toys.sources(zone()).sample(20_000, seed=1, rupture="point")
    found = qr.select_scenarios(catalog, pga, [YEARS], seed=1, max_evaluations=40_000)
    scenario = found.scenarios.iloc[0]
    assert found.losses.catalog is catalog
    assert catalog.to_frame().loc[scenario["event_id"], "mag"] == scenario["mag"]
    assert quality(scenario, cause_rates(zone_rates(), scenario["loss"])) > 0.9


def test_a_thin_sample_without_a_density_gets_a_coarser_resolution():
    events = toys.sources(zone()).event_set(100_000, seed=1, rupture="point").to_frame()
    catalog = qr.read_catalog(events[["mag", "lon", "lat", "depth_km", "tectonic_region"]], years=100_000)
    found = qr.select_scenarios(catalog, Pga(), [YEARS], seed=1)
    assert any("too thin for the usual resolution" in text for text in found.warnings)
    assert quality(found.scenarios.iloc[0], cause_rates(zone_rates(), found.scenarios["loss"].item())) > 0.8


def test_a_short_list_of_earthquakes_is_taken_as_it_is():
    """The event at 10 km is three times as frequent as its twin, and is split into three rows."""
    east_km = np.array([-10, 10, 10, 10, *np.linspace(40, 200, 16)])
    events = pd.DataFrame({"mag": 6.5, "lon": east_km / KM_PER_DEGREE, "lat": 0, "depth_km": 10, "rate": 0.005})
    events.loc[0, "rate"] = 0.008
    found = qr.select_scenarios(qr.read_catalog(events.assign(tectonic_region="crust")), Pga(), losses=0.2, seed=1)
    assert found.scenarios["event_id"].item() in (1, 2, 3)
    assert found.modes["relative_likelihood"].tolist() == pytest.approx([1, 8 / 15], abs=0.08)


@pytest.mark.parametrize(
    ("has_density", "options", "message"),
    [(True, {"resolution_km": 5}, "no density of their own"), (False, {"resolution_mag": 0}, "resolution_mag")],
)
def test_a_bad_resolution_is_refused(has_density, options, message):
    catalog = toys.sources(zone()).sample(100, seed=1)
    if has_density:
        catalog = qr.read_catalog(catalog.to_frame())
    with pytest.raises(qr.InputError, match=message):
        qr.select_scenarios(catalog, Pga(), [YEARS], seed=1, **options)
