"""Rebuilding one class of an exposure as another."""

from collections.abc import Sequence

import pandas as pd

from quakerisk._errors import check_number, refuse, suggest


def replaced(
    rows: pd.DataFrame,
    old: str,
    new: str,
    share: float,
    value_change: float,
    amounts: Sequence[str],
    values: Sequence[str],
) -> pd.DataFrame:
    """A part of a row becomes a row of its own, with its `share` of the `amounts` and another `id`."""
    share = check_number("share", share, 0, 1, above=True)
    factor = 1 + check_number("value_change", value_change, -1, 10, above=True)
    if not (own := (rows["taxonomy"] == old).to_numpy()).any():
        raise refuse("old", f"the exposure has no {old!r}", suggest(str(old), rows["taxonomy"].unique()))
    rebuilt, left = rows[own].assign(taxonomy=new), rows[own].copy()
    for name in amounts:
        rebuilt[name] = rebuilt[name] * share * (factor if name in values else 1)
        left[name] = left[name] * (1 - share)
    if share < 1 and "id" in rows:
        while rebuilt["id"].isin(rows["id"]).any():
            rebuilt["id"] = rebuilt["id"] + f" as {new}"
    return pd.concat([rows[~own], rebuilt, *[left] * (share < 1)])
