import numpy as np
import pytest
import toys
from scipy import stats

import quakerisk as qr

TARGETS = {"lon": -71.6 + 0.02 * np.arange(6), "lat": -33.0, "imt": ["PGA", "SA(1.0)"] * 3}
GROUND_MOTION = qr.GroundMotion(toys.MODELS, vs30=500, spatial_correlation="LothBaker2013")


def test_counts_are_those_in_the_sampled_fields():
    catalog = toys.sources().sample(2000, seed=1)
    found = qr.multisite_counts(catalog, TARGETS | {"level": 0.1}, GROUND_MOTION, seed=1, samples=3)
    gmfs = qr.sample_fields(catalog, TARGETS, GROUND_MOTION, ["PGA", "SA(1.0)"], n=3, seed=1)
    numbers = (gmfs[:, :, np.arange(6), np.arange(6) % 2] > 0.1).sum(axis=2)
    chances = np.bincount(numbers.ravel(), catalog.weights.repeat(3) / 3)
    np.testing.assert_allclose(found.distribution()["chance"], chances)
    assert found.moments(50)["variance"][0] == pytest.approx(50 * catalog.rate * chances @ np.arange(7) ** 2)


def test_thresholds_have_their_return_period_or_probability():
    catalog = toys.sources().sample(40_000, seed=1, near=(TARGETS["lon"], [-33.0] * 6))
    table = qr.multisite_counts(catalog, TARGETS, GROUND_MOTION, seed=1, return_periods=475, probabilities=0.9).moments(
        50
    )
    assert table["probability"][1] == pytest.approx(0.9)
    assert (np.abs(table["mean"] - 6 * 50 / table["return_period"]) < 4 * table["mean_error"]).all()


def test_one_target_is_a_poisson_process_and_many_add_up():
    catalog = toys.sources().sample(5000, seed=1)
    one = qr.multisite_counts(
        catalog, {"lon": [-71.6], "lat": -33, "imt": "PGA"}, GROUND_MOTION, seed=1, return_periods=20
    )
    mean, variance = one.moments(50).loc[0, ["mean", "variance"]]
    table = one.distribution(50)
    assert variance == mean
    np.testing.assert_allclose(table["chance"], stats.poisson(mean).pmf(table["number"]), atol=1e-12)
    many = qr.multisite_counts(catalog, TARGETS, GROUND_MOTION, seed=1, return_periods=20)
    for years in (None, 50):
        table = many.distribution(years)
        law = stats.rv_discrete(values=(table["number"], table["chance"] / table["chance"].sum()))
        assert law.stats() == pytest.approx(tuple(many.moments(years).loc[0, ["mean", "variance"]]), rel=1e-5)


def test_failures_under_fixed_shaking_are_binomial():
    ground_motion = qr.GroundMotion({"interface": lambda imt, mag: (np.log(0.2), 0, 0)})
    found = qr.multisite_counts(
        toys.repeated_event(1), TARGETS | {"level": 0.25, "beta": 0.4}, ground_motion, seed=1, samples=20_000
    )
    table = found.distribution().set_index("counted")
    assert table.loc[["exceedances"], "chance"].tolist() == pytest.approx([1])
    expected = stats.binom(6, stats.norm.cdf(np.log(0.8) / 0.4)).pmf(table.loc["failures", "number"])
    assert (np.abs(table.loc["failures", "chance"] - expected) < 4 * np.sqrt(expected / 20_000)).all()


def test_the_losses_of_a_given_earthquake_are_those_of_its_fields():
    event = {
        "mag": 7.5,
        "lon": -71.8,
        "lat": -33.0,
        "depth_km": 30,
        "tectonic_region": "interface",
        "strike": 0,
        "dip": 20,
    }
    exposure = toys.exposure_frame(9).assign(taxonomy="adobe")
    losses = qr.sample_losses(event, toys.stock(exposure, damage="expected"), n=100, seed=1)[0]
    gmfs = qr.sample_fields(event, exposure, toys.SHAKING, "PGA", n=100, seed=1)[0]
    curves = toys.fragility_frame().query("taxonomy == 'adobe'")
    reached = stats.norm.cdf(np.log(gmfs / curves["median"].to_numpy()) / curves["beta"].to_numpy())
    loss_ratios = reached @ np.diff(toys.RATIOS, prepend=0)
    values = exposure["structural"]
    np.testing.assert_allclose(losses, loss_ratios @ values, atol=3e-5 * values.sum())


@pytest.mark.parametrize(
    ("options", "words"),
    [({}, "not clear"), ({"return_periods": 0.1}, "only once in"), ({"probabilities": 1}, "probabilities")],
)
def test_bad_thresholds_are_named(options, words):
    with pytest.raises(qr.InputError, match=words):
        qr.multisite_counts(toys.repeated_event(1), TARGETS, GROUND_MOTION, seed=1, **options)
