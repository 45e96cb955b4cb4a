"""Whole processes."""

import os
import subprocess
import sys
from pathlib import Path


def measure(command, folder=None):
    """The seconds and the peak megabytes of a command."""
    # A child inherits its parent's peak memory, so a small process stands between.
    launcher = (
        "import resource, subprocess, sys, time;"
        "start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000)"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1] / "tests" / "support")}
    printed = subprocess.check_output([sys.executable, "-c", launcher, *command], cwd=folder, env=environment)
    return tuple(map(float, printed.split()))


def run_job(text, folder):
    (folder / "job.toml").write_text(text)
    return measure([sys.executable, "-m", "quakerisk", "run", "job.toml"], folder)
