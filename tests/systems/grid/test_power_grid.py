import pickle

import numpy as np
import pandas as pd
import pytest
import shapely
import toys
from grids import feeder, random_tables
from scipy import stats

import quakerisk as qr

MEDIAN_ONLY = qr.GroundMotion(toys.MODELS, vs30=500, truncation=0)
CATALOG = toys.sources().sample(600, seed=2, near=([-71.5], [-33]))
NEAR_EVENT = {"mag": 7.5, "depth_km": 15, "lon": -71.6}
STRONG = toys.repeated_event(40_000, **NEAR_EVENT)
FEEDER_SITE = {"lon": [-71.6], "lat": -33.0}
PGA_G = np.exp(toys.ln_shaking(toys.repeated_event(1, **NEAR_EVENT), MEDIAN_ONLY, FEEDER_SITE, [0.0])).item()
DAYS = np.linspace(0, 300, 30_001)


def chance_still_out(medians, betas, means, deviations):
    """At each of DAYS, from the moderate, extensive and complete states."""
    chances = -np.diff(stats.norm.cdf(np.log(PGA_G / np.array(medians)) / betas), append=0)
    means, deviations = np.array(means), np.array(deviations)
    return stats.truncnorm(-means / deviations, np.inf, means, deviations).sf(DAYS[:, None]) @ chances


@pytest.mark.parametrize(("exempt", "substations"), [((), 3), (["junction"], 2)])
def test_components_in_series_match_the_closed_form(exempt, substations):
    # Hazus: anchored, medium voltage; an anchored, large plant.
    substation = chance_still_out([0.25, 0.35, 0.7], [0.5, 0.4, 0.4], [3, 7, 30], [1.5, 3.5, 15])
    plant = chance_still_out([0.25, 0.52, 0.92], [0.6, 0.55, 0.55], [3.6, 22, 65], [3.6, 21, 30])
    dark = 1 - (1 - substation) ** substations * (1 - plant)
    losses = qr.simulate(STRONG, qr.PowerGrid(feeder(), MEDIAN_ONLY, exempt=exempt), seed=1).losses
    assert abs(losses.mean() - 2400 * np.trapezoid(dark, DAYS)) < 4 * stats.sem(losses)
    assert stats.binomtest(int((losses > 0).sum()), len(losses), dark[0]).pvalue > 1e-4


def test_the_users_tables_replace_the_defaults():
    rows = {"component": ["substation", "generation"], "damage_state": "hit"}
    kinds = {"class": ["medium_voltage", "medium_large"], "anchorage": "anchored"}
    tables = {
        "fragility": rows | kinds | {"median_pga_g": 1e-3, "beta": 0.1},
        "capacity": rows | {"capacity": [0.8, 0.5]},
        "repair": rows | {"mean_days": [1, 3], "sd_days": 0},
    }
    # For a day 150 * 0.5 * 0.8 MW can be generated, then for two days 75 MW.
    losses = qr.simulate(toys.repeated_event(3), qr.PowerGrid(feeder(), MEDIAN_ONLY, **tables), seed=1).losses
    np.testing.assert_allclose(losses, 40 * 24 + 25 * 48)
    with pytest.raises(qr.InputError, match="no row for generation, hit"):
        qr.PowerGrid(feeder(), MEDIAN_ONLY, fragility=tables["fragility"])
    with pytest.raises(qr.InputError, match="no curves for substation, low_voltage, anchored"):
        qr.PowerGrid(feeder(v_nom=110), MEDIAN_ONLY, **tables)


@pytest.mark.parametrize("seed", range(4))
def test_recoveries_match_a_solve_of_every_step(seed):
    buses, branches, generators = random_tables(seed)
    grid = qr.Grid(buses, branches, generators)
    monitored = buses["name"][::2].tolist()
    model = qr.PowerGrid(grid, toys.SHAKING, monitored=monitored)
    catalog = toys.repeated_event(1, mag=8.3)
    outages = model.outages(catalog, 0, seed=1, samples=4)
    intact_shed = grid.load_shed([[]])[monitored].sum(axis=None)
    assert len(outages) > 4

    def monitored_shed(names_out):
        working_mw = generators["p_nom"].mask(generators["name"].isin(names_out), 0)
        damaged = qr.Grid(buses, branches, generators.assign(p_nom=working_mw))
        failed_buses = names_out[names_out.isin(buses["name"])]
        return damaged.load_shed([failed_buses])[monitored].sum(axis=None)

    for _, steps in outages.groupby("sample"):
        for step in range(len(steps)):
            added_shed = max(monitored_shed(steps["name"][step:]) - intact_shed, 0)
            assert steps["shed_mw"].iloc[step] == pytest.approx(added_shed, abs=1e-3)
        assert steps["energy_mwh"].sum() == pytest.approx(steps["shed_mw"] @ np.diff(steps["repair_h"], prepend=0))
    first_sample_mwh = outages.query("sample == 0")["energy_mwh"].sum()
    assert qr.simulate(catalog, model, seed=1).losses[0] == pytest.approx(first_sample_mwh)


