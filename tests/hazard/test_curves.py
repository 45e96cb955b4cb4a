import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import toys
from scipy import stats

import quakerisk as qr
from quakerisk.base.return_periods import interpolated_level_at
from quakerisk.sources.sphere import distance_km

SITES = {"id": ["a", "b"], "lon": [-71.6, -71.3], "lat": [-33.0, -33.2]}
LEVELS = [0.01, 0.1, 0.3, 1.0]


def peer_sources(folder):
    """A case's USGS input as GeoJSON."""
    source = ElementTree.parse(next(folder.glob("*/source.xml"))).find("Source")
    recurrence = source.find("IncrementalMfd").attrib
    mags = recurrence.get("mags") or recurrence["m"]
    rates = recurrence.get("rates") or recurrence["rate"]
    properties = {"tectonic_region": "crust", "mags": mags, "rates": rates, "scaling": "PeerMSR", "aspect_ratio": 2}
    outline = next(node for node in source.iter() if node.tag in ("Trace", "Border"))
    points = np.array(re.split(r"[,\s]+", outline.text.strip()), dtype=float).reshape(-1, 3)[:, :2].tolist()
    if outline.tag == "Trace":
        properties |= {"dip": 90, "lower_depth_km": 12, "floating": recurrence["floats"]}
        geometry = {"type": "LineString", "coordinates": points}
    else:
        properties["depth_km"] = 5
        geometry = {"type": "Polygon", "coordinates": [[*points, points[0]]]}
    return qr.read_sources({"type": "Feature", "properties": properties, "geometry": geometry})


def peer_case(shared, case):
    """Our annual probabilities and the published ones, by site and level."""
    folder = shared / "datasets/peer-psha" / f"Set1-Case{case}"
    expected = pd.read_csv(folder / "expected.csv")
    ground_motion = qr.GroundMotion(
        {"crust": "SadighEtAl1997"}, vs30=760, truncation=None if case in ("8a", "10") else 0
    )
    options = {"levels": expected.columns[3:].astype(float), "rupture": "point" if case == "10" else "finite"}
    found = qr.hazard_curves(peer_sources(folder), expected.iloc[:, :3], ground_motion, "PGA", **options)
    return -np.expm1(-found.rates[:, 0]), expected.iloc[:, 3:].to_numpy(copy=True)


@pytest.mark.parametrize("case", ["1", "2", "5", "8a", "10"])
def test_peer_cases(shared, case):
    ours, published = peer_case(shared, case)
    if case == "2":
        # Only ruptures within about 0.1 km reach 0.6 g, which the published steps of 0.02 km cannot resolve.
        reach_km = np.exp((6 - 0.624 - np.log(0.6)) / 2.1) - np.exp(1.29649 + 1.5)
        share = reach_km / (12 - np.sqrt(50)) * 0.016042517
        assert ours[0, 13] == pytest.approx(share, rel=0.01)
        # At the fault's ends that is a quarter circle, which holds some forty of our ruptures.
        assert ours[3, 13] == pytest.approx(share * np.pi / 4 * reach_km / (25 - np.sqrt(200)), rel=0.15)
        assert 0 < ours[5, 13] < ours[3, 13]
        published[[0, 3, 5], 13] = ours[[0, 3, 5], 13] = 0
    np.testing.assert_allclose(ours, published, rtol=0.05)


def test_valparaiso_as_openquake_integrates_it(shared, reference):
    """On OpenQuake's own input: a point source for each triangle, with magnitudes in bins of 0.1 and flat ruptures."""
    sources = qr.read_sources(shared / "datasets/valparaiso/openquake/source_logic_tree.xml").in_magnitude_bins(0.1)
    expected = pd.read_csv(reference / "valparaiso/hazard_curves.csv")
    levels = {imt: rows["level_g"] for imt, rows in expected.groupby("imt")}
    sites = expected[["lon", "lat"]].drop_duplicates()
    found = qr.hazard_curves(sources, sites, toys.SHAKING, list(levels), levels=levels)
    both = expected.merge(found.curves().rename(columns={"level": "level_g"}), on=["lon", "lat", "imt", "level_g"])
    assert len(both) == len(expected)
    np.testing.assert_allclose(both["annual_rate_y"], both["annual_rate_x"], rtol=0.03)


