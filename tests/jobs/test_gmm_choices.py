"""Ground-motion models with options and weights, in our job files and in OpenQuake's."""

import tomllib

import nrml
import pandas as pd
import pytest

import quakerisk as qr
from quakerisk.io.nrml.gmm_trees import ground_motion_tree
from quakerisk.jobs.gmm_choices import with_paths_changed
from quakerisk.jobs.openquake.translation import translate

SCENARIO = """\
[general]
calculation_mode = scenario
sites = 10.2 45.3
reference_vs30_value = 760
rupture_model_file = r.xml
intensity_measure_types = PGA
truncation_level = 0
maximum_distance = 200
number_of_ground_motion_fields = 1
"""
WITH_TREE = "gsim_logic_tree_file = trees/gmm.xml"


@pytest.fixture
def job(tmp_path):
    """Writes a job.ini with these last lines, and a tree of these branches."""
    nrml.write(tmp_path, "r.xml", nrml.RUPTURE)
    (tmp_path / "trees").mkdir()

    def write(lines=WITH_TREE, branches=None):
        if branches:
            nrml.write(tmp_path, "trees/gmm.xml", nrml.tree(nrml.branch_set("gmpeModel", branches)))
        (tmp_path / "job.ini").write_text(SCENARIO + lines)
        return tmp_path / "job.ini"

    return write


def models_of(path):
    return translate([path], path.parent)[0]["ground_motion"]["models"]["all"]


def refusal(path):
    with pytest.raises(qr.InputError) as caught:
        models_of(path)
    return caught.value


def test_the_options_of_a_gsim_are_not_taken_for_keys(job):
    expected = {"name": "BooreEtAl2014", "sigma_mu_epsilon": 1.5}
    assert models_of(job("gsim = [BooreEtAl2014]\n  # high\n  sigma_mu_epsilon = 1.5\nses_seed = 3")) == expected
    assert models_of(job("gsim =\n  [BooreEtAl2014]\n  sigma_mu_epsilon = 1.5")) == expected
    assert models_of(job("gsim = BooreEtAl2014\n  ses_seed = 3")) == "BooreEtAl2014"
    assert "neither a name nor TOML" in str(refusal(job("gsim = [BooreEtAl2014]\n  region = JPN")))
    both = job(f"gsim = ToroEtAl2002\n{WITH_TREE}", {"BooreEtAl2014": 1})
    assert models_of(both) == "BooreEtAl2014"
    assert any("'ToroEtAl2002' is not used" in text for text in translate([both], both.parent)[1])


def test_a_tree_with_options_is_converted_with_its_branch_ids(job, cli):
    wrapped = "[ModifiableGMPE]\n<!-- doubled -->gmpe.BooreEtAl2014 = {}\nset_scale_median_scalar.scaling_factor = 2"
    path = job(branches={"BooreEtAl2014": 0.75, wrapped: 0.25, "SadighEtAl1997": 0})
    assert cli("convert", path).exit_code == 0
    assert tomllib.loads(path.with_suffix(".toml").read_text())["ground_motion"]["models"]["all"] == [
        {"name": "BooreEtAl2014", "branch": "gmpeModel0", "weight": 0.75},
        {
            "name": "ModifiableGMPE",
            "branch": "gmpeModel1",
            "weight": 0.25,
            "gmpe": {"BooreEtAl2014": {}},
            "set_scale_median_scalar": {"scaling_factor": 2},
        },
    ]
    assert cli("check", path.with_suffix(".toml")).exit_code == 0


def test_attributes_are_options(tmp_path):
    tree = nrml.tree(nrml.branch_set("gmpeModel", {"Any": 1}))
    path = nrml.write(tmp_path, "t.xml", tree.replace("Model>Any", 'Model dC1="-0.2" n="1" on="False" r="JPN">Any'))
    assert ground_motion_tree(path)["*"][0].model.options == {"dC1": -0.2, "n": 1, "on": False, "r": "JPN"}


