"""Whole runs of the command line."""

import subprocess
import sys
import time


def run_job(text, folder):
    """The seconds and the peak megabytes of one run."""
    (folder / "job.toml").write_text(text)
    # A child inherits its parent's peak memory, so a small process stands between.
    launcher = (
        "import resource, subprocess, sys;"
        "subprocess.run([sys.executable, '-m', 'quakerisk', 'run', 'job.toml'], check=True, stdout=sys.stderr);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    kilobytes = subprocess.check_output([sys.executable, "-c", launcher], cwd=folder)
    return time.perf_counter() - start, int(kilobytes) / 1000
