"""What the reference rows of the crustal and subduction models do not cover."""

import numpy as np
import pytest
from kernel_moments import kernel_moments

import quakerisk as qr

# Soft to stiff sites, from above a dipping rupture to far from it.
INPUTS = {
    "mag": np.array([5.5, 6.0, 6.5, 7.0, 7.5]),
    "rrup": np.array([8.0, 10.0, 20.0, 30.0, 150.0]),
    "rjb": np.array([0.0, 5.0, 15.0, 28.0, 149.0]),
    "rx": np.array([5.0, 12.0, -15.0, 35.0, 120.0]),
    "rhypo": np.array([12.0, 15.0, 30.0, 45.0, 170.0]),
    "vs30": np.array([170.0, 300.0, 500.0, 760.0, 1200.0]),
    "xvf": np.array([-150.0, -30.0, 0.0, 30.0, 150.0]),
    "repi": 20.0,
    "ry0": 0.0,
    "ztor": 3.0,
    "hypo_depth": 10.0,
    "width": 14.0,
    "dip": 50.0,
    "rake": 90.0,
    "z1pt0": 420.0,
    "z2pt5": 3.5,
}


def moments(name, options=None, imt="SA(1.0)", **inputs):
    predicted = qr.gmm(name, **options or {}).evaluate(imt, **INPUTS | inputs)
    return np.array([predicted.ln_median, predicted.tau, predicted.phi, predicted.sigma])


def ln_median(*arguments, **keywords):
    return moments(*arguments, **keywords)[0]


@pytest.mark.parametrize(
    ("alias", "name", "options"),
    [
        ("ChiouYoungs2014Wenchuan", "ChiouYoungs2014", {"region": "WEN"}),
        ("CampbellBozorgnia2019HighQJapanSite", "CampbellBozorgnia2014HighQ", {"SJ": True}),
        ("AbrahamsonEtAl2014RegTWN", "AbrahamsonEtAl2014", {"region": "TWN"}),
        ("BooreEtAl2014LowQJapanBasinNoSOF", "BooreEtAl2014LowQ", {"region": "JPN", "sof": False}),
        ("AkkarEtAl2013", "AkkarEtAlRjb2014", {}),
        ("ChiouYoungs2014NSHMPLower", "NSHMP2014", {"gmpe_name": "ChiouYoungs2014", "sgn": -1}),
        ("ParkerEtAl2020SSlabAleutian", "ParkerEtAl2020SSlab", {"region": "AK", "saturation_region": "Aleutian"}),
        ("ParkerEtAl2020SInterCascadiaOut", "ParkerEtAl2020SInterB", {"region": "Cascadia", "basin": "out"}),
        ("AbrahamsonGulerce2020SInterAlaska", "AbrahamsonGulerce2020SInter", {"region": "USA-AK"}),
        ("KuehnEtAl2020SSlabCascadiaSeattleBasin", "KuehnEtAl2020SSlab", {"region": "SEA"}),
        (
            "ESHM20SSlabVHighStressFastAtten",
            "BCHydroESHM20SSlab",
            {
                "sigma_mu_epsilon": 2.85697,
                "theta6_adjustment": -0.0015,
                "faba_taper_model": "SFunc",
                "a": -100,
                "b": 100,
            },
        ),
    ],
)
def test_an_alias_is_its_class_with_options(alias, name, options):
    np.testing.assert_array_equal(moments(alias), moments(name, options))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("ChiouYoungs2014", {"stress_par_host": 100}, "not supported"),
        ("CampbellBozorgnia2014", {"usgs_basin_scaling": True}, "not supported"),
        ("KuehnEtAl2020SInter", {"sigma_mu_epsilon": 1}, "not supported"),
        ("AbrahamsonEtAl2015SSlab", {"faba_taper_model": "Step"}, "not supported"),
        ("AbrahamsonEtAl2014", {"region": "ITA"}, "not allowed"),
        ("BooreEtAl2014", {"usgs_basin_scaling": True}, "no basin term"),
        ("CauzziEtAl2014", {"adjustment_factor": 0}, "above 0"),
        ("ParkerEtAl2020SInter", {"region": "JP"}, "JP_Pac or JP_Phi"),
        ("ParkerEtAl2020SSlab", {"region": "SA"}, "SA_N or SA_S"),
        ("ParkerEtAl2020SSlab", {"region": "AK", "saturation_region": "JP_Pac"}, "no constant"),
        ("ParkerEtAl2020SSlab", {"saturation_region": "SA_N"}, "region too"),
        ("ParkerEtAl2020SSlab", {"region": "TW", "sigma_mu_epsilon": 1}, "TW_E or TW_W"),
        ("ParkerEtAl2020SSlabJapanPac", {"basin": "Seattle"}, "only for the region Cascadia"),
        ("BCHydroESHM20SInter", {"width": 50}, "faba_taper_model is Linear"),
        ("BCHydroESHM20SInter", {"faba_taper_model": "Sigmoid", "c": 0}, "above 0"),
        ("BCHydroESHM20SInter", {"faba_taper_model": "SFunc", "a": 10}, "from 10 to 0 km"),
        ("NSHMP2014", {"sgn": 1}, "gmpe_name"),
        ("NSHMP2014", {"gmpe_name": "BooreEtAl2014", "sgn": 2}, "sgn"),
        ("BooreEtAl2014NSHMPMean", {"SJ": True}, "no such option"),
    ],
)
def test_refused_options(name, options, message):
    with pytest.raises(qr.InputError, match=message):
        qr.gmm(name, **options)


