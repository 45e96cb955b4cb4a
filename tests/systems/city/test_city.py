import pickle

import cities
import numpy as np
import pandas as pd
import pytest
import toys

import quakerisk as qr
from quakerisk import _core
from quakerisk.base.return_periods import binned_share_at

CATALOG = toys.sources().sample(1500, seed=1)
UNITS = pd.DataFrame(
    [
        ("01", "Masonry", "residential", 2, 1980, 3, 100),
        ("01", "wood", "residential", 1, 2000, 4, 300),
        ("01", "concrete", "hotel", 8, 1996, 2, 1000),
        ("02", "concrete", "office", 4, 1934, 3, 50),
        ("02", "steel", "warehouse", 3, 1935, 1, 70),
        ("02", "steel", "office", 1, 2010, 5, 10),
        ("02", "adobe", "residential", 1, 1900, 5, 40),
        ("02", "masonry", "residential", 1, 1971, 3, 120),
    ],
    columns=["block", "material", "occupancy", "storeys", "year", "quality", "area"],
)
BLOCKS = pd.DataFrame(
    {"block": ["01", "02"], "lon": [-71.6, -71.61], "lat": -33.6, "residents": [20, 8], "soil": ["b", "E"]}
)


def test_a_cadastre_becomes_classes_values_and_residents():
    exposure = qr.read_cadastre(UNITS, BLOCKS, cities.RULES)
    expected = [
        ("01", 700, "C2H-HC", "RES4", 1000, 1000 * 500 * 0.76, 0),
        ("01", 700, "RM1L-MC", "RES1", 100, 100 * 500 * 0.6, 5),
        ("01", 700, "W1-LC", "RES1", 300, 300 * 300 * 0.8, 15),
        ("02", 90, "C1M-PC", "COM1", 50, 50 * 500 * 0.25, 0),
        ("02", 90, "RM1L-LC", "RES1", 120, 120 * 500 * 0.51, 6),
        ("02", 90, "S1L-PC", "COM1", 10, 10 * 500 * 0.9, 0),
        ("02", 90, "S2L-LC", "COM1", 70, 70 * 500 * 0.25, 0),
    ]
    found = exposure.to_frame().drop(columns=["lon", "lat"])
    pd.testing.assert_frame_equal(found, pd.DataFrame(expected, columns=found.columns), check_dtype=False)
    assert exposure.unclassified.to_numpy().tolist() == [[6, "02", 40, "no rule gives its building_type"]]
    assert "40 m² (2.4%) and 2 residents" in exposure.warnings[-1]


def test_what_may_mislead_is_told():
    rules = cities.RULES | {"cost_per_m2": [{"material": "concret", "gives": 1}, {"gives": 2}]}
    exposure = qr.read_cadastre(UNITS.assign(quality="05,0"), BLOCKS.rename(columns={"soil": "ground"}), rules)
    assert set(exposure.to_frame()["taxonomy"].str[-2:]) == {"PC"}
    told = " ".join(qr.simulate(CATALOG, qr.City(exposure, toys.SHAKING), seed=1).warnings)
    for words in ("Rule 1 of cost_per_m2 fits no unit", "2 blocks of blocks have no soil_class", "are independent"):
        assert words in told


def test_the_value_is_the_whole_one():
    frame = cities.buildings().assign(structural=1, nonstructural=2)
    assert qr.CityExposure(frame).to_frame()["value"].sum() == pytest.approx(frame["value"].sum())
    assert (qr.CityExposure(frame.drop(columns="value")).to_frame()["value"] == 3).all()


def test_another_country_replaces_the_rules():
    other_rules = {
        "building_type": [{"material": ["adobe", "masonry"], "gives": "URML"}],
        "design_level": [{"gives": "PC"}],
        "soil_vs30": {"B": 600, "e": 150},
    }
    found = qr.read_cadastre(UNITS, BLOCKS, cities.RULES | other_rules).to_frame()
    assert found[["vs30", "taxonomy", "area_m2"]].to_numpy().tolist() == [[600, "URML-PC", 100], [150, "URML-PC", 160]]


