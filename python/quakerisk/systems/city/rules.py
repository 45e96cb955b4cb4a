"""Rules that give a cadastre's units their classes and costs. They are data, so that any country can have its own.

A rule is a dict such as `{material = "masonry", max_storeys = 3, gives = "RM1L"}`: conditions on the unit's columns,
and what it gives. In a list of rules, the first that fits a unit counts.
"""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quakerisk.base.arrays import Flags, Floats
from quakerisk.base.checks import check_choice, check_number
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.packaged_tables import table_folder
from quakerisk.base.table import Table, column_key
from quakerisk.hazard.sites import VS30_LIMITS

# The lists of rules that give a name; and those that give a number, with the most that each may give.
_NAME_LISTS = ("building_type", "design_level", "hazus_occupancy")
_NUMBER_LISTS = {"cost_per_m2": 1e12, "depreciation_per_year": 1.0}
RULE_LISTS = (*_NAME_LISTS, *_NUMBER_LISTS)
_OPTIONS = ("soil_vs30", "valuation_year", "least_value_share", "unhoused_residents")
_DEFAULTS = {"depreciation_per_year": [{"gives": 0}], "least_value_share": 0, "unhoused_residents": "refuse"}
_LAST_VALUATION_YEAR = 10_000
# With or without leading zeros, and with up to two zeros as decimals. Three could be thousands.
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0{0,2})?")


def rule_word(value: object) -> str:
    """A value as rules compare it: the same for 4, "04" and "4,0", and in any letter case."""
    text = str(value).strip().lower()
    whole_number = _WHOLE_NUMBER.fullmatch(text)
    return whole_number[1] if whole_number else text


def _check_rule_list(key: str, rules: Any) -> list[Mapping[str, Any]]:
    if not isinstance(rules, list) or not all(isinstance(rule, Mapping) and "gives" in rule for rule in rules):
        raise refuse(key, "it is missing, or not a list of rules", 'Give as in [{ material = "wood", gives = … }]')
    if key in _NUMBER_LISTS:
        for rule in rules:
            check_number(key, rule["gives"], 0, _NUMBER_LISTS[key])
    return rules


def _check_soil_vs30(given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise refuse("soil_vs30", "it is not a table", "Give as in { A = 1000, B = 700 }")
    return {rule_word(soil_class): check_number("soil_vs30", vs30, *VS30_LIMITS) for soil_class, vs30 in given.items()}


class Rules:
    """The checked content of a rules file. What it gives takes the place of Chile's rules, key by key."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        for key in given:
            check_choice("rules", key, (*RULE_LISTS, *_OPTIONS))
        chile = tomllib.loads((table_folder("systems.city") / "chile.toml").read_text(encoding="utf-8"))
        settings: dict[str, Any] = _DEFAULTS | chile | dict(given)
        self._given_keys = set(given)
        self._lists = {key: _check_rule_list(key, settings.get(key)) for key in RULE_LISTS}

        self.depreciates = any(rule["gives"] for rule in self._lists["depreciation_per_year"])
        if self.depreciates and "valuation_year" not in settings:
            raise refuse("valuation_year", "it is missing", "Give the year to which buildings have aged")
        self.valuation_year = check_number("valuation_year", settings.get("valuation_year", 0), 0, _LAST_VALUATION_YEAR)
        self.least_value_share = check_number("least_value_share", settings["least_value_share"], 0, 1)
        check_choice("unhoused_residents", settings["unhoused_residents"], ("refuse", "drop"))
        self.drops_unhoused = settings["unhoused_residents"] == "drop"
        self.soil_vs30 = _check_soil_vs30(settings["soil_vs30"])

    def apply(self, key: str, units: Table) -> NDArray[Any]:
        """What the first fitting rule of a list gives each unit; "" or NaN where none fits."""
        gives_numbers = key in _NUMBER_LISTS
        results = np.full(len(units), np.nan) if gives_numbers else np.full(len(units), "", dtype=object)
        matcher = _Matcher(key, units)
        # From the last rule to the first, so that an earlier one overwrites a later one.
        for number, rule in reversed(list(enumerate(self._lists[key], 1))):
            fits = matcher.fitting_units(rule)
            if key in self._given_keys and not fits.any():
                units.warnings.append(f"Rule {number} of {key} fits no unit of {units.origin.name}; check its words.")
            results[fits] = rule["gives"] if gives_numbers else str(rule["gives"]).strip().upper()
        return results


class _Matcher:
    """It finds the units that fit the rules of one list, and reads each of their columns only once."""

    def __init__(self, key: str, units: Table) -> None:
        self._key = key
        self._units = units
        self._numbers: dict[str, Floats] = {}
        self._words: dict[str, pd.Series[Any]] = {}

    def fitting_units(self, rule: Mapping[str, Any]) -> Flags:
        fits = np.ones(len(self._units), dtype=bool)
        for name, wanted in rule.items():
            if name == "gives":
                continue
            condition = column_key(name)
            if condition.startswith(("min_", "max_")):
                fits &= self._within_limit(condition, wanted)
            else:
                fits &= self._among(condition, wanted)
        return fits

    def _within_limit(self, condition: str, wanted: Any) -> Flags:
        """Limits are inclusive, and a blank cell is within none."""
        side, field = condition.split("_", 1)
        self._require(field)
        if field not in self._numbers:
            self._numbers[field] = self._units.numbers(field, default=np.nan)
        limit = check_number(f"{self._key}.{condition}", wanted, -np.inf)
        values = self._numbers[field]
        return values >= limit if side == "min" else values <= limit

    def _among(self, field: str, wanted: Any) -> Flags:
        self._require(field)
        if field not in self._words:
            self._words[field] = pd.Series(self._units.text(field, blank=True), dtype="category")
        if isinstance(wanted, Mapping):
            remedy = f"Give values, or min_{field} and max_{field}"
            raise refuse(f"{self._key}.{field}", "a table is not allowed", remedy)
        wanted_values = wanted if isinstance(wanted, list) else [wanted]
        wanted_words = {rule_word(value) for value in wanted_values}
        cells = self._words[field]
        fitting_cells = [cell for cell in cells.cat.categories if rule_word(cell) in wanted_words]
        return np.asarray(cells.isin(fitting_cells))

    def _require(self, field: str) -> None:
        units = self._units
        if not units.has(field):
            message = f"a rule asks for {field!r}, which {units.origin.name} lacks"
            raise refuse(self._key, message, suggest(field, units.names))
