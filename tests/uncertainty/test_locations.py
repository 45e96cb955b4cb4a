import numpy as np
import portfolios as toy
import pytest
import toys
from scipy import stats

import quakerisk as qr
from quakerisk.uncertainty import adaptive

MEDIANS = qr.GroundMotion(toys.MODELS, vs30=500, truncation=0)
WEAK = toy.functions(a=toy.CURVE | {"intensity": np.array(toy.CURVE["intensity"]) / 10})


@pytest.fixture(scope="module")
def catalog():
    return toys.sources().sample(1500, seed=1)


@pytest.mark.parametrize("scheme", ["simple", "adaptive"])
def test_every_set_is_a_portfolio_with_those_coordinates(catalog, scheme):
    grid = toy.grid(2, 4).iloc[:6].assign(weight=[1, 2, 3, 4, 1, 1])
    # The second zone's points are close, so that it varies less, and the adaptive scheme gives its risk one place.
    grid.loc[5, ["lon", "lat"]] = grid.loc[4, ["lon", "lat"]] + 0.02
    rows = toy.locations(3, BuildingTIV=[9, 1, 1], LocDed1Building=0.1, PostalCode=["00", "01", ""])
    rows.loc[:1, ["Latitude", "Longitude"]] = 0
    model = toy.portfolio(rows, WEAK, MEDIANS, zones=grid)
    found = qr.simulate_locations(catalog, model, seed=3, sets=256, scheme=scheme, return_periods=[20, 200])
    possible = []
    for first, second in np.ndindex(4, 2):
        rows.loc[:1, ["Longitude", "Latitude"]] = grid[["lon", "lat"]].to_numpy()[[first, 4 + second]]
        losses = qr.simulate(catalog, toy.portfolio(rows, WEAK, MEDIANS), seed=3)
        possible.append([losses.at_return_period(years) for years in (20, 200)])
    misses = np.abs(found.losses[:, None] / possible - 1).max(axis=2)
    assert misses.min(axis=1).max() < 1e-4
    first, second = np.divmod(misses.argmin(axis=1), 2)
    places = found.geocoding.set_index("LocNumber")["places"]
    assert (places["L1"], len(set(second)), found.hazard_locations) == (
        (256, 2, 7) if scheme == "simple" else (1, 1, 6)
    )
    assert stats.chisquare(np.bincount(first[: places["L0"]]), places["L0"] * np.arange(1, 5) / 10).pvalue > 1e-3
    row, losses = found.curves.iloc[1], found.losses[:, 1]
    expected = [200, losses.mean(), *np.percentile(losses, [0, 25, 50, 75, 100]), stats.variation(losses, ddof=1)]
    assert row.tolist() == pytest.approx(expected)


def test_the_three_criteria():
    # The 40 % and 60 % quantiles are 0.2 and 0.5.
    assert adaptive.by_variation(16, np.array([0, 0.1, 0.1, 0.1, 0.2, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9]))[
        3:8
    ] == pytest.approx([1, 1, 6, 16, 16])
    assert adaptive.by_variation(16, np.array([0.3])) == 16
    one, many = np.array([1]), np.array([100])
    assert [adaptive.by_number(16, risks, one, many)[0] for risks in (1, 2, 101, 10_000, 10**6)] == pytest.approx(
        [16, 16, 8.5, 1, 1], abs=1e-3
    )
    assert adaptive.by_number(16, 2, np.array([1, 34, 100, 200]), many) == pytest.approx([16, 11, 1, 1])
    assert adaptive.by_value(16, np.array([1, 30, 50, 40, 1, 1.0])) == pytest.approx([1, 6, 16, 11, 1, 1])
    assert adaptive.by_value(16, np.full(7, 0.1)) == pytest.approx(16)
    values, zone = np.array([1, 30, 50, 40, 1, 1.0]), np.array([0, 0, -1, 1, 0, 0])
    assert adaptive.sample_sizes(16, values, zone, np.array([0.9, 0.1]), np.array([99, 99])).tolist() == [
        1,
        8,
        1,
        1,
        1,
        1,
    ]


