"""The time and the memory of whole processes."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import tomli_w

QUAKERISK = [sys.executable, "-m", "quakerisk"]
SUPPORT = Path(__file__).parents[1] / "tests" / "support"
# A child inherits its parent's peak memory, so this small process stands between pytest and the command.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000)
"""


class Cost(NamedTuple):
    seconds: float
    peak_mb: float

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.peak_mb:,.0f} MB"


def measure(command, folder=None):
    environment = os.environ | {"PYTHONPATH": str(SUPPORT)}
    printed = subprocess.check_output([sys.executable, "-c", LAUNCHER, *command], cwd=folder, env=environment)
    seconds, peak_mb = printed.split()
    return Cost(float(seconds), float(peak_mb))


def measure_job(job, folder):
    """The job is a dict of sections. Its results go to `results` in the folder."""
    (folder / "job.toml").write_text(tomli_w.dumps(job))
    return measure([*QUAKERISK, "run", "job.toml"], folder)
