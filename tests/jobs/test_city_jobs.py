import json
import re

import cities
import pandas as pd
import pytest
import toys

from quakerisk.cli.demos import write_example
from quakerisk.jobs.alternatives import alternative_job
from quakerisk.jobs.job_file import JobSource
from quakerisk.jobs.study import prepare

CITY = '[city]\nexposure = "city.csv"\n'


@pytest.fixture
def run(job, cli):
    """Gives the results' folder, or the error."""
    cities.buildings().to_csv(job.parent / "city.csv", index=False)
    start = job.read_text()

    def run(more, without=""):
        job.write_text(re.sub(without, "", start, flags=re.DOTALL) + more)
        result = cli("run", job)
        return result.stderr if result.exit_code else job.parent / "results"

    return run


def test_the_demo_has_the_papers_totals(tmp_path, cli):
    job = write_example("city", tmp_path)
    job.write_text(job.read_text().replace("60000", "500"))
    assert cli("run", job).exit_code == 0
    results = tmp_path / "results"
    classified, left = (pd.read_csv(results / f"city_{name}.csv") for name in ("exposure", "unclassified"))
    assert classified["area_m2"].sum() + left["area_m2"].sum() == pytest.approx(2_591_156, abs=50)
    assert (classified.groupby("taxonomy")["area_m2"].sum()[["RM1L-LC", "W1-LC"]] / 2_591_156).round(2).tolist() == [
        0.27,
        0.21,
    ]
    assert pd.read_csv(tmp_path / "blocks.csv")["residents"].sum() == 80_322
    summary = json.loads((results / "summary.json").read_text())
    assert summary["alternatives_city"]["ranking"] == ["CF1", "CF2", "CF3", "CF4"]
    blocks = pd.DataFrame(
        block["properties"] for block in json.loads((results / "city_blocks.geojson").read_text())["features"]
    )
    assert blocks["deaths_annual_mean"].sum() == pytest.approx(summary["systems"]["city_deaths"]["average_annual_loss"])
    homes = classified[classified["occupancy"].str.match("RES[^4]")]
    assert (blocks["residential_share"] * blocks["area_m2"]).sum() == pytest.approx(homes["area_m2"].sum())
    assert "Synthetic example" in (results / "report.html").read_text()


def test_alternatives_add_to_the_job(job):
    more = CITY + 'elastic_damping_pct = 7\n[grid]\nnetwork = "x"\nanchor = ["a"]\n'
    job.write_text(
        job.read_text() + more + '[alternatives.x]\ngrid.anchor = ["b"]\ncity.elastic_damping_pct = { W1 = 9 }'
    )
    usual, _ = JobSource.of(job).read()
    systems = alternative_job(usual, usual.alternatives["x"]).systems
    assert systems["grid"].anchor == ["a", "b"]
    assert systems["city"].elastic_damping_pct == {"": 7, "W1": 9}


def test_a_citys_periods_are_correlated_by_default(job):
    cities.buildings().to_csv(job.parent / "city.csv", index=False)
    job.write_text(job.read_text() + CITY)
    systems = {system.name: system for system in prepare(JobSource.of(job)).systems}
    correlation = systems["city"].model.gmf_sampler.ground_motion.correlation
    assert (correlation.spatial, correlation.period) == ("HeresiMiranda2019", "Candia2020Interface")


def test_scenarios_for_any_measure(run):
    results = run(
        CITY + 'scenario_measures = ["deaths"]\n[scenarios]\nreturn_periods = [200]\nmax_evaluations = 3000',
        r"\[buildings.*",
    )
    assert pd.read_csv(results / "scenarios.csv")["system"].tolist() == ["city_deaths"]
    assert "City, deaths: the earthquakes to plan for" in (results / "report.html").read_text()


@pytest.mark.parametrize("of_one_earthquake", [False, True])
def test_alternatives_of_several_systems(run, job, of_one_earthquake):
    toys.fragility_frame().assign(loss_ratio=lambda states: states["loss_ratio"] / 2).to_csv(
        job.parent / "better.csv", index=False
    )
    more = (
        CITY
        + '[alternatives."<b>"]\nbuildings.fragility = "better.csv"\n'
        + 'city.replace = [{ old = "W1-LC", new = "W1-HC" }]\n'
    )
    more += "[alternatives.soil]\nbuildings.ground_motion.vs30 = 1000\n"
    more += (
        '[earthquake]\nmag = 8\nlon = -71.7\nlat = -33\ndepth_km = 30\ntectonic_region = "interface"'
        * of_one_earthquake
    )
    results = run(more, r"\[catalog.*600" * of_one_earthquake)
    changes = pd.read_csv(results / "alternatives_buildings.csv").dropna(subset="change")
    halved = changes[changes["alternative"] == "<b>"]
    assert halved["relative_change"].tolist() == pytest.approx([-0.5] * len(halved))
    assert halved["return_period"].notna().any() != of_one_earthquake
    assert changes.query("alternative == 'soil'")["change_high"].iloc[0] < 0
    assert set(pd.read_csv(results / "alternatives_city.csv")["alternative"]) == {"<b>"}
    assert "&lt;b&gt;" in (results / "report.html").read_text()


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (
            '[alternatives.a]\nbuildings.fragilty = "x"',
            "'alternatives.a.buildings.fragilty': the key is unknown. Did you mean 'fragility'",
        ),
        ("[alternatives.a]\ngrid.anchored = true", "'alternatives.a.grid': the job has no such system"),
        ('[alternatives.a]\ndescription = "x"', "changes nothing"),
        ('[alternatives.a]\nbuilding.unit = "x"', "Did you mean 'buildings'"),
        ('[alternatives.a]\nbuildings.replace = [{ old = "adobe", new = "steel" }]', "'steel' has no fragility"),
        ('[alternatives.a]\nbuildings.replace = [{ old = "adobe", new = "brick", shar = 1 }]', "Did you mean 'share'"),
        (
            '[alternatives.a]\nbuildings.replace = [{ old = "adobe", new = "brick", value_change = 17 }]',
            "17.0 is not allowed",
        ),
        (
            CITY + '[alternatives.a]\ncity.replace = [{ old = "W1-LC", new = "URML-HC" }]',
            "'alternatives.a.city.new': 'URML-HC' is not a Hazus",
        ),
        ("[alternatives.city]\nreplace = []", "'alternatives.city.replace': the key is unknown"),
        (CITY + 'units = "u.csv"', "either exposure, or units"),
        (CITY + 'scenario_measures = ["death"]', "Did you mean 'deaths'"),
    ],
)
def test_bad_jobs(run, more, message):
    assert message in run(more)
