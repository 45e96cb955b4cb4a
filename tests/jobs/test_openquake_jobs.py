import json
import re
import tomllib

import nrml
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import quakerisk as qr

SHAKING = """\
[general]
description = A <b>synthetic</b> case
ses_seed = 7
export_dir = out  # not ours
[hazard]
reference_vs30_value = 500
maximum_distance = 200
truncation_level = 3
gsim = [BooreAtkinson2008]
"""
SOURCES = "source_model_logic_tree_file = tree.xml\nwidth_of_mfd_bin = 0.5\ninvestigation_time = 50\n"
RISK = "exposure_file = e.xml\nstructural_vulnerability_file = v.xml\n"
EVENT_BASED = f"{SHAKING}{SOURCES}{RISK}calculation_mode = event_based_risk\nses_per_logic_tree_path = 40\n"


@pytest.fixture
def run(tmp_path, cli):
    """Gives the summary, or the error."""
    bodies = {
        "e": nrml.EXPOSURE,
        "v": nrml.VULNERABILITY,
        "f": nrml.FRAGILITY,
        "r": nrml.RUPTURE,
        "s": nrml.sources(nrml.point()),
    }
    for name, body in (bodies | {"tree": nrml.tree(nrml.branch_set("sourceModel", {"s.xml": 1}))}).items():
        nrml.write(tmp_path, f"{name}.xml", body)

    def run(*texts):
        paths = [tmp_path / f"job{number}.ini" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        result = cli("run", *paths)
        return result.stderr if result.exit_code == 2 else json.loads((tmp_path / "results/summary.json").read_text())

    return run


def test_a_converted_job_gives_the_same_and_takes_scenarios(run, cli, tmp_path):
    direct = run(
        EVENT_BASED + "contents_vulnerability_file = v.xml\noccupants_vulnerability_file = v.xml\naggregate_by = town"
    )
    units = {name: system["unit"] for name, system in direct["systems"].items()}
    assert units == {
        "buildings": "EUR",
        "buildings_structural": "EUR",
        "buildings_contents": "EUR",
        "buildings_occupants": "people",
    }
    total, structural, contents, _ = (system["average_annual_loss"] for system in direct["systems"].values())
    assert total == pytest.approx(structural + contents)
    assert any(text.endswith("writes: export_dir.") for text in direct["warnings"])
    assert set(direct["input_sha256"]) == {"job0.ini", "tree.xml", "s.xml", "e.xml", "v.xml"}
    assert set(pd.read_csv(tmp_path / "results/losses_by_tag.csv", dtype=str)["label"]) == {
        "Viña",
        "Quilpué",
        "007",
        "b",
    }
    assert "<b>synthetic" not in (tmp_path / "results/report.html").read_text()
    job = tmp_path / "elsewhere/job.toml"
    assert cli("convert", tmp_path / "job0.ini", "--out", job).exit_code == 0
    assert "it exists" in cli("convert", tmp_path / "job0.ini", "--out", job).stderr
    assert qr.run_job(job).summary["systems"]["buildings"]["average_annual_loss"] == total
    job.write_text(job.read_text() + "[scenarios]\nreturn_periods = [100]\nmax_evaluations = 2000\n")
    assert cli("run", job).exit_code == 0
    assert pd.read_csv(job.parent / "results/scenarios.csv")["system"].tolist() == ["buildings"]


def test_event_sets_count_every_path_and_unused_regions_do_not_matter(run, cli, tmp_path):
    sets = (
        nrml.branch_set(
            "gmpeModel",
            {"BooreAtkinson2008": 0.5, "SadighEtAl1997": 0.5},
            applyToTectonicRegionType="Active Shallow Crust",
        ),
        nrml.branch_set("gmpeModel", {"Unknown2030": 1}, applyToTectonicRegionType="Volcanic"),
    )
    nrml.write(tmp_path, "gmm.xml", nrml.tree(*sets))
    text = EVENT_BASED.replace("gsim = [BooreAtkinson2008]", "gsim_logic_tree_file = gmm.xml")
    for more, years in (("", 4000), ("number_of_logic_tree_samples = 5", 10_000)):
        (tmp_path / "job.ini").write_text(text + more)
        cli("convert", tmp_path / "job.ini", "--force")
        assert tomllib.loads((tmp_path / "job.toml").read_text())["catalog"]["years"] == years
    nrml.write(tmp_path, "gmm.xml", nrml.tree(*sets).replace("SadighEtAl1997", "[SadighEtAl1997]\nsigma = 1"))
    assert "gmm.xml, row 6, field 'uncertaintyModel': sigma: SadighEtAl1997 has no such option" in run(text)


def test_classical_hazard_in_closed_form(run, tmp_path):
    lone = nrml.point(law='<incrementalMFD minMag="6" binWidth="0.1"><occurRates>0.01</occurRates></incrementalMFD>')
    nrml.write(tmp_path, "s.xml", nrml.sources(lone.replace("WC1994", "PointMSR").replace('rake="90"', 'rake="0"')))
    levels = 'intensity_measure_types_and_levels = {\n  "pga": logscale(0.01, 1, 3)}\n'
    text = f"{SHAKING}{SOURCES}{levels}calculation_mode = classical\nsites = 10.2 45.3, 10.2 46.2\npoes = 0.1"
    run(text.replace("distance = 200", "distance = [(5, 20), (7, 180)]"))
    curves = pd.read_csv(tmp_path / "results/hazard_curves.csv")
    model = qr.gmm("BooreAtkinson2008").evaluate("PGA", mag=6, rjb=11.1195, rake=0, vs30=500)
    rates = 0.01 * stats.truncnorm(-3, 3, model.ln_median, np.hypot(model.tau, model.phi)).sf(np.log([0.01, 0.1, 1]))
    np.testing.assert_allclose(curves["poe"], [*-np.expm1(-50 * rates), 0, 0, 0], rtol=2e-3, atol=1e-9)
    assert pd.read_csv(tmp_path / "results/hazard_maps.csv")["return_period"][0] == pytest.approx(474.56, abs=0.01)


def test_a_scenario_in_two_jobs_without_scatter(run, tmp_path):
    hazard = SHAKING.replace("level = 3", "level = 0") + "calculation_mode = scenario\nrupture_model_file = r.xml\n"
    hazard += "number_of_ground_motion_fields = 2\nsites = 10.1 45.12\n"
    found = run(
        hazard,
        f"[risk]\ncalculation_mode = scenario_risk\nignore_covs = true\nmaximum_distance = 0.1\n{RISK}",
    )
    pga = np.exp(qr.gmm("BooreAtkinson2008").evaluate("PGA", mag=7, rjb=0, rake=90, vs30=500).ln_median)
    assert found["earthquake"]["buildings"]["mean_loss"] == pytest.approx(
        800 * np.interp(pga, [0.1, 0.5, 1], [0.1, 0.3, 0.8]), rel=1e-4
    )
    assert any("1 assets" in text and "over 15 km from every site" in text for text in found["warnings"])


def test_a_rupture_keeps_its_bend_and_a_hypocentre_that_lies_off_it(run, tmp_path):
    bent = nrml.RUPTURE.replace("10 45 10 45.5", "10 45 10.3 45.2 10 45.5")
    rupture = qr.read_rupture(nrml.write(tmp_path, "r.xml", re.sub('depth="[^"]*"', 'depth="20.5"', bent)))
    hazard = SHAKING.replace("level = 3", "level = 0").replace("BooreAtkinson2008", "ZhaoEtAl2006Asc")
    hazard += "calculation_mode = scenario\nrupture_model_file = r.xml\nintensity_measure_types = PGA\n"
    summary = run(hazard + "number_of_ground_motion_fields = 1\nsites = 10.05 45.2\n")
    assert any("km off the rupture. It is used as given" in text for text in summary["warnings"])
    rrup = rupture.distances(10.05, 45.2)["rrup"]
    right = qr.gmm("ZhaoEtAl2006Asc").evaluate("PGA", mag=7, rake=90, hypo_depth=20.5, rrup=rrup, vs30=500)
    found = pd.read_csv(tmp_path / "results/earthquake_shaking.csv")
    assert rrup[0] > 10
    np.testing.assert_allclose(found["PGA"], np.exp(right.ln_median), rtol=1e-4)


def test_damage_and_consequences_in_given_fields(run, tmp_path):
    (tmp_path / "sites.csv").write_text("10.1,45.1\n10.3,45.3\n")
    (tmp_path / "gmf.csv").write_text("sid,eid,gmv_PGA\n0,4,0.4\n1,4,0.15\n0,9,0.2\n")
    (tmp_path / "c.csv").write_text(
        "risk_id,consequence,peril,cracked,fallen\nbrick,losses,groundshaking,0.2,1\nbrick,fatalities,groundshaking,0,0.1\n"
    )
    text = "[general]\ncalculation_mode = scenario_damage\nexposure_file = e.xml\nfragility_file = f.xml\n"
    text += "gmfs_csv = gmf.csv\nsites_csv = sites.csv\n"
    found = run(text + "consequence_file = {'taxonomy': 'c.csv'}\ntime_event = night")
    states = {name: state["buildings"] for name, state in found["earthquake_damage_states"]["structural"].items()}
    assert states == pytest.approx(
        {"cracked": (4 * 0.3 + 0.15 + 4 * 0.3) / 2, "fallen": (4 * 0.3 + 0.05 + 4 * 0.1) / 2}
    )
    means = {name: system["mean_loss"] for name, system in found["earthquake"].items()}
    assert means == pytest.approx(
        {"buildings": (800 * 0.36 + 150 * 0.08 + 800 * 0.16) / 2, "buildings_fatalities": (0.6 * 0.4 + 0.3 * 0.05) / 2}
    )
    annual = run(text.replace("scenario", "event_based") + "investigation_time = 10")["systems"]["buildings"]
    assert (annual["unit"], annual["average_annual_loss"]) == (
        "buildings in state fallen",
        pytest.approx(states["fallen"] / 5),
    )


@pytest.mark.parametrize(
    "text",
    [
        EVENT_BASED.encode("utf-16"),
        EVENT_BASED.replace("\n", " \r\n")
        .replace(" = ", "\u00a0=\u00a0")
        .replace("truncation_level", "  Truncation_Level")
        .encode("cp1252"),
    ],
    ids=range(2),
)
def test_jobs_as_people_save_them(run, cli, tmp_path, text):
    for name, content in (("clean", EVENT_BASED.encode()), ("odd", text)):
        (tmp_path / f"{name}.ini").write_bytes(content)
        cli("convert", tmp_path / f"{name}.ini")
    assert (tmp_path / "odd.toml").read_text() == (tmp_path / "clean.toml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("event_based_risk", "disaggregation", "'calculation_mode': 'disaggregation' is not supported"),
        ("ses_seed = 7", "insurance_csv = i.csv\nshift_hypo = true", "(?s)2 problems.*insurance_csv.*shift_hypo"),
        ("ses_seed = 7", "minimun_magnitude = 6", "Did you mean 'minimum_magnitude'"),
        ("ses_seed = 7", "cross_correlation = FullCrossCorrelation", "'FullCrossCorrelation' is not supported"),
        ("ses_seed = 7", "asset_correlation = 0.5", "'asset_correlation': 0.5 is not allowed"),
        ("ses_seed = 7", "ses_seed = 7\nses_seed = 8", "row 4.*not a job.ini"),
        ("= 200", "= __import__('os').getcwd()", "'maximum_distance'.*is not allowed"),
        ("ses_seed = 7", "truncation_level_within = 0", "'truncation_level_within': it is not supported"),
        ("ses_seed = 7", "extreme_gmv = 0.2", "'extreme_gmv': it is not supported"),
        ("ses_seed = 7", "station_data_file = s.csv", "conditioning on stations is not supported"),
        ("ses_seed = 7", "shakemap_id = us7000", "ShakeMap input is not supported"),
        ("ses_seed = 7", "secondary_perils = HazusLiquefaction", "a secondary peril is not supported"),
        ("= 200", "= 5000", "'maximum_distance': 5000.0 is not allowed"),
        ("= 200", "= {'Volcanic': 200}", "region 'Active Shallow Crust' has none"),
        ("= 0.5", "= 0,5", "'width_of_mfd_bin'.*a point for decimals"),
        ("truncation_level = 3", "", "'truncation_level': it is missing"),
        ("v.xml", "f.xml", "holds fragilityModel"),
    ],
)
def test_refusals_name_the_setting(run, old, new, message):
    assert re.search(message, run(EVENT_BASED.replace(old, new)))


