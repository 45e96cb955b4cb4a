import cities
import numpy as np
import pytest
import toys
from grids import feeder
from scipy import stats

import quakerisk as qr

CATALOG = toys.sources().sample(1500, seed=1)


def lognormal(ln_median, sigma, shared=1.0):
    def loss(theta, rng):
        return np.exp(
            ln_median + sigma * (shared * theta[:, 0] + np.sqrt(1 - shared**2) * rng.standard_normal(len(theta)))
        )

    return loss


@pytest.mark.parametrize("shared", [1.0, 0.9])
def test_intervals_hold_the_true_change_nineteen_times_in_twenty(shared):
    z, hits = stats.norm.isf(0.02), []
    before, after = np.exp([0.125, 0.5 * z]), np.exp([-0.3 + 0.08, -0.3 + 0.4 * z])
    for seed in range(200):
        catalog = qr.Catalog({"x": np.random.default_rng(seed).standard_normal(5000)}, rate=1)
        found = qr.compare(
            catalog, lognormal(0, 0.5), {"a": lognormal(-0.3, 0.4, shared)}, seed=seed, return_periods=[50]
        ).changes
        truths = {"change": after - before, "relative_change": after / before - 1}
        hits.append([(found[f"{name}_low"] < own) & (own < found[f"{name}_high"]) for name, own in truths.items()])
    assert (np.abs(np.mean(hits, axis=0) - 0.95) < 3.5 * np.sqrt(0.95 * 0.05 / 200)).all()


def test_cities_in_one_pass_are_as_each_alone_and_are_ranked():
    base = cities.city()
    changed = {
        "dearer": base.exposure.replace_class("W1-LC", "W1-LC", value_change=0.5),
        "half": base.exposure.replace_class("RM1L-LC", "RM1L-HC", share=0.5),
        "whole": base.exposure.replace_class("RM1L-LC", "RM1L-HC"),
    }
    found = qr.compare(CATALOG, base, {name: qr.City(own, cities.SHAKING) for name, own in changed.items()}, seed=1)
    for measure in ("loss", "deaths"):
        ranking = found.ranking(measure).set_index("alternative")
        assert ranking.index.tolist() == ["whole", "half", "dearer"]
        assert ranking["change"]["half"] == pytest.approx(ranking["change"]["whole"] / 2)
        for name, own in changed.items():
            alone = qr.simulate(CATALOG, qr.City(own, cities.SHAKING, measure=measure), seed=1)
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
    unchanged, *towers = (
        qr.simulate(CATALOG, qr.BuildingStock(own, base.fragility, toys.SHAKING), seed=1, by="taxonomy")
        .by_tag["average_annual_loss"]
        .iloc[-1]
        for own in (base.exposure, whole, part)
    )
    assert list(towers) == pytest.approx([unchanged] * 2, rel=1e-12)
    same = qr.compare(CATALOG, base, {"same": toys.stock(frame)}, seed=1)
    np.testing.assert_allclose(same.changes.filter(like="relative"), 0, atol=1e-7)
    assert "same changes no loss" in same.warnings[-1]
    assert part.replace_class("adobe", "brick", share=0.5).number.sum() == pytest.approx(frame["number"].sum())
    with pytest.raises(qr.InputError, match=r"no 'adobo'\. Did you mean 'adobe'"):
        base.exposure.replace_class("adobo", "brick")


def test_anchoring_substations_cuts_the_loss():
    grid = feeder()
    loose, one, anchored = (
        qr.PowerGrid(grid, toys.SHAKING, **own)
        for own in ({"anchored": False}, {"anchored": False, "anchor": [grid.network.buses.names[0]]}, {})
    )
    assert [sum(part.kind[2] == "unanchored" for part in own._components) for own in (anchored, one)] == [
        0,
        len(grid.network.buses.names) - 1,
    ]
    found = qr.compare(CATALOG, loose, {"one": one, "all": anchored}, seed=1)
    assert found.ranking()["alternative"].tolist() == ["all", "one"]
    assert (found.ranking()["change_high"] < 0).all()


def test_what_cannot_be_compared():
    with pytest.raises(qr.InputError, match="measures loss in MWh"):
        qr.compare(CATALOG, toys.stock(), {"grid": qr.PowerGrid(feeder(), toys.SHAKING)}, seed=1)
    moved = qr.compare(CATALOG, toys.stock(), {"moved": toys.stock(toys.exposure_frame(seed=1))}, seed=1)
    assert any("its sites or measures" in text for text in moved.warnings)
