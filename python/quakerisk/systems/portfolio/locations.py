"""An OED location file."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats, Indices, Keys, Texts
from quakerisk.base.checks import check_number
from quakerisk.base.errors import InputError, refuse, suggest
from quakerisk.base.immutable import Immutable
from quakerisk.base.table import Table, TableLike, as_table, column_key
from quakerisk.base.text import amount
from quakerisk.base.written_numbers import as_text
from quakerisk.hazard.sites import VS30_LIMITS, Sites
from quakerisk.systems.portfolio.terms import read_terms
from quakerisk.systems.vulnerability.values import LARGEST_VALUE

IDENTITY = ("PortNumber", "AccNumber", "LocNumber")
# In the core's order.
COVERAGES = {"building": "BuildingTIV", "other": "OtherTIV", "contents": "ContentsTIV", "bi": "BITIV"}
_SHAKING = r"(?:^|;)(?:QEQ|QQ1|AA1)(?:;|$)"
_READ = re.compile(r".*tiv|loc(min|max)?(ded|limit).*|l(ong|at)itude")
# OED's negative numbers of storeys say low, mid or high rise. The ranges are ours.
_RISES = {0: (1, np.inf), -1: (1, 3), -2: (4, 7), -3: (8, np.inf)}


def _perils(table: Table, field: str) -> "pd.Series[str]":
    codes = as_text(table.column(field)).str.upper().str.replace(r"\s", "", regex=True).str.strip(";")
    wrong = ~codes.str.fullmatch(r"(?:[A-Z]{2}[A-Z0-9](?:;[A-Z]{2}[A-Z0-9])*)?").to_numpy(dtype=bool)
    table.flag(wrong, field, "{} is no list of OED perils", "Give codes between semicolons; shaking is QEQ")
    return codes


def _exchange(table: Table, currency: str | None, rates: Mapping[str, float]) -> tuple[str, Floats]:
    """The results' currency, and each row's rate."""
    codes, names = pd.factorize(pd.Index(table.text("LocCurrency")).str.upper(), sort=True)
    table.finish()
    if not isinstance(rates, Mapping) or (rates and not currency):
        remedy = 'Give a currency, and what one unit of each other is worth in it, as in {"EUR": 1.1}'
        raise refuse("exchange_rates", "they need a currency, and a rate by each name", remedy)
    unit = str(currency or names[int(np.bincount(codes).argmax())]).strip().upper()
    known = {unit: 1.0} | {
        name.upper(): check_number(f"exchange_rates.{name}", rate, 0, above=True) for name, rate in rates.items()
    }
    if known[unit] != 1:
        raise refuse(f"exchange_rates.{unit}", "the results' own currency has a rate", "Leave it out")
    if missing := [(number, name) for number, name in enumerate(names) if name not in known]:
        raise InputError(
            *(
                table.origin.problem(
                    int((codes == number).argmax()),
                    "LocCurrency",
                    f"{(codes == number).sum():,} rows are in {name}, and there is no rate from it to {unit}",
                    f'Give currency = "{unit}" and exchange_rates = {{ {name} = … }}',
                )
                for number, name in missing
            )
        )
    return unit, np.array([known[name] for name in names])[codes]


def sites(table: Table) -> Sites:
    """With NaN where the place is unknown."""
    lon, lat = table.coordinates("Longitude", "Latitude", default=np.nan)
    table.finish()
    for field, own, other in (("Longitude", lon, lat), ("Latitude", lat, lon)):
        table.flag(np.isnan(own) & (np.abs(other) > 0), field, "only one coordinate is given", "Give both or neither")
    known = np.isfinite(lon + lat) & ((lon != 0) | (lat != 0))
    sites = Sites.from_table(table, np.where(known, lon, np.nan), np.where(known, lat, np.nan))
    if (is_vs30 := table.numbers("SoilType", default=0.0) == 1).any():
        vs30 = table.numbers("SoilValue", default=0.0)
        wrong = is_vs30 & ((vs30 < VS30_LIMITS[0]) | (vs30 > VS30_LIMITS[1]))
        table.flag(wrong, "SoilValue", "{} is no Vs30", "Give m/s, or set SoilType to 0")
        np.copyto(sites.parameters["vs30"], vs30, where=is_vs30)
    return sites


def _whole(table: Table, field: str, low: int, high: int, default: int) -> Floats:
    remedy = f"Give a whole number from {low} to {high}"
    numbers = table.numbers(field, low, high, default=float(default), remedy=remedy)
    table.flag(numbers % 1 > 0, field, "{} is not allowed", remedy)
    return numbers


class Locations(Immutable):
    """The result of `read_locations`. `value` is each row's insured value in `currency`, over all coverages."""

    def __init__(
        self, rows: TableLike, currency: str | None = None, exchange_rates: Mapping[str, float] | None = None
    ) -> None:
        table = as_table(rows, "locations")
        table.require(*IDENTITY, "CountryCode", "LocPerilsCovered", "LocCurrency", numeric=False)
        self.currency, rates = _exchange(table, currency, exchange_rates or {})
        values = np.array([table.numbers(name, 0, LARGEST_VALUE, default=0.0) for name in COVERAGES.values()]) * rates
        self._values, self.value = values, np.asarray(values.sum(axis=0))
        self._construction = _whole(table, "ConstructionCode", 0, 99_999, 5000)
        self._occupancy = _whole(table, "OccupancyCode", 0, 99_999, 1000)
        self._storeys, self._year = (
            _whole(table, "NumberOfStoreys", -3, 1000, 0),
            _whole(table, "YearBuilt", 0, 9999, 0),
        )
        table.flag((self._year > 0) & (self._year < 1000), "YearBuilt", "{} is not allowed", "Give four digits, or 0")
        # An aggregate's terms are each building's.
        buildings = np.maximum(table.numbers("NumberOfBuildings", 0, default=1.0) * table.flags("IsAggregate"), 1)
        for field in (*IDENTITY, "CountryCode", "LocPerilsCovered"):
            table.flag((as_text(table.column(field)) == "").to_numpy(bool), field, "the cell is blank", "Fill it in")
        self._covered = _perils(table, "LocPerilsCovered").str.contains(_SHAKING).to_numpy(dtype=bool)
        applies = self._covered
        if table.has("LocPeril"):
            applies = applies & _perils(table, "LocPeril").str.contains(f"^$|{_SHAKING}").to_numpy(dtype=bool)
        self._terms = read_terms(table, values, rates * buildings, applies)
        self.sites = sites(table)
        # The numbers that have been read would only take up memory.
        self._text = table.like(table.frame.drop(columns=table.labels(_READ)))
        self._is_repeat = self._repeats(table, applies)
        table.finish()
        if not self.value.any():
            raise refuse("BuildingTIV", "every value is zero", "Give the insured values", table.origin.name)
        self.warnings = list(table.warnings)
        if count := int((buildings > 1).sum()):
            self.warnings.append(
                f"{count:,} aggregate locations are each damaged as one building, which overstates the spread."
            )
        if table.has("CorrelationGroup") and not table.is_blank_or_zero("CorrelationGroup").all():
            self.warnings.append("CorrelationGroup is not used: damage_correlation links all risks alike.")

    def _repeats(self, table: Table, applies: Flags) -> Flags:
        """A location may have a row for each peril's terms. The one for shaking stands for it, or else the first."""
        repeated = pd.Index(self._keys).duplicated(keep=False)
        rows = np.flatnonzero(repeated)
        rows = rows[np.lexsort((~self._covered[rows], ~applies[rows], self._keys[rows]))]
        is_repeat, clash = np.zeros((2, len(table)), dtype=bool)
        later, earlier = (own[np.diff(self._keys[rows]) == 0] for own in (rows[1:], rows[:-1]))
        is_repeat[later] = True
        clash[later] = applies[later] | (self._values[:, later] != self._values[:, earlier]).any(axis=0)
        remedy = "Give each location its own number, or rows that differ only in LocPeril and its terms"
        table.flag(clash, "LocNumber", "{} is a duplicate within its account", remedy)
        return is_repeat

    def __len__(self) -> int:
        return len(self.value)

    def __repr__(self) -> str:
        return f"Locations({(~self._is_repeat).sum():,}, {amount(self.value[~self._is_repeat].sum(), self.currency)})"

    @cached_property
    def _keys(self) -> Keys:
        port, account, number = (as_text(self._text.column(field)) for field in IDENTITY)
        return _core.item_keys((port + "\x1f" + account + "\x1f" + number).tolist())

    @staticmethod
    def _storey_range(storeys: float) -> tuple[float, float]:
        return _RISES.get(int(storeys), (storeys, storeys))

    def tag_values(self, name: str) -> Texts:
        """Several, as in "PortNumber, AccNumber", give their combinations."""
        if column_key(name) in self._text.names:
            return self._text.text(name, blank=True)
        if "," not in name:
            remedy = suggest(name, map(str, self._text.frame.columns))
            raise refuse("by", f"{name!r} is not a column of codes or names", remedy, self._text.origin.name)
        first, rest = name.split(",", 1)
        return np.asarray(self.tag_values(first) + ", " + self.tag_values(rest))

    def _identities(self, rows: Indices) -> pd.DataFrame:
        columns = {field: as_text(self._text.column(field).iloc[rows]).to_numpy() for field in IDENTITY}
        return pd.DataFrame({**columns, "value": self.value[rows]})
