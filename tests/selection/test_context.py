import pickle

import numpy as np
import pytest
import toys
from scipy import stats

import quakerisk as qr
from quakerisk.execution.run import Run
from quakerisk.sources.draws import Draws
from quakerisk.sources.sphere import distance_km

STOCK = toys.stock()


@pytest.fixture(scope="module")
def found():
    catalog = qr.read_catalog(toys.sources().sample(3000, seed=1, near=STOCK, rupture="point").to_frame())
    return pickle.loads(pickle.dumps(qr.select_scenarios(catalog, STOCK, [100], seed=1, max_evaluations=4000)))


def test_the_shaking_produces_the_loss(found):
    shaking, exposure = found.shaking(0), toys.exposure_frame()
    assert shaking.loss == pytest.approx(found.scenarios["loss"].item(), rel=0.05)
    assert shaking.sites["site_loss"].sum() == pytest.approx(shaking.loss)
    mean = 0
    for asset in exposure.merge(shaking.sites, on=["lon", "lat"]).to_dict("records"):
        curves = toys.fragility_frame().query("taxonomy == @asset['taxonomy']")
        reached = stats.norm.cdf(np.log(asset[curves["imt"].iloc[0]] / curves["median"]) / curves["beta"])
        mean += asset["structural"] * reached @ np.diff(toys.RATIOS, prepend=0)
    # No building's loss ratio has a variance above its mean.
    assert abs(mean - shaking.loss) < 4 * np.sqrt(mean * 1e5)


def test_between_event_residuals_are_the_fields():
    stock = toys.stock(toys.exposure_frame(3000), qr.GroundMotion(toys.MODELS, vs30=500, spatial_correlation=None))
    field, catalog = stock.gmf_sampler, toys.repeated_event(100)
    draws = Draws.of_all(catalog, 1)
    ln_means = field.sample(draws, Run(1).native())[..., 0].mean(axis=1)
    model = qr.gmm(toys.MODELS["interface"]).evaluate("PGA", mag=7.5, rrup=40, vs30=500)
    rest = ln_means - model.tau * field.native.between_event(field.events(draws), Run(1).native())[:, 0]
    assert rest.std() < 1.3 * model.phi / np.sqrt(len(field.lon))


def test_disaggregation_matches_a_count(found):
    events, table = found.losses.catalog.to_frame(), found.disaggregation(0)
    events = events[found.losses.losses >= found.scenarios["loss"].item()]
    away_km = distance_km(events["lon"], events["lat"], *STOCK.footprint().centre)
    assert table["share"].sum() == pytest.approx(1)
    for cell in table.itertuples():
        inside = events["mag"].between(cell.mag_low, cell.mag_high)
        inside &= (cell.distance_low_km <= away_km) & (away_km < cell.distance_high_km)
        assert cell.share == pytest.approx(events["rate"][inside].sum() / events["rate"].sum())


def test_known_events_are_placed_on_the_curve(found):
    near, far = (found.compare(toys.repeated_event(1, lat=lat)).iloc[0] for lat in (-33.0, 0.0))
    many = qr.simulate(toys.repeated_event(20_000), STOCK, seed=2).losses
    assert abs((many < near["loss"]).mean() - 0.5) < 4 * 0.5 / np.sqrt(400)
    rate = found.losses.catalog.rates[found.losses.losses >= near["loss"]].sum()
    assert near["return_period"] == pytest.approx(1 / rate)
    assert far["loss"] == 0
    assert np.isnan(far["return_period"])