@pytest.mark.parametrize(
    ("units", "blocks", "rules", "message"),
    [
        (UNITS.iloc[:6], BLOCKS, {}, "blocks, row 1, field 'residents': the block has '8' residents, but no housing"),
        (UNITS, BLOCKS.iloc[:1], {}, "'02' is not in blocks"),
        (UNITS, BLOCKS.assign(soil="F"), {}, "'F' has no Vs30"),
        (
            UNITS,
            BLOCKS,
            {"building_type": [{"gives": "URML"}]},
            "row 0.*make it URML-MC.*Hazus has URML at LC, PC alone",
        ),
        (UNITS, BLOCKS, {"hazus_occupancy": [{"gives": "RES9"}]}, "'RES9' is not a Hazus occupancy"),
        (UNITS, BLOCKS, {"design_level": [{"max_yaer": 1, "gives": "PC"}]}, "asks for 'yaer'.*Did you mean 'year'"),
        (UNITS, BLOCKS, {"cost_m2": []}, "Did you mean 'cost_per_m2'"),
        (UNITS, BLOCKS, {"depreciation_per_year": [{"gives": 1.5}]}, "1.5 is not allowed"),
        (UNITS.assign(material="hormigón"), BLOCKS, {}, "no unit is classified"),
        (UNITS.assign(year=98), BLOCKS, {}, "Give four digits"),
        (UNITS.assign(storeys=0), BLOCKS, {}, "field 'storeys'"),
        (UNITS.assign(storeys="two"), BLOCKS, {}, "row 0, field 'storeys'"),
    ],
)
def test_bad_cadastres(units, blocks, rules, message):
    with pytest.raises(qr.InputError, match=message):
        qr.read_cadastre(units, blocks, cities.RULES | rules)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"taxonomy": "S5L-HC"}, "S5L-HC is not a Hazus class"),
        ({"occupancy": "home"}, "not a Hazus occupancy"),
        ({"block": 1}, "one place and soil"),
    ],
)
def test_bad_exposures(changes, message):
    with pytest.raises(qr.InputError, match=message):
        qr.read_city_exposure(cities.buildings().assign(**changes))


def test_every_measure_is_the_sum_over_buildings_in_the_sampled_fields():
    model = cities.city()
    blocks = model.exposure.to_frame().drop_duplicates("block")
    fields = qr.sample_fields(CATALOG, blocks, cities.SHAKING, ["SA(0.3)", "SA(1)"], seed=1)
    sa03_g, sa10_g = fields[:, 0].transpose(2, 0, 1)
    direct = cities.solved_directly(model, CATALOG.parameters["mag"], sa03_g, sa10_g)
    for measure, expected in direct.items():
        losses = qr.simulate(CATALOG, cities.city(measure=measure), seed=1).losses
        np.testing.assert_allclose(losses, expected, rtol=3e-3, atol=1e-7 * expected.max())


def test_losses_repeat_to_the_bit(monkeypatch):
    first = qr.simulate(CATALOG, cities.city(), seed=1, threads=1, by="occupancy")
    if {"avx512", "avx2"} <= set(_core.instruction_sets()):
        monkeypatch.setenv("QUAKERISK_INSTRUCTION_SET", "avx2")
    shuffled = pickle.loads(pickle.dumps(cities.city(cities.buildings().sample(frac=1, random_state=1))))
    again = qr.simulate(CATALOG, shuffled, seed=1, threads=2, chunk_size=50, by="occupancy")
    np.testing.assert_array_equal(again.losses, first.losses)
    pd.testing.assert_frame_equal(again.by_tag, first.by_tag, check_exact=True)


@pytest.mark.parametrize("measure", ["loss", "deaths"])
def test_a_blocks_risk_is_that_of_the_block_alone(measure):
    uncorrelated = qr.GroundMotion({"all": "MontalvaEtAl2017SInter"}, spatial_correlation=None)
    frame = cities.buildings()
    risk = qr.simulate_blocks(CATALOG, qr.City(qr.CityExposure(frame), uncorrelated), seed=1)
    one_block = qr.City(qr.CityExposure(frame[frame["block"] == 3]), uncorrelated, measure=measure)
    alone = qr.simulate(CATALOG, one_block, seed=1)

    its_rows = f"measure == '{measure}' and block == '3'"
    (row,) = risk.return_period_losses([100, 1e12]).query(its_rows).to_dict("records")
    assert row["annual_mean"] == pytest.approx(alone.average_annual_loss, rel=1e-4)
    assert row["standard_error"] == pytest.approx(alone.average_annual_loss_error, rel=1e-4)
    assert row["100_years"] == pytest.approx(alone.at_return_period(100), rel=0.06)
    assert np.isnan(row["1e+12_years"])
    curve = risk.curves().query(its_rows)
    counted_rates = [CATALOG.rates[alone.losses >= loss].sum() for loss in curve["loss"]]
    np.testing.assert_allclose(curve["annual_rate"], counted_rates, rtol=1e-6)


def test_a_binned_curve_is_interpolated_or_ends_in_the_middle_of_a_bin():
    shares = np.array([0.25, 0.5, 1])
    enclosing, ending, too_rare, saturated = [0.02, 0.005, 0.001], [0.02, 0, 0], [0.001, 0, 0], [0.1, 0.1, 0.1]
    rates = np.array([enclosing, ending, too_rare, saturated])
    assert binned_share_at(100, shares, rates) == pytest.approx([np.sqrt(0.25 * 0.5), 0.375, 0, 1])
    assert np.isnan(binned_share_at(1001, shares, rates)).all()


@pytest.mark.parametrize("rounding", [-1e-15, 0, 1e-15])
def test_a_binned_curve_reaches_its_rarest_rate_however_that_was_rounded(rounding):
    shares = np.array([0.125, 0.25, 0.5, 1])
    one_event, level_at_two_events = [1, 1, 0, 0], [5, 2, 2, 1]
    rates = np.array([one_event, level_at_two_events]) * 0.001 * (1 + rounding)
    assert binned_share_at(1000, shares, rates) == pytest.approx([0.375, 1])
    assert binned_share_at(500, shares, rates) == pytest.approx([0, 0.5])