def test_uncertified_steps_go_to_highs():
    buses = {"name": ["g", "a", "b"], "load_mw": [0, 40, 10], "v_nom": 220, "lon": -71.6, "lat": -33.0}
    generators = {"bus": ["g"], "p_nom": 100}
    catalog = toys.repeated_event(30, mag=8.5)
    # The last two cancel, so the grid behaves as if it had only the first.
    branches = pd.DataFrame({"bus0": "g", "bus1": ["b", "a", "a"], "x": [0.1, 0.1, -0.1]})
    models = [qr.PowerGrid(qr.Grid(buses, table, generators), toys.SHAKING) for table in (branches, branches[:1])]
    singular, plain = (qr.simulate(catalog, model, seed=1).losses for model in models)
    assert plain.any()
    np.testing.assert_allclose(singular, plain, atol=0.01)


def test_losses_ignore_threads_chunks_row_order_and_pickling():
    tables = random_tables(5)
    reference = qr.simulate(CATALOG, qr.PowerGrid(qr.Grid(*tables), toys.SHAKING), seed=1, threads=1).losses
    shuffled = qr.PowerGrid(qr.Grid(*(table.sample(frac=1, random_state=1) for table in tables)), toys.SHAKING)
    other = qr.simulate(CATALOG, pickle.loads(pickle.dumps(shuffled)), seed=1, threads=2, chunk_size=37).losses
    assert (reference > 0).sum() > 100
    np.testing.assert_array_equal(other, reference)


def test_buses_form_substations_and_units_form_plants():
    buses = {
        "name": ["a500", "a110", "b", "c", "d", "e"],
        "v_nom": [500, 110, 150, 149, 66, 66],
        "substation": ["", "", "", "", "yard", "yard"],
        "exposed": [1, 1, 1, 0, 1, 1],
        "anchored": [1, 1, 0, 1, 1, 1],
        "load_mw": 1,
        "lon": -71.6,
        "lat": -33.0,
    }
    branches = {
        "bus0": ["a500", "a110", "b", "b"],
        "bus1": ["a110", "b", "c", "d"],
        "x": 1,
        "transformer": [1, 0, 0, 1],
    }
    generators = {"name": ["u1", "u2", "u3"], "bus": "b", "p_nom": 60, "plant": ["twin", "twin", ""]}
    parts = qr.PowerGrid(qr.Grid(buses, branches, generators), toys.SHAKING)._components
    described = {
        part.name: (part.kind.fragility_class, part.kind.anchorage, len(part.buses + part.generators)) for part in parts
    }
    assert described == {
        "a500": ("high_voltage", "anchored", 2),
        "b": ("medium_voltage", "unanchored", 1),
        "yard": ("low_voltage", "anchored", 2),
        "twin": ("medium_large", "anchored", 2),
        "u3": ("small", "anchored", 1),
    }


def test_buses_are_chosen_by_name_column_or_area():
    grid = feeder(load_mw=[10, 20, 100], lon=[-71.0, -71.3, -71.6], area=[1, 2, 2])
    choices = (["junction", "town"], {"Area": 2}, shapely.box(-72, -34, -71.2, -32))
    assert [qr.PowerGrid(grid, toys.SHAKING, monitored=choice).monitored_mw for choice in choices] == [120] * 3


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"monitored": ["twon"]}, "'monitored': 'twon' is not a bus.*'town'"),
        ({}, {"monitored": ["plant"]}, "no monitored bus has any load"),
        ({"area": 1}, {"monitored": {"area": 3}}, "no bus has area '3'"),
        ({}, {"monitored": {"type": "Polygon", "coordinates": 3}}, "not valid GeoJSON"),
        ({"lon": [-71.6, None, -71.6]}, {}, "row 1, field 'lon': bus junction has no coordinates"),
        ({"v_nom": None}, {}, "has no voltage"),
    ],
)
def test_bad_models(columns, options, message):
    with pytest.raises(qr.InputError, match=message):
        qr.PowerGrid(feeder(**columns), toys.SHAKING, **options)
