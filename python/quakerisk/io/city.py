"""A city's buildings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from quakerisk.base.errors import InputError
from quakerisk.base.table import TableLike
from quakerisk.io.tables.reader import load_table
from quakerisk.io.text import PathLike, read_toml
from quakerisk.systems.city.cadastre import from_cadastre
from quakerisk.systems.city.exposure import CityExposure
from quakerisk.systems.city.rules import Rules


def read_city_exposure(source: PathLike | TableLike) -> CityExposure:
    """Read buildings that are already in Hazus classes, with the columns that `CityExposure` describes."""
    return CityExposure(load_table(source, "exposure"))


def read_cadastre(
    units: PathLike | TableLike, blocks: PathLike | TableLike, rules: PathLike | Mapping[str, Any]
) -> CityExposure:
    """Classify construction units, value them, and house each block's residents in them.

    `units` has a `block`, an `area_m2`, and what the rules ask for; `blocks` has `block`, `lon`, `lat`, `residents`
    and `soil_class` or `vs30`. `rules` is a TOML file or its content: see the manual's page on cities.
    """
    tables = load_table(units, "units"), load_table(blocks, "blocks")
    name, content = ("rules", rules) if isinstance(rules, Mapping) else (str(rules), read_toml(rules))
    try:
        return from_cadastre(*tables, Rules(content))
    except InputError as error:
        raise InputError(*(replace(problem, file=problem.file or name) for problem in error.problems)) from error
