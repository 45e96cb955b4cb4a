import numpy as np
import pytest

import quakerisk as qr
from quakerisk.hazard.sites import with_basin_depths


def test_inputs_broadcast():
    model = qr.gmm("MontalvaEtAl2017SInter")
    grid = model.evaluate("sa(0.30)", mag=[[6], [7]], rrup=[10, 50, 100], vs30=500).ln_median
    assert grid.shape == (2, 3)
    assert grid[1, 1] == model.evaluate("SA(0.3)", mag=7, rrup=50, vs30=500).ln_median


@pytest.mark.parametrize(
    ("imt", "inputs", "message"),
    [
        ("SA(20)", {}, "does not cover SA"),
        ("MMI", {}, "not an intensity measure"),
        ("PGA", {"rrup": -1}, "rrup"),
        ("PGA", {"mag": np.nan}, "mag"),
        ("PGA", {"v30": 1}, "Did you mean 'vs30'"),
        ("PGA", {"mag": [6, 7], "rrup": [1, 2, 3]}, "shape"),
    ],
)
def test_bad_inputs(imt, inputs, message):
    with pytest.raises(qr.InputError, match=message):
        qr.gmm("MontalvaEtAl2017SInter").evaluate(imt, **{"mag": 7, "rrup": 50, "vs30": 500} | inputs)


@pytest.mark.parametrize("imt", ["SA(1.0)", "PGV"])
def test_a_model_without_periods_refuses_other_imts(imt):
    with pytest.raises(qr.InputError, match=r"EstevaVillaverde1973 does not cover .*Use PGA\b"):
        qr.gmm("EstevaVillaverde1973").evaluate(imt, mag=7, rhypo=50)


def test_unknown_model_and_missing_input():
    with pytest.raises(qr.InputError, match="Did you mean 'MontalvaEtAl2017SInter'"):
        qr.gmm("Montalva2017SInter")
    with pytest.raises(qr.InputError, match="rhypo"):
        qr.gmm("MontalvaEtAl2017SSlab").evaluate("PGA", mag=7, rrup=50, vs30=500)


def test_inputs_outside_the_range_are_named():
    predicted = qr.gmm("BooreAtkinson2008").evaluate("PGV", mag=[4, 6, 9], rjb=250, vs30=500, rake=0)
    assert [text.split(" is ")[0] for text in predicted.warnings] == [
        "For 2 of the inputs, mag",
        "For 3 of the inputs, rjb",
    ]


def test_rock_and_soil_can_cover_different_periods():
    inputs = {"mag": 7, "rrup": 50, "hypo_depth": 30}
    assert np.isfinite(qr.gmm("YoungsEtAl1997SInter").evaluate("SA(4)", vs30=400, **inputs).ln_median)
    with pytest.raises(qr.InputError, match=r"SA\(4.0\) at a Vs30 of 800"):
        qr.gmm("YoungsEtAl1997SInter").evaluate("SA(4)", vs30=[400, 800], **inputs)


def test_basin_depths_follow_from_vs30():
    parameters = with_basin_depths({"vs30": np.array([180.0, 760.0])})
    assert parameters["z1pt0"] == pytest.approx([337.1050, 23.5450], rel=1e-5)
    assert parameters["z2pt5"] == pytest.approx([1.730892, 0.603644], rel=1e-5)