def test_loss_rates_and_geocoding_against_simulation(catalog):
    grid = toy.grid(2, 5)
    everywhere = toy.locations(10, Longitude=grid["lon"], Latitude=grid["lat"], LocNumber=[f"{i}" for i in range(10)])
    simulated = qr.ord_tables(
        catalog,
        toy.portfolio(everywhere, WEAK, toys.SHAKING, damage="expected"),
        seed=1,
        samples=400,
        summary_by="LocNumber",
    )
    rates, weights = (own.to_numpy().reshape(2, 5) for own in (simulated.alt["ground_up"]["MeanLoss"], grid["weight"]))
    melt = simulated.melt["ground_up"]
    errors = np.sqrt(((melt["EventRate"] * melt["SDLoss"]) ** 2 / 400).groupby(melt["SummaryId"]).sum().to_numpy())
    mean = np.average(rates, 1, weights)
    deviation = np.sqrt(np.average((rates - mean[:, None]) ** 2, 1, weights))
    rows = toy.locations(
        3, Latitude=0, Longitude=0, PostalCode=["00", "01", "00"], BuildingTIV=[1, 2, 30], ContentsTIV=1
    )
    found = qr.simulate_locations(catalog, toy.portfolio(rows, WEAK, toys.SHAKING, zones=grid), seed=1, sets=2)
    tolerance = 4 * errors.reshape(2, 5).max(axis=1)
    assert (tolerance < 0.15 * deviation).all()
    assert (np.abs(found.zones["loss_rate"] - mean) < tolerance).all()
    assert (np.abs(found.zones["cv"] * found.zones["loss_rate"] - deviation) < tolerance).all()
    spreads = (found.zones["cv"] * found.zones["loss_rate"]).to_numpy()[[0, 1, 0]] * [2, 3, 31]
    assert found.geocoding["LocNumber"].tolist() == [f"L{i}" for i in np.argsort(-spreads)]
    assert found.geocoding["variance_share"].tolist() == pytest.approx(sorted(spreads**2 / (spreads**2).sum())[::-1])


def test_the_adaptive_scheme_is_unbiased_on_indonesias_provinces(shared):
    grid, catalog = toy.indonesia(shared / "datasets"), toy.sunda_sources().sample(1000, seed=1)
    rows = qr.synthetic_locations(10, grid, seed=1, values="perturbed-flat", unknown_share=0.6)
    model = toy.portfolio(rows, WEAK, toy.sunda_shaking(truncation=0), zones=grid, damage="expected")

    def run(seed, **options):
        return qr.simulate_locations(catalog, model, seed=seed, return_periods=[50], **options)

    simple, repeated = run(0, sets=1024), [run(seed, sets=32, scheme="adaptive") for seed in range(1, 25)]
    assert stats.ttest_ind([own.losses.mean() for own in repeated], simple.losses[:, 0], equal_var=False).pvalue > 1e-3
    assert max(own.hazard_locations for own in repeated) < run(1, sets=32).hazard_locations
    assert "one place in all sets" in repeated[0].warnings[-1]


def test_results_do_not_depend_on_order_or_threads(catalog):
    rows = qr.synthetic_locations(20, toy.grid(), seed=1, values="mixed-exponential", unknown_share=0.7)
    first, second = (
        qr.simulate_locations(
            catalog,
            toy.portfolio(rows[::step], WEAK, toys.SHAKING, zones=toy.grid()[::step]),
            seed=1,
            sets=8,
            threads=threads,
        )
        for step, threads in ((1, 1), (-1, 2))
    )
    assert first.curves.equals(second.curves)
    assert first.geocoding.equals(second.geocoding)


def test_requests_that_make_no_sense_are_refused(catalog):
    with pytest.raises(qr.InputError, match="no risk is known by its zone alone"):
        qr.simulate_locations(catalog, toy.portfolio(), seed=1)
    model = toy.portfolio(toy.locations(Latitude=0, Longitude=0, PostalCode="00"), zones=toy.grid())
    with pytest.raises(qr.InputError, match="power of two"):
        qr.simulate_locations(catalog, model, seed=1, sets=100, scheme="adaptive")