@pytest.mark.parametrize("truncation", [None, 2.0])
def test_one_earthquake_in_closed_form(instruction_set, truncation):
    ground_motion = qr.GroundMotion(toys.MODELS, vs30=500, truncation=truncation)
    found = qr.hazard_curves(toys.repeated_event(1), SITES, ground_motion, ["SA(1)", "PGA"], levels=LEVELS)
    rrup = np.hypot(distance_km(-71.8, -33.0, SITES["lon"], SITES["lat"]), 30)[:, None]
    for imt, rates in zip(found.imts, found.rates.swapaxes(0, 1), strict=True):
        model = qr.gmm(toys.MODELS["interface"]).evaluate(imt, mag=7.5, rrup=rrup, vs30=500)
        bound = truncation or 40
        law = stats.truncnorm(-bound, bound, model.ln_median, np.hypot(model.tau, model.phi))
        np.testing.assert_allclose(rates, law.sf(np.log(LEVELS)), rtol=1e-4, atol=1e-7)


def test_events_agree_with_integration_and_with_their_own_fields():
    sources = toys.sources()
    catalog = sources.event_set(20_000, seed=1)
    counted = qr.hazard_curves(catalog, SITES, toys.SHAKING, "PGA", levels=LEVELS, method="events", seed=2)
    integrated = qr.hazard_curves(sources, SITES, toys.SHAKING, "PGA", levels=LEVELS, ruptures=2**15)
    poisson_error = np.sqrt(integrated.rates / 20_000)
    assert (np.abs(counted.rates - integrated.rates) < 4 * np.hypot(poisson_error, integrated.standard_errors)).all()
    gmfs = qr.sample_fields(catalog, SITES, toys.SHAKING, "PGA", seed=2)[:, 0]
    np.testing.assert_allclose(counted.rates, (gmfs[..., None] > LEVELS).sum(axis=0) / 20_000, rtol=1e-4)


def test_curves_depend_neither_on_threads_nor_on_order():
    events = toys.sources().sample(3000, seed=1).to_frame()
    first = qr.hazard_curves(qr.read_catalog(events), SITES, toys.SHAKING, "PGA", threads=1)
    second = qr.hazard_curves(qr.read_catalog(events[::-1]), pd.DataFrame(SITES)[::-1], toys.SHAKING, "PGA", threads=2)
    np.testing.assert_array_equal(first.rates, second.rates[::-1])


def test_maps_and_spectra_invert_the_curves():
    catalog = toys.sources().sample(3000, seed=1)
    imts = ["SA(1.0)", "PGV", "PGA"]
    ground_motion = qr.GroundMotion(dict.fromkeys(toys.MODELS, "BooreEtAl2014"), vs30=400)
    found = qr.hazard_curves(catalog, SITES, ground_motion, imts)
    for row in found.maps([50, 475]).itertuples():
        again = qr.hazard_curves(
            catalog, {"lon": [row.lon], "lat": [row.lat]}, ground_motion, row.imt, levels=row.level
        )
        assert again.rates.item() == pytest.approx(1 / row.return_period, rel=0.015)
    assert found.maps([0.01, 1e30])["level"].isna().all()
    assert found.spectra(475)["period_s"].tolist() == [0, 1, 0, 1]


def test_an_uncovered_period_or_a_missing_vs30_is_refused():
    with pytest.raises(qr.InputError, match=r"Montalva.* does not cover PGV"):
        qr.hazard_curves(toys.sources(), SITES, toys.SHAKING, "PGV")
    with pytest.raises(qr.InputError, match="2 of 2 rows have no Vs30"):
        qr.hazard_curves(toys.sources(), SITES, qr.GroundMotion(toys.MODELS), "PGA")


def test_a_map_beyond_the_event_set_is_blank():
    found = qr.hazard_curves(toys.sources().event_set(100, seed=1), SITES, toys.SHAKING, "PGA", method="events", seed=1)
    assert found.maps([10, 2475])["level"].isna().tolist() == [False, True] * 2


def test_a_level_is_interpolated_in_logarithms_between_two_positive_rates():
    levels = np.array([0.1, 0.4, 0.8])
    enclosing, too_frequent, too_rare, ending = [0.04, 0.0025, 0.001], [0.5, 0.2, 0.1], [0.005, 0.001, 0], [0.04, 0, 0]
    found = interpolated_level_at(100, levels, np.array([enclosing, too_frequent, too_rare, ending]))
    np.testing.assert_allclose(found, [0.2, np.nan, np.nan, np.nan])
    assert np.isnan(interpolated_level_at(100, levels[:1], np.array([[0.04], [0.001]]))).all()
