"""A synthetic stand-in for San Antonio, Chile: the totals and shares of Jünemann et al., on invented blocks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quakerisk.base.arrays import Flags, Floats, Indices, Texts
from quakerisk.examples.chile import source_zones
from quakerisk.examples.inputs import csv_text, fixed_generator

# Section 3.1 of the paper. Its shares are of the built area; "other" is what they leave.
_AREA_M2 = 2_591_156
_RESIDENTS = 80_322
_PERCENT_BY_OCCUPANCY = {
    "residential": 65,
    "warehouse": 11,
    "commerce": 9,
    "education": 5,
    "office": 3,
    "industry": 2,
    "other": 5,
}
_PERCENT_BY_MATERIAL = {"masonry": 41, "wood": 31, "steel": 14, "concrete": 10, "other": 4}
_PERCENT_BY_YEARS = {(1996, 2020): 45, (1972, 1995): 28, (1935, 1971): 23, (1900, 1934): 3}
_LOW_CODE_SHARES = {"masonry": 0.27, "wood": 0.21}
_LOW_RISE_SHARE = 0.9
# As in the built-in rules for design levels. Poor quality makes a unit low-code, whatever its year.
_LOW_CODE_SINCE, _MODERATE_CODE_SINCE, _HIGH_CODE_SINCE = 1935, 1972, 1996
_POOR_QUALITY = 4

# The rest is invented, as is every number in the functions below.
_UNITS = 24_000
_BLOCKS = 1000
# The first blocks are the port, which has no homes.
_PORT_BLOCKS = 60
# How much likelier each material is in a home than elsewhere.
_HOME_ODDS = {"masonry": 4, "wood": 8, "steel": 0.03, "concrete": 0.6, "other": 1}

_JOB = """\
# A synthetic stand-in for San Antonio, Chile. The totals, the shares and the four counterfactuals are those of
# Jünemann et al.; the blocks, the soil map, the units and the costs are invented. Paths are relative to this file.
title = "San Antonio, and four ways to have built it"
synthetic = true                  # says so in the report; remove it for your own data
seed = 1

[catalog]
sources = "source_zones.geojson"
size = 60000
min_mag = 6

[ground_motion]
models = { interface = "MontalvaEtAl2017SInter" }
spatial_correlation = "HeresiMiranda2019"
period_correlation = "Candia2020Interface"

[city]
units = "units.csv"               # or exposure = "…", already in Hazus classes
blocks = "blocks.csv"
rules = "rules.toml"
unit = "USD"

[output]
return_periods = [50, 100, 500, 1000]
# For the earthquakes behind these losses, add [scenarios], and to [city] scenario_measures = ["loss", "deaths"].

[alternatives.CF1]
description = "low-code masonry to high-code"
city.replace = [{ old = "RM1L-LC", new = "RM1L-HC", value_change = 0.17 }]  # share = 0.5 would replace half

[alternatives.CF2]
description = "low-code masonry to high-code concrete"
city.replace = [{ old = "RM1L-LC", new = "C2L-HC", value_change = 0.29 }]

[alternatives.CF3]
description = "low-code wood to high-code"
city.replace = [{ old = "W1-LC", new = "W1-HC", value_change = 0.12 }]

