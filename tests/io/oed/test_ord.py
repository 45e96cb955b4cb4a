import numpy as np
import portfolios as toy
import pytest
import toys
from scipy import stats

import quakerisk as qr
from quakerisk.risk.annual import AnnualLosses


@pytest.mark.parametrize("years", [2, 50, 10_000])
@pytest.mark.parametrize("rate", [0.8, 40])
def test_equal_losses_give_a_poisson_total(rate, years):
    annual = AnnualLosses(np.full(4, 7.0), np.full(4, rate / 4))
    events_a_year = stats.poisson(rate)
    most = events_a_year.isf(1 / years)
    counts = np.arange(400)
    tail = most + years * (np.maximum(counts - most, 0) * events_a_year.pmf(counts)).sum()
    assert annual.aggregate(years) == pytest.approx([7 * most, 7 * tail], rel=2e-3)
    assert annual.occurrence(years) == (7, 7)
    assert (annual.mean, annual.deviation) == pytest.approx([7 * rate, 7 * np.sqrt(rate)])


@pytest.mark.parametrize("years", [1.2, 10, 200])
def test_annual_curves_against_simulated_years(years):
    rng = np.random.default_rng(0)
    year_count = 400_000
    losses = rng.lognormal(0, 1.5, 3000)
    rates = rng.random(3000) / 1000
    year = np.repeat(np.arange(year_count), rng.poisson(rates.sum(), year_count))
    drawn = rng.choice(losses, len(year), p=rates / rates.sum())
    largest = np.zeros(year_count)
    np.maximum.at(largest, year, drawn)
    totals = np.bincount(year, drawn, year_count)

    annual = AnnualLosses(losses, rates)
    for (loss, tvar), simulated in ((annual.occurrence(years), largest), (annual.aggregate(years), totals)):
        # Four standard errors on either side.
        low, high = 1 - (1 + np.array([4, -4]) * np.sqrt(years / year_count)) / years
        assert np.quantile(simulated, low) <= loss <= np.quantile(simulated, high)
        worst_years = np.sort(simulated)[-round(year_count / years) :]
        excess = years * np.maximum(simulated - loss, 0)
        assert tvar == pytest.approx(worst_years.mean(), abs=4 * excess.std() / np.sqrt(year_count))


@pytest.fixture(scope="module")
def study():
    rows = toy.locations(
        3, BuildingTIV=[100, 200, 400], LocDed1Building=5, LocLimit1Building=150, AccNumber=list("xxy")
    )
    rows["Latitude"] = [-33, -33.1, -36]
    shaking = qr.GroundMotion(toys.MODELS, vs30=500, max_distance_km=250)
    return toys.sources().sample(1500, seed=1), rows, shaking


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("perspective", ["gross", "ground_up"])
def test_the_tables_follow_from_the_sampled_losses(study, perspective):
    catalog, rows, shaking = study
    found = qr.ord_tables(catalog, toy.portfolio(rows, shaking=shaking), seed=2, samples=6, return_periods=[100, 1e12])
    losses = qr.sample_losses(catalog, toy.portfolio(rows, shaking=shaking, perspective=perspective), n=6, seed=2)
    melt, ept, alt = (tables[perspective] for tables in (found.melt, found.ept, found.alt))
    assert ", ".join(melt) == (
        "EventId, SummaryId, SampleType, EventRate, ChanceOfLoss, MeanLoss, SDLoss, MaxLoss, FootprintExposure, "
        "MeanImpactedExposure, MaxImpactedExposure"
    )
    assert melt["EventId"].tolist() == np.flatnonzero(losses.any(axis=1)).tolist()
    listed = losses[melt["EventId"]]
    rates = catalog.rates[melt["EventId"]]
    expected = [rates, (listed > 0).mean(axis=1), listed.mean(axis=1), listed.std(axis=1, ddof=1)]
    np.testing.assert_allclose(melt.loc[:, "EventRate":"SDLoss"].T, expected, rtol=1e-12)
    max_loss_by_footprint = {300: 245, 700: 395} if perspective == "gross" else {300: 300, 700: 700}
    assert set(zip(melt["FootprintExposure"], melt["MaxLoss"], strict=True)) == set(max_loss_by_footprint.items())
    assert set(melt["MaxImpactedExposure"]) <= {100, 200, 300, 400, 500, 600, 700}
    assert (melt["MeanLoss"] <= melt["MeanImpactedExposure"] * (1 + 1e-12)).all()

    aal = catalog.rates @ losses.mean(axis=1)
    deviation = np.sqrt(catalog.rates @ (losses**2).mean(axis=1))
    expected_alt = {"SummaryId": 1, "SampleType": 2, "MeanLoss": aal, "SDLoss": deviation}
    assert alt.iloc[0].to_dict() == pytest.approx(expected_alt)

    assert list(ept) == ["SummaryId", "EPCalc", "EPType", "ReturnPeriod", "Loss"]
    assert ept.iloc[:, 1:4].to_numpy().tolist() == [[calc, kind, 100] for calc in (2, 4) for kind in (1, 2, 3, 4)]

    def chance_of_exceeding(loss, samples):
        return -np.expm1(-catalog.rates @ (samples > loss).mean(axis=1))

    for oep, samples in ((ept["Loss"][0], losses), (ept["Loss"][4], losses.mean(axis=1, keepdims=True))):
        assert chance_of_exceeding(oep * (1 + 1e-9), samples) < 0.01 <= chance_of_exceeding(oep * (1 - 1e-9), samples)
    assert "1e+12 years" in found.warnings[-1]


def test_summaries_add_up_and_text_ids_are_numbered(study):
    catalog, rows, shaking = study
    named = qr.read_catalog(catalog.to_frame().assign(event_id=lambda events: "e" + events["event_id"].astype(str)))
    whole, parts = (
        qr.ord_tables(named, toy.portfolio(rows, shaking=shaking), seed=1, summary_by=by) for by in (None, "accnumber")
    )
    assert parts.summaries[["SummaryId", "label", "value"]].to_numpy().tolist() == [[1, "x", 300], [2, "y", 400]]
    summed = parts.melt["gross"].groupby("EventId")["MeanLoss"].sum()
    np.testing.assert_allclose(summed, whole.melt["gross"]["MeanLoss"])
    rates = whole.events.merge(named.to_frame(), on="event_id").set_index("EventId")["rate"]
    assert rates[summed.index].tolist() == whole.melt["gross"]["EventRate"].tolist()


def test_a_portfolio_without_claims_has_zeros(study):
    catalog, rows, shaking = study
    found = qr.ord_tables(catalog, toy.portfolio(rows.assign(LocDed1Building=1e3), shaking=shaking), seed=1, samples=1)
    assert found.melt["gross"].empty
    assert not found.ept["gross"]["Loss"].any()
    assert found.alt["ground_up"]["MeanLoss"][0] > 0
    assert found.alt["gross"]["MeanLoss"][0] == 0
