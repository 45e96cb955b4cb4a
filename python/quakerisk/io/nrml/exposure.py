"""Exposure models, with their assets inline or in tables."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice
from quakerisk.base.errors import suggest
from quakerisk.base.immutable import with_changes
from quakerisk.base.table import Table, column_key
from quakerisk.io.nrml.node import Node, table_of
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.text import PathLike
from quakerisk.systems.buildings.exposure import Exposure
from quakerisk.systems.vulnerability.values import COSTS, LARGEST_VALUE

# What a number is given for: the whole row, each of its buildings, or each unit of area.
_AREA_BASES = ("aggregated", "per_asset")
_COST_BASES = (*_AREA_BASES, "per_area")


def read_nrml_exposure(path: PathLike, read_table: Callable[[Path], Table]) -> Exposure:
    """Read an exposure model. `read_table` opens the tables of assets that it names."""
    model = read_nrml(path, "exposureModel")
    assets = model.child("assets")
    inline_rows = [(asset, _asset_row(asset)) for asset in assets.expect_children("asset")]
    tables = [read_table(table_path) for table_path in _table_paths(assets)]
    if inline_rows or not tables:
        tables.append(table_of(model, inline_rows))

    parts = [Exposure(_with_totals(model, _with_mapped_names(model, table))) for table in tables]
    exposure = parts[0] if len(parts) == 1 else _join(parts, tables, model.file)
    cost_units = {column_key(cost.get("name")): cost.get("unit", "") for cost in model.below("costType")}
    return with_changes(exposure, cost_units=cost_units)


def _table_paths(assets: Node) -> list[Path]:
    """Spaces separate the names, unless a file has the whole text as its name."""
    if assets.text and assets.path(assets.text).is_file():
        return [assets.path(assets.text)]
    return [assets.path(name) for name in assets.text.split()]


def _asset_row(asset: Node) -> dict[str, Any]:
    cells = list(asset.attributes.items())
    for part in asset.expect_children("location", "costs", "occupancies", "tags"):
        if part.is_a("costs"):
            for cost in part.children("cost"):
                cells.append((column_key(cost.get("type")), cost.get("value")))
        elif part.is_a("occupancies"):
            for occupancy in part.children("occupancy"):
                cells.append((occupancy.get("period").lower(), occupancy.get("occupants")))
        else:
            cells += part.attributes.items()
    row: dict[str, Any] = {}
    for name, value in cells:
        if row.setdefault(name, value) != value:
            raise asset.refuse("the asset has two values for it", "Remove one, or rename the tag", name)
    return row


def _with_mapped_names(model: Node, table: Table) -> Table:
    """Each <field oq="number" input="N"/> gives one of the table's columns its standard name."""
    fields = model.below("field")
    for field in fields:
        input_name = field.get("input")
        if column_key(input_name) not in table.names and not table.has(column_key(field.get("oq"))):
            message = f"{table.origin.name} has no column {input_name!r}"
            raise field.refuse(message, suggest(input_name, table.names), "input")
    return table.renamed(**{column_key(field.get("oq")): field.get("input") for field in fields})


def _with_totals(model: Node, table: Table) -> Table:
    """The table with each cost, and the area, for the whole row."""
    basis_of_cost = _costs_to_scale(model, table)
    needs_area = "per_area" in basis_of_cost.values()
    conversions = model.optional_child("conversions")
    area_type = conversions.optional_child("area") if conversions else None
    if needs_area:
        if area_type is None:
            raise model.refuse("a cost is per area, but the area's own type is missing", 'Add <area type="…"/>', "area")
        table.require("area")

    buildings = table.numbers("number", 0, 1e8) if table.has("number") else np.ones(1)
    totals: dict[str, Floats] = {}
    factor_of_basis = {"per_asset": buildings}
    if area_type is not None and table.has("area"):
        area_basis = _basis(area_type, _AREA_BASES)
        area = table.numbers("area", 0, LARGEST_VALUE, default=None if needs_area else np.nan)
        totals["area"] = area * buildings if area_basis == "per_asset" else area
        factor_of_basis["per_area"] = totals["area"]
    for name, basis in basis_of_cost.items():
        totals[name] = table.numbers(name, 0, LARGEST_VALUE) * factor_of_basis[basis]
    table.finish()
    return table.with_columns(**totals)


def _costs_to_scale(model: Node, table: Table) -> dict[str, str]:
    """The basis of each of the table's costs that is not yet for the whole row."""
    cost_types = model.below("costType")
    declared = {column_key(cost.get("name")): _basis(cost, _COST_BASES) for cost in cost_types}
    # A declared cost may be missing. If another is there undeclared, though, a name is probably misspelt.
    undeclared = [name for name in COSTS if table.has(name) and name not in declared]
    for cost in cost_types:
        name = cost.get("name")
        if undeclared and not table.has(column_key(name)):
            raise cost.refuse(f"the assets have no {name!r}", suggest(name, undeclared), "name")
    return {name: basis for name, basis in declared.items() if table.has(name) and basis != "aggregated"}


def _basis(node: Node, allowed: tuple[str, ...]) -> str:
    basis = node.get("type").lower()
    with node.blamed():
        check_choice("type", basis, allowed)
    return basis


def _join(parts: Sequence[Exposure], tables: Sequence[Table], name: str) -> Exposure:
    """One exposure, whose rows still say which table they came from."""
    frames = []
    warnings: list[str] = []
    for part, table in zip(parts, tables, strict=True):
        labels = [f"{row} of {table.origin.name}" for row in table.origin.rows]
        frames.append(part.to_frame().set_axis(labels))
        warnings += part.warnings
    return Exposure(Table(pd.concat(frames), name, warnings=warnings))