def test_valparaiso_as_it_is(shared, cli, tmp_path):
    """The converted job samples near the exposure here; the benchmarks run it unchanged for 500,000 years."""
    job = tmp_path / "job.toml"
    cli("convert", shared / "datasets/valparaiso/openquake/job.ini", "--out", job)
    job.write_text(job.read_text().replace("years = 2000.0", "size = 200_000"))
    cli("run", job)
    found = json.loads((tmp_path / "results/summary.json").read_text())["systems"]["buildings"]
    assert abs(found["average_annual_loss"] - 119.8e6) < 3 * found["average_annual_loss_error"] < 0.03 * 119.8e6


def test_a_national_models_gaps_are_named_together(shared, run, tmp_path):
    folder = shared / "datasets/png-hazard-model"
    text = EVENT_BASED.replace("tree.xml", str(folder / "source_model_logic_tree.xml"))
    nrml.write(tmp_path, "gmm.xml", nrml.tree(nrml.branch_set("gmpeModel", {"Unknown2030": 1})))
    error = run(text.replace("gsim = [BooreAtkinson2008]", "gsim_logic_tree_file = gmm.xml") + "insurance_csv = i.csv")
    assert "source_model_ps.xml: the file cannot be read" in error
    assert "Unknown2030" in error
    assert "insurance_csv" in error


