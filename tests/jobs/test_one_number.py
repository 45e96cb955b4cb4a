"""Every output of a job shows one estimate of each loss, and names the scenarios' sources."""

import json
import math

import cities
import numpy as np
import pandas as pd
import portfolios
import pytest
import toys

import quakerisk as qr
from quakerisk.base.text import with_error

YEARS = 50
SIZE = 800
HOSTILE_NAME = "=<b>Slab\x1b[2J"
TREE = {"interface": {"MontalvaEtAl2017SInter": 0.6, "ZhaoEtAl2006SInter": 0.4}, "intraslab": "MontalvaEtAl2017SSlab"}
BUILDINGS = {"exposure": "exposure.csv", "fragility": "fragility.csv", "by": ["district", "id"]}
PORTFOLIO = {
    "locations": "oed.csv",
    "vulnerability": "curves.csv",
    "mapping": "codes.csv",
    "zones": "zones.csv",
    "samples": 4,
    "by": ["LocNumber"],
    "summary_by": "LocNumber",
    "return_periods": [1 / -math.expm1(-1 / YEARS)],
    "location_sets": {"sets": 4, "return_periods": [YEARS]},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs a job of these tables, beside the usual ones."""
    folder = tmp_path_factory.mktemp("inputs")
    slab = toys.zone(id=HOSTILE_NAME, tectonic_region="intraslab", min_depth_km=60, max_depth_km=90)
    (folder / "sources.geojson").write_text(json.dumps(toys.collection(toys.zone(id="Coast"), slab)))
    toys.exposure_frame(12).to_csv(folder / "exposure.csv", index=False)
    toys.fragility_frame().to_csv(folder / "fragility.csv", index=False)
    cities.buildings().to_csv(folder / "city.csv", index=False)
    # The zone has one point, so every location set is the portfolio itself.
    places = {"Latitude": [-33, 0], "Longitude": [-71.6, 0], "PostalCode": ["", "port"]}
    portfolios.locations(2, BuildingTIV=1000, LocDed1Building=5, **places).to_csv(folder / "oed.csv", index=False)
    (folder / "zones.csv").write_text("zone,lon,lat,weight\nport,-71.5,-33.1,1\n")
    pd.DataFrame({"taxonomy": "a", "imt": "PGA"} | portfolios.CURVE).to_csv(folder / "curves.csv", index=False)
    (folder / "codes.csv").write_text("risk_id\na\n")
    usual = {
        "catalog": {"sources": "sources.geojson", "size": SIZE, "sampling": "uniform-magnitude"},
        "ground_motion": {"models": TREE, "vs30": 500},
        "scenarios": {"return_periods": [YEARS], "max_evaluations": 4000},
    }

    def run(**tables):
        job = {name: table for name, table in (usual | tables).items() if table is not None}
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            return qr.run_job(job, tmp_path_factory.mktemp("results"), threads=1)

    return run


@pytest.fixture(scope="module")
def two_systems(run):
    linked = {"linked": {"portfolio": {"damage_correlation": 1}}}
    return run(buildings=BUILDINGS, portfolio=PORTFOLIO, alternatives=linked, output={"fields": True})


def figures(results, system):
    summary = results.summary["systems"][system]
    return summary["average_annual_loss"], summary["return_period_losses"][str(YEARS)]


def rows_of(results, name, system):
    table = results.table(name)
    return table[table["system"] == system]


def read_off(curve):
    return curve["loss"][curve["annual_rate"] >= 1 / YEARS].max()


@pytest.mark.parametrize("system", ["buildings", "portfolio"])
def test_all_outputs_show_one_estimate(two_systems, system):
    results = two_systems
    annual_loss, t_year_loss = figures(results, system)
    error = results.summary["systems"][system]["return_period_losses_error"][str(YEARS)]
    losses = results.losses(system)
    scenario = rows_of(results, "scenarios", system).iloc[0]
    tree_means = {row["system"]: row["loss"] for row in results.summary["logic_tree"]["return_period_losses"]}
    t_year_losses = [
        scenario["loss"],
        losses.at_return_period(YEARS),
        read_off(rows_of(results, "loss_curve", system)),
        read_off(rows_of(results, "logic_tree_curves", system)),
        tree_means[system],
    ]
    assert t_year_losses == pytest.approx([t_year_loss] * 5, rel=1e-12)
    errors = [scenario["loss_standard_error"], losses.return_period_losses([YEARS])["standard_error"][0]]
    assert errors == pytest.approx([error] * 2, rel=1e-12)

    paths = rows_of(results, "logic_tree_realisations", system)
    by_tag = rows_of(results, "losses_by_tag", system).groupby("tag")["average_annual_loss"].sum()
    annual_losses = [losses.average_annual_loss, paths["weight"] @ paths["average_annual_loss"], *by_tag]
    assert annual_losses == pytest.approx([annual_loss] * len(annual_losses), rel=1e-12)

    in_words = with_error(t_year_loss, error, losses.unit)
    assert in_words in "\n".join(results.overview)
    assert in_words in (results.folder / "report.html").read_text(encoding="utf-8")


def test_the_event_table_has_every_named_event_and_every_systems_loss(two_systems):
    results = two_systems
    events = results.table("event_losses").set_index("event_id")
    assert len(events) == SIZE + results.summary["catalog"]["added_events"] > 2 * SIZE
    assert (events["rate"][:SIZE] > 0).all()
    assert events["rate"] @ events["buildings"] == pytest.approx(figures(results, "buildings")[0], rel=1e-12)
    assert events["rate"] @ events["portfolio_mean"] == pytest.approx(figures(results, "portfolio")[0], rel=1e-12)
    rupture = ["mag", "lon", "lat", "depth_km", "strike", "dip"]
    for name in ("scenarios", "scenario_modes"):
        named = results.table(name)
        np.testing.assert_allclose(events.loc[named["event_id"], rupture], named[rupture], rtol=1e-12)
    assert results.table("fields_buildings")["event_id"].max() < SIZE

    stock = toys.stock(toys.exposure_frame(12), qr.GroundMotion(TREE, vs30=500))
    again = qr.simulate(results.catalog, stock, seed=1, by=BUILDINGS["by"])
    np.testing.assert_allclose(events["buildings"], again.losses, rtol=1e-12)
    pd.testing.assert_frame_equal(results.losses("buildings").by_tag, again.by_tag, rtol=1e-9)


def check_the_portfolios_tables(results):
    annual_loss, t_year_loss = figures(results, "portfolio")
    by_location = results.losses("portfolio").by_tag
    np.testing.assert_allclose(results.table("alt")["MeanLoss"], by_location["average_annual_loss"], rtol=1e-9)
    errors = results.table("ord_summaries")["gross_standard_error"]
    np.testing.assert_allclose(errors, by_location["standard_error"], rtol=1e-9)
    melt = results.table("melt")
    assert melt["EventRate"] @ melt["MeanLoss"] == pytest.approx(annual_loss, rel=1e-9)
    sets = results.table("location_sets")["loss"]
    assert sets.min() <= t_year_loss * (1 + 1e-12)
    assert sets.max() >= t_year_loss * (1 - 1e-12)


def test_a_portfolios_analyses_rest_on_that_estimate(two_systems):
    check_the_portfolios_tables(two_systems)
    changes = two_systems.table("alternatives_portfolio")
    baseline = changes["baseline"][changes["measure"] == "loss"]
    assert baseline.tolist() == pytest.approx(figures(two_systems, "portfolio"), rel=1e-12)


def test_without_scenarios_the_catalog_stays_and_the_oep_differs_by_definition_alone(run):
    output = {"return_periods": [YEARS]}
    check_the_portfolios_tables(run(portfolio=PORTFOLIO, scenarios=None, output=output))
    whole = {key: value for key, value in PORTFOLIO.items() if key != "summary_by"}
    results = run(portfolio=whole, scenarios=None, output=output)
    assert len(results.catalog) == SIZE
    # A rate of 1 / t gives a year with such a loss the chance 1 - exp(-1 / t).
    (oep,) = results.table("ept").query("EPCalc == 2 and EPType == 1")["Loss"]
    assert oep == pytest.approx(figures(results, "portfolio")[1], rel=1e-12)


def test_a_citys_blocks_and_other_measures_have_the_added_events(run):
    results = run(city={"exposure": "city.csv", "scenario_measures": ["deaths"]})
    blocks = results.table("city_blocks")
    assert len(results.losses("city").losses) > 2 * SIZE
    assert blocks["loss_annual_mean"].sum() == pytest.approx(figures(results, "city")[0])
    assert blocks["deaths_annual_mean"].sum() == pytest.approx(figures(results, "city_deaths")[0])
    assert results.table("scenarios")["loss"][0] == pytest.approx(figures(results, "city_deaths")[1], rel=1e-12)


def test_damage_states_have_the_added_events(run):
    """Each building's loss is its state's ratio of its value, which is the same for all of one asset."""
    results = run(buildings=BUILDINGS | {"damage": "expected", "damage_states": True})
    assets = toys.exposure_frame(12)
    counts = results.table("damage_states").query("tag == 'id'")
    value_per_building = (assets["structural"] / assets["number"]).set_axis(assets["id"])
    ratios = counts["damage_state"].map(dict(zip(toys.STATES, toys.RATIOS, strict=True)))
    annual_loss = (counts["buildings"] * ratios * counts["label"].map(value_per_building)).sum()
    # Expected damage is tabulated in single precision.
    assert annual_loss == pytest.approx(figures(results, "buildings")[0], rel=1e-5)


def test_sources_are_named_as_text(two_systems):
    results = two_systems
    buildings = results.summary["systems"]["buildings"]
    shares = buildings["source_shares"][str(YEARS)]
    assert set(shares) == {"Coast", HOSTILE_NAME}
    assert sum(shares.values()) == pytest.approx(1)
    assert (buildings["resolution_km"], buildings["resolution_mag"]) == (10, 0.2)
    assert set(results.table("scenario_modes")["source"]) == set(shares)

    terminal = "\n".join(results.overview)
    report = (results.folder / "report.html").read_text(encoding="utf-8")
    for text in (terminal, report):
        assert "from source Coast" in text
        assert f"Coast ({100 * shares['Coast']:.0f} %)" in text
    assert "from source =<b>Slab [2J" in terminal
    assert "from source =&lt;b&gt;Slab" in report
    assert "'=<b>Slab" in (results.folder / "scenario_modes.csv").read_text()


def test_the_published_method_keeps_its_catalog_and_names_its_source(run):
    scenarios = {"return_periods": [YEARS], "method": "published", "max_evaluations": 1000, "resolution_km": 20}
    results = run(buildings=BUILDINGS, scenarios=scenarios)
    events = results.table("event_losses").set_index("event_id")
    scenario = results.table("scenarios").iloc[0]
    assert len(events) == SIZE
    assert scenario["source"] == events["source"][scenario["event_id"]]
    assert results.summary["systems"]["buildings"]["resolution_km"] == 20


@pytest.mark.parametrize("line", ["resolution_km = 0.5", "resolution_km = 500", "resolution_mag = 3"])
def test_check_refuses_a_resolution_out_of_range(job, cli, line):
    job.write_text(f"{job.read_text()}[scenarios]\nreturn_periods = [20]\n{line}\n")
    result = cli("check", job)
    assert result.exit_code == 2
    assert f"scenarios.{line.split()[0]}" in result.stderr
