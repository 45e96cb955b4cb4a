import json

import numpy as np
import pandas as pd
import pytest
import toys

import quakerisk as qr
from quakerisk.cli.demos import write_example

GRID = """
[grid]
network = "demo/synthetic_grid"
monitored = ["Port 110", "Bay 110"]
ground_motion = { spatial_correlation = "GodaAtkinson2010" }
"""


@pytest.fixture
def both(job):
    write_example("grid", job.parent / "demo")
    job.write_text(job.read_text() + GRID)
    return job


def test_the_grid_demo(tmp_path, cli):
    result = cli("demo", "grid", "--out", tmp_path / "demo")
    assert (result.exit_code, "intact grid sheds" in result.stderr) == (0, False)
    summary = json.loads((tmp_path / "demo/results/summary.json").read_text())
    assert summary["systems"]["grid"]["unit"] == "MWh"
    assert "synthetic_grid/lines.csv" in summary["input_sha256"]
    report = (tmp_path / "demo/results/report.html").read_text()
    for words in ("Synthetic example", "<h3>Restoration", "Bay 110 (substation)"):
        assert words in report


def test_two_systems_share_their_events(both, cli):
    both.write_text(both.read_text() + "[scenarios]\nreturn_periods = [100]")
    assert cli("run", both).exit_code == 0
    events = pd.read_parquet(both.parent / "results/event_losses.parquet")
    shaking = qr.GroundMotion(toys.MODELS, vs30=500, spatial_correlation="GodaAtkinson2010")
    grid = qr.PowerGrid(qr.read_grid(both.parent / "demo/synthetic_grid"), shaking, monitored=["Port 110", "Bay 110"])
    for name, model in (("grid", grid), ("buildings", toys.stock())):
        np.testing.assert_array_equal(events[name], qr.simulate(qr.read_catalog(events), model, seed=1).losses)
    assert pd.read_csv(both.parent / "results/scenarios.csv")["system"].tolist() == ["buildings", "grid"]


def test_an_area_comes_from_a_file(both, cli):
    ring = [(-71.7, -33.07), (-71.52, -33.07), (-71.52, -33), (-71.7, -33)]
    (both.parent / "area.geojson").write_text(json.dumps(toys.collection(toys.zone(ring))))
    both.write_text(both.read_text().replace('["Port 110", "Bay 110"]', '"area.geojson"'))
    assert "not supplied to Bay 110, Port 110, with a demand of 350 MW" in cli("check", both).stdout


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Port 110"', '"Prot 110"', "job.toml, field 'grid.monitored': 'Prot 110' is not a bus"),
        ('["Port 110", "Bay 110"]', "3", "field 'grid.monitored': its type is not allowed"),
        ("GodaAtkinson2010", "Goda", "grid.ground_motion.spatial_correlation"),
        ("{ spatial_", "{ spacial_", "Did you mean 'spatial_correlation'"),
        ("demo/synthetic_grid", "demo", "there are no buses"),
        ("[grid]", "[grid]\nrepair = 'fragility.csv'", "fragility.csv, field 'mean_days'"),
    ],
)
def test_bad_grid_jobs(both, cli, old, new, message):
    both.write_text(both.read_text().replace(old, new))
    result = cli("check", both)
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_return_period_without_loss_keeps_the_other_scenarios(both, cli):
    both.write_text(both.read_text() + "[scenarios]\nreturn_periods = [3, 200]\nmax_evaluations = 1000")
    assert "Grid: The 3-year loss is zero and has no scenario" in cli("run", both).stderr
    summary = json.loads((both.parent / "results/summary.json").read_text())
    assert summary["systems"]["grid"]["return_period_losses"]["3"] == 0
    assert pd.read_csv(both.parent / "results/scenarios.csv").query("system == 'grid'")["return_period"].item() == 200
