"""What an OED location file says of each location, other than its money: perils, place and building."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats
from quakerisk.base.table import Table
from quakerisk.base.written_numbers import as_text
from quakerisk.hazard.sites import VS30_LIMITS, Sites

# Together these name a location.
IDENTITY = ("PortNumber", "AccNumber", "LocNumber")

_PERIL_CODE = "[A-Z]{2}[A-Z0-9]"
_PERIL_LIST = f"(?:{_PERIL_CODE}(?:;{_PERIL_CODE})*)?"
# Earthquake shaking itself, all earthquake perils, or all perils.
_INCLUDES_SHAKING = r"(?:^|;)(?:QEQ|QQ1|AA1)(?:;|$)"

# The SoilType that makes SoilValue a Vs30.
_SOIL_TYPE_VS30 = 1
_UNKNOWN_CONSTRUCTION = 5000
_UNKNOWN_OCCUPANCY = 1000
# OED's numbers of storeys for unknown, and for low, mid and high rise. The ranges are ours.
_STOREYS_OF_CODE = {0: (1, np.inf), -1: (1, 3), -2: (4, 7), -3: (8, np.inf)}


def _peril_codes(table: Table, field: str) -> "pd.Series[str]":
    codes = as_text(table.column(field)).str.upper()
    codes = codes.str.replace(r"\s", "", regex=True).str.strip(";")
    is_list = codes.str.fullmatch(_PERIL_LIST).to_numpy(dtype=bool)
    table.flag(~is_list, field, "{} is no list of OED perils", "Give codes between semicolons; shaking is QEQ")
    return codes


def read_shaking_cover(table: Table) -> tuple[Flags, Flags]:
    """For each row, whether the location is covered for shaking; and whether the row's terms apply to it too."""
    is_covered = _peril_codes(table, "LocPerilsCovered").str.contains(_INCLUDES_SHAKING).to_numpy(dtype=bool)
    if not table.has("LocPeril"):
        return is_covered, is_covered
    blank_or_shaking = f"^$|{_INCLUDES_SHAKING}"
    has_shaking_terms = _peril_codes(table, "LocPeril").str.contains(blank_or_shaking).to_numpy(dtype=bool)
    return is_covered, is_covered & has_shaking_terms


def read_sites(table: Table) -> Sites:
    """The coordinates are NaN where the place is unknown, which a file says by blanks or by two zeros."""
    lon, lat = table.coordinates("Longitude", "Latitude", default=np.nan)
    table.finish()
    for field, coordinate, other in (("Longitude", lon, lat), ("Latitude", lat, lon)):
        is_lacking = np.isnan(coordinate) & (np.abs(other) > 0)
        table.flag(is_lacking, field, "only one coordinate is given", "Give both or neither")
    is_known = np.isfinite(lon + lat) & ((lon != 0) | (lat != 0))
    sites = Sites.from_table(table, np.where(is_known, lon, np.nan), np.where(is_known, lat, np.nan))

    has_vs30 = table.numbers("SoilType", default=0.0) == _SOIL_TYPE_VS30
    if has_vs30.any():
        vs30 = table.numbers("SoilValue", default=0.0)
        lowest, highest = VS30_LIMITS
        is_bad = has_vs30 & ((vs30 < lowest) | (vs30 > highest))
        table.flag(is_bad, "SoilValue", "{} is no Vs30", "Give m/s, or set SoilType to 0")
        np.copyto(sites.parameters["vs30"], vs30, where=has_vs30)
    return sites


class BuildingTraits(NamedTuple):
    """What picks each location's vulnerability functions, in OED's codes. An unknown height or year is 0."""

    construction: Floats
    occupancy: Floats
    storeys: Floats
    year: Floats


def _whole_numbers(table: Table, field: str, low: int, high: int, default: int) -> Floats:
    remedy = f"Give a whole number from {low} to {high}"
    numbers = table.numbers(field, low, high, default=float(default), remedy=remedy)
    table.flag(numbers % 1 > 0, field, "{} is not allowed", remedy)
    return numbers


def read_building_traits(table: Table) -> BuildingTraits:
    traits = BuildingTraits(
        construction=_whole_numbers(table, "ConstructionCode", 0, 99_999, default=_UNKNOWN_CONSTRUCTION),
        occupancy=_whole_numbers(table, "OccupancyCode", 0, 99_999, default=_UNKNOWN_OCCUPANCY),
        storeys=_whole_numbers(table, "NumberOfStoreys", min(_STOREYS_OF_CODE), 1000, default=0),
        year=_whole_numbers(table, "YearBuilt", 0, 9999, default=0),
    )
    is_too_short = (traits.year > 0) & (traits.year < 1000)
    table.flag(is_too_short, "YearBuilt", "{} is not allowed", "Give four digits, or 0")
    return traits


def storey_range(number_of_storeys: float) -> tuple[float, float]:
    """The fewest and the most storeys that OED's NumberOfStoreys can stand for."""
    return _STOREYS_OF_CODE.get(int(number_of_storeys), (number_of_storeys, number_of_storeys))
