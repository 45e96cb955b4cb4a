"""The coverages of an OED location file, and the deductibles and limits that turn ground-up loss into gross loss.

The core applies terms to each coverage, then to property damage (the first three together), then to all. At each of
these levels::

    deductible = clip(deducted_share * loss, least_deducted, most_deducted)
    claim = min(max(loss - deductible, 0), limit_share * loss, limit)

The gross loss is the last level's claim, times the location's participation.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Flags, Floats
from quakerisk.base.table import Table
from quakerisk.systems.vulnerability.values import LARGEST_VALUE

# The field of each coverage's total insured value (TIV). "bi" is business interruption.
_TIV_FIELDS = {"building": "BuildingTIV", "other": "OtherTIV", "contents": "ContentsTIV", "bi": "BITIV"}
COVERAGES = {coverage: _TIV_FIELDS[coverage] for coverage in _core.COVERAGES}
_BI = list(COVERAGES).index("bi")

# The endings of the terms' fields, as in LocDed1Building.
_ENDINGS = {
    "building": "1Building",
    "other": "2Other",
    "contents": "3Contents",
    "bi": "4BI",
    "property_damage": "5PD",
    "all": "6All",
}
_LEVELS = tuple(_ENDINGS[level] for level in _core.TERM_LEVELS)
_COMBINED_LEVELS = _LEVELS[len(COVERAGES) :]

# The values of LocDedType… and LocLimitType….
_AMOUNT = 0
_SHARE_OF_LOSS = 1
_SHARE_OF_VALUE = 2

# Terms that we do not apply, with the values that mean there is none. A blank stands for the first.
_UNAPPLIED_TERMS = {
    **{f"LocDedCode{level}": (0,) for level in _LEVELS},
    **{f"LocLimitCode{level}": (0,) for level in _LEVELS},
    **{f"LocMinDed{level}": (0,) for level in _COMBINED_LEVELS},
    **{f"LocMaxDed{level}": (0,) for level in _COMBINED_LEVELS},
    "BIWaitingPeriod": (0,),
    "BIPOI": (365, 0),
    "PayoutBasis": (0,),
    "PercentComplete": (1,),
}
# The terms of accounts, policies and conditions, and misspelt values and terms of locations.
_LOOKS_LIKE_A_TERM = re.compile(
    r"(loc|acc|pol|cond)_?(min|max)?_?(ded|lim|partic).*"
    r"|.*tiv"
    r"|layer_?(limit|attach|partic).*"
    r"|deductible.*|limit"
    r"|cond_?(tag|number)"
)
_REMOVE_IT = "Remove it if it may be ignored"


@dataclass(frozen=True, eq=False)
class Terms:
    """The locations' terms, in the results' currency.

    Each of `levels` has a row for each location and the columns `_core.TERMS_COLUMNS`, or is None if no location has
    terms at that level. `participation` is the insurer's share of each location.
    """

    levels: tuple[Floats | None, ...]
    participation: Floats

    @property
    def has_deductibles_or_limits(self) -> bool:
        return any(level is not None for level in self.levels)


class _Term(NamedTuple):
    """A deductible or a limit of each location. One of the two parts is 0, and both are if it has none."""

    share_of_loss: Floats
    amount: Floats


def _read_term(table: Table, kind: str, level: str, value: Floats, scale: Floats, applies: Flags) -> _Term:
    """`kind` is "Ded" or "Limit". A share of the level's insured `value` becomes an amount."""
    field = f"Loc{kind}{level}"
    type_field = f"Loc{kind}Type{level}"
    given = table.numbers(field, 0, LARGEST_VALUE, default=0.0) * applies
    types = table.numbers(type_field, 0, default=0.0)

    is_known = np.isin(types, (_AMOUNT, _SHARE_OF_LOSS, _SHARE_OF_VALUE))
    remedy = "Give 0 for an amount, 1 for a share of the loss, or 2 for a share of the value"
    table.flag(~is_known & (types > 0) & (given > 0), type_field, "the type {} is not applied", remedy)
    is_share = is_known & (types != _AMOUNT)
    message = f"{{}} is over 1, but {type_field} makes it a share"
    table.flag(is_share & (given > 1), field, message, "Give 0.05 for 5 %")

    money_per_unit = (types == _AMOUNT) * scale + (types == _SHARE_OF_VALUE) * value
    return _Term(share_of_loss=given * (types == _SHARE_OF_LOSS), amount=given * money_per_unit)


def _infinite_if_zero(cap: Floats) -> Floats:
    """In OED, a limit or a maximum of zero means that there is none."""
    return np.where(cap > 0, cap, np.inf)


def _read_level(table: Table, level: str, value: Floats, scale: Floats, applies: Flags) -> Floats | None:
    deductible = _read_term(table, "Ded", level, value, scale, applies)
    limit = _read_term(table, "Limit", level, value, scale, applies)
    minimum = table.numbers(f"LocMinDed{level}", 0, LARGEST_VALUE, default=0.0) * scale * applies
    maximum = table.numbers(f"LocMaxDed{level}", 0, LARGEST_VALUE, default=0.0) * scale * applies
    is_reversed = (maximum > 0) & (minimum > maximum)
    table.flag(is_reversed, f"LocMinDed{level}", "{} is above the maximum", "Correct one of them")
    if not any(column.any() for column in (*deductible, *limit, minimum)):
        return None

    maximum = _infinite_if_zero(maximum)
    columns = {
        "deducted_share": deductible.share_of_loss,
        "least_deducted": np.minimum(np.maximum(deductible.amount, minimum), maximum),
        "most_deducted": maximum,
        "limit_share": np.minimum(_infinite_if_zero(limit.share_of_loss), 1),
        "limit": _infinite_if_zero(limit.amount),
    }
    return np.column_stack([columns[name] for name in _core.TERMS_COLUMNS])


def _flag_unapplied_terms(table: Table, coverage_values: Floats, applies: Flags) -> None:
    for field in filter(table.has, _UNAPPLIED_TERMS):
        harmless = _UNAPPLIED_TERMS[field]
        given = table.numbers(field, default=float(harmless[0]))
        matters = applies & np.isfinite(given) & ~np.isin(given, harmless)
        if field.startswith("BI"):
            matters &= coverage_values[_BI] > 0
        table.flag(matters, field, "this term ({}) is not applied", _REMOVE_IT)


def _flag_unread_terms(table: Table, applies: Flags) -> None:
    for field in table.labels(_LOOKS_LIKE_A_TERM, unused=True):
        matters = applies & ~table.is_blank_or_zero(field)
        table.flag(matters, field, "this value or term ({}) is not applied", f"Check its name. {_REMOVE_IT}")


def read_terms(table: Table, coverage_values: Floats, scale: Floats, applies: Flags) -> Terms:
    """Read the terms that we apply, and note any other as a problem of the table.

    `coverage_values` are the insured values by coverage and row. The file's amounts are multiplied by `scale`. A row
    for which `applies` is false gets no deductible and no limit.
    """
    _flag_unapplied_terms(table, coverage_values, applies)
    property_value = coverage_values[:_BI].sum(axis=0)
    level_values = (*coverage_values, property_value, coverage_values.sum(axis=0))
    levels = tuple(
        _read_level(table, level, value, scale, applies) for level, value in zip(_LEVELS, level_values, strict=True)
    )
    participation = table.numbers("LocParticipation", 0, 1, default=1.0)
    _flag_unread_terms(table, applies)
    return Terms(levels, participation)
