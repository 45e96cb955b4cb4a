"""The demos and test cases in an OpenQuake installation, and OpenQuake's results for them."""

import json
import os
import re
import subprocess
from pathlib import Path

MODES = ("classical", "event_based_risk", "event_based_damage", "scenario_risk", "scenario_damage")


def offline(command):
    """OpenQuake listens on every interface while it runs, so it gets a network with loopback alone."""
    return ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh", *map(str, command)]


def cases(environment):
    """By name, each one's files: a job, or a hazard job and the risk job that follows it."""
    found = {}
    for root in (environment / "demos", *environment.glob("lib/*/site-packages/openquake/qa_tests_data")):
        for path in sorted(root.rglob("*.ini")):
            mode = re.search(r"^calculation_mode\s*=\s*(\w+)", path.read_text(errors="replace"), re.MULTILINE)
            if mode and mode[1] in MODES:
                earlier = sorted(path.parent.glob("job_h*.ini"))[:1] if path.name.startswith("job_r") else []
                found[f"{root.name}/{path.relative_to(root)}"] = (mode[1], [*earlier, path])
    return found


def peer_result(environment, name, paths, cache, seconds=900):
    """None if OpenQuake fails on it, or takes too long."""
    result = cache / f"{name.replace('/', '-')}.json"
    if not result.exists():
        command = [environment / "bin" / "python", Path(__file__).with_name("openquake_peer.py"), result, *paths]
        with result.with_suffix(".log").open("w") as log:
            settings = os.environ | {"OQ_DISTRIBUTE": "no"}
            subprocess.run(["timeout", str(seconds), *offline(command)], env=settings, stdout=log, stderr=log)
        if not result.exists():
            result.write_text("null")
    return json.loads(result.read_text())
