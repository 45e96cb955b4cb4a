"""What the reference rows of these models leave out: aliases, variants and refusals."""

import numpy as np
import pytest

import quakerisk as qr

SITE = {"vs30": 450, "region": 2, "slope": 0.05}
CONTEXT = {"mag": [5.2, 7.7], "rrup": [3, 90], "rjb": [1, 88], "rhypo": [9, 95], "hypo_depth": 8, **SITE}
# ln SA(0.2) in that context, from OpenQuake 3.26.2.
VARIANTS = {
    "AtkinsonBoore2006SGS": [-0.6562546, -1.6498728],
    "KothaEtAl2020": [-0.4474743, -2.3494098],
    "KothaEtAl2020Site": [-0.3780983, -2.2800338],
    "KothaEtAl2020Slope": [-0.4009316, -2.3028671],
    "LanzanoLuzi2019deep": [-0.8600843, -0.9247078],
    "PezeshkEtAl2011NEHRPBC": [-0.0319326, -1.750429],
}


def ln_median(name, imt="SA(0.2)", **options):
    return qr.gmm(name, **options).evaluate(imt, **CONTEXT).ln_median


@pytest.mark.parametrize(
    ("alias", "name", "options"),
    [
        (
            "ESHM20ShallowCrustVLowStressSlowAtten",
            "KothaEtAl2020ESHM20",
            {"sigma_mu_epsilon": -2.85697, "c3_epsilon": 1.732051},
        ),
        ("ESHM20CratonShallowHighStressMidAtten", "KothaEtAl2020ESHM20", {"sigma_mu_epsilon": 1.732051}),
        (
            "ESHM20IcelandLowStressFastAtten",
            "KothaEtAl2020ESHM20",
            {"dl2l": {"PGA": -0.787319}, "c3_epsilon": -1.732051},
        ),
        ("ESHM20CratonHighStressLowSite", "ESHM20Craton", {"epsilon": 1.35563, "site_epsilon": -1.732051}),
        ("AtkinsonBoore2006MblgJ1996bar200NSHMP2008", "AtkinsonBoore2006", {"mag_eq": "Mblg96", "scale_fac": 0.5146}),
    ],
)
def test_an_alias_is_a_model_with_options(alias, name, options):
    np.testing.assert_array_equal(ln_median(alias, "PGA"), ln_median(name, "PGA", **options))


def test_an_alias_takes_further_options():
    alias = "ESHM20CratonHighStressLowSite"
    single_station = qr.gmm(alias, ergodic=False).evaluate("PGA", **CONTEXT)
    np.testing.assert_array_equal(single_station.ln_median, ln_median(alias, "PGA"))
    assert (single_station.phi < qr.gmm(alias).evaluate("PGA", **CONTEXT).phi).all()


@pytest.mark.parametrize(("name", "expected"), VARIANTS.items())
def test_variants_without_a_reference_file(name, expected):
    np.testing.assert_allclose(ln_median(name), expected, atol=1e-6)


def test_inputs_follow_the_options():
    assert "region" in qr.gmm("KothaEtAl2020ESHM20").inputs
    assert "region" not in qr.gmm("KothaEtAl2020ESHM20", c3={"PGA": -0.3}).inputs
    assert "vs30" not in qr.gmm("KothaEtAl2020ESHM20SlopeGeology").inputs


@pytest.mark.parametrize(
    ("name", "options", "changes", "message"),
    [
        ("KothaEtAl2020", {"c3": {"PGA": -0.3}}, {}, "no such option"),
        ("KothaEtAl2020ESHM20", {"dl2l": {"SA(1.0)": 0.1}}, {}, "does not cover PGA"),
        ("KothaEtAl2020Slope", {}, {"slope": 0}, "level ground"),
        ("ESHM20Craton", {"tau_model": "cena"}, {}, "tau_model"),
        ("ESHM20Craton", {"tau_quantile": 0.5}, {}, "not supported"),
        ("AtkinsonBoore2006", {"mag_eq": "ML"}, {}, "mag_eq"),
        ("Allen2022", {}, {"vs30": 150}, "150 m/s or less"),
    ],
)
def test_refusals(name, options, changes, message):
    with pytest.raises(qr.InputError, match=message):
        qr.gmm(name, **options).evaluate("PGA", **CONTEXT | changes)
