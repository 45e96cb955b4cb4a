"""From the taxonomies of an exposure to the risk functions that describe them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Flags, Floats, Indices, Texts
from quakerisk.base.errors import InputError, Problem, suggest
from quakerisk.base.table import Table, TableLike, as_table, column_key
from quakerisk.systems.buildings.exposure import LOSS_TYPES, Exposure
from quakerisk.systems.vulnerability.risk_model import RiskModel

# In a column of loss types or perils, it stands for all of them.
ANY = "*"
# Three weights of 0.333 will do.
_WEIGHT_SUM_SLACK = 2e-3
# The search for a similar name is slow, so only so many unknown names get one.
_MOST_SUGGESTIONS = 40


def flag_other_perils(table: Table) -> Flags:
    """Flag the rows that are about another peril than ground shaking, and give which rows are not."""
    if not table.has("peril"):
        return np.ones(len(table), dtype=bool)
    is_shaking = np.isin(table.text("peril"), ("groundshaking", "earthquake", ANY))
    table.flag(~is_shaking, "peril", "{} is not supported", "Keep the rows for groundshaking alone")
    return is_shaking


def read_loss_types(table: Table) -> Texts:
    """The loss type that each row is about. A row that names none is about `ANY`."""
    if not table.has("loss_type"):
        return np.full(len(table), ANY, dtype=object)
    names = np.array([column_key(name) or ANY for name in table.text("loss_type", blank=True)], dtype=object)
    table.flag(~np.isin(names, (ANY, *LOSS_TYPES)), "loss_type", "{} is unknown", suggest("", LOSS_TYPES))
    return names


@dataclass(frozen=True, eq=False)
class AssetShares:
    """Parts of assets. Part i is the share `weight[i]` of `asset[i]`, and follows `risk_ids[function[i]]`."""

    asset: Indices
    function: Indices
    weight: Floats
    risk_ids: Texts


def _read_mapping(table: Table) -> pd.DataFrame:
    """A row for each `loss_type`, `taxonomy` and `risk_id` that has a `weight`, with those scaled to sum to 1."""
    table.require("taxonomy", "risk_id")
    flag_other_perils(table)
    rows = pd.DataFrame({"taxonomy": table.text("taxonomy"), "risk_id": table.text("risk_id")})
    rows["loss_type"] = read_loss_types(table)
    rows["weight"] = table.numbers("weight", 0, 1, default=1.0)
    table.finish()
    sums = rows.groupby(["taxonomy", "loss_type"])["weight"].transform("sum").to_numpy()
    table.flag(np.abs(sums - 1) > _WEIGHT_SUM_SLACK, "taxonomy", "the weights of {} do not sum to 1", "Correct them")
    table.finish()
    rows["weight"] /= sums
    return rows[rows["weight"] > 0].groupby(["loss_type", "taxonomy", "risk_id"], as_index=False).sum()


class TaxonomyMapping:
    """It divides each taxonomy among risk functions, which a `risk_id` names.

    Its table has rows of `taxonomy`, `risk_id`, and maybe `weight` and `loss_type`. Without a table, each taxonomy
    follows the function of its own name.
    """

    def __init__(self, source: TableLike | None) -> None:
        self._rows: pd.DataFrame | None = None
        self._file_name = ""
        if source is not None:
            table = as_table(source, "taxonomy_mapping")
            self._rows = _read_mapping(table)
            self._file_name = table.origin.name

    def shares(self, exposure: Exposure, values: Floats, risk_model: RiskModel, loss_type: str) -> AssetShares:
        """The parts of the assets that have some of the `values`. A taxonomy without a function is refused."""
        codes, taxonomies = exposure.taxonomy_codes
        links = self._links(taxonomies, loss_type)
        broken_links = links[~links["risk_id"].isin(risk_model.taxonomies)]
        if not broken_links.empty:
            raise self._lack_of_functions(broken_links, exposure, values, risk_model)

        link_function, risk_ids = pd.factorize(links["risk_id"], sort=True)
        assets = pd.DataFrame({"asset": np.flatnonzero(values), "code": codes[values > 0]})
        parts = assets.merge(links[["code", "weight"]].assign(function=link_function), on="code")
        used_functions, function = np.unique(parts["function"], return_inverse=True)
        used_ids = np.asarray(risk_ids, object)[used_functions]
        return AssetShares(parts["asset"].to_numpy(), function, parts["weight"].to_numpy(), used_ids)

    def _links(self, taxonomies: Texts, loss_type: str) -> pd.DataFrame:
        """Rows of a `taxonomy`, its `code`, a `risk_id` and its `weight`. One that is not mapped has a null id."""
        used = pd.DataFrame({"taxonomy": taxonomies, "code": np.arange(len(taxonomies))})
        rows = self._rows
        if rows is None:
            return used.assign(risk_id=taxonomies, weight=1.0)
        specific = rows[rows["loss_type"] == loss_type]
        general = rows[(rows["loss_type"] == ANY) & ~rows["taxonomy"].isin(specific["taxonomy"])]
        return used.merge(pd.concat([specific, general]), how="left", on="taxonomy")

    def _lack_of_functions(
        self, broken_links: pd.DataFrame, exposure: Exposure, values: Floats, risk_model: RiskModel
    ) -> InputError:
        """A problem for each link, at the first asset of its taxonomy."""
        codes, _ = exposure.taxonomy_codes
        _, first_assets, asset_counts = np.unique(codes, return_index=True, return_counts=True)
        total_values = np.bincount(codes, values)
        problems: list[Problem] = []
        for number, (taxonomy, code, risk_id) in enumerate(broken_links[["taxonomy", "code", "risk_id"]].to_numpy()):
            size = f"({asset_counts[code]:,} rows with a value of {total_values[code]:,.0f})"
            if pd.isna(risk_id):
                message = f"{taxonomy!r} is not mapped {size}"
                remedy = f"Add it to {self._file_name}"
            else:
                message = f"{taxonomy!r} has no {risk_model.kind} {size}"
                remedy = f"Add curves for {risk_id!r} to {risk_model.file_name}"
                hint = suggest(risk_id, risk_model.taxonomies) if number < _MOST_SUGGESTIONS else ""
                if hint.endswith("?"):
                    remedy += f". {hint}"
            problems.append(exposure.sites.origin.problem(first_assets[code], "taxonomy", message, remedy))
        return InputError(*problems)
