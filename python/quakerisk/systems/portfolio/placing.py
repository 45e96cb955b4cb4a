"""Which locations are risks, and where they may stand."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Indices
from quakerisk.base.errors import refuse
from quakerisk.base.text import amount
from quakerisk.systems.portfolio.locations import Locations
from quakerisk.systems.portfolio.zones import NO_ZONE, Zones, first_zone_names

# In place of the number of a reason for leaving a location out.
_KEPT = -1


@dataclass(frozen=True, eq=False)
class Placing:
    """The `rows` of the locations that are risks, with each one's `zone`. That is NO_ZONE if it has coordinates."""

    rows: Indices
    zone: Indices
    left_out: pd.DataFrame
    warnings: list[str]


def _left_out_warning(locations: Locations, left_out: Indices, insured: Indices, reason: str) -> str:
    origin = locations.sites.origin
    value = locations.value[left_out].sum()
    percent = 100 * value / locations.value[insured].sum()
    return (
        f"Left out, having {reason}: {len(left_out):,} of {len(insured):,} locations, "
        f"from row {origin.rows[left_out[0]]} of {origin.name}, "
        f"with {amount(value, locations.currency)}, {percent:.3g} % of the value."
    )


def place_locations(locations: Locations, zones: Zones | None) -> Placing:
    """A risk is a location with a value, with cover of shaking, and with coordinates or a zone of the grid."""
    origin = locations.sites.origin
    rows = np.flatnonzero(~locations.is_repeat & (locations.value > 0))
    lacks_coordinates = np.isnan(locations.sites.lon[rows])
    zone_names = np.full(len(rows), "", dtype=object)
    zone_names[lacks_coordinates] = first_zone_names(locations.tags_of(rows[lacks_coordinates]))
    zone = np.full(len(rows), NO_ZONE)
    if zones is not None:
        zone[lacks_coordinates] = zones.find(locations.tags_of(rows[lacks_coordinates]))

    unknown_zone = "a zone but no grid of zones" if zones is None else "a zone that the grid lacks"
    # A location is left out for the first of these that holds.
    reasons = {
        "no cover of shaking": ~locations.covers_shaking[rows],
        "neither coordinates nor a zone": lacks_coordinates & (zone_names == ""),
        unknown_zone: lacks_coordinates & (zone == NO_ZONE),
    }
    reason_number = np.select(list(reasons.values()), range(len(reasons)), _KEPT)
    warnings = []
    for number, reason in enumerate(reasons):
        affected = rows[reason_number == number]
        if len(affected):
            warnings.append(_left_out_warning(locations, affected, rows, reason))

    is_out = reason_number != _KEPT
    if is_out.all():
        message = f"no location is left. {' '.join(warnings).removesuffix('.')}"
        raise refuse(None, message, "Give coordinates or zones, and the peril QEQ", origin.name)
    left_out = locations.identify(rows[is_out]).assign(
        row=origin.rows[rows[is_out]],
        zone=zone_names[is_out],
        reason=np.array(list(reasons))[reason_number[is_out]],
    )
    return Placing(rows[~is_out], zone[~is_out], left_out, warnings)