[alternatives.CF4]
description = "low-code wood to high-code concrete"
city.replace = [{ old = "W1-LC", new = "C2L-HC", value_change = 0.29 }]
"""

_RULES = """\
# Synthetic: the paper gives none of these figures. Building types, design levels and soils follow its tables,
# which are built in. In each list, the first rule that fits a unit counts.
valuation_year = 2020
least_value_share = 0.25
hazus_occupancy = [
  { occupancy = "residential", max_storeys = 3, gives = "RES1" },
  { occupancy = "residential", gives = "RES3" },
  { occupancy = "warehouse", gives = "COM2" },
  { occupancy = "commerce", gives = "COM1" },
  { occupancy = "education", gives = "EDU1" },
  { occupancy = "office", gives = "COM4" },
  { occupancy = "industry", gives = "IND2" },
  { occupancy = "other", gives = "GOV1" },
]
cost_per_m2 = [
  { material = "masonry", min_quality = 4, gives = 400 },
  { material = "masonry", gives = 600 },
  { material = "wood", min_quality = 4, gives = 300 },
  { material = "wood", gives = 450 },
  { material = "concrete", gives = 750 },
  { material = "steel", gives = 500 },
]
depreciation_per_year = [{ material = "wood", gives = 0.015 }, { gives = 0.01 }]
"""


def _deal_by_area(shares: Mapping[Any, float], area_m2: Floats, sort_key: Floats) -> NDArray[Any]:
    """Give each unit one of the labels. Going up the sort key, each label in turn takes its share of the area."""
    order = np.argsort(sort_key)
    label_ends = np.cumsum(list(shares.values())) / sum(shares.values())
    share_so_far = np.cumsum(area_m2[order]) / area_m2.sum()
    label_numbers = np.empty(len(order), dtype=int)
    label_numbers[order] = np.searchsorted(label_ends[:-1], share_so_far)
    return np.array(list(shares))[label_numbers]


def _first_up_to(wanted_m2: float, area_m2: Floats, sort_key: Floats) -> Flags:
    """Flag the units that come first by the sort key, up to that area."""
    return _deal_by_area({True: wanted_m2, False: area_m2.sum() - wanted_m2}, area_m2, sort_key)


def _occupancies(area_m2: Floats, material: NDArray[Any], rng: np.random.Generator) -> Texts:
    home_odds = pd.Series(material).map(_HOME_ODDS).to_numpy()
    homes_m2 = _PERCENT_BY_OCCUPANCY["residential"] / 100 * _AREA_M2
    is_other = ~_first_up_to(homes_m2, area_m2, rng.logistic(size=_UNITS) - np.log(home_odds))
    other_percents = {name: percent for name, percent in _PERCENT_BY_OCCUPANCY.items() if name != "residential"}
    occupancy = np.full(_UNITS, "residential", dtype=object)
    occupancy[is_other] = _deal_by_area(other_percents, area_m2[is_other], rng.random(is_other.sum()))
    return occupancy


def _storeys(area_m2: Floats, material: NDArray[Any], year: Indices, rng: np.random.Generator) -> tuple[Indices, Flags]:
    """Also which units are tall. Those are of concrete, steel or newer masonry."""
    is_masonry = material == "masonry"
    may_be_tall = np.isin(material, ("concrete", "steel")) | (is_masonry & (year >= _HIGH_CODE_SINCE))
    sort_key = rng.random(_UNITS) + np.where(may_be_tall, 0, 1)
    is_tall = _first_up_to((1 - _LOW_RISE_SHARE) * _AREA_M2, area_m2, sort_key)
    tall_storeys = rng.integers(4, np.where(is_masonry, 6, 11))
    low_storeys = rng.integers(1, 3, _UNITS)
    return np.where(is_tall, tall_storeys, low_storeys), is_tall


def _of_poor_quality(
    area_m2: Floats, is_candidate: Flags, year: Indices, low_code_m2: float, rng: np.random.Generator
) -> Indices:
    """The newer candidates whose poor quality, with the age of the older ones, makes that area low-code."""
    is_low_code_by_age = is_candidate & (year >= _LOW_CODE_SINCE) & (year < _MODERATE_CODE_SINCE)
    missing_m2 = low_code_m2 - area_m2[is_low_code_by_age].sum()
    newer = np.flatnonzero(is_candidate & (year >= _MODERATE_CODE_SINCE))
    return newer[_first_up_to(missing_m2, area_m2[newer], rng.random(len(newer)))]


def _block_numbers(is_home: Flags, rng: np.random.Generator) -> Indices:
    """Homes lie inland of the port, and the other units crowd towards it."""
    for_homes = rng.integers(_PORT_BLOCKS, _BLOCKS, _UNITS)
    for_others = (_BLOCKS * rng.random(_UNITS) ** 2.5).astype(int)
    return np.where(is_home, for_homes, for_others)


def _units(rng: np.random.Generator) -> pd.DataFrame:
    area_m2 = rng.lognormal(0, 0.6, _UNITS)
    area_m2 *= _AREA_M2 / area_m2.sum()
    material = _deal_by_area(_PERCENT_BY_MATERIAL, area_m2, rng.random(_UNITS))
    occupancy = _occupancies(area_m2, material, rng)
    first_year, last_year = _deal_by_area(_PERCENT_BY_YEARS, area_m2, rng.random(_UNITS)).T
    year = rng.integers(first_year, last_year + 1)
    quality = rng.integers(2, _POOR_QUALITY, _UNITS)
    storeys, is_tall = _storeys(area_m2, material, year, rng)
    for name, share in _LOW_CODE_SHARES.items():
        is_candidate = (material == name) & ~is_tall
        quality[_of_poor_quality(area_m2, is_candidate, year, share * _AREA_M2, rng)] = _POOR_QUALITY
    return pd.DataFrame(
        {
            "block": _block_numbers(occupancy == "residential", rng),
            "material": material,
            "occupancy": occupancy,
            "storeys": storeys,
            "year": year,
            "quality": quality,
            "area_m2": area_m2.round(1),
        }
    )


def _residents(units: pd.DataFrame) -> Indices:
    """Of each block, in proportion to its homes' area. Rounding the running total keeps their sum."""
    homes = units[units["occupancy"] == "residential"]
    homes_m2 = np.bincount(homes["block"], homes["area_m2"], _BLOCKS)
    running_total = np.round(_RESIDENTS * np.cumsum(homes_m2) / homes_m2.sum())
    return np.asarray(np.diff(running_total, prepend=0), dtype=int)


def _blocks(units: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """They fan out inland from the port, on soil that gets firmer in wavy bands."""
    inland = (np.arange(_BLOCKS) + 0.5) / _BLOCKS
    along_coast = rng.uniform(-1, 1, _BLOCKS)
    soil_band = np.searchsorted([0.02, 0.1, 0.55], inland + 0.15 * inland * np.sin(5 * along_coast))
    columns = {
        "block": range(_BLOCKS),
        "lon": -71.618 + 0.04 * inland**0.8 - 0.006 * along_coast**2,
        "lat": -33.6 + along_coast * (0.012 + 0.02 * inland**0.4),
        "residents": _residents(units),
        "soil_class": np.array(["E", "D", "C", "B"])[soil_band],
    }
    return pd.DataFrame(columns).round(5)


def _with_block_names(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(block=table["block"].map("synthetic-{:03}".format))


def files() -> dict[str, str]:
    rng = fixed_generator()
    units = _units(rng)
    blocks = _blocks(units, rng)
    return {
        "job.toml": _JOB,
        "rules.toml": _RULES,
        "source_zones.geojson": source_zones(only=2, max_mag=9),
        "units.csv": csv_text(_with_block_names(units)),
        "blocks.csv": csv_text(_with_block_names(blocks)),
    }
