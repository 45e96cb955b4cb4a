"""OpenQuake's own demos and test cases, run by both programs, against the claims of docs/measurements.md."""

import contextlib
import importlib.util
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pytest
from agreement import STANDARD_ERRORS
from openquake_cases import cases, peer_result, with_every_path, with_finer_grids
from translated_jobs import branch_medians, comparable_sites, converted, nearest_rows

import quakerisk as qr
from quakerisk.jobs.job_file import JobSource
from quakerisk.jobs.study import prepare

pytestmark = pytest.mark.quality

# How many jobs `quakerisk check` accepts: alone, and in OpenQuake's environment, where it can borrow models.
CLAIMED_ACCEPTED = {False: 214, True: 236}

# Hazard curves are compared where the annual rate lies between these.
LEAST_RATE, GREATEST_RATE = 1e-5, 0.1
# Curves and median fields agree if half and nine in ten of their values are within these, in per cent.
SHAKING_BOUNDS_PCT = {"classical": (4, 12), "scenario": (2, 5)}
# By folder: what OpenQuake is run with again, in place of its usual finer grids.
TRACING_CHANGES = {
    "classical/case_40": {"area_source_discretization": 5},
    "classical/case_70": {"pointsource_distance": 1000},
    "conditional_spectrum/case_2": {"area_source_discretization": 10},
    "logictree/case_56": {"area_source_discretization": 5},
    "scenario_damage/case_13": {"minimum_intensity": 1e-9},
}
# By folder, the bounds of those that no change to OpenQuake's job has brought to agree. The manual says what is known.
SHAKING_DIFFERENCES_PCT = {
    "classical/case_35": (70, 100),
    "classical/case_80": (130, 205),
    "classical/case_42": (15, 17),
    "hazard/AreaSourceClassicalPSHA": (2, 13),
    "logictree/case_04": (90, 90),
    "logictree/case_30": (28, 330),
    "logictree/case_59": (12, 12),
    "logictree/case_67": (39, 52),
    "mosaic/KOR/in": (3, 23),
    "risk/ClassicalBCR": (5, 26),
    "risk/ClassicalRisk": (4, 25),
}

# By folder: the claimed relative difference of a mean that sampling error does not explain.
# That job has eight given fields, with one draw of each loss ratio. With `ignore_covs`, the two means are the same.
KNOWN_DIFFERENCES = {"event_based_risk/case_02": 0.04}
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


def refusals(paths):
    """The fields for which `quakerisk check` refuses a job."""
    try:
        prepare(JobSource.of(paths))
    except qr.InputError as error:
        return {problem.field or problem.message for problem in error.problems}
    return set()


def run_lengthened(paths, folder, peer):
    """Converts the job and runs it with less sampling error, and for hazard at the peer's sites."""
    job = converted(paths, folder)
    if "hazard" in job:
        job["hazard"]["sites"] = comparable_sites(job["hazard"]["sites"], places_of(peer))
    elif "catalog" in job:
        job["catalog"].pop("years", None)
        job["catalog"]["size"] = 100_000
    elif "earthquake" in job:
        job["earthquake"]["samples"] = 20_000
    job.get("buildings", {}).pop("by", None)
    with contextlib.chdir(folder):
        return job, qr.run_job(job, out=folder / "results")


def places_of(peer):
    return np.column_stack([peer["lon"], peer["lat"]])


def our_poes(results, peer):
    """By the peer's sites, IMTs and levels."""
    curves = results.table("hazard_curves")
    sites = curves.drop_duplicates("site")
    poes = curves["poe"].to_numpy().reshape(len(sites), curves["imt"].nunique(), -1)
    our_imts = curves["imt"].unique().tolist()
    imt_numbers = [our_imts.index(imt) for imt in peer["levels"]]
    return poes[np.ix_(nearest_rows(sites, places_of(peer)), imt_numbers)]


def hazard_ratios(poes, peer):
    """Of our probabilities of exceedance to the peer's."""
    their_poes = np.array(peer["poes"])
    their_rates = -np.log1p(-np.minimum(their_poes, 1 - 1e-12)) / peer["years"]
    compared = (their_rates > LEAST_RATE) & (their_rates < GREATEST_RATE)
    return poes[compared] / their_poes[compared]


