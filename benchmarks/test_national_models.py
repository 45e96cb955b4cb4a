"""Published national models and real earthquakes, run as they are, against OpenQuake 3.26.2's answers for them.

The tolerances are those of the README beside those answers.
"""

import importlib.util
import time

import numpy as np
import pandas as pd
import pytest
from translated_jobs import branch_medians, converted

import quakerisk as qr
from quakerisk.io.nrml.gmm_trees import ground_motion_tree

pytestmark = pytest.mark.quality

NATIONAL_MODELS = ("png-nsha16", "australia-nsha23", "turkey-eshm20")
EARTHQUAKES = (
    *("durres-2019", "gorkha-2015", "illapel-2015", "kahramanmaras-2023", "maule-2010"),
    *("nicoya-2012", "padang-2009", "roermond-1992", "yogyakarta-2006"),
)
# One of its ground-motion models is borrowed from OpenQuake.
BORROWING = "kahramanmaras-2023"
# Roermond's file has a parallelogram for a plane, and a hypocentre off it. We take both as given. OpenQuake moves the
# hypocentre to the middle, which its log tells, and takes the plane for a rectangle. Its Rjb near the plane then fits
# neither shape, so of the one branch that uses Rjb only the median difference is judged.
MOVED_HYPOCENTRES = {"roermond-1992": {"lon": 6.017114, "lat": 51.210205, "depth_km": 9.1397}}
ROERMONDS_RJB_BRANCH = "CRBackboneShalP1SSlowAtt"

# Curves are compared where the annual rate lies between these.
LEAST_RATE, GREATEST_RATE = 1e-4, 0.1
# The differences that half and nine in ten of the curves' rates are within, in per cent.
CURVE_BOUNDS_PCT = (4, 12)
# The differences that half and all of the median fields' values are within.
FIELD_BOUNDS_PCT = (2, 15)
STANDARD_ERRORS = 3


@pytest.fixture(scope="module")
def models(datasets):
    return datasets / "models"


@pytest.fixture(scope="module")
def answers(datasets):
    return datasets.parent / "reference" / "models"


def timed_run(job, folder):
    """The results, and the processor time in seconds."""
    start = time.process_time()
    results = qr.run_job(job, out=folder / "results")
    return results, time.process_time() - start


def losses_in_words(ours, reference):
    """`ours` has a loss and its standard error for each quantity. They must agree."""
    words = []
    for row in reference.itertuples():
        loss, error = ours[row.quantity]
        errors_off = (loss - row.value) / np.hypot(error, row.standard_error)
        words.append(f"{row.quantity} {loss / row.value - 1:+.1%} ({errors_off:+.1f} SE)")
        assert abs(errors_off) < STANDARD_ERRORS, words[-1]
    return ", ".join(words)


@pytest.mark.parametrize("model", NATIONAL_MODELS)
def test_hazard_curves(model, models, answers, tmp_path, say):
    results, seconds = timed_run(models / model / "job_check.ini", tmp_path)
    ours = results.table("hazard_curves")
    reference = pd.read_csv(answers / model / "hazard_curves.csv")
    ratios = []
    for row in reference[reference["annual_rate_fine"].between(LEAST_RATE, GREATEST_RATE)].itertuples():
        is_same = np.isclose(ours[["lon", "lat", "level"]], [row.lon, row.lat, row.level_g], rtol=1e-5).all(axis=1)
        ratios.append(ours["annual_rate"][is_same & (ours["imt"] == row.imt)].item() / row.annual_rate_fine)
    half_pct, most_pct = found_pct = np.quantile(100 * np.abs(np.array(ratios) - 1), [0.5, 0.9])
    say(f"{model}: {len(ratios)} rates, half within {half_pct:.1f} %, 90 % within {most_pct:.1f} %; {seconds:.0f} s")
    assert all(found_pct <= CURVE_BOUNDS_PCT)


@pytest.mark.parametrize("model", NATIONAL_MODELS)
def test_event_based_losses(model, models, answers, tmp_path, say):
    results, seconds = timed_run(models / model / "job_check_risk.ini", tmp_path)
    system = results.summary["systems"]["buildings"]
    ours = {"average_annual_loss": (system["average_annual_loss"], system["average_annual_loss_error"])}
    for years, loss in system["return_period_losses"].items():
        ours[f"loss_{years}_years"] = loss, system["return_period_losses_error"][years]
    say(f"{model}: {losses_in_words(ours, pd.read_csv(answers / model / 'losses.csv'))}; {seconds:.0f} s")


