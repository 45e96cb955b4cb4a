import pickle

import numpy as np
import portfolios as toy
import pytest
import toys
from hypothesis import given
from hypothesis import strategies as st
from portfolios import EIGHTH_RATIOS, EIGHTHS, HEIGHTS, RISING, locations, losses, portfolio
from scipy import stats

import quakerisk as qr
from quakerisk import _core
from quakerisk.execution.run import Run
from quakerisk.sources.draws import Draws

TIVS = {"1Building": "BuildingTIV", "2Other": "OtherTIV", "3Contents": "ContentsTIV", "4BI": "BITIV"}
BY_COVERAGE = {"building": ["a"], "other": "b", "contents": "c", "bi": "d"}


def claim(loss, value, row, level):
    """What the terms of one level leave of a loss."""

    def money(kind):
        unit_by_type = {0: 1, 1: loss, 2: value}
        return row.get(f"Loc{kind}{level}", 0) * unit_by_type[row.get(f"Loc{kind}Type{level}", 0)]

    deductible = min(max(money("Ded"), money("MinDed")), money("MaxDed") or np.inf)
    limit = money("Limit") if row.get(f"LocLimit{level}") else np.inf
    return min(max(loss - deductible, 0), limit)


def random_values_and_terms(rng):
    row = {name: float(rng.choice([0, 1e5, 123_456.78])) for name in TIVS.values()} | {"BuildingTIV": 1e6}
    for level in [*TIVS, "5PD", "6All"]:
        for kind, most in (("Ded", 0.3), ("Limit", 1)):
            term_type = int(rng.integers(3))
            scale = 2e5 if term_type == 0 else 1
            row[f"Loc{kind}Type{level}"] = term_type
            row[f"Loc{kind}{level}"] = rng.choice([0, most * rng.random()]) * scale
    return row | {"LocMinDed1Building": rng.choice([0, 9e3]), "LocMaxDed1Building": rng.choice([0, 2e4])}


@given(st.integers(0, 2**32))
def test_terms_against_a_plain_calculation(seed):
    row = random_values_and_terms(np.random.default_rng(seed))
    values = np.array([row[name] for name in TIVS.values()])
    ground_up = values * list(EIGHTH_RATIOS.values())
    claims = [claim(loss, value, row, level) for loss, value, level in zip(ground_up, values, TIVS, strict=True)]
    property_claim = claim(sum(claims[:3]), values[:3].sum(), row, "5PD")
    gross = claim(property_claim + claims[3], values.sum(), row, "6All")
    insured = qr.read_locations(locations(**row, LocParticipation=0.4))
    for perspective, expected in (("gross", 0.4 * gross), ("ground_up", ground_up.sum())):
        model = qr.Portfolio(insured, EIGHTHS, toy.SET_BY_SOIL, mapping=BY_COVERAGE, perspective=perspective)
        # The ratios are single precision.
        assert losses(model)[0] == pytest.approx(expected, abs=3e-7 * values.sum())


def test_limits_and_values_are_met_exactly(instruction_set):
    rows = locations(BuildingTIV=1_234_567.89, LocDed1Building=1000.01, LocLimit1Building=500_000.07, vs30=2000)
    assert losses(portfolio(rows), 500).max() == 500_000.07
    assert losses(portfolio(rows, perspective="ground_up"), 500).max() == 1_234_567.89


def test_all_coverages_share_one_quantile():
    building = losses(portfolio(locations(BuildingTIV=1)), 200)
    interruption = losses(portfolio(locations(BuildingTIV=0, BITIV=1)), 200)
    assert np.array_equal(building, interruption)
    assert np.array_equal(losses(portfolio(locations(ContentsTIV=1)), 200), 2 * building)


