import numpy as np
import pandas as pd
import pytest
from cities import table_errors
from hypothesis import given
from hypothesis import strategies as st

import quakerisk as qr
from quakerisk.systems.city.classes import class_names


def points(reference):
    """The rows of each class and occupancy, with our performance points for them."""
    for (building_type, level, occupancy), rows in reference.groupby(["building_type", "design_level", "occupancy"]):
        yield rows, occupancy, qr.hazus.performance_point(building_type, level, **rows[["mag", "sa03_g", "sa10_g"]])


def test_the_reference_cases(reference):
    cases = pd.read_csv(reference / "hazus/performance_points.csv.gz")
    assert sorted(set(cases["building_type"] + "-" + cases["design_level"])) == class_names()
    columns = ["sd_in", "sa_g", "effective_damping_pct", "period_s", "repair_ratio", *cases.filter(like="casualty")]
    for rows, occupancy, point in points(cases):
        response = [point.sd_in, point.sa_g, point.damping_pct, point.period_s]
        ours = np.column_stack([*response, point.repair_ratio(occupancy), point.casualties])
        np.testing.assert_allclose(ours, rows[columns], rtol=1e-7)
        np.testing.assert_allclose(point.damage.reshape(len(rows), -1), rows.filter(regex="^p_"), rtol=1e-7, atol=1e-14)


def test_porters_published_repair_costs(shared):
    reference = pd.read_csv(shared / "reference/hazus/porter_repair_ratios.csv")
    errors = []
    for rows, occupancy, point in points(reference):
        errors.extend(np.abs(point.repair_ratio(occupancy) / rows["published_repair_ratio"] - 1))
    assert np.median(errors) < 0.003
    assert np.max(errors) < 0.09


def test_the_worked_example_and_the_limits():
    point = qr.hazus.performance_point("W1", "HC", mag=7, sa03_g=1.5, sa10_g=0.9)
    assert (point.sd_in, point.sa_g, point.repair_ratio("RES1")) == pytest.approx(
        (1.013729, 0.599042, 0.093594), abs=1e-6
    )
    assert qr.hazus.performance_point("w1", "hc", mag=7, sa03_g=[0, 1], sa10_g=[1, 0]).sd_in.tolist() == [0, 0]
    elastic = qr.hazus.performance_point(
        "W1", "HC", mag=7, sa03_g=0.1, sa10_g=1, elastic_damping_pct={"W1": 5, "C1L": 9}
    )
    assert elastic.sa_g == pytest.approx(0.1 * (3.21 - 0.68 * np.log(5)) / 2.12)
    with pytest.raises(qr.InputError, match="Hazus has URML at LC, PC alone"):
        qr.hazus.performance_point("URML", "HC", mag=7, sa03_g=1, sa10_g=1)


@given(st.sampled_from(class_names()), st.floats(4, 9.5), st.floats(-4, 2), st.floats(-4, 2))
def test_capacity_meets_demand(name, mag, ln_short, ln_long):
    short_g, long_g = np.exp([ln_short, ln_long])
    point = qr.hazus.performance_point(*name.split("-"), mag=mag, sa03_g=short_g, sa10_g=long_g)
    by_velocity = long_g / point.period_s * (2.31 - 0.41 * np.log(point.damping_pct)) / 1.65
    by_acceleration = short_g * (3.21 - 0.68 * np.log(point.damping_pct)) / 2.12
    by_displacement = by_velocity * 10 ** (mag / 2 - 2.5) / point.period_s
    assert point.sa_g == pytest.approx(min(by_acceleration, by_velocity, by_displacement), rel=1e-9)


def test_an_unknown_name_of_a_damping_gets_the_known_ones_in_order():
    with pytest.raises(qr.InputError, match="Use one of: C1H, C1H-HC, C1H-LC, "):
        qr.hazus.performance_point("W1", "HC", mag=7, sa03_g=1, sa10_g=1, elastic_damping_pct={"?": 5})


def test_the_tables_of_every_class_match_the_direct_solution():
    errors = pd.concat(table_errors(name) for name in class_names())
    assert errors.loc["event", "loss"].max() < 0.005
    assert errors.loc["event"].max().max() < 0.02
    assert errors.loc["sum"].max().max() < 0.001


@pytest.mark.parametrize("damping", [1, 40])
def test_the_tables_on_every_path_and_with_other_damping(instruction_set, damping):
    for name in ("W1-HC", "S1H-PC"):
        assert table_errors(name, elastic_damping_pct=damping).loc["event", "loss"] < 0.005