def test_the_page_of_sources(cli, tmp_path):
    rates = " ".join(str(10 ** (-0.8 * mag)) for mag in np.arange(20) / 10)
    law = f'<incrementalMFD minMag="5.05" binWidth="0.1"><occurRates>{rates}</occurRates></incrementalMFD>'
    path = nrml.write(tmp_path, "s.xml", nrml.sources(nrml.point("&lt;/script>", law=law), nrml.area(), nrml.fault()))
    assert cli("sources", "show", path, "--out", tmp_path / "page.html").exit_code == 0
    page = (tmp_path / "page.html").read_text()
    content = json.loads(re.search(r'id="content">(.*?)</script>', page)[1])
    assert {source["id"]: round(content["laws"][source["law"]]["b"], 4) for source in content["sources"]} == {
        "</script>": 0.8,
        "a": 1,
        "simple": 1,
    }
    assert "://" not in page


def test_files_serve_their_own_loss_type_and_inline_sites_are_sorted(run, tmp_path):
    (tmp_path / "gmf.csv").write_text("sid,eid,gmv_PGA\n0,4,0.4\n")
    (tmp_path / "c.csv").write_text("risk_id,cracked,fallen\nbrick,0.2,1\n")
    text = "[general]\ncalculation_mode = scenario_damage\nexposure_file = e.xml\ngmfs_csv = gmf.csv\n"
    text += "sites = 10.3 45.3, 10.1 45.1\nstructural_consequence_file = c.csv\n"
    text += "structural_fragility_file = f.xml\ncontents_fragility_file = f.xml\n"
    assert run(text)["earthquake"]["buildings"]["mean_loss"] == pytest.approx(800 * 0.36)
    nrml.write(tmp_path, "f.xml", nrml.FRAGILITY.replace("<fragilityModel", '<fragilityModel lossCategory="contents"'))
    assert "describes contents losses, but is given for structural" in run(text)


