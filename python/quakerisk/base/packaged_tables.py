"""The published tables that ship with the package."""

from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

import pandas as pd


def table_folder(package: str) -> Traversable:
    """Where the tables of a subpackage lie, such as those of "hazard.gmm"."""
    return files(f"quakerisk.{package}") / "tables"


@cache
def _read(package: str, name: str) -> pd.DataFrame:
    with (table_folder(package) / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#")


def package_table(package: str, name: str) -> pd.DataFrame:
    """The caller's own copy of the subpackage's table `name`.csv."""
    return _read(package, name).copy()
