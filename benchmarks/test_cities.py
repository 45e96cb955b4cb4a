"""The speed and the accuracy of a city's Hazus losses, and the figures of the city demo."""

import cities
import numpy as np
import pandas as pd
import toys
from cities import table_errors
from numpy_hazus import class_row, numpy_sd_in
from process import QUAKERISK, measure

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.hazard.imt import Imt
from quakerisk.risk.evaluation import evaluate_loss_types
from quakerisk.sources.draws import Draws
from quakerisk.systems.city.classes import class_names

CLASSES = ["RM1L-LC", "W1-LC", "C2L-HC", "S2L-MC", "C1M-HC", "RM1L-HC", "W1-HC", "C2M-MC", "S1L-LC", "RM1M-MC"]
EVENTS, BLOCKS = 10_000, 50
# The events whose losses are also summed from exact performance points.
CHECKED_EVENTS = 500
TABLE_EVENTS = 20_000
# The claimed errors of the tables: in one event's repair cost, in its other loss types, and in sums over events.
COST_ERROR, OTHER_ERROR, SUM_ERROR = 0.005, 0.02, 0.001

# The demo's claimed changes in per cent, for CF1 to CF4.
CLAIMED_CHANGES_PCT = {
    "loss": [-20.7, -19.4, -4.6, -2.2],
    "area_complete": [-50.1, -51.4, -6.9, -6.2],
    "deaths": [-74.9, -76.9, -1.5, 2.1],
}
# Their 95 % intervals are within ±0.3, so this is at least four standard errors.
CHANGE_MARGIN_PCT = 0.6


def large_near_events():
    """So that most performance points are past yield."""
    zone = toys.zone([(-71.9, -33.3), (-71.3, -33.3), (-71.3, -32.7), (-71.9, -32.7)], min_mag=7)
    return toys.sources(zone).sample(EVENTS, seed=1)


def test_performance_points_beside_numpy(race, say):
    catalog = large_near_events()
    buildings = cities.buildings(CLASSES, BLOCKS)
    city = cities.city(buildings.assign(lon=-71.6 + 0.001 * buildings["block"], vs30=400))
    draws = Draws.of_all(catalog, 1)
    gmf = np.exp(city.gmf_sampler.sample(draws, Run(2).native(), [Imt(0.3), Imt(1.0)]).astype(float))
    sa03_g, sa10_g = gmf[:, :, 0], gmf[:, :, 1]
    mag = catalog.parameters["mag"].to_numpy()
    demand = {"mag": np.repeat(mag, BLOCKS), "sa03_g": sa03_g.ravel(), "sa10_g": sa10_g.ravel()}

    seconds, answers = race(
        numpy=lambda: [numpy_sd_in(name, **demand) for name in CLASSES],
        direct=lambda: [qr.hazus.performance_point(*name.split("-"), **demand, threads=1).sd_in for name in CLASSES],
        one_thread=lambda: qr.simulate(catalog, city, seed=1, threads=1).losses,
        two_threads=lambda: qr.simulate(catalog, city, seed=1, threads=2).losses,
        nine_loss_types=lambda: evaluate_loss_types([city], draws, Run(1))[0],
    )
    yield_in = np.array([class_row("capacity", name).iloc[0] for name in CLASSES])
    yielded = np.array(answers["direct"]) > yield_in[:, None]
    say(f"Performance points, {yielded.mean():.0%} yielded; the last three include the fields, damage and loss:")
    for name, taken in seconds.items():
        say(f"  {name}: {yielded.size / taken / 1e6:.1f} million a second, {seconds['numpy'] / taken:.1f} times NumPy")

    # The peer's bisection ends within 1e-6.
    np.testing.assert_allclose(answers["numpy"], answers["direct"], rtol=2e-6)
    np.testing.assert_array_equal(answers["one_thread"], answers["two_threads"])
    checked = slice(CHECKED_EVENTS)
    exact = cities.solved_directly(city, mag[checked], sa03_g[checked], sa10_g[checked])
    np.testing.assert_allclose(answers["one_thread"][checked], exact["loss"], rtol=COST_ERROR)
    for loss_type, losses in exact.items():
        tabulated = answers["nine_loss_types"][loss_type][checked]
        np.testing.assert_allclose(tabulated.sum(), losses.sum(), rtol=SUM_ERROR)
        # As in the manual, an outcome under a thousandth of the largest is judged against that thousandth.
        errors = np.abs(tabulated - losses) / np.maximum(losses, losses.max() / 1000)
        assert errors.max() < OTHER_ERROR


def test_the_tables_error(say):
    errors = pd.concat(table_errors(name, TABLE_EVENTS) for name in class_names())
    worst = errors.groupby(level=0).max()
    say(f"The tables against the direct solution, the worst of all classes:\n{worst.T}")

    assert worst.loc["event", "loss"] < COST_ERROR
    assert worst.loc["event"].max() < OTHER_ERROR
    assert worst.loc["sum"].max() < SUM_ERROR


def test_the_demo(tmp_path, once, say):
    once(measure, [*QUAKERISK, "demo", "city", "--out", tmp_path])
    changes = pd.DataFrame(qr.read_results(tmp_path / "results").summary["alternatives_city"]["changes"])
    of_means = changes[changes["return_period"].isna()]
    changes_pct = 100 * of_means.pivot(index="measure", columns="alternative", values="relative_change")
    say(f"The city demo's changes in per cent:\n{changes_pct.round(1).to_string()}")

    for loss_type, claimed in CLAIMED_CHANGES_PCT.items():
        np.testing.assert_allclose(changes_pct.loc[loss_type], claimed, rtol=0, atol=CHANGE_MARGIN_PCT)
