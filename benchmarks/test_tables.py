"""Reading and checking a large exposure, beside pandas, which checks nothing."""

import numpy as np
import pandas as pd
import pytest
import toys

import quakerisk as qr

ASSETS = 1_000_000


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ",", "encoding": "cp1252"}], ids=["plain", "European"])
def test_a_million_assets(tmp_path, race, say, style):
    path = tmp_path / "exposure.csv"
    toys.exposure_frame(ASSETS).to_csv(path, index=False, **style)
    seconds, tables = race(ours=lambda: qr.read_exposure(path), pandas=lambda: pd.read_csv(path, **style))
    say(f"A million assets {style}: {seconds['ours']:.1f} s; pandas alone, unchecked: {seconds['pandas']:.1f} s")

    ours, theirs = tables["ours"].to_frame(), tables["pandas"]
    for column in ("id", "taxonomy", "district"):
        assert ours[column].tolist() == theirs[column].astype(str).tolist()
    for column in ("lon", "lat", "number", "structural"):
        # pandas's quick parser can be off in the last bits.
        np.testing.assert_allclose(ours[column], theirs[column], rtol=1e-14)
