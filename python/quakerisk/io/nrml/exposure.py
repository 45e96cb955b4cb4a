"""Exposure models, with their assets inline or in tables."""

from typing import Any

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice
from quakerisk.base.errors import suggest
from quakerisk.base.immutable import with_changes
from quakerisk.base.table import Table, column_key
from quakerisk.io.nrml.xml import Node, read_nrml, table_of
from quakerisk.io.tables.reader import load_table
from quakerisk.io.text import PathLike
from quakerisk.systems.buildings.exposure import Exposure
from quakerisk.systems.vulnerability.values import COSTS, LARGEST_VALUE

_BASES = ("aggregated", "per_asset", "per_area")


def _asset(node: Node) -> dict[str, Any]:
    pairs = list(node.attributes.items())
    for part in node.children("location", "costs", "occupancies", "tags", alone=True):
        if part.is_a("costs"):
            pairs += [(column_key(cost.get("type")), cost.get("value")) for cost in part.children("cost")]
        elif part.is_a("occupancies"):
            pairs += [(own.get("period").lower(), own.get("occupants")) for own in part.children("occupancy")]
        else:
            pairs += part.attributes.items()
    row: dict[str, Any] = {}
    for name, value in pairs:
        if row.setdefault(name, value) != value:
            raise node.refuse("the asset has two values for it", "Remove one, or rename the tag", name)
    return row


def _basis(node: Node, allowed: tuple[str, ...]) -> str:
    with node.blamed():
        check_choice("type", node.get("type").lower(), allowed)
    return node.get("type").lower()


def _in_all(model: Node, table: Table) -> Table:
    """With each cost and the area for the whole row."""
    for own in model.below("field"):
        if column_key(own.get("input")) not in table.names and not table.has(column_key(own.get("oq"))):
            message = f"{table.origin.name} has no column {own.get('input')!r}"
            raise own.refuse(message, suggest(own.get("input"), table.names), "input")
    table = table.renamed(**{column_key(own.get("oq")): own.get("input") for own in model.below("field")})
    costs = {column_key(own.get("name")): _basis(own, _BASES) for own in model.below("costType")}
    undeclared = [name for name in COSTS if table.has(name) and name not in costs]
    for own in model.below("costType"):
        if undeclared and not table.has(column_key(own.get("name"))):
            raise own.refuse(f"the assets have no {own.get('name')!r}", suggest(own.get("name"), undeclared), "name")
    costs = {name: basis for name, basis in costs.items() if table.has(name) and basis != "aggregated"}
    conversions = model.find("conversions")
    area = conversions.find("area") if conversions else None
    if "per_area" in costs.values():
        if area is None:
            raise model.refuse("a cost is per area, but the area's own type is missing", 'Add <area type="…"/>', "area")
        table.require("area")
    factors: dict[str, Floats] = {"per_asset": table.numbers("number", 0, 1e8) if table.has("number") else np.ones(1)}
    columns = {}
    if area is not None and table.has("area"):
        per_asset = _basis(area, _BASES[:2]) == "per_asset"
        given = table.numbers("area", 0, LARGEST_VALUE, default=None if "per_area" in costs.values() else np.nan)
        columns["area"] = factors["per_area"] = given * (factors["per_asset"] if per_asset else 1)
    columns |= {name: table.numbers(name, 0, LARGEST_VALUE) * factors[basis] for name, basis in costs.items()}
    table.finish()
    return table.with_columns(**columns)


def read_nrml_exposure(path: PathLike) -> Exposure:
    model = read_nrml(path, "exposureModel")
    assets = model.child("assets")
    inline = [(node, _asset(node)) for node in assets.children("asset", alone=True)]
    # A name with spaces in it is one file.
    names = [assets.text] if assets.text and assets.path(assets.text).is_file() else assets.text.split()
    tables = [load_table(assets.path(name), "exposure") for name in names]
    tables += [table_of(model, inline)] if inline or not tables else []
    parts = [Exposure(_in_all(model, table)) for table in tables]
    exposure = parts[0]
    if len(parts) > 1:
        frames = [
            part.to_frame().set_axis([f"{row} of {table.origin.name}" for row in table.origin.rows])
            for part, table in zip(parts, tables, strict=True)
        ]
        exposure = Exposure(Table(pd.concat(frames), model.file, warnings=[w for part in parts for w in part.warnings]))
    return with_changes(
        exposure, cost_units={column_key(own.get("name")): own.get("unit", "") for own in model.below("costType")}
    )
