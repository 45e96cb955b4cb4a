"""Which locations are risks, and where they may stand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Indices
from quakerisk.base.errors import refuse
from quakerisk.base.text import amount
from quakerisk.systems.portfolio.locations import Locations
from quakerisk.systems.portfolio.zones import Zones, named_zones


@dataclass(frozen=True, eq=False)
class Placing:
    """The `rows` that are risks, with each one's `zone`, which is -1 where it has coordinates."""

    rows: Indices
    zone: Indices
    left_out: pd.DataFrame
    warnings: list[str]


def place(locations: Locations, zones: Zones | None) -> Placing:
    rows = np.flatnonzero(~locations._is_repeat & (locations.value > 0))
    unknown, zone = np.isnan(locations.sites.lon[rows]), np.full(len(rows), -1)
    named = np.full(len(rows), "", dtype=object)
    named[unknown] = named_zones(locations, rows[unknown])
    if zones:
        zone[unknown] = zones.find(locations, rows[unknown])
    reasons = {
        "no cover of shaking": ~locations._covered[rows],
        "neither coordinates nor a zone": unknown & (named == ""),
        "a zone that the grid lacks" if zones else "a zone but no grid of zones": unknown & (zone < 0),
    }
    reason = np.select(list(reasons.values()), range(len(reasons)), -1)
    out, origin, warnings = reason >= 0, locations.sites.origin, []
    for number, words in enumerate(reasons):
        if len(own := rows[reason == number]):
            value = locations.value[own].sum()
            size = (
                f"{amount(value, locations.currency)}, {100 * value / locations.value[rows].sum():.3g} % of the value"
            )
            which = f"{len(own):,} of {len(rows):,} locations, from row {origin.rows[own[0]]} of {origin.name}"
            warnings.append(f"Left out, having {words}: {which}, with {size}.")
    if out.all():
        raise refuse(
            None,
            f"no location is left. {' '.join(warnings)[:-1]}",
            "Give coordinates or zones, and the peril QEQ",
            origin.name,
        )
    left_out = locations._identities(rows[out]).assign(
        row=origin.rows[rows[out]],
        zone=named[out],
        reason=np.array([*reasons])[reason[out]],
    )
    return Placing(rows[~out], zone[~out], left_out, warnings)