@pytest.mark.parametrize("model", NATIONAL_MODELS)
def test_scenarios(model, models, answers, tmp_path, say, monkeypatch):
    """By the steps of docs/national-models.md for a model that has a risk job."""
    job = converted([models / model / "job_check_risk.ini"], tmp_path)
    del job["catalog"]["years"], job["catalog"]["mag_bin_width"]
    job["catalog"]["size"] = 20_000
    job["scenarios"] = {"return_periods": [100, 500]}
    monkeypatch.chdir(tmp_path)
    results, seconds = timed_run(job, tmp_path)

    scenarios = results.table("scenarios")
    assert scenarios["return_period"].tolist() == [100, 500]
    assert np.isfinite(scenarios[["mag", "lon", "lat"]]).all(axis=None)
    system = results.summary["systems"]["buildings"]
    ours = {"loss_500_years": (system["return_period_losses"]["500"], system["return_period_losses_error"]["500"])}
    reference = pd.read_csv(answers / model / "losses.csv").query("quantity == 'loss_500_years'")
    rarest = scenarios.iloc[-1]
    earthquake = f"M {rarest['mag']:.1f}, at {rarest['lon']:.2f}, {rarest['lat']:.2f}, on {rarest['source']}"
    say(f"{model}: at 500 years {earthquake}; {losses_in_words(ours, reference)}; {seconds:.0f} s")


def test_albania(models, answers, tmp_path, say):
    results, _ = timed_run(models / "albania-2019" / "job_check.ini", tmp_path)
    systems = {"mean_structural_loss": "buildings", "mean_deaths": "buildings_occupants"}
    ours = {}
    for quantity, name in systems.items():
        system = results.summary["earthquake"][name]
        ours[quantity] = system["mean_loss"], system["mean_loss_error"]
    say(f"albania-2019: {losses_in_words(ours, pd.read_csv(answers / 'albania-2019' / 'losses.csv'))}")


@pytest.mark.parametrize("earthquake", EARTHQUAKES)
def test_median_fields(earthquake, models, answers, tmp_path, say):
    if earthquake == BORROWING and not importlib.util.find_spec("openquake"):
        pytest.skip("it needs openquake.hazardlib in this environment")
    path = models / "geid" / earthquake / "job_check.ini"
    timed_run(path, tmp_path)

    reference = pd.read_csv(answers / "geid" / earthquake / "median_field.csv")
    places = reference[["lon", "lat"]].to_numpy()
    by_branch = branch_medians([path], tmp_path, places, MOVED_HYPOCENTRES.get(earthquake))
    ours = np.array([by_branch[branch]["PGA"].iloc[row] for row, branch in enumerate(reference["branch"])])
    differences_pct = 100 * np.abs(ours / reference["median_g"] - 1)
    assert (differences_pct.groupby(reference["branch"]).median() <= FIELD_BOUNDS_PCT[0]).all()
    found_pct = np.quantile(differences_pct[reference["branch"] != ROERMONDS_RJB_BRANCH], [0.5, 1])
    say(f"{earthquake}: {len(ours)} medians, half within {found_pct[0]:.1f} %, all within {found_pct[1]:.1f} %")
    assert all(found_pct <= FIELD_BOUNDS_PCT)


def test_the_cost_of_a_backbone_tree(models, race, say):
    """ESHM20's fifteen branches for shallow earthquakes, against its central one."""
    folder = models / "turkey-eshm20"
    sources = qr.read_sources(folder / "asm_ver12e_winGT_fs017_lo_abgrs_maxmag_low.xml")
    site_model = pd.read_csv(folder / "site_model_europe.csv")
    tree = ground_motion_tree(folder / "gmmLT.xml")["Shallow Default"]
    fifteen = {qr.gmm(branch.model.name, **branch.model.options): branch.weights["default"] for branch in tree}

    def curves(choice, site_count):
        ground_motion = qr.GroundMotion({"all": choice}, max_distance_km=300, truncation=5)
        sites = site_model.iloc[:: len(site_model) // site_count][:site_count]
        options = {"levels": np.geomspace(0.005, 3, 25), "threads": 1}
        return lambda: qr.hazard_curves(sources, sites, ground_motion, ["PGA", "SA(1.0)"], **options)

    central = "KothaEtAl2020ESHM20"
    seconds, hazards = race(
        one_4=curves(central, 4), all_4=curves(fifteen, 4), one_100=curves(central, 100), all_100=curves(fifteen, 100)
    )
    np.testing.assert_allclose(hazards["all_4"].quantile_rates["quantile_0.5"], hazards["one_4"].rates, rtol=0.5)
    for count in (4, 100):
        one, tree_seconds = seconds[f"one_{count}"], seconds[f"all_{count}"]
        say(f"{count} sites: one branch {one:.2f} s, fifteen {tree_seconds:.2f} s, {tree_seconds / one:.1f} times")