@pytest.mark.parametrize("correlation", [0, 0.3, 1])
def test_damage_follows_a_gaussian_copula(correlation, instruction_set):
    n = 20_000
    smooth = toy.functions(a={"intensity": [0.1], "loss_ratio": 0.5, "cov": 3**-0.5, "p_zero": 0})
    # With these moments the damage ratio is uniform, and so is its own quantile.
    quantiles = [
        losses(portfolio(locations(LocNumber=[name]), smooth, damage_correlation=correlation), n) for name in "xy"
    ]
    assert stats.kstest(quantiles[0], "uniform").pvalue > 1e-3
    normals = stats.norm.ppf(np.clip(quantiles, 1e-7, 1 - 1e-7))
    assert np.corrcoef(normals)[0, 1] == pytest.approx(correlation, abs=4 * (1 - correlation**2) / np.sqrt(n) + 1e-9)


@pytest.mark.parametrize("damage", ["sampled", "expected"])
@pytest.mark.parametrize(
    ("known", "chances"),
    [
        ({}, [1, 2, 4, 3]),
        ({"NumberOfStoreys": 2}, [1, 2, 0, 0]),
        ({"NumberOfStoreys": -3}, [0, 0, 4, 3]),
        ({"YearBuilt": 1990}, [0, 2, 0, 3]),
        ({"YearBuilt": 1989, "NumberOfStoreys": 4}, [0, 0, 1, 0]),
    ],
)
def test_unknown_heights_and_qualities_are_drawn_by_weight(known, chances, damage):
    drawn = losses(portfolio(locations(**known), EIGHTHS, mapping=HEIGHTS, damage=damage), 5000).round(5)
    for ratio, chance in zip(EIGHTH_RATIOS.values(), chances, strict=True):
        assert stats.binomtest(int((drawn == ratio).sum()), 5000, chance / sum(chances)).pvalue > 1e-3


def test_a_height_may_change_the_measure():
    both = toy.functions(a=RISING, b=RISING | {"imt": "SA(1.0)"})
    shaking = qr.GroundMotion({"all": lambda imt, mag: (np.log(0.2 if imt == "PGA" else 0.6), 0, 0)})
    model = portfolio(None, both, shaking, mapping={"risk_id": ["a", "b"], "weight": 0.5})
    assert set(losses(model, 100).round(5)) == {0.2, 0.6}


def test_the_narrowest_codes_win():
    mapping = {"ConstructionCode": ["*", "5100-5199", "5150", "5150"], "OccupancyCode": ["", "", "", "1050"]}
    codes = {"ConstructionCode": [5000, 5101, 5150, 5150], "OccupancyCode": [1050, 1050, 1000, 1050]}
    model = portfolio(locations(4, **codes), EIGHTHS, mapping=mapping | {"risk_id": list("abcd")})
    found = qr.simulate(toys.repeated_event(1), model, seed=1, by="LocNumber").by_tag["average_annual_loss"]
    assert found.tolist() == pytest.approx([0.375, 0.125, 0.75, 0.5])


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        (
            {"ConstructionCode": [5100], "risk_id": "a"},
            r"ConstructionCode 5000.*\(2 rows with a value of 2\).*no row has",
        ),
        ({"risk_id": ["a", "b"]}, "several rows fit, and they have no weights"),
        ({"risk_id": ["a", "b"], "weight": [0.5, 0.6]}, "do not sum to 1"),
        ({"risk_id": ["aa"]}, "'aa' is no vulnerability function. Did you mean 'a'"),
        ({"contents": ["a"]}, "no function is named for the coverage building"),
        ({"risk_id": ["a"], "max_storeys": 3}, "no row with these codes has its storeys"),
        ({"risk_id": ["a"], "Construction Code": 5100}, "Did you mean 'ConstructionCode'"),
        ({"risk_id": ["a"], "ConstructionCode": "brick"}, "Give a code, a range"),
        ({"risk_id": ["a", "b"], "ConstructionCode": ["4990-5000", "5000-5010"]}, "overlap"),
    ],
)
def test_a_mapping_that_does_not_fit_is_refused(mapping, message):
    with pytest.raises(qr.InputError, match=message):
        portfolio(locations(2, NumberOfStoreys=9), EIGHTHS, mapping=mapping)


