import itertools

import numpy as np
import pytest
import toys

import quakerisk as qr

INTERFACE = {"MontalvaEtAl2017SInter": 0.5, "ZhaoEtAl2006SInter": 0.3, "AbrahamsonEtAl2015SInter": 0.2}
SLAB = {"MontalvaEtAl2017SSlab": 0.6, "AtkinsonBoore2003SSlab": 0.4}
TREE = qr.GroundMotion({"interface": INTERFACE, "intraslab": SLAB}, vs30=500)
SITES, LEVELS = {"lon": [-71.6], "lat": [-33.0]}, [0.05, 0.2, 0.6]
ZONES = {"quiet": (toys.zone(rate_per_year=1, max_mag=8), 0.3), "busy": (toys.zone(rate_per_year=3), 0.7)}
DEEP = toys.zone(tectonic_region="intraslab", rate_per_year=0.5, min_depth_km=60, max_depth_km=120)
SOURCES = qr.SourceModel.from_branches(
    {
        "interface": {name: (toys.sources(zone), weight) for name, (zone, weight) in ZONES.items()},
        "intraslab": toys.sources(DEEP),
    }
)


def paths():
    """Each path on its own, with its weight."""
    for choices in itertools.product(ZONES.values(), INTERFACE.items(), SLAB.items()):
        (zone, zone_weight), (interface, interface_weight), (slab, slab_weight) = choices
        ground_motion = qr.GroundMotion({"interface": interface, "intraslab": slab}, vs30=500)
        yield toys.sources(zone, DEEP), ground_motion, zone_weight * interface_weight * slab_weight


def test_hazard_is_that_of_every_path_on_its_own():
    options = {"levels": LEVELS, "ruptures": 2**15}
    each, weights = [], []
    for sources, ground_motion, weight in paths():
        each.append(qr.hazard_curves(sources, SITES, ground_motion, "PGA", **options).rates.ravel())
        weights.append(weight)
    for sampled in ({}, {"samples": 20_000, "seed": 1}):
        curves = qr.hazard_curves(SOURCES, SITES, TREE, "PGA", **options, **sampled).curves()
        np.testing.assert_allclose(curves["annual_rate"], np.average(each, axis=0, weights=weights), rtol=0.02)
        for share in (0.16, 0.5, 0.84):
            # A sample's cumulative weights are off by up to about 0.01.
            low, high = np.quantile(
                each, [share - 0.011, share + 0.011], axis=0, weights=weights, method="inverted_cdf"
            )
            assert curves[f"quantile_{share}"].between(0.97 * low, 1.03 * high).all()


def test_each_paths_losses_are_those_of_its_own_models():
    catalog = SOURCES.sample(4000, seed=1)
    found, events = qr.simulate_logic_tree(catalog, toys.stock(shaking=TREE), seed=1), catalog.to_frame()
    assert len(found.realisations) == 12
    grid, curves = found.curves["loss"].to_numpy(), []
    for path in found.realisations.itertuples():
        shaking = qr.GroundMotion({"interface": path.model_interface, "intraslab": path.model_intraslab}, vs30=500)
        losses = qr.simulate(catalog, toys.stock(shaking=shaking), seed=1).losses
        scale = {"": 1, f"interface: {path.sources_interface}": 1 / ZONES[path.sources_interface][1]}
        rates = catalog.rates * np.array([scale.get(branch, 0) for branch in events["source_branch"]])
        assert path.average_annual_loss == pytest.approx(rates @ losses)
        curves.append(rates @ (losses[:, None] >= grid))
    weights = found.realisations["weight"].to_numpy()
    np.testing.assert_allclose(found.curves["annual_rate"], weights @ curves)
    np.testing.assert_allclose(
        found.curves["quantile_0.84"], np.quantile(curves, 0.84, axis=0, weights=weights, method="inverted_cdf")
    )
    table = found.return_period_losses([100, 1e12])
    assert table["quantile_0.16"][0] < table["loss"][0] < table["quantile_0.84"][0]
    assert table.iloc[1, 1:].isna().all()


def test_a_plain_simulation_draws_each_events_model_by_its_weight():
    def constant(value):
        return lambda imt, mag: (value, 0, 0)

    shaking = qr.GroundMotion({"interface": {constant(0): 0.25, constant(1): 0.75}})
    drawn = toys.ln_shaking(toys.repeated_event(10_000), shaking, SITES, [0.0])
    assert drawn.mean() == pytest.approx(0.75, abs=4 * np.sqrt(0.25 * 0.75 / 10_000))


def test_bad_trees_are_named():
    with pytest.raises(qr.InputError, match=r"models\.interface.*sum to 0\.9"):
        qr.GroundMotion({"interface": {"ZhaoEtAl2006SInter": 0.5, "YoungsEtAl1997SInter": 0.4}})
    with pytest.raises(qr.InputError, match="no source of this region"):
        qr.SourceModel.from_branches({"crust": toys.sources()})
    assert "intraslab" in qr.SourceModel.from_branches({"interface": toys.sources()}).warnings[0]


def test_a_branch_with_few_events_is_named():
    tree = qr.SourceModel.from_branches({"all": {"usual": (toys.sources(), 0.999), "rare": (toys.sources(), 0.001)}})
    found = qr.simulate_logic_tree(tree.sample(500, seed=1), toys.stock(), seed=1, quantiles=0.5)
    assert sum("source branch rare" in text for text in found.warnings) == 1
