"""What the demos share in making their input files, which must come out the same every time."""

import numpy as np
import pandas as pd


def fixed_generator() -> np.random.Generator:
    return np.random.Generator(np.random.Philox(0))


def csv_text(table: pd.DataFrame, float_format: str | None = None) -> str:
    return table.to_csv(index=False, lineterminator="\n", float_format=float_format)
