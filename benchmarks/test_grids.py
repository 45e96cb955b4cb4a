"""The load shed of damaged grids, on one thread, beside HiGHS started from scratch for each state."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.sources.sphere import distance_km

REFERENCE = Path(__file__).parents[1] / "tests" / "reference" / "grid"
ROUNDS = 2
# The agreement that the README claims.
TOLERANCE_MW = 0.01


def reference_states(case):
    table = pd.read_csv(REFERENCE / f"{case}.csv", dtype={"failed_buses": str})
    return [names.split() for names in table["failed_buses"].dropna()]


def local_failures(grid, count):
    """Synthetic: around a random bus, half fail, and fewer with distance."""
    rng = np.random.default_rng(0)
    sites = grid.network.buses.sites
    states = []
    for centre in rng.integers(len(sites.lon), size=count):
        away_km = distance_km(sites.lon, sites.lat, sites.lon[centre], sites.lat[centre])
        fails = rng.random(len(away_km)) < 0.5 * np.exp(-away_km / 20)
        states.append(grid.network.buses.names[fails])
    return states


def grid_and_states(folder, case):
    """A grid, and lists of its buses that fail together."""
    if case == "california":
        grid = qr.read_grid(folder / case / "CaliforniaTestSystem.m", coordinates=folder / case / "CATS_buses.csv")
        return grid, local_failures(grid, 6)
    if case == "chile-national":
        return qr.read_grid(folder / case), reference_states(case)
    return qr.read_grid(folder / "pglib" / f"{case}.m"), reference_states(case)


@pytest.mark.parametrize("case", ["chile-national", "pglib_opf_case1354_pegase", "california"])
def test_load_shed_beside_cold_highs(datasets, race, say, case):
    grid, states = grid_and_states(datasets / "grids", case)
    capacities = 1.0 - np.array([grid.network.buses.names.isin(state) for state in states])
    # HiGHS is timed on the least total alone, without building its model and without the tie rule.
    # Each round gets programs of its own, since one that has been solved would start warm.
    fresh_programs = []
    for _ in range(ROUNDS):
        fresh_programs.append([grid.network.program(capacity) for capacity in capacities])
    seconds, total_mw = race(
        rounds=ROUNDS,
        highs=lambda: [program.least_shed().sum() for program in fresh_programs.pop()],
        ours=lambda: grid.load_shed(states, threads=1).sum(axis=1),
    )
    # The core gives NaN for a state whose answer fails its own check.
    handed_to_highs = np.isnan(grid.network.native.load_shed(capacities, (), Run(2).native())[:, 0]).sum()
    ours_ms = 1000 * seconds["ours"] / len(states)
    highs_ms = 1000 * seconds["highs"] / len(states)
    say(f"{case}: {ours_ms:.2f} ms a state, {highs_ms / ours_ms:.0f} x cold HiGHS ({highs_ms:.0f} ms)")
    say(f"  {handed_to_highs} of {len(states)} states went to HiGHS")

    np.testing.assert_allclose(total_mw["ours"], total_mw["highs"], rtol=0, atol=TOLERANCE_MW)
    # Otherwise HiGHS would have been compared with itself.
    assert handed_to_highs == 0
