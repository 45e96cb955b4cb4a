"""What each damage state costs, as a share of a value."""

import numpy as np
import pandas as pd

from quakerisk.base.errors import refuse, suggest
from quakerisk.base.immutable import with_changes
from quakerisk.base.table import Table, column_key
from quakerisk.systems.buildings.taxonomy_mapping import is_shaking, read_loss_types
from quakerisk.systems.vulnerability.fragility import Fragility

LOSSES = "losses"
# Losses are a share of their loss type's value, and these of another column of the exposure.
COUNTED = {"collapsed": "number", "fatalities": "occupants", "injured": "occupants", "homeless": "residents"}


def apply_consequences(fragility: Fragility, table: Table, loss_type: str) -> dict[str, Fragility]:
    """By consequence. A row has a `risk_id`, a column for each state, and maybe a `consequence` and `loss_type`."""
    states, name = fragility.state_names, table.origin.name
    if not table.has("risk_id") and table.has("taxonomy"):
        table = table.renamed(risk_id="taxonomy")
    table.require("risk_id", *map(column_key, states))
    ids = table.text("risk_id")
    kinds = table.text("consequence") if table.has("consequence") else np.full(len(table), LOSSES)
    known = (LOSSES, *COUNTED)
    table.flag(~np.isin(kinds, known), "consequence", "{} is not supported", suggest("", known))
    own = is_shaking(table) & np.isin(read_loss_types(table), ("*", loss_type))
    repeated = pd.DataFrame({"id": ids, "kind": kinds, "own": own}).duplicated().to_numpy()
    table.flag(repeated & own, "risk_id", "{} already has this consequence", "Give each once")
    ratios = pd.DataFrame({state: table.numbers(column_key(state), 0) for state in states})
    for state in states:
        too_many = (ratios[state] > 1).to_numpy() & (kinds != LOSSES)
        table.flag(too_many, column_key(state), "{} is not allowed", "Give a share from 0 to 1, not a percentage")
    table.finish()
    if not own.any():
        raise refuse("loss_type", f"no row is about {loss_type}", "Add its consequences", name)
    found = {}
    for kind in dict.fromkeys(kinds[own]):
        rows = np.flatnonzero(own & (kinds == kind) & np.isin(ids, fragility.taxonomies))
        by_id = {ids[row]: ratios.loc[row, list(fragility._states[ids[row]])].to_numpy() for row in rows}
        largest = ratios.to_numpy()[rows].max(initial=0)
        excess = [f"{name} makes a loss {largest:g} times the value; if that is a percentage, correct it."] * int(
            largest > 1
        )
        costed = fragility._with_ratios(by_id, f"{fragility.file_name} and the {kind} of {name}")
        found[str(kind)] = with_changes(costed, warnings=[*fragility.warnings, *table.warnings, *excess])
    return found
