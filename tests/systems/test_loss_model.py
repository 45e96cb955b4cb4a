"""A user's own system."""

import numpy as np
import pandas as pd
import pytest
import toys
from scipy.stats import norm

import quakerisk as qr

SITES = pd.DataFrame({"id": ["a", "b", "c", "d"], "lon": [-71.6, -71.5, -71.5, -71.3], "lat": -33.0})
BETA = 0.4


class FailedPumps(qr.LossModel):
    def __init__(self, sites=SITES, median_g=0.3):
        super().__init__(sites, toys.SHAKING, "PGA", unit="pumps")
        self.median_g = median_g

    def losses(self, batch):
        capacity_g = self.median_g * np.exp(BETA * norm.ppf(batch.uniforms()))
        return (batch.gmf[:, :, 0] > capacity_g).sum(axis=1)


def model_of(losses, imts="PGA"):
    return type("Mine", (qr.LossModel,), {"losses": staticmethod(losses)})(SITES, toys.SHAKING, imts)


@pytest.fixture(scope="module")
def catalog():
    return toys.sources().sample(1500, seed=1, near=FailedPumps())


def test_it_gets_the_fields_that_sample_fields_gives(catalog):
    imts = ["SA(1.0)", "PGA"]
    fields = qr.sample_fields(catalog, SITES, toys.SHAKING, imts, seed=3)
    model = model_of(lambda batch: batch.gmf[:, 3, 0] + 10 * batch.gmf[:, 0, 1], imts)
    fields = np.reshape(fields, (len(catalog), len(SITES), len(imts)))
    np.testing.assert_allclose(qr.simulate(catalog, model, seed=3).losses, fields[:, 3, 0] + 10 * fields[:, 0, 1], 1e-6)


def test_sampled_failures_average_to_their_fragility():
    catalog = toys.repeated_event(20_000)
    expected = model_of(lambda batch: norm.cdf(np.log(batch.gmf[:, :, 0] / 0.3) / BETA).sum(axis=1))
    differences = qr.simulate(catalog, FailedPumps(), seed=1).losses - qr.simulate(catalog, expected, seed=1).losses
    assert abs(differences.mean()) < 4 * differences.std() / np.sqrt(len(catalog))


@pytest.mark.parametrize("sites", [SITES, SITES.drop(columns="id")], ids=["named", "unnamed"])
def test_threads_batches_and_row_order_change_nothing(catalog, sites):
    usual = qr.simulate(catalog, FailedPumps(sites), seed=1, threads=2).losses
    other = qr.simulate(catalog, FailedPumps(sites[::-1]), seed=1, threads=1, chunk_size=77).losses
    assert usual.any()
    np.testing.assert_array_equal(usual, other)


def test_sites_at_one_place_and_streams_have_their_own_random_numbers():
    catalog = toys.repeated_event(10_000)
    for product in (
        lambda batch: batch.uniforms()[:, 1] * batch.uniforms()[:, 2],
        lambda batch: batch.uniforms(0)[:, 1] * batch.uniforms(1)[:, 1],
    ):
        # Independent numbers give 1/4, and equal ones 1/3.
        products = qr.simulate(catalog, model_of(product), seed=1).losses
        assert products.mean() == pytest.approx(1 / 4, abs=4 * products.std() / np.sqrt(len(catalog)))


def test_alternatives_share_their_random_numbers(catalog):
    today, stronger = FailedPumps(), FailedPumps(median_g=0.31)
    before, after = (qr.simulate(catalog, model, seed=1) for model in (today, stronger))
    assert (after.losses <= before.losses).all()
    change = qr.compare(catalog, today, {"stronger": stronger}, seed=1).ranking().iloc[0]
    assert change["change"] == pytest.approx(after.average_annual_loss - before.average_annual_loss)


def test_its_scenario_comes_with_its_shaking(catalog):
    selection = qr.select_scenarios(catalog, model_of(lambda batch: batch.gmf.mean(axis=(1, 2))), [100], seed=1)
    shaking = selection.shaking(0)
    assert shaking.loss == pytest.approx(selection.scenarios["loss"][0], rel=0.1)
    assert len(shaking.sites) == len(SITES.drop_duplicates("lon"))


@pytest.mark.parametrize(
    ("losses", "message"),
    [
        (lambda batch: batch.gmf[:, :, 0], r"returned shape \(10, 4\) for 10 events"),
        (lambda batch: "much", "returned a str, not numbers"),
        (lambda batch: np.full(len(batch), np.nan), "NaN or infinity for 10 of 10 events"),
    ],
)
def test_wrong_losses_are_refused(losses, message):
    with pytest.raises(qr.InputError, match=rf"Mine\.losses.*{message}"):
        qr.simulate(toys.repeated_event(10), model_of(losses), seed=1)


def test_a_model_must_say_where_it_lies():
    class Nowhere(FailedPumps):
        def __init__(self):
            pass

    with pytest.raises(qr.InputError, match=r"Nowhere has no sites\. Call super"):
        qr.simulate(toys.repeated_event(10), Nowhere(), seed=1)
