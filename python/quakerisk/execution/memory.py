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


def _numbers(path: Path) -> dict[str, int]:
    lines = (line.split() for line in path.read_text().splitlines())
    return {words[0].rstrip(":"): int(words[1]) for words in lines if words[1:] and words[1].isdecimal()}


def _left_in_groups() -> Iterator[int]:
    """Under the limits of a container or a batch system, in either version of control groups."""
    for line in Path("/proc/self/cgroup").read_text().splitlines():
        _, kind, name = line.split(":", 2)
        if kind in ("", "memory"):
            limit, used = ("memory.limit_in_bytes", "total_rss") if kind else ("memory.max", "anon")
            own = _GROUPS / kind / name.lstrip("/")
            for group in (own, *own.parents):
                with suppress(OSError, ValueError, KeyError):
                    yield int((group / limit).read_text()) - _numbers(group / "memory.stat")[used]


def available_bytes() -> float:
    found = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    with suppress(OSError, KeyError, ValueError):
        machine = _numbers(Path("/proc/meminfo"))
        found.append(1024 * (machine["MemAvailable"] + machine["SwapFree"]))
        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            found.append(limit - 1024 * _numbers(Path("/proc/self/status"))["VmSize"])
        found += _left_in_groups()
    return max(min(found), 0)


def fits_in_memory(needed_bytes: float) -> bool:
    return not (needed_bytes > _NEGLIGIBLE_BYTES and needed_bytes > available_bytes())


def check_memory(field: str, what: str, needed_bytes: float, remedy: str) -> None:
    if not fits_in_memory(needed_bytes):
        needed, left = (f"{own / 1e9:,.1f} GB" for own in (needed_bytes, available_bytes()))
        raise refuse(field, f"{what} would need about {needed} of memory, and {left} are available", remedy)