SCENARIO = f"{SHAKING}calculation_mode = scenario\nrupture_model_file = r.xml\nnumber_of_ground_motion_fields = 1\n"


def test_a_hazard_job_takes_its_sites_and_imts_from_what_is_at_risk(run, tmp_path):
    def places():
        return pd.read_csv(tmp_path / "results/earthquake_shaking.csv")[["lon", "lat", "PGA"]].to_numpy()[:, :2]

    run(SCENARIO + RISK)
    assert places().tolist() == [[10.1, 45.1], [10.3, 45.3]]
    run(SCENARIO + RISK + "region = 10 45, 10.2 45, 10.2 45.2, 10 45.2")
    assert places().tolist() == [[10.1, 45.1]]
    run(SCENARIO + RISK + "region_grid_spacing = 2")
    assert places()[np.argsort(places()[:, 0])] == pytest.approx(np.array([[10.1, 45.1], [10.3, 45.3]]), abs=0.02)


def test_several_site_models_keep_every_parameter(run, tmp_path):
    (tmp_path / "a.csv").write_text("lon;lat;vs30;region;slope;geology\n10,1;45,1;400;2;0,01;HOLOCENE\n")
    site = '<site lon="10.3" lat="45.3" vs30="700" region="4" slope="0.2" geology="PALEOZOIC"/>'
    nrml.write(tmp_path, "b.xml", f"<siteModel>{site}</siteModel>")
    name = "KothaEtAl2020ESHM20SlopeGeology"
    text = SCENARIO.replace("[BooreAtkinson2008]", name).replace("level = 3", "level = 0")
    text += "intensity_measure_types = PGA\nsite_model_file = a.csv b.xml\n"
    run(text)
    at_site_model = pd.read_csv(tmp_path / "results/earthquake_shaking.csv")["PGA"]
    run(text + "sites = 10.1 45.1, 10.3 45.3")
    assert pd.read_csv(tmp_path / "results/earthquake_shaking.csv")["PGA"].tolist() == at_site_model.tolist()

    (tmp_path / "one.csv").write_text(
        "lon,lat,vs30,region,slope,geology\n10.1,45.1,400,2,0.01,HOLOCENE\n10.3,45.3,700,4,0.2,PALEOZOIC\n"
    )
    run(text.replace("a.csv b.xml", "one.csv"))
    assert pd.read_csv(tmp_path / "results/earthquake_shaking.csv")["PGA"].tolist() == at_site_model.tolist()
    risk = text.replace("= scenario", "= scenario_risk") + RISK + "ignore_master_seed = true"
    ratios = np.interp(at_site_model, [0.1, 0.5, 1], [0.1, 0.3, 0.8], left=0)
    assert run(risk)["earthquake"]["buildings"]["mean_loss"] == pytest.approx(ratios @ [800, 150], rel=1e-4)
    assert "b.xml" in run(text.replace("a.csv", "a.csv c.csv").replace("c.csv b.xml", "missing/b.xml"))


