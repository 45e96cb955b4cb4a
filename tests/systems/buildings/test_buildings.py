import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
import toys
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import quakerisk as qr
from quakerisk import _core

MEDIAN_ONLY = qr.GroundMotion(toys.MODELS, vs30=500, truncation=0)
CATALOG = toys.sources().sample(1500, seed=2, near=([-71.5], [-33]))
MODES = ["expected", "sampled"]


def state_chances(ln_intensity, curves):
    """Along a new last axis, from undamaged to the worst state."""
    z_scores = (np.asarray(ln_intensity)[..., None] - np.log(curves["median"].values)) / curves["beta"].values
    reached = np.minimum.accumulate(stats.norm.cdf(z_scores), axis=-1)
    return -np.diff(reached, prepend=1, append=0)


def one_asset(number, taxonomy="adobe"):
    columns = {"id": "a", "lon": -71.6, "lat": -33.0, "taxonomy": taxonomy, "number": number, "structural": number}
    return pd.DataFrame([columns])


@pytest.mark.parametrize("sharpness", [1, 10])
def test_expected_losses_match_a_sum_over_assets(instruction_set, sharpness):
    exposure, fragility = toys.exposure_frame(), toys.fragility_frame()
    fragility["beta"] /= sharpness
    field = toys.ln_shaking(CATALOG, toys.SHAKING, exposure[["lon", "lat"]], [0.0, 1.0], seed=5)
    expected = np.zeros(len(CATALOG))
    for row, asset in enumerate(exposure.itertuples()):
        imt_number = 1 if asset.taxonomy == "tower" else 0
        chances = state_chances(field[:, row, imt_number], fragility[fragility["taxonomy"] == asset.taxonomy])
        expected += asset.structural * chances @ [0, *toys.RATIOS]
    losses = qr.simulate(CATALOG, toys.stock(exposure, fragility=fragility, damage="expected"), seed=5).losses
    assert expected.max() > 0.5 * exposure["structural"].sum()
    np.testing.assert_allclose(losses, expected, atol=1e-5 * exposure["structural"].sum(), rtol=0)


@pytest.mark.parametrize("number", [1, 7, 64, 1000, 2.5])
@pytest.mark.parametrize("scale", [0.25, 0.6, 1.5, 6])
def test_sampled_losses_have_the_multinomials_mean_and_variance(number, scale):
    size, exposure = 100_000, one_asset(number)
    curves = toys.fragility_frame().query("taxonomy == 'adobe'")
    curves = curves.assign(median=curves["median"] * scale * 0.55)
    losses = qr.simulate(toys.repeated_event(size), toys.stock(exposure, MEDIAN_ONLY, curves), seed=1).losses
    ln_intensity = toys.ln_shaking(toys.repeated_event(1), MEDIAN_ONLY, exposure, [0.0]).item()
    chances, ratios = state_chances(ln_intensity, curves), np.array([0, *toys.RATIOS])
    mean = chances @ ratios
    second, fourth = (chances @ (ratios - mean) ** power for power in (2, 4))
    # A fraction of a building counts as one smaller building.
    sizes = np.append(np.ones(int(number)), number % 1)
    variance = second * (sizes**2).sum()
    excess = (fourth - 3 * second**2) * (sizes**4).sum()
    assert abs(losses.mean() - number * mean) < 4.5 * np.sqrt(variance / size)
    assert abs(losses.var() - variance) < 4.5 * np.sqrt((excess + 2 * variance**2) / size)


@pytest.mark.parametrize("z", [-4, -2.5, -0.7, 0, 0.4, 2.8])
def test_the_number_damaged_is_binomial(instruction_set, z):
    size, exposure = 100_000, one_asset(50)
    ln_intensity = toys.ln_shaking(toys.repeated_event(1), MEDIAN_ONLY, exposure, [0.0]).item()
    curves = toys.fragility_frame()[:1].assign(median=np.exp(ln_intensity - 0.4 * z), beta=0.4, loss_ratio=1)
    damaged = qr.simulate(toys.repeated_event(size), toys.stock(exposure, MEDIAN_ONLY, curves), seed=1).losses
    law = stats.binom(50, stats.norm.cdf(z))
    counts = np.arange(51)
    observed = (damaged[:, None] <= counts).sum(axis=0)
    low, high = stats.binom(size, law.cdf(counts)).interval(1 - 1e-5)
    assert ((low <= observed) & (observed <= high)).all()


def test_sampled_losses_scatter_independently_about_the_expected_ones():
    exposure = pd.concat([one_asset(10).assign(id=f"a{i}") for i in range(100)])
    catalog = toys.repeated_event(20_000)
    many = qr.simulate(catalog, toys.stock(exposure, MEDIAN_ONLY), seed=1).losses
    one = qr.simulate(catalog, toys.stock(one_asset(1000), MEDIAN_ONLY), seed=2).losses
    assert abs(np.log(many.var() / one.var())) < 4 * np.sqrt(4.5 / 20_000)
    sampled = qr.simulate(CATALOG, toys.stock(damage="sampled"), seed=1).losses
    expected = qr.simulate(CATALOG, toys.stock(damage="expected"), seed=1).losses
    assert abs((sampled - expected).sum()) < 4 * np.linalg.norm(sampled - expected)
    assert np.corrcoef(sampled, expected)[0, 1] > 0.99


