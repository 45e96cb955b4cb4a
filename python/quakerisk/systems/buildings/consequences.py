"""Consequence models: what each damage state costs, as a share of a value."""

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Indices, Texts
from quakerisk.base.errors import refuse, suggest
from quakerisk.base.immutable import with_changes
from quakerisk.base.table import Table, column_key
from quakerisk.systems.buildings.taxonomy_mapping import ANY, flag_other_perils, read_loss_types
from quakerisk.systems.vulnerability.fragility import Fragility

# The consequence that is a share of its loss type's value.
LOSSES = "losses"
# Each other consequence, with the column of the exposure that it is a share of.
COUNTED = {"collapsed": "number", "fatalities": "occupants", "injured": "occupants", "homeless": "residents"}


def apply_consequences(fragility: Fragility, table: Table, loss_type: str) -> dict[str, Fragility]:
    """For each consequence that the table gives for this loss type, the fragility model with those ratios.

    A row of the table has a `risk_id`, a column for each damage state, and maybe a `consequence` and a `loss_type`.
    """
    if not table.has("risk_id") and table.has("taxonomy"):
        table = table.renamed(risk_id="taxonomy")
    states = fragility.state_names
    table.require("risk_id", *map(column_key, states))
    risk_ids = table.text("risk_id")
    consequences = _read_consequence_names(table)
    applies = flag_other_perils(table) & np.isin(read_loss_types(table), (ANY, loss_type))
    identities = pd.DataFrame({"risk_id": risk_ids, "consequence": consequences, "applies": applies})
    is_repeated = identities.duplicated().to_numpy()
    table.flag(is_repeated & applies, "risk_id", "{} already has this consequence", "Give each once")
    ratios = _read_ratios(table, states, consequences)
    table.finish()
    if not applies.any():
        raise refuse("loss_type", f"no row is about {loss_type}", "Add its consequences", table.origin.name)

    has_curves = np.isin(risk_ids, fragility.taxonomies)
    models = {}
    for consequence in dict.fromkeys(consequences[applies]):
        rows = np.flatnonzero(applies & has_curves & (consequences == consequence))
        ratios_by_taxonomy = {}
        for row, risk_id in zip(rows, risk_ids[rows], strict=True):
            ratios_by_taxonomy[risk_id] = ratios.loc[row, list(fragility.states_by_taxonomy[risk_id])].to_numpy()
        file_name = f"{fragility.file_name} and the {consequence} of {table.origin.name}"
        model = fragility.with_loss_ratios(ratios_by_taxonomy, file_name)
        warnings = [*fragility.warnings, *table.warnings, *_excess_warnings(table, ratios, rows)]
        models[str(consequence)] = with_changes(model, warnings=warnings)
    return models


def _read_consequence_names(table: Table) -> Texts:
    if not table.has("consequence"):
        return np.full(len(table), LOSSES, dtype=object)
    names = table.text("consequence")
    known = (LOSSES, *COUNTED)
    table.flag(~np.isin(names, known), "consequence", "{} is not supported", suggest("", known))
    return names


def _read_ratios(table: Table, states: list[str], consequences: Texts) -> pd.DataFrame:
    """A column for each state. A loss may exceed the value, but no count can exceed the whole."""
    ratios = pd.DataFrame({state: table.numbers(column_key(state), 0) for state in states})
    for state in states:
        too_many = (ratios[state] > 1).to_numpy() & (consequences != LOSSES)
        table.flag(too_many, column_key(state), "{} is not allowed", "Give a share from 0 to 1, not a percentage")
    return ratios


def _excess_warnings(table: Table, ratios: pd.DataFrame, rows: Indices) -> list[str]:
    largest = ratios.to_numpy()[rows].max(initial=0)
    if largest > 1:
        return [f"{table.origin.name} makes a loss {largest:g} times the value; if that is a percentage, correct it."]
    return []
