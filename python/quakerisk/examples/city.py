"""A synthetic stand-in for San Antonio, Chile: the totals and shares of Jünemann et al., on invented blocks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats, Indices
from quakerisk.examples.chile import source_zones

_BLOCKS, _UNITS = 1000, 24_000
# Section 3.1 of the paper. Its shares are of the built area; "other" is what they leave.
_AREA_M2, _RESIDENTS = 2_591_156, 80_322
_OCCUPANCIES = {
    "residential": 65,
    "warehouse": 11,
    "commerce": 9,
    "education": 5,
    "office": 3,
    "industry": 2,
    "other": 5,
}
_MATERIALS = {"masonry": 41, "wood": 31, "steel": 14, "concrete": 10, "other": 4}
_ERAS = {(1996, 2020): 45, (1972, 1995): 28, (1935, 1971): 23, (1900, 1934): 3}
_LOW_CODE = {"masonry": 0.27, "wood": 0.21}
_LOW_RISE = 0.9
# Ours: how much likelier each material is in a home than elsewhere.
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


def _dealt(shares: Mapping[Any, float], area_m2: Floats, order: Floats) -> Indices:
    """Along the order, each name takes its share of the area."""
    ranks, ends = np.argsort(order), np.cumsum(list(shares.values())) / sum(shares.values())
    numbers = np.empty(len(order), dtype=int)
    numbers[ranks] = np.searchsorted(ends[:-1], np.cumsum(area_m2[ranks]) / area_m2.sum())
    return numbers


def _first(area_m2: Floats, order: Floats, wanted_m2: float) -> Flags:
    """Those that come first in the order, up to that area."""
    return np.asarray(_dealt({"in": wanted_m2, "out": area_m2.sum() - wanted_m2}, area_m2, order) == 0)


def _units(rng: np.random.Generator) -> pd.DataFrame:
    area_m2 = rng.lognormal(0, 0.6, _UNITS)
    area_m2 *= _AREA_M2 / area_m2.sum()
    material = np.array(list(_MATERIALS))[_dealt(_MATERIALS, area_m2, rng.random(_UNITS))]
    is_home = _first(
        area_m2,
        rng.logistic(size=_UNITS) - np.log(pd.Series(material).map(_HOME_ODDS).to_numpy()),
        _OCCUPANCIES["residential"] / 100 * _AREA_M2,
    )
    occupancy = np.full(_UNITS, "residential", dtype=object)
    others = {name: share for name, share in _OCCUPANCIES.items() if name != "residential"}
    occupancy[~is_home] = np.array(list(others))[_dealt(others, area_m2[~is_home], rng.random((~is_home).sum()))]
    first, last = np.array(list(_ERAS))[_dealt(_ERAS, area_m2, rng.random(_UNITS))].T
    year, quality = rng.integers(first, last + 1), rng.integers(2, 4, _UNITS)
    # Taller buildings are of concrete, steel or newer masonry.
    may_be_tall = np.isin(material, ("concrete", "steel")) | ((material == "masonry") & (year >= 1996))
    is_tall = _first(area_m2, rng.random(_UNITS) + ~may_be_tall, (1 - _LOW_RISE) * _AREA_M2)
    storeys = np.where(is_tall, rng.integers(4, np.where(material == "masonry", 6, 11)), rng.integers(1, 3, _UNITS))
    # Poor quality makes low code of as much masonry and wood as the paper has.
    for name, share in _LOW_CODE.items():
        own = (material == name) & ~is_tall
        by_age = own & (year >= 1935) & (year < 1972)
        rest = np.flatnonzero(own & (year >= 1972))
        quality[rest[_first(area_m2[rest], rng.random(len(rest)), share * _AREA_M2 - area_m2[by_age].sum())]] = 4
    # Homes lie inland of the port, which has the first blocks.
    block = np.where(is_home, rng.integers(60, _BLOCKS, _UNITS), (_BLOCKS * rng.random(_UNITS) ** 2.5).astype(int))
    columns = {"material": material, "occupancy": occupancy, "storeys": storeys, "year": year, "quality": quality}
    return pd.DataFrame({"block": block, **columns, "area_m2": area_m2.round(1)})


def _blocks(units: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    inland, along = (np.arange(_BLOCKS) + 0.5) / _BLOCKS, rng.uniform(-1, 1, _BLOCKS)
    homes_m2 = np.bincount(units["block"], units["area_m2"] * (units["occupancy"] == "residential"), _BLOCKS)
    residents = np.diff(np.round(_RESIDENTS * np.cumsum(homes_m2) / homes_m2.sum()), prepend=0).astype(int)
    soil = np.array(list("EDCB"))[np.searchsorted([0.02, 0.1, 0.55], inland + 0.15 * inland * np.sin(5 * along))]
    place = {
        "lon": -71.618 + 0.04 * inland**0.8 - 0.006 * along**2,
        "lat": -33.6 + along * (0.012 + 0.02 * inland**0.4),
    }
    return pd.DataFrame({"block": range(_BLOCKS), **place, "residents": residents, "soil_class": soil}).round(5)


def files() -> dict[str, str]:
    rng = np.random.Generator(np.random.Philox(0))
    tables = {"units.csv": (units := _units(rng)), "blocks.csv": _blocks(units, rng)}
    named = {name: own.assign(block=own["block"].map("synthetic-{:03}".format)) for name, own in tables.items()}
    return {
        "job.toml": _JOB,
        "rules.toml": _RULES,
        "source_zones.geojson": source_zones(only=2, max_mag=9),
        **{name: own.to_csv(index=False, lineterminator="\n") for name, own in named.items()},
    }