def test_small_losses_of_an_asset_count_as_none(run, tmp_path):
    (tmp_path / "gmf.csv").write_text("sid,eid,gmv_PGA\n0,1,0.5\n1,1,0.5\n0,2,1\n1,2,1\n")
    text = f"[general]\ncalculation_mode = scenario_risk\n{RISK}gmfs_csv = gmf.csv\nsites = 10.1 45.1, 10.3 45.3\n"
    run(text + "ignore_covs = true\nminimum_asset_loss = {'structural': 100, 'contents': 5}")
    # The assets are worth 800 and 150, and lose 30 % and then 80 %.
    assert pd.read_csv(tmp_path / "results/earthquake_losses.csv")["loss"].tolist() == pytest.approx([240, 760])
    by_asset = pd.read_csv(tmp_path / "results/earthquake_losses_by_tag.csv")
    assert by_asset["mean_loss"].tolist() == pytest.approx([440, 60])
    assert "Did you mean 'structural'" in run(text + "minimum_asset_loss = {'structurl': 100}")


def test_the_ratio_of_within_to_between_becomes_a_share(run, cli, tmp_path):
    (tmp_path / "job.ini").write_text(EVENT_BASED + "with_betw_ratio = 2")
    cli("convert", tmp_path / "job.ini")
    assert tomllib.loads((tmp_path / "job.toml").read_text())["ground_motion"]["between_event_share"] == 0.2


