import numpy as np
import pandas as pd
import pytest
import toys
from scipy import stats

import quakerisk as qr

ANNUAL_RATE = 0.05
DEPTH_KM = 10
KM_PER_DEGREE = 111.195
# On the meridian of one earthquake at the equator. The last lies in no district.
SITES = pd.DataFrame(
    {
        "lon": 100.0,
        "lat": [0.0, 0.1, 0.4, 0.8, 0.9, 1.0],
        "province": ["01", "01", "01", "01", "02", "02"],
        "district": ["near", "near", "far", "far", "far", ""],
        "people": [1, 3, 0, 4, 2, 2],
    }
)


def curves_at(sites, levels=(1e-3, 10)):
    earthquake = {"mag": [7], "lon": 100, "lat": 0, "depth_km": DEPTH_KM, "tectonic_region": "crust"}
    catalog = qr.read_catalog(pd.DataFrame(earthquake).assign(rate=ANNUAL_RATE), rupture="point")
    ground_motion = qr.GroundMotion({"all": "EstevaVillaverde1973"}, vs30=500, truncation=None)
    return qr.hazard_curves(catalog, sites, ground_motion, "PGA", levels=np.geomspace(*levels, 400))


def exact_levels(lat, years):
    """With one earthquake, the t-year level is a quantile of its lognormal shaking."""
    rhypo = np.hypot(KM_PER_DEGREE * lat, DEPTH_KM)
    predicted = qr.gmm("EstevaVillaverde1973").evaluate("PGA", mag=7, rhypo=rhypo)
    return np.exp(predicted.ln_median + predicted.sigma * stats.norm.isf(1 / (ANNUAL_RATE * years)))


@pytest.mark.parametrize("weights", [None, "people"])
def test_against_the_closed_form_of_one_earthquake(weights):
    table = curves_at(SITES).zone_variation(SITES, [100, 475], by=["province", "district"], weights=weights)
    assert table["zone"].tolist() == ["far", "far", "near", "near", "01", "01", "02", "02"]
    for row in table.itertuples():
        members = SITES[SITES[row.by] == row.zone]
        levels = exact_levels(members["lat"].to_numpy(), row.return_period)
        # A site of weight three counts as three sites.
        counted = np.repeat(levels, members[weights] if weights else 1)
        expected = [counted.mean(), counted.std(), stats.variation(counted), counted.min(), counted.max()]
        assert [row.mean, row.deviation, row.cv, row.minimum, row.maximum] == pytest.approx(expected, rel=2e-3)
        assert row.sites == len(set(counted))


def test_the_order_of_the_sites_changes_no_bit():
    shuffled = SITES.sample(frac=1, random_state=1)
    one, other = (
        curves_at(sites).zone_variation(sites, [475, 475], by="province", weights="people")
        for sites in (SITES, shuffled)
    )
    pd.testing.assert_frame_equal(one, other, check_exact=True)
    assert one["sites"].tolist() == [3, 2]


def test_a_zone_is_blank_if_the_map_is_at_any_of_its_sites():
    # The curves end between the levels of the two nearest sites.
    highest = exact_levels(SITES["lat"][:2].to_numpy(), 475).mean()
    table = curves_at(SITES, (1e-3, highest)).zone_variation(SITES, 475, by="province").set_index("zone")
    assert table.loc["01", "mean":].isna().all()
    assert table.loc["02", "mean":].notna().all()


def test_two_countries_may_have_a_zones_name_in_common():
    sites = SITES.assign(zone="1000", CountryCode=["BE"] * 5 + ["CH"])
    table = curves_at(sites).zone_variation(sites, 475)
    assert table[["CountryCode", "sites"]].to_numpy().tolist() == [["BE", 5], ["CH", 1]]
    assert table["cv"][1] == 0


@pytest.mark.parametrize(
    ("sites", "options", "words"),
    [
        (SITES[::-1], {"by": "province"}, "not those of the curves"),
        (SITES, {"by": "provinse"}, "rename 'province'"),
        (SITES, {"by": []}, "it is empty"),
        (SITES.assign(zone=""), {}, "every cell is blank"),
        (SITES.assign(people=-1), {"by": "province", "weights": "people"}, "'-1' is not allowed"),
        (SITES.assign(people=[1, 1, 1, 1, 0, 0]), {"by": "province", "weights": "people"}, "row 4.*every site of"),
    ],
)
def test_bad_zones(sites, options, words):
    with pytest.raises(qr.InputError, match=words):
        curves_at(SITES).zone_variation(sites, 475, **options)


def test_a_job_takes_a_portfolios_zones_as_its_sites(job, cli):
    zones = pd.DataFrame({"zone": ["007", "007", "08"], "lon": [-71.6, -70.6, -71], "lat": -33, "weight": [1, 3, 1]})
    zones.to_csv(job.parent / "zones.csv", index=False)
    hazard = job.read_text().partition("[buildings]")[0] + '[hazard]\nsites = "zones.csv"\nruptures = 512\n'
    job.write_text(hazard + 'zone_weights = "weight"\n')
    assert "hazard.zone_weights': it goes with zones" in cli("check", job).stderr

    job.write_text(hazard + 'zone_weights = "weight"\nzones = ["zone"]\n')
    found = qr.run_job(job).table("hazard_zones").query("return_period == 475").set_index("zone")
    coast, inland, _ = qr.hazard_curves(toys.sources(), zones, toys.SHAKING, "PGA", ruptures=512).maps(475)["level"]
    cv = stats.variation([coast, inland, inland, inland])
    assert found["cv"].to_dict() == pytest.approx({"007": cv, "08": 0})
    assert f"most in 007, by {100 * cv:.0f} % of its mean" in (job.parent / "results/report.html").read_text()
