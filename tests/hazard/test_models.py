import numpy as np
import pandas as pd
import pytest

import quakerisk as qr
from quakerisk.hazard.models import MODELS

OUTPUTS = ["ln_median", "tau", "phi", "sigma"]


@pytest.mark.parametrize("name", MODELS)
def test_matches_reference(shared, name):
    reference = pd.read_csv(shared / "reference" / "ground-motion" / f"{name}.csv")
    for imt, rows in reference.groupby("imt"):
        predicted = qr.gmm(name).evaluate(imt, **rows.drop(columns=["imt", *OUTPUTS]))
        for output in OUTPUTS:
            np.testing.assert_allclose(getattr(predicted, output), rows[output], atol=1e-6, rtol=0)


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


def test_unknown_model_and_missing_input():
    with pytest.raises(qr.InputError, match="Did you mean 'MontalvaEtAl2017SInter'"):
        qr.gmm("Montalva2017SInter")
    with pytest.raises(qr.InputError, match="rhypo"):
        qr.gmm("MontalvaEtAl2017SSlab").evaluate("PGA", mag=7, rrup=50, vs30=500)