def test_a_trees_probabilities_are_averaged_unless_the_job_uses_rates(run, tmp_path):
    def curves_and_map(lines):
        run(text + lines)
        return pd.read_csv(tmp_path / "results/hazard_curves.csv"), pd.read_csv(tmp_path / "results/hazard_maps.csv")

    tree = nrml.tree(nrml.branch_set("gmpeModel", {"BooreAtkinson2008": 0.5, "SadighEtAl1997": 0.5}))
    nrml.write(tmp_path, "gmm.xml", tree)
    text = f"{SHAKING}{SOURCES}calculation_mode = classical\nsites = 10.2 45.3\npoes = 0.5\n"
    text = text.replace("gsim = [BooreAtkinson2008]", "gsim_logic_tree_file = gmm.xml")
    text += "intensity_measure_types_and_levels = {'PGA': logscale(0.01, 2, 12)}\nquantiles = 0.1 0.9\n"
    curves, hazard_map = curves_and_map("")
    of_each_path = 1 - np.exp(-50 * curves[["quantile_0.1", "quantile_0.9"]])
    np.testing.assert_allclose(curves["poe"], of_each_path.mean(axis=1), rtol=1e-4, atol=1e-12)
    assert "PGA, 50 % in 50 years" in (tmp_path / "results/hazard_maps.geojson").read_text()

    of_rates, map_of_rates = curves_and_map("use_rates = true")
    assert of_rates["annual_rate"].equals(curves["annual_rate"])
    np.testing.assert_allclose(of_rates["poe"], 1 - np.exp(-50 * curves["annual_rate"]), rtol=1e-4, atol=1e-12)
    assert map_of_rates["level"][0] > hazard_map["level"][0]

    by_imt = '</uncertaintyWeight><uncertaintyWeight imt="PGA">{}</uncertaintyWeight></logic'
    for weight in (1, 0):
        tree = tree.replace("0.5</uncertaintyWeight></logic", "0.5" + by_imt.format(weight), 1)
    nrml.write(tmp_path, "gmm.xml", tree)
    weighted, _ = curves_and_map("")
    np.testing.assert_allclose(weighted["annual_rate"], weighted["quantile_0.9"], rtol=1e-5)
    assert curves_and_map("number_of_logic_tree_samples = 10")[0].equals(curves)


def test_a_rupture_dict_and_a_site_model_without_vs30(run, tmp_path):
    (tmp_path / "sites.csv").write_text("lon,lat\n10.1,45\n")
    text = SCENARIO.replace("rupture_model_file = r.xml", "intensity_measure_types = PGA\nsite_model_file = sites.csv")
    text += "rupture_dict = {'lon': 10, 'lat': 45, 'dep': 30, 'mag': 7, 'rake': 90, 'dip': 30"
    summary = run(text + "}")
    # OpenQuake 3.26.2 makes it so large.
    earthquake = summary["settings"]["earthquake"]
    assert (earthquake["length_km"], earthquake["width_km"]) == pytest.approx((43.45, 18.13), rel=0.01)
    assert any(warning.endswith("get 500 m/s.") for warning in summary["warnings"])
    assert "its msr is not supported" in run(text + ", 'msr': 'WC1994'}")
    (tmp_path / "sites.csv").write_text("lon,lat,vs_300\n10.1,45,200\n")
    assert "field 'vs30': the column is missing" in run(text + "}")


def test_a_fragility_that_any_shaking_damages_gets_a_warning(run, cli, tmp_path):
    text = SCENARIO.replace("= scenario", "= scenario_damage") + "exposure_file = e.xml\nfragility_file = f.xml\n"

    def is_warned(lines):
        (tmp_path / "job.ini").write_text(text + lines)
        result = cli("convert", tmp_path / "job.ini", "--force")
        assert result.exit_code == 0
        return "weakest shaking damage wood" in result.stderr

    assert not is_warned("")
    nrml.write(tmp_path, "f.xml", nrml.FRAGILITY.replace('noDamageLimit="0.05" ', ""))
    assert is_warned("")
    assert not is_warned("minimum_intensity = 0.2")
