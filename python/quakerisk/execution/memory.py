"""Refusing work that would not fit in memory."""

import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from quakerisk.base.errors import refuse

# Less than this is not worth the look.
_NEGLIGIBLE_BYTES = 10**8

_GROUPS = Path("/sys/fs/cgroup")
# By the controller's name, which is "memory" in version 1 of control groups and empty in version 2.
_LIMIT_FILE_AND_USAGE_COUNTER = {"memory": ("memory.limit_in_bytes", "total_rss"), "": ("memory.max", "anon")}


def check_memory(field: str, what: str, needed_bytes: float, remedy: str) -> None:
    """Refuse `what`, as a problem of `field`, unless it fits."""
    if not fits_in_memory(needed_bytes):
        needed = f"{needed_bytes / 1e9:,.1f} GB"
        available = f"{available_bytes() / 1e9:,.1f} GB"
        raise refuse(field, f"{what} would need about {needed} of memory, and {available} are available", remedy)


def fits_in_memory(needed_bytes: float) -> bool:
    is_too_much = needed_bytes > _NEGLIGIBLE_BYTES and needed_bytes > available_bytes()
    return not is_too_much


def available_bytes() -> float:
    """The least that the machine, the process's limit and its control groups leave. Off Linux, all of the memory."""
    bounds = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    with suppress(OSError, KeyError, ValueError):
        machine_kib = _read_counters(Path("/proc/meminfo"))
        bounds.append(1024 * (machine_kib["MemAvailable"] + machine_kib["SwapFree"]))

        address_space_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if address_space_limit != resource.RLIM_INFINITY:
            process_kib = _read_counters(Path("/proc/self/status"))
            bounds.append(address_space_limit - 1024 * process_kib["VmSize"])

        bounds += _bytes_left_in_control_groups()
    return max(min(bounds), 0)


def _bytes_left_in_control_groups() -> Iterator[int]:
    """Under each limit of a container or a batch system."""
    for line in Path("/proc/self/cgroup").read_text().splitlines():
        _, controller, name = line.split(":", 2)
        if controller not in _LIMIT_FILE_AND_USAGE_COUNTER:
            continue
        limit_file, usage_counter = _LIMIT_FILE_AND_USAGE_COUNTER[controller]
        innermost = _GROUPS / controller / name.lstrip("/")
        for group in (innermost, *innermost.parents):
            # A group without a limit has no such file, or no number in it.
            with suppress(OSError, ValueError, KeyError):
                yield int((group / limit_file).read_text()) - _read_counters(group / "memory.stat")[usage_counter]


def _read_counters(path: Path) -> dict[str, int]:
    """From lines such as "SwapFree: 0 kB" or "anon 4096"."""
    counters = {}
    for line in path.read_text().splitlines():
        words = line.split()
        if len(words) > 1 and words[1].isdecimal():
            counters[words[0].rstrip(":")] = int(words[1])
    return counters
