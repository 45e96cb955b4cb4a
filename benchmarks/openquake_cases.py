"""The demos and test cases in an OpenQuake installation, and OpenQuake's results for them."""

import json
import os
import re
import subprocess
from pathlib import Path

MODES = ("classical", "event_based_risk", "event_based_damage", "scenario_risk", "scenario_damage")
PEER = Path(__file__).with_name("openquake_peer.py")
TIME_LIMIT_S = 900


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


def peer_result(environment, name, paths, cache, every_path=False):
    """OpenQuake's figures, which are kept in the folder `cache`. None if it fails on the case, or takes too long."""
    result = cache / f"{name.replace('/', '-')}.json"
    if not result.exists():
        command = [environment / "bin" / "python", PEER, result, *paths]
        if every_path:
            command.append("--every-path")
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
