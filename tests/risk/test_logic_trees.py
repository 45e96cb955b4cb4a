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


@pytest.mark.parametrize("whole_models", [False, True])
def test_probabilities_are_the_mean_of_the_paths(whole_models):
    sources = SOURCES
    if whole_models:
        branches = {name: (toys.sources(zone, DEEP), weight) for name, (zone, weight) in ZONES.items()}
        sources = qr.SourceModel.from_branches({"all": branches})
    options = {"levels": [0.2, 0.6, 1.5], "ruptures": 2**13, "years": 50}
    each, weights = [], []
    for path_sources, ground_motion, weight in paths():
        each.append(qr.hazard_curves(path_sources, SITES, ground_motion, "PGA", **options).poes)
        weights.append(weight)
    hazard = qr.hazard_curves(sources, SITES, TREE, "PGA", **options)
    np.testing.assert_allclose(hazard.poes, np.average(each, axis=0, weights=weights), rtol=0.02)

    of_rates = qr.hazard_curves(sources, SITES, TREE, "PGA", use_rates=True, **options)
    np.testing.assert_array_equal(of_rates.rates, hazard.rates)
    np.testing.assert_allclose(of_rates.poes, 1 - np.exp(-50 * hazard.rates))
    assert (of_rates.poes / hazard.poes).max() > 1.1
    assert hazard.maps(poes=hazard.poes[0, 0, 1])["level"][0] == pytest.approx(0.6, rel=1e-5)


def curves_under(models, imts, **options):
    ground_motion = qr.GroundMotion({"all": models}, vs30=760, z1pt0=50, z2pt5=1)
    return qr.hazard_curves(toys.sources(), SITES, ground_motion, imts, levels=LEVELS, ruptures=512, **options)


def test_weights_by_imt_and_a_model_that_lacks_an_imt_without_weight():
    def own(imt, mag, rrup):
        return mag - 6 - np.log(rrup), 0.3, 0.5

    models = {
        "BooreEtAl2014": {"default": 0.2, "PGV": 0.7},
        "SadighEtAl1997": {"default": 0.8, "PGV": 0},
        own: {"default": 0, "PGV": 0.3},
    }
    hazard = curves_under(models, ["PGA", "PGV"], years=5)
    plain = {"PGA": {"BooreEtAl2014": 0.2, "SadighEtAl1997": 0.8}, "PGV": {"BooreEtAl2014": 0.7, own: 0.3}}
    for number, (imt, weights) in enumerate(plain.items()):
        alone = curves_under(weights, imt, years=5)
        np.testing.assert_allclose(hazard.rates[:, number], alone.rates[:, 0], rtol=1e-5)
        np.testing.assert_allclose(hazard.poes[:, number], alone.poes[:, 0], rtol=1e-5)
        for name, rates in alone.quantile_rates.items():
            np.testing.assert_allclose(hazard.quantile_rates[name][:, number], rates[:, 0], rtol=1e-5)


def test_branches_in_one_formula_give_what_they_give_alone():
    """These are more curves than one formula takes."""
    imts = ["PGA", *(f"SA({period_s})" for period_s in (0.1, 0.2, 0.5, 1.0, 2.0))]
    models = [qr.gmm("BooreEtAl2014", sigma_mu_epsilon=epsilon) for epsilon in np.linspace(-2, 2, 10)]
    models += [qr.gmm("ChiouYoungs2014"), qr.gmm("SadighEtAl1997")]
    together = curves_under(dict.fromkeys(models, 1 / 12), imts).rates
    np.testing.assert_allclose(together, np.mean([curves_under(model, imts).rates for model in models], 0), rtol=1e-4)


def test_the_central_branch_of_nshmp2014_is_the_mean_of_three_curves():
    low, high = (qr.gmm("NSHMP2014", gmpe_name="BooreEtAl2014", sgn=sign) for sign in (-1, 1))
    three = curves_under({low: 0.185, "BooreEtAl2014": 0.63, high: 0.185}, "PGA")
    central = curves_under(qr.gmm("NSHMP2014", gmpe_name="BooreEtAl2014", sgn=0), "PGA")
    np.testing.assert_allclose(central.rates, three.rates, rtol=1e-5)
