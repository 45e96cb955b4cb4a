"""As a guest in another program."""

import ctypes
import gc
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import every_model
import numpy as np
import pytest
import toys
from threadpoolctl import threadpool_info, threadpool_limits

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.sources.draws import Draws

glibc = pytest.mark.skipif(not hasattr(ctypes.CDLL(None), "mallinfo2"), reason="it needs Linux with glibc 2.33")


def losses(case, seed=1):
    return qr.simulate(*case, seed=seed, threads=2).losses


@pytest.mark.parametrize("name", every_model.NAMES)
def test_threads_share_a_new_model(name):
    case = every_model.case(name)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda seed: losses(case, seed), range(8)))
    np.testing.assert_array_equal(together, [losses(case, seed) for seed in range(8)])


def native_call(name, model):
    """The core's function alone, since NumPy around it might release the GIL too."""
    if name == "grid":
        return model._native.outages
    if name == "portfolio":
        return model._native.losses
    if name == "city":
        return model._native_total.losses
    return model._total._native.losses


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("name", ["sampled damage", "city", "portfolio", "grid"])
def test_the_core_releases_the_gil(name, threads):
    """With switching all but off, the other thread runs only if the call lets it."""
    catalog, model = every_model.case(name, 20_000)
    compute = native_call(name, model)
    events = model.gmf_sampler.events(Draws.of_all(catalog, 1))
    run = Run(threads).native()
    go = threading.Event()
    ran = []
    interval = sys.getswitchinterval()
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    other.start()
    sys.setswitchinterval(1000)
    try:
        go.set()
        for _ in range(100):
            if not ran:
                compute(events, run)
        assert ran
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_child_processes_after_use_in_the_parent(method):
    cases = [every_model.case(name) for name in every_model.NAMES]
    expected = [losses(case) for case in cases]
    with multiprocessing.get_context(method).Pool(1) as pool:
        results = [pool.apply_async(qr.simulate, case, {"seed": 1, "threads": 2}) for case in cases]
        np.testing.assert_array_equal([result.get(120).losses for result in results], expected)


def test_blas_is_held_to_one_thread_and_set_free_by_the_last_call():
    import scipy.linalg  # noqa: F401

    def blas_threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with_density = qr.read_catalog(every_model.events().to_frame())

    def search(seed):
        def loss(theta, rng):
            seen.append(blas_threads())
            return every_model.user_loss(theta, rng)

        seen = []
        qr.select_scenarios(with_density, loss, 20, seed=seed, max_evaluations=400 + 200 * seed)
        return seen[-1]

    before = blas_threads()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(search, range(3))) == [{1}] * 3
        assert blas_threads() == before
        with threadpool_limits(3, user_api="blas"):
            assert (blas_threads(), search(0), blas_threads()) == ({3}, {1}, {3})


@glibc
def test_ten_thousand_small_calls_leak_nothing():
    folders = [str(Path(file).parent) for file in (__file__, toys.__file__)]
    code = f"import sys; sys.path[:0] = {folders!r}; import test_embedding as t; t.leaks()"
    memory, objects, threads, files = map(int, subprocess.check_output([sys.executable, "-c", code]).split())
    # A hundred bytes a call would show, and so would one object. pandas' caches come and go by about 2,000.
    assert memory < 10**6
    assert objects < 5000
    assert threads <= 2
    assert files == 0


def allocated_bytes():
    """Resident memory would also count free pages that the allocator keeps, which come and go by a megabyte."""

    class Counts(ctypes.Structure):
        _fields_ = (("values", ctypes.c_size_t * 10),)

    counts = ctypes.CFUNCTYPE(Counts)(("mallinfo2", ctypes.CDLL(None)))().values
    mapped, in_heaps = counts[4], counts[7]
    return mapped + in_heaps


@glibc
def test_the_count_of_bytes_sees_a_leak():
    before = allocated_bytes()
    held = [np.empty(1000, np.uint8) for _ in range(10_000)]
    assert allocated_bytes() - before > 0.9 * 1000 * len(held)


def leaks():
    """In a process of its own, where no other test's garbage can hide one."""
    cases = [every_model.case(name, 66) for name in every_model.NAMES if name != "sparse field"]

    def state(calls):
        for number in range(calls):
            case = cases[number % len(cases)] if number % 500 else (cases[0][0], toys.stock())
            qr.simulate(*case, seed=number, threads=1 if number % 7 else 2)
        gc.collect()
        held = [len(list(Path("/proc/self", name).iterdir())) for name in ("task", "fd")]
        return np.array([allocated_bytes(), sys.getallocatedblocks(), *held])

    first = state(1000)
    print(*(state(10_000) - first))


def test_importing_loads_nothing_heavy():
    code = "import sys, quakerisk; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
