"""The published tables that ship with the package."""

from importlib.resources import files

import pandas as pd


def package_table(package: str, name: str) -> pd.DataFrame:
    with files(f"quakerisk.{package}").joinpath("tables", f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#")
