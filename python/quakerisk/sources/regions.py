"""Tectonic regions, and the spellings under which the usual ones are known."""

import re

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
