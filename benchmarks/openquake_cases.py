"""The demos and test cases in an OpenQuake installation, and OpenQuake's results for them."""

import json
import os
import re
import subprocess
from pathlib import Path

MODES = (
    *("classical", "event_based", "scenario"),
    *("event_based_risk", "ebrisk", "event_based_damage", "scenario_risk", "scenario_damage"),
)
PEER = Path(__file__).with_name("openquake_peer.py")
TIME_LIMIT_S = 900
# Finer grids have their spacings divided by this, and point sources keep their planes and depths out to this distance.
REFINEMENT = 5
NO_COLLAPSING_KM = 1000


def offline(command):
    """OpenQuake listens on every interface while it runs, so it gets a network with loopback alone."""
    return ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh", *map(str, command)]


def cases(environment):
    """By name, each one's mode and files: a job, or a hazard job and the risk job that follows it."""
    found = {}
    for root in (environment / "demos", *environment.glob("lib/*/site-packages/openquake/qa_tests_data")):
        for path in sorted(root.rglob("*.ini")):
            mode = re.search(r"^calculation_mode\s*=\s*(\w+)", path.read_text(errors="replace"), re.MULTILINE)
            if not mode or mode[1] not in MODES:
                continue
            paths = [path]
            hazard_jobs = sorted(path.parent.glob("job_h*.ini"))
            if path.name.startswith("job_r") and hazard_jobs:
                paths.insert(0, hazard_jobs[0])
            found[f"{root.name}/{path.relative_to(root)}"] = (mode[1], paths)
    return found


def cached_file(cache, name, changes):
    changes_in_name = "".join(f"-{key}={value}" for key, value in changes.items())
    return cache / f"{name.replace('/', '-')}{changes_in_name}.json"


def peer_result(environment, name, paths, cache, changes):
    """OpenQuake's figures, with these `changes` to the job. None if it fails on the case, or takes too long.

    They are kept in the folder `cache`.
    """
    result = cached_file(cache, name, changes)
    if not result.exists():
        command = [environment / "bin" / "python", PEER, result, *paths]
        command += [f"--set={key}={value}" for key, value in changes.items()]
        settings = os.environ | {"OQ_DISTRIBUTE": "no"}
        with result.with_suffix(".log").open("w") as log:
            subprocess.run(["timeout", str(TIME_LIMIT_S), *offline(command)], env=settings, stdout=log, stderr=log)
        if not result.exists():
            result.write_text("null")
    return json.loads(result.read_text())


def last_peer_result(environment, folder):
    """The figures of the risk calculation that OpenQuake ran last."""
    result = folder / "openquake.json"
    subprocess.run(offline([environment / "bin" / "python", PEER, result]), check=True)
    return json.loads(result.read_text())


def with_every_path(mode, paths):
    """The changes by which OpenQuake enumerates the logic tree of a classical job that samples it, as we do."""
    text = paths[0].read_text(errors="replace")
    is_sampled = re.search(r"^number_of_logic_tree_samples\s*=\s*[1-9]", text, re.MULTILINE)
    return {"number_of_logic_tree_samples": 0} if mode == "classical" and is_sampled else {}


def with_finer_grids(paths):
    """The changes by which OpenQuake comes nearer to continuous sources and surfaces."""
    text = paths[0].read_text(errors="replace")
    changes = {"pointsource_distance": NO_COLLAPSING_KM, "ps_grid_spacing": 0}
    for key in ("area_source_discretization", "rupture_mesh_spacing", "complex_fault_mesh_spacing"):
        if spacing_km := re.search(rf"^{key}\s*=\s*([\d.]+)", text, re.MULTILINE):
            changes[key] = float(spacing_km[1]) / REFINEMENT
    return changes