def test_inputs_follow_the_options():
    assert qr.gmm("BooreEtAl2014").inputs == ("mag", "rjb", "vs30", "rake")
    assert set(qr.gmm("BooreEtAl2014JapanBasinNoSOF", sigma_mu_epsilon=1).inputs) == {
        "mag",
        "rjb",
        "rrup",
        "vs30",
        "z1pt0",
    }
    assert "xvf" not in qr.gmm("BCHydroESHM20SInter").inputs
    assert "xvf" in qr.gmm("ESHM20SInterMidStressMidAtten").inputs
    assert "z2pt5" not in qr.gmm("ParkerEtAl2020SInter", region="Cascadia").inputs
    assert "hypo_depth" not in qr.gmm("ZhaoEtAl2006SInterNSHMP2008").inputs


@pytest.mark.parametrize(
    ("name", "depth", "usual_at_400_m_s"),
    [
        ("ChiouYoungs2014", "z1pt0", 355.72),
        ("BooreEtAl2014CaliforniaBasin", "z1pt0", 355.72),
        ("CampbellBozorgnia2014", "z2pt5", 1.2646),
        ("AbrahamsonGulerce2020SSlabJapan", "z2pt5", 0.25270),
    ],
)
def test_an_unknown_basin_depth_is_the_models_usual_one(name, depth, usual_at_400_m_s):
    if_usual = moments(name, vs30=400, **{depth: usual_at_400_m_s})
    np.testing.assert_allclose(moments(name, vs30=400, **{depth: -999}), if_usual, atol=1e-4)


def test_an_unknown_basin_depth_gives_no_basin_term():
    without_term = moments("ParkerEtAl2020SSlab", {"region": "JP", "saturation_region": "JP_Pac"})
    np.testing.assert_allclose(moments("ParkerEtAl2020SSlabJapanPac", z2pt5=-999), without_term)
    # The scaling takes away the whole term at 0.5 s.
    without_term = moments("AbrahamsonEtAl2014", {"usgs_basin_scaling": True}, "SA(0.5)")
    np.testing.assert_allclose(moments("AbrahamsonEtAl2014", imt="SA(0.5)", z1pt0=-999), without_term)


def test_kuehn_takes_an_unknown_basin_depth_but_not_one_of_0():
    assert np.isfinite(moments("KuehnEtAl2020SInterTaiwan", z1pt0=-999)).all()
    with pytest.raises(qr.InputError, match=r"z1pt0.*logarithm"):
        moments("KuehnEtAl2020SInterTaiwan", z1pt0=0)


@pytest.mark.parametrize("name", ["AbrahamsonEtAl2014", "CampbellBozorgnia2014", "ChiouYoungs2014"])
def test_a_site_on_the_trace_of_a_vertical_rupture(name):
    on_trace = {"dip": 90.0, "rrup": 0.0, "rjb": 0.0, "rx": 0.0, "ztor": 0.0}
    in_kernel = kernel_moments(qr.gmm(name), "SA(1.0)", INPUTS | on_trace)["ln_median"]
    np.testing.assert_allclose(in_kernel, ln_median(name, **on_trace), atol=3e-5, equal_nan=False)


def test_campbell_and_bozorgnia_are_shifted_once_at_short_periods():
    shifted = ln_median("CampbellBozorgnia2014", {"sigma_mu_epsilon": 1}, "SA(0.1)")
    recorded_events = np.array([11, 2, 7, 4, 4])
    expected = ln_median("CampbellBozorgnia2014", imt="SA(0.1)") + 0.4 * np.sqrt(2 / recorded_events)
    np.testing.assert_allclose(shifted, expected)


def test_the_peer_form_has_pga_with_a_constant_sigma():
    peer = moments("ChiouYoungs2014PEER", imt="PGA")
    np.testing.assert_array_equal(peer[0], ln_median("ChiouYoungs2014", imt="PGA"))
    np.testing.assert_array_equal(peer[1:, 0], [np.nan, np.nan, 0.65])
    with pytest.raises(qr.InputError, match=r"Use PGA\b"):
        moments("ChiouYoungs2014PEER")


def test_eshm20_moves_the_magnitude_break_as_bc_hydro_does():
    great_on_rock = {"mag": 8.5, "vs30": 1000}
    shifts = [
        ln_median(f"{name}High", **great_on_rock) - ln_median(f"{name}Low", **great_on_rock)
        for name in ("BCHydroESHM20SSlab", "AbrahamsonEtAl2015SSlab")
    ]
    np.testing.assert_allclose(shifts, 0.9 * 0.4)


def test_a_taper_without_width_is_a_step_and_backarc_is_not_used():
    step = moments("BCHydroESHM20SSlab", {"faba_taper_model": "Step"})
    np.testing.assert_array_equal(moments("BCHydroESHM20SSlab", {"faba_taper_model": "SFunc"}), step)
    np.testing.assert_array_equal(moments("BCHydroESHM20SSlab", backarc=1)[:, 2:], step[:, 2:])


def test_the_branches_of_nshmp2014():
    options = {"region": "CAL"}
    central = moments("BooreEtAl2014", options)
    shift = np.zeros_like(central)
    shift[0] = [0.37, 0.23, 0.23, 0.33, 0.33]
    np.testing.assert_allclose(moments("BooreEtAl2014NSHMPUpper", options), central + shift)
    np.testing.assert_array_equal(moments("BooreEtAl2014NSHMPMean", options), central)

    mean = qr.gmm("BooreEtAl2014NSHMPMean", **options)
    weights, equations = zip(*mean.equation.alternatives(), strict=True)
    assert weights == (0.185, 0.63, 0.185)
    for sign, equation in zip((-1, 0, 1), equations, strict=True):
        found = kernel_moments(mean.with_equation(equation), "SA(1.0)", INPUTS)["ln_median"]
        np.testing.assert_allclose(found, (central + sign * shift)[0], atol=3e-5)
