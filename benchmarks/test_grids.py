import numpy as np
import pandas as pd
import pytest

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.sources.sphere import distance_km


def reference_states(datasets, name):
    table = pd.read_csv(datasets.parent / "reference" / "grid" / f"{name}.csv", dtype={"failed_buses": str})
    return [names.split() for names in table["failed_buses"].dropna()]


def local_failures(grid, count):
    """Synthetic: around a random bus, half fail, and fewer with distance."""
    rng, sites = np.random.default_rng(0), grid.network.buses.sites
    centres = rng.integers(len(sites.lon), size=count)
    chances = [0.5 * np.exp(-distance_km(sites.lon, sites.lat, sites.lon[c], sites.lat[c]) / 20) for c in centres]
    return [grid.network.buses.names[rng.random(len(chance)) < chance] for chance in chances]


@pytest.mark.parametrize("case", ["chile-national", "pglib_opf_case1354_pegase", "california"])
def test_load_shed_beside_cold_highs(datasets, race, say, case):
    folder = datasets / "grids"
    if case == "california":
        grid = qr.read_grid(folder / case / "CaliforniaTestSystem.m", coordinates=folder / case / "CATS_buses.csv")
        states = local_failures(grid, 6)
    else:
        grid = qr.read_grid(folder / case if case == "chile-national" else folder / "pglib" / f"{case}.m")
        states = reference_states(datasets, case)
    shares = 1.0 - np.array([grid.network.buses.names.isin(state) for state in states])
    # HiGHS is timed on the least total alone, without building its model and without the tie rule.
    programs, totals = [[grid.network.program(share) for share in shares] for _ in range(2)], []
    uncertified = np.isnan(grid.network.native.load_shed(shares, (), Run(2).native())[:, 0]).sum()
    seconds = race(
        rounds=2,
        highs=lambda: totals.append([program.least_shed().sum() for program in programs.pop()]),
        ours=lambda: totals.append(grid.load_shed(states, threads=1).sum(axis=1)),
    )
    np.testing.assert_allclose(totals[0], totals[1], atol=0.01, rtol=0)
    ours_ms, highs_ms = (1000 * seconds[name] / len(states) for name in ("ours", "highs"))
    say(f"{case}: {ours_ms:.2f} ms a state, {highs_ms / ours_ms:.0f} x cold HiGHS ({highs_ms:.0f} ms)")
    say(f"  {uncertified} of {len(states)} states went to HiGHS")
