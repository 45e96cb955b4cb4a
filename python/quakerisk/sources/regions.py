"""Tectonic regions, and the spellings under which the usual ones are known."""

import re
from collections.abc import Iterable

INTERFACE, INTRASLAB, CRUST = "interface", "intraslab", "crust"
# Stands for every region that is not named.
ALL = "all"

_SPELLINGS = {
    INTERFACE: ("interface", "subductioninterface"),
    INTRASLAB: ("intraslab", "subductionintraslab", "subductioninslab", "inslab", "slab"),
    CRUST: ("crust", "crustal", "activeshallowcrust"),
}


def region_key(name: str) -> str:
    """What two spellings of one region have in common."""
    letters = re.sub(r"[\W_]", "", name.lower())
    for key, spellings in _SPELLINGS.items():
        if letters in spellings:
            return key
    return letters


def unmatched_warnings(setting: str, named: Iterable[str], regions: Iterable[str]) -> list[str]:
    """If a setting names regions that do not occur, and also leaves out some that do."""
    named_keys = set(map(region_key, named)) - {ALL}
    present_keys = set(map(region_key, regions))
    absent = ", ".join(sorted(named_keys - present_keys))
    left_out = ", ".join(sorted(present_keys - named_keys))
    if absent and left_out:
        return [f"{setting} names {absent}, which has no earthquakes, and not {left_out}; check the spelling."]
    return []
