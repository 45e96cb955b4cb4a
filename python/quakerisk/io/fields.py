"""Ready-made ground-motion fields."""

from quakerisk.base.table import TableLike
from quakerisk.hazard.given_fields import SITE_REACH_KM, GivenFields
from quakerisk.io.tables.reader import load_table, read_sites
from quakerisk.io.text import PathLike


def read_fields(
    source: PathLike | TableLike,
    sites: PathLike | TableLike,
    *,
    years: float | None = None,
    events: int | None = None,
    site_reach_km: float = SITE_REACH_KM,
) -> GivenFields:
    """Read ready-made fields, for a BuildingStock in place of a GroundMotion; `.catalog` has their events.

    A row has an `event_id`, a `site_id`, and a column for each measure, such as `PGA` or `gmv_SA(0.3)`. `sites` has
    `site_id`, `lon` and `lat`; an asset takes the nearest, within `site_reach_km`. The fields span `years`, or else
    are equally likely outcomes, of which there are `events` if some have no row.
    """
    return GivenFields(load_table(source, "fields"), read_sites(sites, "sites"), years, events, site_reach_km)
