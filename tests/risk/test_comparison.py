import cities
import numpy as np
import pytest
import toys
from grids import feeder
from scipy import stats

import quakerisk as qr

CATALOG = toys.sources().sample(1500, seed=1)


def lognormal(ln_median, sigma, shared=1.0):
    """Of the scatter, the part `shared` comes from the event's parameter, and the rest from the random numbers."""

    def loss(theta, rng):
        scatter = shared * theta[:, 0] + np.sqrt(1 - shared**2) * rng.standard_normal(len(theta))
        return np.exp(ln_median + sigma * scatter)

    return loss


@pytest.mark.parametrize("shared", [1.0, 0.9])
def test_intervals_hold_the_true_change_nineteen_times_in_twenty(shared):
    # The true mean and 50-year loss.
    z = stats.norm.isf(0.02)
    before, after = np.exp([0.125, 0.5 * z]), np.exp([-0.3 + 0.08, -0.3 + 0.4 * z])
    truths = {"change": after - before, "relative_change": after / before - 1}
    alternatives = {"a": lognormal(-0.3, 0.4, shared)}
    hits = []
    for seed in range(200):
        catalog = qr.Catalog({"x": np.random.default_rng(seed).standard_normal(5000)}, rate=1)
        found = qr.compare(catalog, lognormal(0, 0.5), alternatives, seed=seed, return_periods=[50]).changes
        for name, truth in truths.items():
            hits.append((found[f"{name}_low"] < truth) & (truth < found[f"{name}_high"]))
    hits = np.reshape(hits, (200, len(truths), 2))
    assert (np.abs(np.mean(hits, axis=0) - 0.95) < 3.5 * np.sqrt(0.95 * 0.05 / 200)).all()


def test_cities_in_one_pass_are_as_each_alone_and_are_ranked():
    base = cities.city()
    changed = {
        "dearer": base.exposure.replace_class("W1-LC", "W1-LC", value_change=0.5),
        "half": base.exposure.replace_class("RM1L-LC", "RM1L-HC", share=0.5),
        "whole": base.exposure.replace_class("RM1L-LC", "RM1L-HC"),
    }
    alternatives = {name: qr.City(exposure, cities.SHAKING) for name, exposure in changed.items()}
    found = qr.compare(CATALOG, base, alternatives, seed=1)
    for measure in ("loss", "deaths"):
        ranking = found.ranking(measure).set_index("alternative")
        assert ranking.index.tolist() == ["whole", "half", "dearer"]
        assert ranking["change"]["half"] == pytest.approx(ranking["change"]["whole"] / 2)
        for name, exposure in changed.items():
            alone = qr.simulate(CATALOG, qr.City(exposure, cities.SHAKING, measure=measure), seed=1)
            rows = found.changes.query(f"alternative == '{name}' and measure == '{measure}'")["value"]
            assert rows.tolist() == pytest.approx([alone.average_annual_loss, *map(alone.at_return_period, (100, 500))])
    assert found.ranking("deaths")["change"].iloc[-1] == pytest.approx(0, abs=1e-12)


def test_a_stock_keeps_its_draws_where_it_is_unchanged():
    frame = toys.exposure_frame().assign(night=4.0)
    base = toys.stock(frame)
    whole, part = (base.exposure.replace_class("adobe", "brick", share=share, value_change=0.2) for share in (1, 0.25))
    adobe = frame["structural"][frame["taxonomy"] == "adobe"].sum()
    assert part.value.sum() == pytest.approx(frame["structural"].sum() + 0.05 * adobe)
    assert (part.number.sum(), part.values_of("night").sum()) == pytest.approx((frame["number"].sum(), 4 * len(frame)))

    def annual_loss_of_towers(exposure):
        stock = qr.BuildingStock(exposure, base.fragility, toys.SHAKING)
        return qr.simulate(CATALOG, stock, seed=1, by="taxonomy").by_tag["average_annual_loss"].iloc[-1]

    unchanged, *towers = map(annual_loss_of_towers, (base.exposure, whole, part))
    assert towers == pytest.approx([unchanged] * 2, rel=1e-12)
    same = qr.compare(CATALOG, base, {"same": toys.stock(frame)}, seed=1)
    np.testing.assert_allclose(same.changes.filter(like="relative"), 0, atol=1e-7)
    assert "same changes no loss" in same.warnings[-1]
    assert part.replace_class("adobe", "brick", share=0.5).number.sum() == pytest.approx(frame["number"].sum())
    with pytest.raises(qr.InputError, match=r"no 'adobo'\. Did you mean 'adobe'"):
        base.exposure.replace_class("adobo", "brick")


def test_anchoring_substations_cuts_the_loss():
    grid = feeder()
    buses = grid.network.buses.names
    loose = qr.PowerGrid(grid, toys.SHAKING, anchored=False)
    one = qr.PowerGrid(grid, toys.SHAKING, anchored=False, anchor=[buses[0]])
    anchored = qr.PowerGrid(grid, toys.SHAKING)

    def unanchored_count(model):
        return sum(part.kind[2] == "unanchored" for part in model._components)

    assert (unanchored_count(anchored), unanchored_count(one)) == (0, len(buses) - 1)
    found = qr.compare(CATALOG, loose, {"one": one, "all": anchored}, seed=1)
    assert found.ranking()["alternative"].tolist() == ["all", "one"]
    assert (found.ranking()["change_high"] < 0).all()


def test_what_cannot_be_compared():
    with pytest.raises(qr.InputError, match="measures loss in MWh"):
        qr.compare(CATALOG, toys.stock(), {"grid": qr.PowerGrid(feeder(), toys.SHAKING)}, seed=1)
    moved = qr.compare(CATALOG, toys.stock(), {"moved": toys.stock(toys.exposure_frame(seed=1))}, seed=1)
    assert any("its sites or measures" in text for text in moved.warnings)


def test_an_alternative_that_prevents_every_loss_cuts_all_of_it():
    catalog = qr.Catalog({"x": np.random.default_rng(0).standard_normal(1000)}, rate=1)
    safe = {"safe": lambda theta, rng: np.zeros(len(theta))}
    changes = qr.compare(catalog, lognormal(0, 0.5), safe, seed=1, return_periods=[50]).changes
    assert changes["value"].tolist() == [0, 0]
    np.testing.assert_allclose(changes.filter(like="relative"), -1)
