"""The deductibles and limits of an OED location file."""

import re
from dataclasses import dataclass

import numpy as np

from quakerisk.base.arrays import Flags, Floats
from quakerisk.base.table import Table
from quakerisk.systems.vulnerability.values import LARGEST_VALUE

# In the core's order: the coverages, then the first three together, then all.
LEVELS = ("1Building", "2Other", "3Contents", "4BI", "5PD", "6All")
_AMOUNT, _SHARE_OF_LOSS, _SHARE_OF_VALUE = 0, 1, 2
_REMEDY = "Remove it if it may be ignored"
# Terms that we do not apply, with the values that mean there is none.
_UNAPPLIED = {
    **{f"Loc{kind}Code{level}": (0,) for kind in ("Ded", "Limit") for level in LEVELS},
    **{f"Loc{kind}Ded{level}": (0,) for kind in ("Min", "Max") for level in LEVELS[4:]},
    "BIWaitingPeriod": (0,),
    "BIPOI": (365, 0),
    "PayoutBasis": (0,),
    "PercentComplete": (1,),
}
# Those of accounts, policies and conditions, and misspelt ones of locations.
_OTHER_TERMS = re.compile(
    r"(loc|acc|pol|cond)_?(min|max)?_?(ded|lim|partic).*|.*tiv|layer_?(limit|attach|partic).*|deductible.*|limit|cond_?(tag|number)"
)


@dataclass(frozen=True, eq=False)
class Terms:
    """For each of LEVELS, a row of the core's Terms for each location; or None if no location has any."""

    levels: tuple[Floats | None, ...]
    participation: Floats


def _amounts(
    table: Table, kind: str, level: str, value: Floats, scale: Floats, applies: Flags
) -> tuple[Floats, Floats]:
    """What is a share of the loss, and what is money."""
    field, type_field = f"Loc{kind}{level}", f"Loc{kind}Type{level}"
    given = table.numbers(field, 0, LARGEST_VALUE, default=0.0) * applies
    types = table.numbers(type_field, 0, default=0.0)
    known = np.isin(types, (_AMOUNT, _SHARE_OF_LOSS, _SHARE_OF_VALUE))
    remedy = "Give 0 for an amount, 1 for a share of the loss, or 2 for a share of the value"
    table.flag(~known & (types > 0) & (given > 0), type_field, "the type {} is not applied", remedy)
    too_large = known & (types != _AMOUNT) & (given > 1)
    table.flag(too_large, field, f"{{}} is over 1, but {type_field} makes it a share", "Give 0.05 for 5 %")
    return given * (types == _SHARE_OF_LOSS), given * ((types == _AMOUNT) * scale + (types == _SHARE_OF_VALUE) * value)


def _level(table: Table, level: str, value: Floats, scale: Floats, applies: Flags) -> Floats | None:
    share, amount = _amounts(table, "Ded", level, value, scale, applies)
    limit_share, limit = _amounts(table, "Limit", level, value, scale, applies)
    least, most = (
        table.numbers(f"Loc{kind}Ded{level}", 0, LARGEST_VALUE, default=0.0) * scale * applies
        for kind in ("Min", "Max")
    )
    table.flag((most > 0) & (least > most), f"LocMinDed{level}", "{} is above the maximum", "Correct one of them")
    if not any(own.any() for own in (share, amount, limit_share, limit, least)):
        return None
    # A limit or a maximum of zero is none.
    most, limit, limit_share = (np.where(own > 0, own, np.inf) for own in (most, limit, limit_share))
    return np.column_stack(
        [share, np.minimum(np.maximum(amount, least), most), most, np.minimum(limit_share, 1), limit]
    )


def read_terms(table: Table, values: Floats, scale: Floats, applies: Flags) -> Terms:
    """From `values` by coverage. Amounts are multiplied by `scale`; rows to which none `applies` get none."""
    for field in filter(table.has, _UNAPPLIED):
        usual = _UNAPPLIED[field]
        given = table.numbers(field, default=float(usual[0]))
        matters = applies & (values[3] > 0) if field.startswith("BI") else applies
        table.flag(
            np.isfinite(given) & ~np.isin(given, usual) & matters, field, "this term ({}) is not applied", _REMEDY
        )
    wholes = *values, values[:3].sum(axis=0), values.sum(axis=0)
    levels = tuple(_level(table, level, whole, scale, applies) for level, whole in zip(LEVELS, wholes, strict=True))
    terms = Terms(levels, table.numbers("LocParticipation", 0, 1, default=1.0))
    for field in table.labels(_OTHER_TERMS, unused=True):
        matters = applies & ~table.is_blank_or_zero(field)
        table.flag(matters, field, "this value or term ({}) is not applied", f"Check its name. {_REMEDY}")
    return terms
