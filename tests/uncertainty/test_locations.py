import numpy as np
import portfolios as toy
import pytest
import toys
from scipy import stats

import quakerisk as qr
from quakerisk.systems.portfolio.zones import NO_ZONE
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

    # Each set's losses are those of one of the eight ways to place the two risks.
    possible = []
    for first, second in np.ndindex(4, 2):
        rows.loc[:1, ["Longitude", "Latitude"]] = grid[["lon", "lat"]].to_numpy()[[first, 4 + second]]
        losses = qr.simulate(catalog, toy.portfolio(rows, WEAK, MEDIANS), seed=3)
        possible.append([losses.at_return_period(years) for years in (20, 200)])
    misses = np.abs(found.losses[:, None] / possible - 1).max(axis=2)
    assert misses.min(axis=1).max() < 1e-4

    first_points, second_points = np.divmod(misses.argmin(axis=1), 2)
    places = found.geocoding.set_index("LocNumber")["places"]
    expected_counts = {"simple": (256, 2, 7), "adaptive": (1, 1, 6)}
    assert (places["L1"], len(set(second_points)), found.hazard_locations) == expected_counts[scheme]
    times_drawn = np.bincount(first_points[: places["L0"]])
    assert stats.chisquare(times_drawn, places["L0"] * np.arange(1, 5) / 10).pvalue > 1e-3

    losses = found.losses[:, 1]
    expected = [200, losses.mean(), *np.percentile(losses, [0, 25, 50, 75, 100]), stats.variation(losses, ddof=1)]
    assert found.curves.iloc[1].tolist() == pytest.approx(expected)


def test_the_three_criteria():
    # The 40 % and 60 % quantiles are 0.2 and 0.5.
    zone_cv = np.array([0, 0.1, 0.1, 0.1, 0.2, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9])
    assert adaptive.by_variation(16, zone_cv)[3:8] == pytest.approx([1, 1, 6, 16, 16])
    assert adaptive.by_variation(16, np.array([0.3])) == 16

    zone_points = np.array([100])
    by_portfolio = [adaptive.by_number(16, risks, np.array([1]), zone_points)[0] for risks in (1, 2, 101, 10**4, 10**6)]
    assert by_portfolio == pytest.approx([16, 16, 8.5, 1, 1], abs=1e-3)
    assert adaptive.by_number(16, 2, np.array([1, 34, 100, 200]), zone_points) == pytest.approx([16, 11, 1, 1])

    values = np.array([1, 30, 50, 40, 1, 1.0])
    assert adaptive.by_value(16, values) == pytest.approx([1, 6, 16, 11, 1, 1])
    assert adaptive.by_value(16, np.full(7, 0.1)) == pytest.approx(16)

    zone = np.array([0, 0, NO_ZONE, 1, 0, 0])
    sizes = adaptive.sample_sizes(16, values, zone, zone_cv=np.array([0.9, 0.1]), zone_points=np.array([99, 99]))
    assert sizes.tolist() == [1, 8, 1, 1, 1, 1]


def simulated_loss_rates(catalog, grid):
    """The ground-up AAL of a unit of value at each point, and its standard error."""
    samples = 400
    names = [str(number) for number in range(len(grid))]
    everywhere = toy.locations(len(grid), Longitude=grid["lon"], Latitude=grid["lat"], LocNumber=names)
    model = toy.portfolio(everywhere, WEAK, toys.SHAKING, damage="expected")
    tables = qr.ord_tables(catalog, model, seed=1, samples=samples, summary_by="LocNumber", return_periods=[100])
    melt = tables.melt["ground_up"]
    event_variances = (melt["EventRate"] * melt["SDLoss"]) ** 2 / samples
    errors = np.sqrt(event_variances.groupby(melt["SummaryId"]).sum())
    return tables.alt["ground_up"]["MeanLoss"].to_numpy(), errors.to_numpy()


def test_loss_rates_and_geocoding_against_simulation(catalog):
    grid = toy.grid(2, 5)
    rates, errors = (column.reshape(2, 5) for column in simulated_loss_rates(catalog, grid))
    weights = grid["weight"].to_numpy().reshape(2, 5)
    mean = np.average(rates, 1, weights)
    deviation = np.sqrt(np.average((rates - mean[:, None]) ** 2, 1, weights))
    rows = toy.locations(
        3, Latitude=0, Longitude=0, PostalCode=["00", "01", "00"], BuildingTIV=[1, 2, 30], ContentsTIV=1
    )
    found = qr.simulate_locations(catalog, toy.portfolio(rows, WEAK, toys.SHAKING, zones=grid), seed=1, sets=2)
    tolerance = 4 * errors.max(axis=1)
    assert (tolerance < 0.15 * deviation).all()
    assert (np.abs(found.zones["loss_rate"] - mean) < tolerance).all()
    zone_deviation = (found.zones["cv"] * found.zones["loss_rate"]).to_numpy()
    assert (np.abs(zone_deviation - deviation) < tolerance).all()
    # By each risk's zone and total value.
    spreads = zone_deviation[[0, 1, 0]] * [2, 3, 31]
    assert found.geocoding["LocNumber"].tolist() == [f"L{i}" for i in np.argsort(-spreads)]
    assert found.geocoding["variance_share"].tolist() == pytest.approx(sorted(spreads**2 / (spreads**2).sum())[::-1])


def test_the_adaptive_scheme_is_unbiased_on_indonesias_provinces(shared):
    grid = toy.indonesia(shared / "datasets")
    catalog = toy.sunda_sources().sample(1000, seed=1)
    rows = qr.synthetic_locations(10, grid, seed=1, values="perturbed-flat", unknown_share=0.6)
    model = toy.portfolio(rows, WEAK, toy.sunda_shaking(truncation=0), zones=grid, damage="expected")

    def run(seed, **options):
        return qr.simulate_locations(catalog, model, seed=seed, return_periods=[50], **options)

    simple = run(0, sets=1024)
    repeated = [run(seed, sets=32, scheme="adaptive") for seed in range(1, 25)]
    adaptive_means = [result.losses.mean() for result in repeated]
    assert stats.ttest_ind(adaptive_means, simple.losses[:, 0], equal_var=False).pvalue > 1e-3
    assert max(result.hazard_locations for result in repeated) < run(1, sets=32).hazard_locations
    assert "one place in all sets" in repeated[0].warnings[-1]


def test_results_do_not_depend_on_order_or_threads(catalog):
    rows = qr.synthetic_locations(20, toy.grid(), seed=1, values="mixed-exponential", unknown_share=0.7)

    def run(rows, zones, threads):
        model = toy.portfolio(rows, WEAK, toys.SHAKING, zones=zones)
        return qr.simulate_locations(catalog, model, seed=1, sets=8, threads=threads)

    first = run(rows, toy.grid(), threads=1)
    second = run(rows[::-1], toy.grid()[::-1], threads=2)
    assert first.curves.equals(second.curves)
    assert first.geocoding.equals(second.geocoding)


def test_requests_that_make_no_sense_are_refused(catalog):
    with pytest.raises(qr.InputError, match="no risk is known by its zone alone"):
        qr.simulate_locations(catalog, toy.portfolio(), seed=1)
    model = toy.portfolio(toy.locations(Latitude=0, Longitude=0, PostalCode="00"), zones=toy.grid())
    with pytest.raises(qr.InputError, match="power of two"):
        qr.simulate_locations(catalog, model, seed=1, sets=100, scheme="adaptive")
