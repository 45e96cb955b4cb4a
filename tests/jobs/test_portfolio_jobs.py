import json
import re

import pandas as pd
import portfolios as toy
import pytest

from quakerisk.cli.demos import write_example

PORTFOLIO = '[portfolio]\nlocations = "oed.csv"\nvulnerability = "curves.csv"\nmapping = "codes.csv"\n'
EARTHQUAKE = "[earthquake]\n" + "".join(f"{key} = {value!r}\n" for key, value in toy.EVENT.items())


@pytest.fixture
def run(job, cli):
    toy.locations(
        3,
        BuildingTIV=1000,
        LocNumber=["=1+1", "<script>", "c"],
        Latitude=[-33, 0, 0],
        Longitude=[-71.6, 0, 0],
        PostalCode=["", "00", ""],
    ).to_csv(job.parent / "oed.csv", index=False)
    pd.DataFrame({"taxonomy": "a", "imt": "PGA"} | toy.CURVE).to_csv(job.parent / "curves.csv", index=False)
    toy.grid().to_csv(job.parent / "zones.csv", index=False)
    (job.parent / "codes.csv").write_text("risk_id\na\n")
    start = job.read_text().split("[buildings]")[0]

    def run(more, command="run"):
        job.write_text(start + more)
        return cli(command, job)

    return run


def test_the_demo_shows_it_all(tmp_path, cli):
    job = write_example("portfolio", tmp_path)
    smaller = {"size": 1000, "sets": 8, "design_sizes": [64], "repetitions": 5, "sensitivity_samples": 128}
    text = job.read_text().replace("[scenarios]", "[output]")
    for key, value in smaller.items():
        text = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", text)
    job.write_text(text)
    assert cli("run", job).exit_code == 0
    results = tmp_path / "results"
    summary, report = json.loads((results / "summary.json").read_text()), (results / "report.html").read_text()
    for name, ending in (("portfolio", ""), ("portfolio_ground_up", "_ground_up")):
        melt, alt, system = (
            *(pd.read_csv(results / f"{kind}{ending}.csv") for kind in ("melt", "alt")),
            summary["systems"][name],
        )
        assert (melt["EventRate"] * melt["MeanLoss"]).sum() == pytest.approx(alt["MeanLoss"][0])
        assert alt["MeanLoss"][0] == pytest.approx(
            system["average_annual_loss"], abs=4 * system["average_annual_loss_error"]
        )
    assert set(pd.read_csv(results / "ept.csv")["EPType"]) == {1, 2, 3, 4}
    assert [
        len(pd.read_csv(results / f"{name}.csv"))
        for name in ("earthquake_sensitivity", "earthquake_designs", "portfolio_left_out")
    ] == [6, 5, 1]
    assert all(words in report for words in ("Synthetic example", "Where the risks may be", "loss uncertain"))


def test_scenarios_alternatives_and_users_text(run, job):
    result = run(
        PORTFOLIO
        + 'zones = "zones.csv"\nby = ["LocNumber"]\n[scenarios]\nreturn_periods = [100]\n'
        + "[alternatives.linked]\nportfolio.damage_correlation = 1\n"
    )
    assert "neither coordinates nor a zone: 1 of 3 locations, from row 4" in result.stderr
    results = job.parent / "results"
    assert pd.read_csv(results / "scenarios.csv")["system"].tolist() == ["portfolio"]
    assert set(pd.read_csv(results / "alternatives_portfolio.csv")["measure"]) == {"loss", "ground_up"}
    assert "'=1+1" in (results / "losses_by_tag.csv").read_text()
    assert "<script>" not in (results / "report.html").read_text()


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (PORTFOLIO + 'currency = "EUR"\n', "oed.csv, row 2, field 'LocCurrency': 3 rows are in USD"),
        (PORTFOLIO + 'summary_by = "AccNumbr"\n', "Did you mean 'AccNumber'"),
        (PORTFOLIO + "damage_correlation = 2\n", "portfolio.damage_correlation"),
        (
            PORTFOLIO + 'zones = "zones.csv"\nlocation_sets = { sets = 6, scheme = "adaptive" }\n',
            "portfolio.location_sets.sets",
        ),
        (PORTFOLIO + EARTHQUAKE + 'designs = ["lhs"]\n', "earthquake.designs"),
        (EARTHQUAKE + "sites = [[0, 0]]\nsensitivity_samples = 64\n", "it goes with [portfolio]"),
    ],
)
def test_check_finds_what_is_wrong(run, more, message):
    result = run(more, "check")
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
