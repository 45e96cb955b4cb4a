import json

import numpy as np
import pandas as pd
import pytest
import toys

import quakerisk as qr
from quakerisk.cli.demos import write_example

EARTHQUAKE = """
[earthquake]
mag = 8.0
lon = -71.9
lat = -33.0
depth_km = 28
tectonic_region = "interface"
strike = 0
dip = 18
samples = 300
"""
HAZARD = '[hazard]\nsites = "sites.csv"\nimts = ["PGA", "SA(0.3)", "SA(1.0)"]\nruptures = 4096\n'


@pytest.fixture
def run(job, cli):
    lon, lat = np.mgrid[-71.7:-70.9:4j, -33.3:-32.7:4j].reshape(2, -1)
    pd.DataFrame({"id": [f"=s{i}" for i in range(16)], "lon": lon, "lat": lat}).to_csv(
        job.parent / "sites.csv", index=False
    )

    def go(added="", command="run", without=(), **changes):
        sections = [part for part in job.read_text().split("\n[") if not part.startswith(without)]
        text = "\n[".join(sections) + "\n" + added
        for old, new in changes.values():
            assert old in text
            text = text.replace(old, new)
        job.write_text(text)
        result = cli(command, job)
        return job.parent / "results" if result.exit_code == 0 else result.stderr

    return go


def test_hazard_alone_needs_no_catalog_size(run):
    results = run(HAZARD, without=("buildings",), size=("size = 600", ""))
    sites = pd.read_csv(results.parent / "sites.csv")
    expected = qr.hazard_curves(toys.sources(), sites, toys.SHAKING, ["PGA", "SA(0.3)", "SA(1.0)"], ruptures=4096)
    maps = pd.read_csv(results / "hazard_maps.csv")
    np.testing.assert_allclose(maps["level"], expected.maps([475, 2475])["level"])
    assert maps["site"][0] == "'=s0"
    assert len(json.loads((results / "hazard_maps.geojson").read_text())["features"]) == 16
    assert "Uniform-hazard spectra" in (results / "report.html").read_text()


def test_saved_fields_are_those_behind_the_losses_and_the_curves(run):
    options = 'method = "events"\nlevels = [0.1]\n[output]\nfields = true\n'
    results = run(HAZARD + options, damage=("[buildings]", '[buildings]\ndamage = "expected"'))
    events = pd.read_parquet(results / "event_losses.parquet")
    fields = pd.read_parquet(results / "fields_hazard.parquet").merge(events[["event_id", "rate"]])
    counted = fields["rate"].where(fields["PGA"] > 0.1, 0).groupby([fields["lon"], fields["lat"]]).sum()
    np.testing.assert_allclose(
        pd.read_csv(results / "hazard_curves.csv").query("imt == 'PGA'")["annual_rate"], counted, rtol=1e-4
    )
    strongest = pd.read_parquet(results / "fields_buildings.parquet").groupby("event_id")["SA(1.0)"].mean()
    assert strongest.corr(events["buildings"], method="spearman") > 0.8


def test_a_given_earthquake_needs_no_catalog(run):
    results = run(EARTHQUAKE + 'sites = "sites.csv"\n[output]\nfields = true\n', without=("catalog",))
    event = {
        "mag": 8.0,
        "lon": -71.9,
        "lat": -33.0,
        "depth_km": 28,
        "tectonic_region": "interface",
        "strike": 0,
        "dip": 18,
    }
    losses = qr.sample_losses(event, toys.stock(), n=300, seed=1)[0]
    np.testing.assert_allclose(pd.read_csv(results / "earthquake_losses.csv")["loss"], losses)
    assert json.loads((results / "summary.json").read_text())["earthquake"]["buildings"]["mean_loss"] == pytest.approx(
        losses.mean()
    )
    assert len(pd.read_parquet(results / "earthquake_fields_sites.parquet")) == 300 * 16


def test_logic_trees_and_a_site_model(run, job):
    (job.parent / "busy.geojson").write_text(json.dumps(toys.collection(toys.zone(rate_per_year=4))))
    (job.parent / "soil.csv").write_text("lon,lat,vs30\n-71.55,-33.05,300\n")
    results = run(
        HAZARD + "[scenarios]\nreturn_periods = [100]\n[logic_tree]\nquantiles = [0.1, 0.9]\n",
        sources=(
            '"zones.geojson"',
            '{ interface = { "zones.geojson" = 0.5, "busy.geojson" = 0.5 }, intraslab = "zones.geojson" }',
        ),
        models=('"MontalvaEtAl2017SInter"', "{ MontalvaEtAl2017SInter = 0.7, ZhaoEtAl2006SInter = 0.3 }"),
        soil=("vs30 = 500", 'vs30 = 500\nsite_model = "soil.csv"\nsite_model_reach_km = 20'),
    )
    assert pd.read_csv(results / "logic_tree_realisations.csv")["weight"].tolist() == pytest.approx(
        [0.35, 0.15, 0.35, 0.15]
    )
    for file in ("logic_tree_curves.csv", "hazard_curves.csv"):
        curves = pd.read_csv(results / file)
        assert curves["annual_rate"].between(0.999 * curves["quantile_0.1"], 1.001 * curves["quantile_0.9"]).all()
    assert "soil.csv" in json.loads((results / "summary.json").read_text())["input_sha256"]


def test_the_naples_demo_finds_about_what_the_paper_does(tmp_path, cli):
    job = write_example("naples", tmp_path)
    job.write_text(job.read_text().replace("200000", "30000"))
    assert cli("run", job).exit_code == 0
    table = pd.read_csv(tmp_path / "results/multisite_moments.csv").query("return_period in (475, 2475)")
    paper = np.array([5, 12, 10, 24, 10, 24, 8, 18]) / 100
    # A fifth, for the zone and the map that we had to guess.
    assert (np.abs(table["underestimation"] - paper) < 0.2 * paper + 3 * table["underestimation_error"]).all()


@pytest.mark.parametrize(
    ("added", "words"),
    [
        (HAZARD.replace("SA(1.0)", "SA(12)"), "hazard.imt': MontalvaEtAl2017SInter does not cover SA(12.0)"),
        (HAZARD + "levels = { PGA = [0.1] }", "none for SA(0.3)"),
        (HAZARD + 'levels = "many"', "hazard.levels': its type is not allowed"),
        (HAZARD + '[hazard.ground_motion]\nsite_model = "soil.csv"', "soil.csv: the file cannot be read"),
        ('[multisite]\ntargets = "sites.csv"\nreturn_periods = [475]', "sites.csv, field 'imt'"),
        (EARTHQUAKE.replace('"interface"', '"crust"'), "'crust' has no ground-motion model"),
        (EARTHQUAKE.replace("8.0", "80"), "mag"),
        (EARTHQUAKE + "[earthquake.ground_motion]\nvs30 = 200", "serves sites alone"),
    ],
)
def test_check_names_bad_input(run, added, words):
    assert words in run(added, "check")


def test_an_own_model_runs_only_if_allowed(run, job, cli):
    (job.parent / "own.py").write_text("import numpy as np\n\ndef flat(imt, mag):\n    return np.log(0.25), 0, 0\n")
    assert "--allow-python" in run(
        EARTHQUAKE, without=("catalog",), model=('"MontalvaEtAl2017SInter"', '"own.py:flat"')
    )
    assert cli("run", job, "--allow-python").exit_code == 0
    np.testing.assert_allclose(pd.read_csv(job.parent / "results/earthquake_shaking.csv")["PGA"], 0.25, rtol=1e-6)
