"""Run with `pytest benchmarks`. The figures are printed at the end, and docs/measurements.md records them.

A benchmark of speed times quakerisk and its peer in one run, and asserts that the answer is right. It asserts no time.
A benchmark of quality asserts the figure that the manual claims.
"""

import os
import time
from pathlib import Path

import pytest
import toys

import quakerisk as qr

_FIGURES = []


def pytest_addoption(parser):
    parser.addoption("--openquake", type=Path, help="a virtual environment with openquake.engine, to compare with")
    parser.addoption("--cases", default="", help="a pattern for the names of OpenQuake's cases")


@pytest.fixture(scope="session")
def openquake(request):
    environment = request.config.getoption("--openquake")
    if environment is None:
        pytest.skip("give OpenQuake's environment with --openquake")
    return environment


@pytest.fixture(scope="session")
def datasets():
    """Third-party data, which lie beside the checkout and are not part of it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "datasets"
    if not folder.is_dir():
        reason = f"the real data sets are not in {folder}"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def valparaiso(datasets):
    """The sources, and the stock by damage mode."""
    folder = datasets / "valparaiso"
    ground_motion = qr.GroundMotion(toys.MODELS, vs30=500)
    exposure = qr.read_exposure(folder / "exposure.csv")
    fragility = qr.read_fragility(folder / "fragility.csv")
    stocks = {
        damage: qr.BuildingStock(exposure, fragility, ground_motion, damage=damage)
        for damage in ("expected", "sampled")
    }
    return qr.read_sources(folder / "source_zones.geojson"), stocks


@pytest.fixture
def say():
    """Adds a line to the figures printed at the end."""
    return _FIGURES.append


@pytest.fixture
def race(benchmark):
    """Gives two dicts: each function's best time in seconds, and what it returned.

    The functions take turns, so that a busy spell of the machine slows them all.
    """

    def run(rounds=3, **functions):
        times = {name: [] for name in functions}
        answers = {}

        def one_round():
            for name, function in functions.items():
                start = time.perf_counter()
                answer = function()
                times[name].append(time.perf_counter() - start)
                answers[name] = answer

        benchmark.pedantic(one_round, rounds=rounds)
        best_seconds = {name: min(seconds) for name, seconds in times.items()}
        benchmark.extra_info.update(best_seconds)
        return best_seconds, answers

    return run


@pytest.fixture
def once(benchmark):
    """Calls a function once, records its time with pytest-benchmark, and gives what it returned."""
    return lambda function, *arguments: benchmark.pedantic(function, arguments, rounds=1)


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures")
    for line in _FIGURES:
        terminalreporter.write_line(line)