def test_a_path_starts_from_the_file_that_holds_it(job):
    error = refusal(job(branches={'[GMPETable]\ngmpe_table = "crust.hdf5"': 1}))
    assert "trees/crust.hdf5: the file cannot be read" in str(error)
    nested = {"gmpe": {"GMPETable": {"gmpe_table": "a\\b.hdf5", "region": "x"}}}
    assert with_paths_changed(nested, str.upper) == {"gmpe": {"GMPETable": {"gmpe_table": "A/B.HDF5", "region": "x"}}}


def test_a_plain_model_may_come_twice_but_not_one_with_the_same_options(job):
    branches = {"BooreEtAl2014": 0.25, "[BooreEtAl2014]": 0.25, "ToroEtAl2002": 0.5}
    assert models_of(job(branches=branches)) == {"BooreEtAl2014": 0.5, "ToroEtAl2002": 0.5}
    twice = {"[BooreEtAl2014]\nsof = false": 0.5, "[BooreEtAl2014]\nsof=false": 0.5}
    assert "with the same options" in str(refusal(job(branches=twice)))


def test_each_missing_model_gets_one_line_and_none_is_hidden(job):
    branches = {f"[Backbone2031]\nepsilon = {number}": 0.01 for number in range(50)}
    branches |= {f"Regional{2030 + number}": 0.01 for number in range(50)}
    error = refusal(job(branches=branches))
    assert len(error.problems) == 51
    assert "(50 branches, with epsilon)" in error.problems[0].message
    assert "more like this" not in str(error)
    assert max(len(str(problem.remedy)) for problem in error.problems[1:]) < 60


def run_on_buildings(tmp_path, models):
    for name, body in {"e": nrml.EXPOSURE, "v": nrml.VULNERABILITY, "s": nrml.sources(nrml.point())}.items():
        nrml.write(tmp_path, f"{name}.xml", body)
    content = {
        "catalog": {"sources": tmp_path / "s.xml", "size": 200},
        "ground_motion": {"models": {"all": models}, "vs30": 500},
        "buildings": {"exposure": tmp_path / "e.xml", "vulnerability": tmp_path / "v.xml"},
    }
    return qr.run_job(content, out=tmp_path / "results")


def test_results_show_a_branch_by_its_name(tmp_path):
    models = [
        {"name": "BooreEtAl2014", "sigma_mu_epsilon": 1, "weight": 0.3, "branch": "high"},
        {"name": "BooreEtAl2014", "weight": 0.7},
    ]
    run_on_buildings(tmp_path, models)
    paths = pd.read_csv(tmp_path / "results/logic_tree_realisations.csv", index_col="model_all")
    assert paths["weight"].to_dict() == {"BooreEtAl2014": 0.7, "high": 0.3}
    assert paths["average_annual_loss"].idxmax() == "high"


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ({"name": "BooreEtAl2014", "regoin": "JPN"}, "'ground_motion.models.all.regoin'"),
        ([{"name": "BooreEtAl2014", "weight": 0.5}, {"name": "SadighEtAl1997"}], "SadighEtAl1997 has no weight"),
        ([{"name": "BooreEtAl2014", "weight": 0.5}] * 2, "twice with the same options"),
        ([{"weight": 1}], "name is missing"),
        (["BooreEtAl2014"], "a list of such models"),
        ({"BooreEtAl2014": "half"}, "'half' is not allowed"),
        ({"BooreEtAl2014": {"PGA": 1}}, "have no default"),
        ({"BooreEtAl2014": {"default": 0.5, "PGA": 0.9}, "SadighEtAl1997": 0.5}, "all.PGA': the weights sum to 1.4"),
    ],
)
def test_bad_choices_are_refused(tmp_path, models, message):
    with pytest.raises(qr.InputError, match=message):
        run_on_buildings(tmp_path, models)
