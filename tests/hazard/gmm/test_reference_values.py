"""Every row of every reference file, in double precision and in the kernel."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from kernel_moments import kernel_moments

import quakerisk as qr

FOLDER = Path(__file__).resolve().parents[2] / "reference" / "ground-motion"
FILES = sorted(path.name.removesuffix(".csv.gz") for path in FOLDER.glob("[A-Z]*.csv.gz"))
OUTPUTS = ["ln_median", "tau", "phi", "sigma"]
# A float has seven digits, and terms of 20 or so nearly cancel in some equations.
SINGLE_PRECISION = 3e-5


def cases(file):
    """The model, the IMT, the inputs and the right values of each group of rows."""
    name = file.removesuffix("_options")
    table = pd.read_csv(FOLDER / f"{file}.csv.gz")
    if "options" not in table:
        table["options"] = "{}"
    for (imt, text), rows in table.groupby(["imt", "options"]):
        options = json.loads(text)
        if "gmpe_table" in options:
            options["gmpe_table"] = FOLDER / options["gmpe_table"]
        yield qr.gmm(name, **options), imt, rows.drop(columns=["imt", "options", *OUTPUTS]), rows


@pytest.mark.parametrize("file", FILES)
def test_double_precision(file):
    for model, imt, inputs, expected in cases(file):
        predicted = model.evaluate(imt, **inputs)
        for output in OUTPUTS:
            np.testing.assert_allclose(getattr(predicted, output), expected[output], atol=1e-6, rtol=0)


@pytest.mark.parametrize("file", FILES)
def test_the_kernel(file):
    for model, imt, inputs, expected in cases(file):
        found = kernel_moments(model, imt, inputs)
        outputs = ["ln_median", "sigma"] if model.total_only else ["ln_median", "tau", "phi"]
        for output in outputs:
            np.testing.assert_allclose(found[output], expected[output], atol=SINGLE_PRECISION, rtol=0)
