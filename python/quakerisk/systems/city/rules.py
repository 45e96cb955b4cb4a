"""Rules that give a cadastre's units their classes and costs. They are data, so that any country can have its own."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quakerisk.base.arrays import Flags
from quakerisk.base.checks import check_choice, check_number
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.packaged_tables import table_folder
from quakerisk.base.table import Table, column_key
from quakerisk.hazard.sites import VS30_LIMITS

NAMED = ("building_type", "design_level", "hazus_occupancy")
# And the most that each may give.
NUMBERED = {"cost_per_m2": 1e12, "depreciation_per_year": 1.0}
_OPTIONS = ("soil_vs30", "valuation_year", "least_value_share", "unhoused_residents")
_DEFAULTS = {"depreciation_per_year": [{"gives": 0}], "least_value_share": 0, "unhoused_residents": "refuse"}


def rule_word(value: object) -> str:
    """The same for 4, "04" and "4,0", and in any letter case."""
    text = str(value).strip().lower()
    return whole[1] if (whole := re.fullmatch(r"0*(\d+)(?:[.,]0{0,2})?", text)) else text


class Rules:
    """Those given take the place of Chile's, list by list."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        for key in given:
            check_choice("rules", key, (*NAMED, *NUMBERED, *_OPTIONS))
        chile = tomllib.loads((table_folder("systems.city") / "chile.toml").read_text(encoding="utf-8"))
        own: dict[str, Any] = _DEFAULTS | chile | dict(given)
        self._lists, self._given = own, set(given)
        for key in (*NAMED, *NUMBERED):
            rules = own.get(key)
            if not isinstance(rules, list) or not all(isinstance(rule, Mapping) and "gives" in rule for rule in rules):
                raise refuse(
                    key, "it is missing, or not a list of rules", 'Give as in [{ material = "wood", gives = … }]'
                )
            for rule in rules if key in NUMBERED else ():
                check_number(key, rule["gives"], 0, NUMBERED[key])
        self.depreciates = any(rule["gives"] for rule in own["depreciation_per_year"])
        if self.depreciates and "valuation_year" not in own:
            raise refuse("valuation_year", "it is missing", "Give the year to which buildings have aged")
        self.valuation_year = check_number("valuation_year", own.get("valuation_year", 0), 0, 10_000)
        self.least_value_share = check_number("least_value_share", own["least_value_share"], 0, 1)
        check_choice("unhoused_residents", own["unhoused_residents"], ("refuse", "drop"))
        self.drops_unhoused = own["unhoused_residents"] == "drop"
        if not isinstance(own["soil_vs30"], Mapping):
            raise refuse("soil_vs30", "it is not a table", "Give as in { A = 1000, B = 700 }")
        self.soil_vs30 = {
            rule_word(k): check_number("soil_vs30", vs30, *VS30_LIMITS) for k, vs30 in own["soil_vs30"].items()
        }

    def apply(self, key: str, units: Table) -> NDArray[Any]:
        """What the first fitting rule gives each unit; "" or NaN where none fits."""
        found = np.full(len(units), np.nan) if key in NUMBERED else np.full(len(units), "", dtype=object)
        cache: dict[tuple[str, bool], Any] = {}
        for number, rule in reversed(list(enumerate(self._lists[key], 1))):
            fits = np.ones(len(units), dtype=bool)
            for condition, wanted in rule.items():
                fits &= condition == "gives" or _holds(key, column_key(condition), wanted, units, cache)
            if key in self._given and not fits.any():
                units.warnings.append(f"Rule {number} of {key} fits no unit of {units.origin.name}; check its words.")
            found[fits] = rule["gives"] if key in NUMBERED else str(rule["gives"]).strip().upper()
        return found


def _holds(key: str, condition: str, wanted: Any, units: Table, columns: dict[tuple[str, bool], Any]) -> Flags:
    is_limit = condition.startswith(("min_", "max_"))
    field = condition[4:] if is_limit else condition
    if not units.has(field):
        raise refuse(key, f"a rule asks for {field!r}, which {units.origin.name} lacks", suggest(field, units.names))
    if (field, is_limit) not in columns:
        own = (
            units.numbers(field, default=np.nan)
            if is_limit
            else pd.Series(units.text(field, blank=True), dtype="category")
        )
        columns[field, is_limit] = own
    values = columns[field, is_limit]
    if is_limit:
        limit = check_number(f"{key}.{condition}", wanted, -np.inf)
        return np.asarray(values >= limit if condition.startswith("min_") else values <= limit)
    if isinstance(wanted, Mapping):
        raise refuse(f"{key}.{condition}", "a table is not allowed", f"Give values, or min_{field} and max_{field}")
    words = set(map(rule_word, wanted if isinstance(wanted, list) else [wanted]))
    return np.asarray(values.isin([own for own in values.cat.categories if rule_word(own) in words]))
