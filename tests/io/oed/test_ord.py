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
    annual, counts = AnnualLosses(np.full(4, 7.0), np.full(4, rate / 4)), stats.poisson(rate)
    most, each = counts.isf(1 / years), np.arange(400)
    tail = most + years * (np.maximum(each - most, 0) * counts.pmf(each)).sum()
    assert annual.aggregate(years) == pytest.approx([7 * most, 7 * tail], rel=2e-3)
    assert annual.occurrence(years) == (7, 7)
    assert (annual.mean, annual.deviation) == pytest.approx([7 * rate, 7 * np.sqrt(rate)])


@pytest.mark.parametrize("years", [1.2, 10, 200])
def test_annual_curves_against_simulated_years(years):
    rng, size = np.random.default_rng(0), 400_000
    losses, rates = rng.lognormal(0, 1.5, 3000), rng.random(3000) / 1000
    year = np.repeat(np.arange(size), rng.poisson(rates.sum(), size))
    drawn, largest = rng.choice(losses, len(year), p=rates / rates.sum()), np.zeros(size)
    np.maximum.at(largest, year, drawn)
    annual = AnnualLosses(losses, rates)
    for (loss, tail), own in (
        (annual.occurrence(years), largest),
        (annual.aggregate(years), np.bincount(year, drawn, size)),
    ):
        band = 1 - (1 + np.array([4, -4]) * np.sqrt(years / size)) / years
        assert np.quantile(own, band[0]) <= loss <= np.quantile(own, band[1])
        excess = years * np.maximum(own - loss, 0)
        assert tail == pytest.approx(np.sort(own)[-round(size / years) :].mean(), abs=4 * excess.std() / np.sqrt(size))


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
    melt, ept, alt = (own[perspective] for own in (found.melt, found.ept, found.alt))
    assert ", ".join(melt) == (
        "EventId, SummaryId, SampleType, EventRate, ChanceOfLoss, MeanLoss, SDLoss, MaxLoss, FootprintExposure, "
        "MeanImpactedExposure, MaxImpactedExposure"
    )
    assert melt["EventId"].tolist() == np.flatnonzero(losses.any(axis=1)).tolist()
    own = losses[melt["EventId"]]
    expected = [catalog.rates[melt["EventId"]], (own > 0).mean(axis=1), own.mean(axis=1), own.std(axis=1, ddof=1)]
    np.testing.assert_allclose(melt.loc[:, "EventRate":"SDLoss"].T, expected, rtol=1e-12)
    most = {300: 245, 700: 395} if perspective == "gross" else {300: 300, 700: 700}
    assert melt.groupby("FootprintExposure")["MaxLoss"].unique().map(lambda own: own.item()).to_dict() == most
    assert set(melt["MaxImpactedExposure"]) <= {100, 200, 300, 400, 500, 600, 700}
    assert (melt["MeanLoss"] <= melt["MeanImpactedExposure"] * (1 + 1e-12)).all()
    moments = [catalog.rates @ losses.mean(axis=1), np.sqrt(catalog.rates @ (losses**2).mean(axis=1))]
    assert alt.iloc[0].to_dict() == pytest.approx(
        {"SummaryId": 1, "SampleType": 2, "MeanLoss": moments[0], "SDLoss": moments[1]}
    )
    assert list(ept) == ["SummaryId", "EPCalc", "EPType", "ReturnPeriod", "Loss"]
    assert ept.iloc[:, 1:4].to_numpy().tolist() == [[calc, kind, 100] for calc in (2, 4) for kind in (1, 2, 3, 4)]
    for loss, sample in ((ept["Loss"][0], losses), (ept["Loss"][4], losses.mean(axis=1, keepdims=True))):
        chances = [-np.expm1(-catalog.rates @ (sample > loss * side).mean(axis=1)) for side in (1 + 1e-9, 1 - 1e-9)]
        assert chances[0] < 0.01 <= chances[1]
    assert "1e+12 years" in found.warnings[-1]


def test_summaries_add_up_and_text_ids_are_numbered(study):
    catalog, rows, shaking = study
    named = qr.read_catalog(catalog.to_frame().assign(event_id=lambda own: "e" + own["event_id"].astype(str)))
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
    assert found.alt["ground_up"]["MeanLoss"][0] > 0 == found.alt["gross"]["MeanLoss"][0]
