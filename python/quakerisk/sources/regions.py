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
    return next((key for key, spellings in _SPELLINGS.items() if letters in spellings), letters)


def unmatched_warnings(setting: str, named: Iterable[str], regions: Iterable[str]) -> list[str]:
    """If a setting names regions that do not occur, and also leaves out some that do."""
    given, present = set(map(region_key, named)) - {ALL}, set(map(region_key, regions))
    stray, left = (", ".join(sorted(own)) for own in (given - present, present - given))
    return [f"{setting} names {stray}, which has no earthquakes, and not {left}; check the spelling."] * bool(
        stray and left
    )
