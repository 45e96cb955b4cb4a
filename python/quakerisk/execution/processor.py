"""The threads and the instruction set that the core runs on."""

import os
from contextvars import ContextVar

from quakerisk import _core
from quakerisk.base.checks import check_choice, check_integer

_MOST_THREADS = 1024

# That of the public call under way, for work within it that takes no `threads` argument.
default_threads: ContextVar[int | None] = ContextVar("default_threads", default=None)


def instruction_set() -> str:
    """The best that this processor has, unless QUAKERISK_INSTRUCTION_SET names another."""
    best_first = _core.instruction_sets()
    chosen = os.environ.get("QUAKERISK_INSTRUCTION_SET") or best_first[0]
    check_choice("QUAKERISK_INSTRUCTION_SET", chosen, best_first)
    return chosen


def thread_count(threads: int | None) -> int:
    """For None: that of the call under way, or else every core that the process may use, up to OMP_NUM_THREADS."""
    if threads is None:
        threads = default_threads.get()
    if threads is not None:
        return check_integer("threads", threads, 1, _MOST_THREADS)
    limit = os.environ.get("OMP_NUM_THREADS", "")
    if limit.isdecimal() and int(limit) > 0:
        return min(_usable_cores(), int(limit))
    return _usable_cores()


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
