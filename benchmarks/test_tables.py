import pandas as pd
import pytest
import toys

import quakerisk as qr


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ",", "encoding": "cp1252"}], ids=["plain", "European"])
def test_a_million_assets(tmp_path, race, say, style):
    path = tmp_path / "exposure.csv"
    toys.exposure_frame(1_000_000).to_csv(path, index=False, **style)
    seconds = race(ours=lambda: qr.read_exposure(path), pandas=lambda: pd.read_csv(path, **style))
    say(f"A million assets {style}: {seconds['ours']:.1f} s; pandas alone, unchecked: {seconds['pandas']:.1f} s")
