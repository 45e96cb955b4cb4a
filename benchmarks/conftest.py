"""Run with `pytest benchmarks`. Each benchmark measures quakerisk and its peer in one run, and prints the ratio."""

import os
import time
from pathlib import Path

import pytest

import quakerisk as qr

_LINES = []


def pytest_addoption(parser):
    parser.addoption("--openquake", type=Path, help="a virtual environment with openquake.engine, to compare with")
    parser.addoption("--cases", default="", help="a pattern for the names of OpenQuake's cases")


@pytest.fixture(scope="session")
def openquake(request):
    return request.config.getoption("--openquake") or pytest.skip("give OpenQuake's environment with --openquake")


@pytest.fixture(scope="session")
def datasets():
    folder = Path(__file__).resolve().parents[2] / "shared" / "datasets"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"the real data sets are not in {folder}")
    return folder


@pytest.fixture(scope="session")
def valparaiso(datasets):
    """The sources, and the stock by damage mode."""
    folder = datasets / "valparaiso"
    shaking = qr.GroundMotion({"interface": "MontalvaEtAl2017SInter", "intraslab": "MontalvaEtAl2017SSlab"}, vs30=500)
    exposure, fragility = qr.read_exposure(folder / "exposure.csv"), qr.read_fragility(folder / "fragility.csv")
    stocks = {mode: qr.BuildingStock(exposure, fragility, shaking, damage=mode) for mode in ("expected", "sampled")}
    return qr.read_sources(folder / "source_zones.geojson"), stocks


@pytest.fixture
def say():
    """Adds a line to the figures printed at the end."""
    return _LINES.append


@pytest.fixture
def race(benchmark):
    """Gives each function's best time in seconds. They take turns, so that a busy spell slows them all."""

    def run(rounds=3, **functions):
        times = {name: [] for name in functions}

        def one_round():
            for name, function in functions.items():
                start = time.perf_counter()
                function()
                times[name].append(time.perf_counter() - start)

        benchmark.pedantic(one_round, rounds=rounds)
        benchmark.extra_info.update({name: min(seconds) for name, seconds in times.items()})
        return benchmark.extra_info

    return run


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures")
    for line in _LINES:
        terminalreporter.write_line(line)