def median_ratios(paths, scratch, peer):
    """Of our median fields to the peer's, branch by branch, at the sites that shake."""
    medians = branch_medians(paths, scratch, places_of(peer))
    ours = np.array([table[peer["imts"]] for table in medians.values()])
    theirs = np.array(peer["medians"])
    return ours[theirs > 0] / theirs[theirs > 0]


def compare_shaking(ratios, bounds_pct):
    """The figures in words, and whether they are within the bounds."""
    if not len(ratios):
        return "no values to compare", True
    found_pct = np.quantile(100 * np.abs(ratios - 1), [0.5, 0.9])
    words = f"{len(ratios)} values, median {found_pct[0]:.1f} %, 90 % within {found_pct[1]:.1f} %"
    return words, all(found_pct <= bounds_pct)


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


def comparison(folder, mode, paths, peer, scratch):
    """Runs the job once. Gives a function that compares it with a result of the peer: in words, and if it agrees."""
    bounds_pct = SHAKING_DIFFERENCES_PCT.get(folder, SHAKING_BOUNDS_PCT.get(mode))
    if mode == "scenario":
        # OpenQuake leaves out the sites that are out of range, so each of its results may have others.
        return lambda result: compare_shaking(median_ratios(paths, scratch, result), bounds_pct)
    job, results = run_lengthened(paths, scratch, peer)
    if mode == "classical":
        return lambda result: compare_shaking(hazard_ratios(our_poes(results, result), result), bounds_pct)
    return lambda result: compare_risk(folder, mode, job, results, result)


def outcome(name, mode, paths, ask_peer, scratch):
    """One of "agrees", "agrees once changed", "differs" and "no result"; and the figures in words."""
    changes = with_every_path(mode, paths)
    peer = ask_peer(name, paths, changes)
    if peer is None:
        return "no result", "OpenQuake failed, or took too long"
    if peer.get("damaging_events") == 0:
        return "no result", "nothing is damaged"
    folder = "/".join(name.split("/")[1:-1])
    compare = comparison(folder, mode, paths, peer, scratch)
    words, agrees = compare(peer)
    if agrees:
        return "agrees", words
    changed_peer = ask_peer(name, paths, changes | (TRACING_CHANGES.get(folder) or with_finer_grids(paths)))
    if changed_peer is None:
        return "differs", words
    changed_words, agrees = compare(changed_peer)
    return "agrees once changed" if agrees else "differs", f"{words}; once changed {changed_words}"


@pytest.fixture(scope="module")
def refused_for(openquake, request):
    """By the name of each chosen case. Empty for one that is accepted."""
    pattern = request.config.getoption("--cases")
    return {name: refusals(paths) for name, (_, paths) in cases(openquake).items() if re.search(pattern, name)}


def test_accepted_jobs(openquake, refused_for, request, say):
    modes = {name: mode for name, (mode, _) in cases(openquake).items()}
    accepted = Counter(modes[name] for name, fields in refused_for.items() if not fields)
    blocked = Counter(field for fields in refused_for.values() for field in fields)
    blocked_alone = Counter(min(fields) for fields in refused_for.values() if len(fields) == 1)
    say(f"Of {dict(Counter(modes[name] for name in refused_for))}, we accept {dict(accepted)}")
    for field, count in blocked.most_common():
        say(f"{field} blocks {count}, and is all that blocks {blocked_alone[field]}")
    if not request.config.getoption("--cases"):
        can_borrow = importlib.util.find_spec("openquake") is not None
        assert accepted.total() >= CLAIMED_ACCEPTED[can_borrow]


def test_agreement(openquake, refused_for, request, tmp_path, say):
    cache = request.config.cache.mkdir("openquake-figures")

    def ask_peer(name, paths, changes):
        return peer_result(openquake, name, paths, cache, changes)

    verdicts = Counter()
    not_as_claimed = []
    for name, (mode, paths) in cases(openquake).items():
        # An event-based hazard job has too few events to compare. Its sources and fields are those of the other modes.
        if name not in refused_for or refused_for[name] or mode == "event_based":
            continue
        verdict, words = outcome(name, mode, paths, ask_peer, tmp_path)
        verdicts[mode, verdict] += 1
        say(f"{name}: {verdict}: {words}")
        if verdict == "differs":
            not_as_claimed.append(f"{name}: {words}")
    say(str(dict(verdicts)))
    assert any(verdict != "no result" for _, verdict in verdicts), f"OpenQuake gave no result: see its logs in {cache}"
    assert not not_as_claimed, "\n".join(not_as_claimed)
