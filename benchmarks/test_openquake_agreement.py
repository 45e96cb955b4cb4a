"""OpenQuake's own demos and test cases, run by both programs, against the claims of docs/measurements.md."""

import re
import tomllib
from collections import Counter
from typing import NamedTuple

import numpy as np
import pytest
import tomli_w
from agreement import STANDARD_ERRORS
from click.testing import CliRunner
from openquake_cases import cases, peer_result

import quakerisk as qr
from quakerisk.cli.main import main

pytestmark = pytest.mark.quality

# How many cases of each mode run as they are.
CLAIMED_RUNS = {
    "classical": 29,
    "event_based_risk": 16,
    "event_based_damage": 12,
    "scenario_risk": 13,
    "scenario_damage": 15,
}

# Hazard curves are compared where the annual rate lies between these.
LEAST_RATE, GREATEST_RATE = 1e-5, 0.1
# By folder: the median difference of the curves, and the one that 90 % are within, in per cent.
HAZARD_CLAIMS_PCT = {
    "hazard/PointSourceClassicalPSHA": (0.7, 5.1),
    "hazard/SimpleFaultSourceClassicalPSHA": (0.1, 3.2),
    "hazard/LatinSamplingClassicalPSHA": (0.6, 1.8),
    "hazard/AreaSourceClassicalPSHA": (1.1, 12),
    "hazard/ComplexFaultSourceClassicalPSHA": (1.1, 11),
    "hazard/CharacteristicFaultSourceCase2ClassicalPSHA": (0.9, 19),
    "hazard/CharacteristicFaultSourceCase3ClassicalPSHA": (0.6, 39),
    "classical/case_04": (0.8, 1.7),
    "classical/case_48": (0.0, 0.0),
    "classical/case_24": (5.8, 86),
    "logictree/case_56": (78, 94),
    "logictree/case_17": (18, 23),
    "logictree/case_52": (3.3, 5.6),
    **{f"classical/case_{number}": (5.4, 28) for number in ("03", "26", "66")},
    **{f"logictree/case_{number}": (5.4, 28) for number in ("31", "84")},
    **{f"logictree/case_{number}": (0.2, 2.7) for number in ("05", "08", "09", "10", "11", "83")},
}
# For the rounding of those claims, and the error of our integration.
HAZARD_MARGIN_PCT = 1
# These jobs sample a few paths of their logic trees, where we take them all.
EVERY_PATH = ("logictree/case_17", "logictree/case_52")

# By folder: the claimed relative difference of a mean that sampling error does not explain.
KNOWN_DIFFERENCES = {
    "scenario_risk/case_master": 0.049,
    "scenario_damage/case_5": 0.03,
    "scenario_damage/case_4b": 0.066,
}
# With given fields both programs have the same events, so the standard errors overstate how far they may differ. These
# bounds are twice the claims, which have one digit and are themselves one draw of the damage.
GIVEN_FIELDS_BOUNDS = {"event_based_risk": 0.002, "event_based_damage": 0.014}
# We cap a fragility curve that crosses a milder one, as the structural curves of these cases do. By folder: the
# claimed relative difference in the worst state.
CROSSING_CURVES = {
    "event_based_damage/case_11": -0.37,
    "event_based_damage/case_16": -0.63,
    "scenario_damage/case_17": -1.0,
    "scenario_damage/case_18": -1.0,
}
# One random draw of the damage has no standard error to judge it by.
SINGLE_DRAW = "scenario_damage/case_1"


class Difference(NamedTuple):
    """Of our mean from OpenQuake's, as a share of OpenQuake's."""

    relative: float
    standard_error: float

    def __str__(self):
        return f"{self.relative:+.2%} ({self.relative / self.standard_error:+.1f} SE)"


def refusal(*words):
    """Runs one of our commands. Gives the reason if it is refused, and else None."""
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    if result.exit_code == 0:
        return None
    return result.stderr[result.stderr.index("Error") :]


def run_lengthened(paths, folder, peer):
    """Converts the job and runs it with less sampling error, and for hazard at the peer's sites."""
    job_path = folder / "job.toml"
    assert refusal("convert", *paths, "--out", job_path, "--force") is None
    job = tomllib.loads(job_path.read_text())
    if "hazard" in job:
        job["hazard"]["sites"] = np.column_stack([peer["lon"], peer["lat"]]).tolist()
    elif "catalog" in job:
        job["catalog"].pop("years", None)
        job["catalog"]["size"] = 100_000
    elif "earthquake" in job:
        job["earthquake"]["samples"] = 20_000
    job.get("buildings", {}).pop("by", None)
    job_path.write_text(tomli_w.dumps(job))
    assert refusal("run", job_path) is None
    return job, qr.read_results(folder / "results")


def hazard_differences_pct(results, peer):
    """The absolute differences of the probabilities of exceedance."""
    ours = results.table("hazard_curves")
    imt_order = ours["imt"].map(list(peer["levels"]).index)
    ours = ours.assign(site=ours["site"].astype(int), imt_order=imt_order).sort_values(["site", "imt_order", "level"])
    their_poes = np.ravel(peer["poes"])
    their_rates = -np.log1p(-np.minimum(their_poes, 1 - 1e-12)) / peer["years"]
    compared = (their_rates > LEAST_RATE) & (their_rates < GREATEST_RATE)
    return 100 * np.abs(ours["poe"].to_numpy()[compared] / their_poes[compared] - 1)


