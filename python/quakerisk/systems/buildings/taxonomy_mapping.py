"""From the taxonomies of an exposure to the functions that describe them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats, Indices, Texts
from quakerisk.base.errors import InputError, Problem, suggest
from quakerisk.base.table import Table, TableLike, as_table, column_key
from quakerisk.systems.buildings.exposure import LOSS_TYPES, Exposure
from quakerisk.systems.vulnerability.risk_model import RiskModel


def is_shaking(table: Table) -> Flags:
    """Rows about other perils are refused."""
    if not table.has("peril"):
        return np.ones(len(table), dtype=bool)
    own = np.isin(table.text("peril"), ("groundshaking", "earthquake", "*"))
    table.flag(~own, "peril", "{} is not supported", "Keep the rows for groundshaking alone")
    return own


def read_loss_types(table: Table) -> Texts:
    """Of each row, where "*" stands for all."""
    if not table.has("loss_type"):
        return np.full(len(table), "*", dtype=object)
    names = np.array([column_key(name) or "*" for name in table.text("loss_type", blank=True)], dtype=object)
    table.flag(~np.isin(names, ("*", *LOSS_TYPES)), "loss_type", "{} is unknown", suggest("", LOSS_TYPES))
    return names


@dataclass(frozen=True, eq=False)
class Shares:
    """Parts of assets: the `weight` of each `asset` that follows the function `names[function]`."""

    asset: Indices
    function: Indices
    weight: Floats
    names: Texts


class TaxonomyMapping:
    """Rows of `taxonomy`, `risk_id`, and maybe `weight` and `loss_type`. Without a table, names stand as they are."""

    def __init__(self, source: TableLike | None) -> None:
        self._rows, self._name = None, ""
        if source is None:
            return
        table = as_table(source, "taxonomy_mapping")
        table.require("taxonomy", "risk_id")
        is_shaking(table)
        rows = pd.DataFrame({name: table.text(name) for name in ("taxonomy", "risk_id")})
        rows["loss_type"] = read_loss_types(table)
        rows["weight"] = table.numbers("weight", 0, 1, default=1.0)
        table.finish()
        sums = rows.groupby(["taxonomy", "loss_type"])["weight"].transform("sum").to_numpy()
        table.flag(np.abs(sums - 1) > 2e-3, "taxonomy", "the weights of {} do not sum to 1", "Correct them")
        table.finish()
        rows["weight"] /= sums
        self._rows = rows[rows["weight"] > 0].groupby(["loss_type", "taxonomy", "risk_id"], as_index=False).sum()
        self._name = table.origin.name

    def shares(self, exposure: Exposure, values: Floats, functions: RiskModel, loss_type: str) -> Shares:
        codes, names = exposure._taxonomy_codes
        used = pd.DataFrame({"taxonomy": names, "code": np.arange(len(names))})
        if self._rows is None:
            links = used.assign(risk_id=names, weight=1.0)
        else:
            own = self._rows[self._rows["loss_type"] == loss_type]
            general = self._rows[(self._rows["loss_type"] == "*") & ~self._rows["taxonomy"].isin(own["taxonomy"])]
            links = used.merge(pd.concat([own, general]), how="left", on="taxonomy")
        self._check(links[~links["risk_id"].isin(functions.taxonomies)], exposure, values, functions)
        function, ids = pd.factorize(links["risk_id"], sort=True)
        assets = pd.DataFrame({"asset": np.flatnonzero(values), "code": codes[values > 0]})
        parts = assets.merge(links[["code", "weight"]].assign(function=function), on="code")
        present, function = np.unique(parts["function"], return_inverse=True)
        return Shares(parts["asset"].to_numpy(), function, parts["weight"].to_numpy(), np.asarray(ids, object)[present])

    def _check(self, lacking: pd.DataFrame, exposure: Exposure, values: Floats, functions: RiskModel) -> None:
        if lacking.empty:
            return
        codes, problems = exposure._taxonomy_codes[0], list[Problem]()
        _, firsts, counts = np.unique(codes, return_index=True, return_counts=True)
        totals = np.bincount(codes, values)
        for number, (name, code, wanted) in enumerate(lacking[["taxonomy", "code", "risk_id"]].to_numpy()):
            size = f"({counts[code]:,} rows with a value of {totals[code]:,.0f})"
            if pd.isna(wanted):
                message, remedy = f"{name!r} is not mapped {size}", f"Add it to {self._name}"
            else:
                hint = suggest(wanted, functions.taxonomies) if number < 40 else "."
                message = f"{name!r} has no {functions._kind} {size}"
                remedy = f"Add curves for {wanted!r} to {functions.file_name}" + (
                    f". {hint}" if hint[-1] == "?" else ""
                )
            problems.append(exposure.sites.origin.problem(firsts[code], "taxonomy", message, remedy))
        raise InputError(*problems)