@pytest.mark.parametrize("points", [3, 200])
def test_a_zones_points_are_drawn_by_weight(points, instruction_set):
    # Point i is told by its loss, which is 0.1 + i / 500.
    grid = toy.grid(2, points).assign(vs30=100 + 2 * np.arange(2 * points))
    rising = toy.functions(a=RISING)
    model = portfolio(locations(Latitude=0, Longitude=0, PostalCode="01"), rising, zones=grid)
    drawn_points = np.round((losses(model, 30_000) - 0.1) * 500).astype(int)
    counts = np.bincount(drawn_points, minlength=2 * points)
    assert not counts[:points].any()
    weights = grid["weight"][points:]
    assert stats.chisquare(counts[points:], 30_000 * weights / weights.sum()).pvalue > 1e-3


def test_nothing_depends_on_order_threads_chunks_or_path(monkeypatch):
    catalog = toys.sources().sample(700, seed=1)
    model = toy.realistic_portfolio(toy.varied_locations(80))
    usual = qr.simulate(catalog, model, seed=1, threads=1).losses
    assert usual.any()
    shuffled_rows = toy.varied_locations(80).sample(frac=1, random_state=1)
    shuffled = toy.realistic_portfolio(shuffled_rows, zones=toy.grid().sample(frac=1, random_state=2))
    unpickled = pickle.loads(pickle.dumps(shuffled))
    assert np.array_equal(usual, qr.simulate(catalog, unpickled, seed=1, chunk_size=90).losses)
    for path in set(_core.instruction_sets()) - {"baseline"}:
        monkeypatch.setenv("QUAKERISK_INSTRUCTION_SET", path)
        assert np.array_equal(usual, qr.simulate(catalog, model, seed=1).losses)


def test_other_risks_leave_a_risks_draws_alone():
    catalog = toys.sources().sample(500, seed=1)
    independent = qr.GroundMotion(toys.MODELS, vs30=500, spatial_correlation=None)

    def aal_by_location(size):
        model = toy.realistic_portfolio(toy.varied_locations(60)[:size], shaking=independent)
        by_tag = qr.simulate(catalog, model, seed=1, by="LocNumber").by_tag
        return by_tag.set_index("label")["average_annual_loss"]

    few = aal_by_location(15)
    many = aal_by_location(60)
    # Distances are rounded about another origin.
    np.testing.assert_allclose(few, many[few.index], rtol=1e-4)


def test_the_damage_map_adds_up_to_the_loss():
    model = toy.realistic_portfolio(toy.varied_locations(40))
    draw = Draws.of_all(toys.repeated_event(1), 3)
    sites = model.damage_by_site(draw, Run(1).native())
    assert sites["site_loss"].sum() == pytest.approx(losses(model, seed=3)[0])
    assert 0 < sites["damage"].max() <= 1


def test_synthetic_values_follow_the_thesis():
    flat, perturbed, mixed = (
        qr.synthetic_locations(1000, toy.grid(), seed=1, values=kind, unknown_share=0.2, largest_unknown=True)
        for kind in ("flat", "perturbed-flat", "mixed-exponential")
    )
    assert [rows["BuildingTIV"].sum() for rows in (flat, perturbed, mixed)] == pytest.approx([1e6] * 3)
    assert flat["BuildingTIV"].to_numpy() == pytest.approx(1000)
    assert perturbed["BuildingTIV"].max() / perturbed["BuildingTIV"].min() == pytest.approx(1.5, abs=0.02)
    assert mixed["BuildingTIV"].min() == pytest.approx(300)
    assert mixed["BuildingTIV"][0] == pytest.approx(300 + 7e5 * (1 - np.exp(-1 / 3)), rel=0.2)
    # Section 4.6.2: a fifth of the risks hold 76 % of the value.
    assert mixed["BuildingTIV"][mixed["Latitude"].isna()].sum() == pytest.approx(760_000)


def test_synthetic_risks_follow_indonesias_people(shared):
    grid = toy.indonesia(shared / "datasets")
    rows = qr.synthetic_locations(50_000, grid, seed=1)
    counts = rows.groupby(["Longitude", "Latitude"]).size()
    people = grid.groupby(["lon", "lat"])["population"].sum()
    assert stats.chisquare(counts.reindex(people.index, fill_value=0), 50_000 * people / people.sum()).pvalue > 1e-3
