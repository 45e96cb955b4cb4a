import networkx as nx
import numpy as np
import pandas as pd
import pytest
import toys
from grids import CASE, pypsa

import quakerisk as qr
from quakerisk.base.packaged_tables import package_table
from quakerisk.io.grids.matlab import parse_matrices, without_comments


def matpower(tmp_path, text=CASE, **options):
    (tmp_path / "case.m").write_text(text)
    return qr.read_grid(tmp_path / "case.m", **options)


def test_a_matpower_case_by_hand(tmp_path):
    grid = matpower(tmp_path)
    dispatch = grid.dispatch()
    assert dispatch.flow_mw.to_dict() == pytest.approx({"1": 20, "2": 40, "3": 0})
    assert dispatch.cost_per_hour == pytest.approx(0.1 * 60**2 + 60 + 7 + 2500)
    findings = ["isolated", "generators are out", "branches are out", "phase", "shunt", "minimum", "dcline", "5.0 MW"]
    for words in findings:
        assert sum(words in warning for warning in grid.warnings) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 3 0 0.1", "2 9 0 0.1", "row 17, field 'bus1': '9' is not a bus"),
        ("2 3 0 0.1", "2 3 0 0", "row 17, field 'x': the reactance is zero"),
        ("  1 0 0 0 0 1 100 1 100", "  8 0 0 0 0 1 100 1 100", "row 10, field 'bus': '8' is not a bus"),
        ("1 90 ", "1 9O ", "row 5, field 'load_mw'"),
        ("1 90  0", "1 90", "row 5: the row has 10 numbers"),
        ("2 0 0 3 0.1", "2 0 0 4 1 0.1", "row 21, field 'gencost'"),
        ("mpc.dcline", "mpc.bus(:, 3) = 2;\nmpc.dcline", "row 25: the case changes its data with code"),
        ("mpc.gen =", "mpc.generators =", "no mpc.gen"),
    ],
)
def test_bad_matpower_cases(tmp_path, old, new, message):
    with pytest.raises(qr.InputError, match=message):
        matpower(tmp_path, CASE.replace(old, new))


def test_rows_of_a_matlab_matrix_keep_their_lines():
    text = "%{\nmpc.a = [9];\n%}\nmpc.a = [1, 2; 3 ... and so on\n 4 % five\n\n 6 7];"
    rows = [(4, ["1", "2"]), (4, ["3", "4"]), (7, ["6", "7"])]
    assert parse_matrices(without_comments(text)) == {"a": rows}


def test_coordinates_come_from_a_side_table(tmp_path):
    with pytest.raises(qr.InputError, match=r"case\.m, row 4, field 'lon': bus 1 has no coordinates"):
        qr.PowerGrid(matpower(tmp_path), toys.SHAKING)
    # The origin of UTM zone 19 south is at 69° W on the equator.
    side = {"bus_i": [3, 2, 1], "x": 500_000, "y": 10_000_000, "Type": ["'AddedNode'", "", ""]}
    model = qr.PowerGrid(
        matpower(tmp_path, coordinates=side, crs="EPSG:32719"), toys.SHAKING, exempt={"Type": "AddedNode"}
    )
    np.testing.assert_allclose([model.lon, model.lat], [[-69], [0]], atol=1e-6)
    assert [part.buses for part in model._components if part.buses] == [[0, 1]]


def test_pypsa_units_snapshots_and_omissions(tmp_path):
    series = {
        "loads-p_set": {"name": ["night", "day"], "homes": [15, 75]},
        "generators-p_max_pu": {"name": ["night", "day"], "unit": [0.1, 1]},
    }
    tables = pypsa(**series, links={"name": ["dc"]}, storage_units={"name": ["battery"]})
    for key, table in tables.items():
        table.to_csv(tmp_path / f"{key}.csv", index=False)
    for source in (tables, tmp_path):
        grid = qr.read_grid(source)
        assert grid.dispatch().flow_mw.to_dict() == pytest.approx({"line": 70, "transformer": 35})
        assert [warning[:12] for warning in grid.warnings] == ["1 DC links a", "1 storage un", "Of 2 snapsho"]
        for snapshot in ("night", 0):
            intact_shed_mw = qr.read_grid(source, snapshot=snapshot).load_shed([[]]).iloc[0]
            assert intact_shed_mw.to_dict() == pytest.approx({"007": 0, "7": 25})


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        (
            {"lines": {"bus1": "x"}, "loads": {"bus": "y"}},
            {},
            r"(?s)loads, row 0.*'y' is not a bus.*lines, row 0.*'x' is not",
        ),
        ({"lines": {"x": 0}}, {}, "reactance is zero"),
        ({"transformers": {"s_nom": 0}}, {}, "rating of zero"),
        ({"generators": {"bus": "z"}}, {}, "generators, row 0, field 'bus'"),
        ({"buses": {"name": ["7", "7"]}}, {}, "duplicate"),
        ({"loads": {"p_set": 0}}, {}, "no load"),
        ({}, {"snapshot": "noon"}, "no snapshot 'noon'"),
        ({}, {"crs": "UTM"}, "not a coordinate system"),
    ],
)
def test_bad_pypsa_networks(changes, options, message):
    with pytest.raises(qr.InputError, match=message):
        qr.read_grid(pypsa(**changes), **options)


def test_a_networkx_graph():
    graph = nx.MultiGraph([(1, 2, {"x": 0.1, "s_nom": 30}), (1, 2, {"x": 0.3})])
    graph.add_nodes_from([(1, {"p_nom": 100}), (2, {"load_mw": 50})])
    assert qr.read_grid(graph).load_shed([[]])["2"].item() == pytest.approx(10)


@pytest.mark.parametrize(
    ("path", "options", "buses"),
    [
        ("chile-national", {}, 247),
        ("valparaiso-regional", {"crs": "EPSG:32719", "snapshot": "28/12/2017 05:00"}, 68),
        ("valparaiso-regional", {}, 68),
        ("california/CaliforniaTestSystem.m", {}, 8870),
        ("pglib/pglib_opf_case39_epri.m", {}, 39),
        ("pglib/pglib_opf_case118_ieee.m", {}, 118),
        ("pglib/pglib_opf_case1354_pegase.m", {}, 1354),
    ],
)
def test_real_grids_open_and_solve(shared, path, options, buses):
    grid = qr.read_grid(shared / "datasets" / "grids" / path, **options)
    dispatch = grid.dispatch()
    assert len(grid.demand_mw) == buses
    assert dispatch.generation_mw.sum() + dispatch.shed_mw.sum() == pytest.approx(grid.demand_mw.sum(), abs=0.01)
    if path == "chile-national":
        assert round(dispatch.cost_per_hour) == 87_936


def test_the_default_tables_are_hazuss(shared):
    for ours, theirs in (("fragility", "power_fragility"), ("repair", "power_restoration")):
        table = package_table("systems.grid", ours)
        source = pd.read_csv(shared / "figures" / "hazus" / f"{theirs}.csv")
        source = source.query("component != 'distribution_circuit'")
        pd.testing.assert_frame_equal(table, source[table.columns].reset_index(drop=True))
