import json

import pandas as pd
import pytest
from click.testing import CliRunner

from quakerisk.cli.demos import write_example
from quakerisk.cli.main import main


def test_the_demo_runs_by_the_published_method_and_says_that_it_is_hypothetical(tmp_path):
    job = write_example("ieee39", tmp_path)
    job.write_text(job.read_text().replace('# method = "published"', 'method = "published"'))
    assert CliRunner().invoke(main, ["run", str(job)]).exit_code == 0
    summary = json.loads((tmp_path / "results/summary.json").read_text())["systems"]["network"]
    assert 0 < summary["sobol_index"] < 0.98
    assert summary["return_period_losses"]["100"] == pytest.approx(
        pd.read_csv(tmp_path / "results/scenarios.csv")["loss"][0]
    )
    assert "hypothetical coordinates" in (tmp_path / "results/report.html").read_text()


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("job.toml", '"beta", a = 1,', '"betta", a = 1,', "Did you mean 'beta'"),
        ("job.toml", "a = 1, b = 3.5", "a = 1", "a, b, loc, scale"),
        ("job.toml", "rate = 1.0", "", "rate and size"),
        ("edges.csv", "1,39,", "1,93,", "row 3, field 'to': '93' is not a node"),
        ("edges.csv", "0.0411", "-1", "row 2, field 'reactance'"),
    ],
)
def test_bad_input_is_named(tmp_path, file, old, new, words):
    job = write_example("ieee39", tmp_path)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    result = CliRunner().invoke(main, ["check", str(job)])
    assert result.exit_code == 2
    assert words in result.stderr
