"""Every row of every reference file, in double precision and in the kernel."""

import json
from functools import cache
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


@cache
def model_of(name, options_text):
    options = json.loads(options_text)
    if "gmpe_table" in options:
        options["gmpe_table"] = FOLDER / options["gmpe_table"]
    return qr.gmm(name, **options)


@pytest.mark.parametrize("file", FILES)
def test_every_row(file):
    table = pd.read_csv(FOLDER / f"{file}.csv.gz")
    if "options" not in table:
        table["options"] = "{}"
    columns = {name: table[name].to_numpy() for name in table.columns.drop(["imt", "options", *OUTPUTS])}
    in_double = {output: np.full(len(table), np.inf) for output in OUTPUTS}
    in_kernel = {output: np.full(len(table), np.inf) for output in OUTPUTS}
    for (imt, options_text), rows in table.groupby(["imt", "options"]).indices.items():
        model = model_of(file.removesuffix("_options"), options_text)
        inputs = {name: column[rows] for name, column in columns.items()}
        predicted, moments = model.evaluate(imt, **inputs), kernel_moments(model, imt, inputs)
        for output in OUTPUTS:
            in_double[output][rows] = getattr(predicted, output)
            in_kernel[output][rows] = moments[output]

    # A field is drawn from τ and φ, or from σ where those are blank.
    is_total = table["tau"].isna()
    drawn_from = {"ln_median": slice(None), "tau": ~is_total, "phi": ~is_total, "sigma": is_total}
    for output, rows in drawn_from.items():
        np.testing.assert_allclose(in_double[output], table[output], atol=1e-6, rtol=0)
        np.testing.assert_allclose(in_kernel[output][rows], table[output][rows], atol=SINGLE_PRECISION, rtol=0)