@cache
def in_given_order(damage):
    """Some events, their catalog, and a stock."""
    events = CATALOG.to_frame()[:300]
    return events, qr.read_catalog(events), toys.stock(damage=damage)


@pytest.mark.parametrize("damage", MODES)
@given(seed=st.integers(0, 2**64 - 1), chunk_size=st.integers(1, 700))
def test_losses_ignore_threads_chunks_and_row_order(damage, seed, chunk_size):
    rng = np.random.default_rng(seed)
    exposure, order = toys.exposure_frame(), rng.permutation(300)
    events, catalog, stock = in_given_order(damage)
    reference = qr.simulate(catalog, stock, seed=seed, threads=1)
    shuffled = toys.stock(
        exposure.sample(frac=1, random_state=rng),
        fragility=toys.fragility_frame().sample(frac=1, random_state=rng),
        damage=damage,
    )
    other = qr.simulate(qr.read_catalog(events.iloc[order]), shuffled, seed=seed, threads=2, chunk_size=chunk_size)
    np.testing.assert_array_equal(other.losses, reference.losses[order])
    assert other.average_annual_loss == reference.average_annual_loss > 0
    assert reference.losses.max() <= exposure["structural"].sum() * (1 + 1e-5)


@pytest.mark.parametrize("damage", MODES)
def test_paths_with_fused_multiply_add_agree_to_the_bit(monkeypatch, damage):
    if not {"avx512", "avx2"} <= set(_core.instruction_sets()):
        pytest.skip("this processor has fewer than two such paths")
    stock = toys.stock(shaking=qr.GroundMotion(toys.MODELS, vs30=400, truncation=3), damage=damage)
    results = []
    for path in ("avx512", "avx2"):
        monkeypatch.setenv("QUAKERISK_INSTRUCTION_SET", path)
        results.append(qr.simulate(CATALOG, stock, seed=1).losses)
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize("damage", MODES)
def test_losses_by_tag_are_those_of_the_parts(damage):
    exposure = toys.exposure_frame()
    independent = qr.GroundMotion(toys.MODELS, vs30=500, spatial_correlation=None)
    result = qr.simulate(CATALOG, toys.stock(exposure, independent, damage=damage), seed=1, by=["district", "taxonomy"])
    assert len(result.by_tag) == 5
    for row in result.by_tag.itertuples():
        assets = exposure[exposure[row.tag] == row.label]
        part = qr.simulate(CATALOG, toys.stock(assets, independent, damage=damage), seed=1)
        assert row.average_annual_loss == pytest.approx(part.average_annual_loss, rel=1e-4)
        assert row.standard_error == pytest.approx(part.average_annual_loss_error, rel=1e-4)


@pytest.mark.parametrize("damage", MODES)
def test_a_pickled_stock_gives_the_same_losses(damage):
    stock = toys.stock(damage=damage)
    losses = qr.simulate(CATALOG, stock, seed=1).losses
    np.testing.assert_array_equal(qr.simulate(CATALOG, pickle.loads(pickle.dumps(stock)), seed=1).losses, losses)
    assert (qr.simulate(CATALOG, stock, seed=2).losses != losses).any()


def test_every_taxonomy_without_fragility_is_listed_with_its_value():
    exposure = pd.concat([one_asset(3, "Adobe"), one_asset(1200, "steel").assign(id="b")], ignore_index=True)
    with pytest.raises(qr.InputError, match=r"(?s)'Adobe'.*value of 3\).*mean 'adobe'.*'steel'.*value of 1,200"):
        toys.stock(exposure)


@pytest.mark.parametrize("rows", [slice(None), [4]])
def test_swapped_coordinates_are_refused(rows):
    exposure = toys.exposure_frame()
    exposure.loc[rows, ["lon", "lat"]] = exposure.loc[rows, ["lat", "lon"]].to_numpy(copy=True)
    with pytest.raises(qr.InputError, match="swapped") as error:
        qr.simulate(CATALOG, toys.stock(exposure), seed=1)
    assert {problem.row for problem in error.value.problems} == set(exposure.loc[rows].index)


def test_what_is_assumed_or_out_of_range_is_said():
    exposure, fragility = toys.exposure_frame().drop(columns="number"), toys.fragility_frame()
    exposure.loc[3, "lat"] = 33
    fragility.loc[1, "beta"] = 1.5
    shaking = qr.GroundMotion({"interface": "MontalvaEtAl2017SSlab"}, vs30=100)
    result = qr.simulate(toys.repeated_event(5, mag=9.2), toys.stock(exposure, shaking, fragility), seed=1)
    for words in (
        "are points",
        "adobe cross",
        "'number'",
        "from row 3",
        "used for interface",
        "5 of the events",
        "vs30 is",
    ):
        assert sum(words in warning for warning in result.warnings) == 1


def test_missing_settings_are_refused():
    with pytest.raises(qr.InputError, match="no Vs30"):
        toys.stock(shaking=qr.GroundMotion(toys.MODELS))
    with pytest.raises(qr.InputError, match="'crust' has no ground-motion model"):
        qr.simulate(toys.repeated_event(1, tectonic_region="crust"), toys.stock(), seed=1)
    with pytest.raises(qr.InputError, match="within 500 km of any site"):
        qr.simulate(toys.repeated_event(1, lat=10), toys.stock(), seed=1)
    with pytest.raises(qr.InputError, match="Did you mean 'district'"):
        qr.simulate(CATALOG, toys.stock(), seed=1, by="distrct")
