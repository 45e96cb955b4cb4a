"""The threads and the instruction set that the core runs on."""

import os
from contextvars import ContextVar

from quakerisk import _core
from quakerisk.base.checks import check_choice, check_integer


def instruction_set() -> str:
    available = _core.instruction_sets()
    chosen = os.environ.get("QUAKERISK_INSTRUCTION_SET") or available[0]
    check_choice("QUAKERISK_INSTRUCTION_SET", chosen, available)
    return chosen


default_threads: ContextVar[int | None] = ContextVar("default_threads", default=None)


def thread_count(threads: int | None) -> int:
    threads = default_threads.get() if threads is None else threads
    if threads is not None:
        return check_integer("threads", threads, 1, 1024)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return min(cores, int(limit)) if limit.isdecimal() and int(limit) > 0 else cores