def compare_hazard(folder, results, peer):
    """The figures in words, and whether they are as claimed."""
    differences = hazard_differences_pct(results, peer)
    if len(differences) == 0:
        return "no rates to compare", folder not in HAZARD_CLAIMS_PCT
    found = np.quantile(differences, [0.5, 0.9])
    words = f"{len(differences)} values, median {found[0]:.1f} %, 90 % within {found[1]:.1f} %"
    if folder not in HAZARD_CLAIMS_PCT:
        return f"{words}, for which there is no claim yet", False
    return words, all(found <= np.add(HAZARD_CLAIMS_PCT[folder], HAZARD_MARGIN_PCT))


def our_mean(summary, loss_type, column):
    """The mean and the standard error that stand for one of OpenQuake's columns."""
    if column.startswith("dmg_"):
        by_loss_type = summary.get("damage_states") or summary["earthquake_damage_states"]
        states = list(by_loss_type[loss_type].values())
        mean, error = states[int(column.removeprefix("dmg_")) - 1].values()
        return mean, error

    systems = summary["systems"] or summary["earthquake"]
    name = loss_type if column in ("loss", "losses") else column
    system = systems.get(f"buildings_{name}", systems["buildings"])
    key = "average_annual_loss" if summary["systems"] else "mean_loss"
    return system[key], system[f"{key}_error"]


def risk_differences(results, peer):
    differences = {}
    for key, (their_mean, their_error) in peer["means"].items():
        loss_type, column = key.split("/")
        # We report neither the undamaged buildings nor OpenQuake's sums of loss types.
        if column == "dmg_0" or "+" in loss_type or their_mean == 0:
            continue
        mean, error = our_mean(results.summary, loss_type, column)
        # Both programs compute in single precision, which counts where nothing is random.
        standard_error = max(np.hypot(error, their_error) / their_mean, 1e-5)
        differences[key] = Difference(mean / their_mean - 1, standard_error)
    return differences


def expected_range(folder, key, worst_state):
    """The least and the greatest relative difference that is claimed, apart from sampling error."""
    loss_type, column = key.split("/")
    if folder not in CROSSING_CURVES or loss_type != "structural":
        known = KNOWN_DIFFERENCES.get(folder, 0)
        return -known, known
    shortfall = CROSSING_CURVES[folder]
    if column == worst_state:
        return shortfall, shortfall
    if column.startswith("dmg_"):
        return 0, 0
    # A consequence adds up the states, so it falls short by no more than the worst one does.
    return shortfall, 0


def compare_risk(folder, mode, job, results, peer):
    """The figures in words, and whether they are as claimed."""
    differences = risk_differences(results, peer)
    worst_state = max((key.split("/")[1] for key in differences if "/dmg_" in key), default=None)
    agrees = True
    for key, difference in differences.items():
        least, greatest = expected_range(folder, key, worst_state)
        margin = STANDARD_ERRORS * difference.standard_error
        if "fields" in job:
            margin = GIVEN_FIELDS_BOUNDS.get(mode, margin)
        if folder != SINGLE_DRAW:
            agrees &= least - margin <= difference.relative <= greatest + margin
    return ", ".join(f"{key} {difference}" for key, difference in differences.items()), agrees


def test_agreement(openquake, request, tmp_path, say):
    pattern = request.config.getoption("--cases")
    cache = request.config.cache.mkdir("openquake-figures")
    tried, ran, refused_for = Counter(), Counter(), Counter()
    not_as_claimed = []
    compared = 0
    for name, (mode, paths) in cases(openquake).items():
        if not re.search(pattern, name):
            continue
        tried[mode] += 1
        reason = refusal("run", *paths, "--out", tmp_path / "as-is")
        if reason:
            refused_for.update(set(re.findall(r"field '(.*?)'", reason)) or [reason[:80]])
            say(f"{name}: refused: {' '.join(reason.split())[:230]}")
            continue
        ran[mode] += 1

        folder = "/".join(name.split("/")[1:-1])
        peer = peer_result(openquake, name, paths, cache, every_path=folder in EVERY_PATH)
        if peer is None:
            say(f"{name}: runs; OpenQuake gave no result")
            continue
        job, results = run_lengthened(paths, tmp_path, peer)
        if mode == "classical":
            words, agrees = compare_hazard(folder, results, peer)
        else:
            words, agrees = compare_risk(folder, mode, job, results, peer)
        say(f"{name}: {words}")
        compared += 1
        if not agrees:
            not_as_claimed.append(f"{name}: {words}")
    say(f"Cases: {dict(tried)}\nOf which run: {dict(ran)}\nRefused for: {refused_for.most_common()}")

    assert compared > 0, f"OpenQuake gave no result at all: see its logs in {cache}"
    assert not not_as_claimed, "\n".join(not_as_claimed)
    if not pattern:
        assert ran >= Counter(CLAIMED_RUNS)
