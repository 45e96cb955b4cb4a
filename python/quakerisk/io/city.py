"""Reading a city's buildings, already in Hazus classes or as a cadastre has them."""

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
    """Read a city's buildings that are already in Hazus classes.

    Parameters
    ----------
    source : path, DataFrame or dict
        A table, in any format that `read_table` takes, with the columns that `CityExposure` describes.

    Returns
    -------
    CityExposure

    Examples
    --------
    >>> building = {"block": "A", "lon": -71.6, "lat": -33.0, "vs30": 400, "taxonomy": "W1-MC", "occupancy": "RES1"}
    >>> building |= {"area_m2": 120, "value": 90_000, "residents": 4}
    >>> pd.DataFrame([building]).to_csv("city.csv", index=False)
    >>> qr.read_city_exposure("city.csv").to_frame()["taxonomy"].tolist()
    ['W1-MC']
    """
    return CityExposure(load_table(source, "exposure"))


def read_cadastre(
    units: PathLike | TableLike, blocks: PathLike | TableLike, rules: PathLike | Mapping[str, Any]
) -> CityExposure:
    """Classify a cadastre's construction units, value them, and house each block's residents in them.

    Both tables may have any format that `read_table` takes.

    Parameters
    ----------
    units : path, DataFrame or dict
        A row for each construction unit, with its `block`, its built `area_m2`, and the columns that the rules ask
        about, such as `material`, `storeys` and `year`.
    blocks : path, DataFrame or dict
        A row for each `block`, with its `lon` and `lat` in degrees, its number of `residents`, and its `soil_class`
        or its `vs30` in m/s.
    rules : path or dict
        A TOML file, or its content. The lists `building_type`, `design_level`, `hazus_occupancy` and `cost_per_m2`
        hold rules, of which the first that fits a unit `gives` its value. Chile's lists stand in for any of the
        first three that are left out. The manual's page on cities describes the other keys.

    Returns
    -------
    CityExposure

    Examples
    --------
    >>> units = {"block": ["A", "A"], "area_m2": [80, 400], "material": ["wood", "concrete"]}
    >>> blocks = {"block": ["A"], "lon": [-71.6], "lat": [-33.0], "residents": [12], "vs30": [400]}
    >>> rules = {
    ...     "building_type": [{"material": "wood", "gives": "W1"}, {"gives": "C2L"}],
    ...     "design_level": [{"gives": "MC"}],
    ...     "hazus_occupancy": [{"gives": "RES1"}],
    ...     "cost_per_m2": [{"gives": 900}],
    ... }
    >>> sorted(qr.read_cadastre(units, blocks, rules).to_frame()["taxonomy"])
    ['C2L-MC', 'W1-MC']
    """
    unit_table = load_table(units, "units")
    block_table = load_table(blocks, "blocks")
    rules_name = "rules"
    if not isinstance(rules, Mapping):
        rules_name = str(rules)
        rules = read_toml(rules)
    try:
        return from_cadastre(unit_table, block_table, Rules(rules))
    except InputError as error:
        # A problem that names neither table lies in the rules.
        problems = [replace(problem, file=problem.file or rules_name) for problem in error.problems]
        raise InputError(*problems) from error
