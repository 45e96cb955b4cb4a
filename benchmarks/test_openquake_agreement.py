"""OpenQuake's own demos and test cases, run by both programs."""

import json
import re
import tomllib
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import tomli_w
from click.testing import CliRunner
from openquake_cases import cases, peer_result

from quakerisk.cli.main import main

pytestmark = pytest.mark.quality

# Hazard curves are compared where the annual rate lies between these.
RATES = (1e-5, 0.1)


def command(*words):
    """The reason, if the job is refused."""
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    return result.stderr[result.stderr.index("Error") :] if result.exit_code else None


def lengthened(paths, folder, peer):
    """The converted job, with less sampling error, and for hazard at the peer's sites."""
    assert not command("convert", *paths, "--out", folder / "job.toml", "--force")
    job = tomllib.loads((folder / "job.toml").read_text())
    if "hazard" in job:
        job["hazard"]["sites"] = np.column_stack([peer["lon"], peer["lat"]]).tolist()
    elif "catalog" in job:
        job["catalog"] = {key: value for key, value in job["catalog"].items() if key != "years"} | {"size": 100_000}
    elif "earthquake" in job:
        job["earthquake"]["samples"] = 20_000
    job.get("buildings", {}).pop("by", None)
    (folder / "job.toml").write_text(tomli_w.dumps(job))
    assert not (reason := command("run", folder / "job.toml")), reason
    return folder / "results"


def hazard_differences(results, peer):
    ours = pd.read_csv(results / "hazard_curves.csv")
    theirs = np.ravel(peer["chances"])
    rates = -np.log1p(-np.minimum(theirs, 1 - 1e-12)) / peer["years"]
    ours = ours.assign(order=ours["imt"].map(list(peer["levels"]).index)).sort_values(["site", "order", "level"])
    compared = (rates > RATES[0]) & (rates < RATES[1])
    return np.abs(ours["poe"].to_numpy()[compared] / theirs[compared] - 1)


def risk_differences(results, peer):
    """Each mean's relative difference, and the difference in standard errors."""
    summary = json.loads((results / "summary.json").read_text())
    ours = {
        name: (
            own.get("average_annual_loss", own.get("mean_loss")),
            own.get("average_annual_loss_error", own.get("mean_loss_error")),
        )
        for name, own in (summary["systems"] or summary["earthquake"]).items()
    }
    states, found = summary.get("damage_states") or summary.get("earthquake_damage_states"), {}
    for key, (mean, error) in peer["means"].items():
        loss_type, column = key.split("/")
        if column.startswith("dmg_") and column != "dmg_0":
            own = tuple(list(states[loss_type].values())[int(column[4:]) - 1].values())
        elif column != "dmg_0" and "+" not in loss_type:
            own = ours.get(f"buildings_{loss_type if column in ('loss', 'losses') else column}", ours["buildings"])
        else:
            continue
        if mean:
            found[key] = own[0] / mean - 1, (own[0] - mean) / max(np.hypot(error, own[1]), 1e-5 * mean)
    return found


def test_agreement(openquake, request, tmp_path, say):
    cache, refusals, counts = request.config.cache.mkdir("openquake"), Counter(), Counter()
    for name, (mode, paths) in cases(openquake).items():
        if not re.search(request.config.getoption("--cases"), name):
            continue
        counts[mode, "all"] += 1
        if reason := command("run", *paths, "--out", tmp_path / "as-is"):
            refusals.update({*re.findall(r"field '(.*?)'", reason)} or [reason[:80]])
            say(f"{name}: refused: {reason.splitlines()[min(reason.count(chr(10)) - 1, 1)][-230:]}")
            continue
        counts[mode, "run"] += 1
        if (peer := peer_result(openquake, name, paths, cache)) is None:
            say(f"{name}: runs; OpenQuake gave no result")
        elif mode == "classical":
            off = hazard_differences(lengthened(paths, tmp_path, peer), peer)
            say(
                f"{name}: {len(off)} values"
                + (f", median {np.median(off):.1%}, 90 % within {np.quantile(off, 0.9):.1%}" if len(off) else "")
            )
        else:
            found = risk_differences(lengthened(paths, tmp_path, peer), peer)
            say(f"{name}: " + ", ".join(f"{key} {off:+.2%} ({errors:+.1f} SE)" for key, (off, errors) in found.items()))
    say(f"Cases: {dict(counts)}\nRefused for: {refusals.most_common()}")
