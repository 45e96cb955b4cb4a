"""Telling a slip in the name of a ground-motion model from the name of another model.

Real models often differ by little more than a year or a suffix, and whoever takes a wrong suggestion gets an answer
that runs and is wrong. So this is far stricter than the suggestions for other names.
"""

import re
from collections.abc import Iterable


def intended_name(name: str, known: Iterable[str]) -> str | None:
    """The only known name that differs from this in nothing but case, punctuation, or one slip in its letters."""
    typed = _plain(name)
    with_same_digits = [other for other in known if _digits(other) == _digits(name)]
    same = [other for other in with_same_digits if _plain(other) == typed]
    candidates = same or [other for other in with_same_digits if _is_one_slip(typed, _plain(other))]
    return candidates[0] if len(candidates) == 1 else None


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _digits(name: str) -> str:
    return re.sub(r"\D", "", name)


def _is_one_slip(typed: str, right: str) -> bool:
    """One letter is missing, added or wrong; two neighbours are exchanged; or "EtAl" is left out."""
    if typed == right.replace("etal", ""):
        return True
    if typed[:-1] == right:
        # A letter at the end often marks a variant, as in "ParkerEtAl2020SInterB".
        return False
    while typed and right and typed[0] == right[0]:
        typed, right = typed[1:], right[1:]
    while typed and right and typed[-1] == right[-1]:
        typed, right = typed[:-1], right[:-1]
    return max(len(typed), len(right)) == 1 or (len(typed) == 2 and typed == right[::-1])
