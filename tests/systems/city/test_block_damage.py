import cities
import numpy as np
import pandas as pd
import pytest
import toys

import quakerisk as qr

PLANE = {"lon": -71.8, "lat": -33.0, "depth_km": 30, "tectonic_region": "interface", "strike": 0, "dip": 20}
EARTHQUAKES = pd.DataFrame({"event_id": ["great", "strong"], "mag": [8.5, 7.2], **PLANE})
# A hotel is no home. The park has no area, and lies where the port does.
BUILDINGS = pd.DataFrame(
    [
        ("town", -71.60, "RM1L-LC", "RES1", 300, 12),
        ("town", -71.60, "C2M-HC", "RES3", 900, 40),
        ("town", -71.60, "RM1L-LC", "COM4", 2000, 0),
        ("town", -71.60, "W1-LC", "RES4", 800, 0),
        ("port", -71.63, "S1H-PC", "IND1", 500, 0),
        ("park", -71.63, "W1-LC", "COM4", 0, 0),
    ],
    columns=["block", "lon", "taxonomy", "occupancy", "area_m2", "residents"],
).assign(lat=-33.0, value=1e6)


def test_the_shares_are_those_of_each_building_solved_in_the_sampled_fields():
    n = 50
    found = qr.block_damage(EARTHQUAKES, cities.city(BUILDINGS, measure="deaths"), n=n, seed=1)
    assert found.query("block == 'park'").loc[:, "slight":].isna().all(axis=None)
    found = found.query("block != 'park'").set_index(["event_id", "block", "buildings"])
    assert len(found) == 2 * 3

    fields = qr.sample_fields(EARTHQUAKES, BUILDINGS, cities.SHAKING, ["SA(0.3)", "SA(1)"], n=n, seed=1)
    members = {("town", "all"): [0, 1, 2, 3], ("town", "residential"): [0, 1], ("port", "all"): [4]}
    for event, its_fields in zip(EARTHQUAKES.itertuples(), fields, strict=True):
        chances = []
        for taxonomy, (sa03_g, sa10_g) in zip(BUILDINGS["taxonomy"], its_fields.transpose(1, 2, 0), strict=True):
            point = qr.hazus.performance_point(*taxonomy.split("-"), mag=event.mag, sa03_g=sa03_g, sa10_g=sa10_g)
            chances.append(point.damage[:, 0, 1:])
        for part, rows in members.items():
            shares = np.average(np.array(chances)[rows], axis=0, weights=BUILDINGS["area_m2"][rows])
            row = found.loc[(event.event_id, *part)]
            assert row["area_m2"] == BUILDINGS["area_m2"][rows].sum()
            # The tolerance is that of the tables which a city interpolates.
            np.testing.assert_allclose(row[toys.STATES], shares.mean(axis=0), rtol=3e-3)
            np.testing.assert_allclose(row["slight_error":], shares.std(axis=0) / np.sqrt(n), rtol=3e-3)


def test_the_order_of_rows_and_the_threads_change_no_bit():
    one = qr.block_damage(EARTHQUAKES, cities.city(BUILDINGS), n=20, seed=1, threads=1)
    other = qr.block_damage(EARTHQUAKES, cities.city(BUILDINGS[::-1]), n=20, seed=1, threads=2)
    pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_one_field_has_no_standard_error_and_other_models_are_refused():
    found = qr.block_damage(EARTHQUAKES, cities.city(BUILDINGS), n=1, seed=1).query("block == 'town'")
    assert found["complete"].notna().all()
    assert found["complete_error"].isna().all()
    with pytest.raises(qr.InputError, match="Pass a City"):
        qr.block_damage(EARTHQUAKES, toys.stock(), n=1, seed=1)


def test_the_residential_share_of_each_block():
    blocks = qr.CityExposure(BUILDINGS).by_block()
    assert blocks["block"].tolist() == ["park", "port", "town"]
    np.testing.assert_array_equal(blocks["residential_m2"], [0, 0, 1200])
    np.testing.assert_array_equal(blocks["residential_share"], [np.nan, 0, 0.3])
    np.testing.assert_array_equal(blocks["residents"], [0, 0, 52])


def test_shops_lower_the_residential_share_but_not_the_casualties():
    block = {"block": ["a"], "lon": -71.6, "lat": -33.0, "residents": 20, "vs30": 400}
    alike = {"block": "a", "storeys": 2, "year": 1960, "quality": 3}
    units = pd.DataFrame(
        {"material": ["masonry", "wood", "masonry"], "occupancy": ["residential", "residential", "shop"], **alike}
    ).assign(area_m2=[100, 300, 1200])
    rules = cities.RULES | {"hazus_occupancy": [{"occupancy": "residential", "gives": "RES1"}, {"gives": "COM1"}]}
    homes, mixed = (qr.read_cadastre(rows, block, rules) for rows in (units[:2], units))
    assert [exposure.by_block()["residential_share"].item() for exposure in (homes, mixed)] == [1, 0.25]
    assert mixed.by_block()["residents"].item() == 20
    deaths = [
        qr.sample_losses(EARTHQUAKES, qr.City(exposure, cities.SHAKING, measure="deaths"), n=5, seed=1)
        for exposure in (homes, mixed)
    ]
    assert deaths[0].all()
    np.testing.assert_allclose(*deaths, rtol=1e-6)


def test_a_jobs_blocks_add_up_to_its_earthquakes_losses(job, monkeypatch):
    monkeypatch.chdir(job.parent)
    BUILDINGS.to_csv("city.csv", index=False)
    content = {
        "seed": 1,
        "ground_motion": {"models": toys.MODELS, "vs30": 400},
        "city": {"exposure": "city.csv"},
        "earthquake": {"mag": 8.5, "samples": 30, **PLANE},
    }
    results = qr.run_job(content)
    blocks = results.table("earthquake_city_blocks").query("buildings == 'all'")
    expected_m2 = results.summary["earthquake"]["city_area_complete"]["mean_loss"]
    assert (blocks["complete"] * blocks["area_m2"]).sum() == pytest.approx(expected_m2, rel=1e-6)
    assert "Completely damaged, % of the residential area" in (job.parent / "results/report.html").read_text()
