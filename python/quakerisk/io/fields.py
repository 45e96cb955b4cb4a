"""Reading ground-motion fields (GMFs) that another program has computed."""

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
    """Read ready-made ground-motion fields (GMFs), which a `BuildingStock` takes in place of a `GroundMotion`.

    Both tables may have any format that `read_table` takes.

    Parameters
    ----------
    source : path, DataFrame or dict
        A row for each `event_id` and `site_id` that shakes, with a column for each IMT, named as in `PGA` or
        `gmv_SA(0.3)`. Accelerations are in g, and PGV in cm/s.
    sites : path, DataFrame or dict
        The sites' `site_id` (by default their positions, from 0), and their `lon` and `lat` in degrees.
    years : float, optional
        The time that the fields span, in years. Without it, they are equally likely outcomes of one earthquake.
    events : int, optional
        The number of those outcomes, if some of them have no row. By default, the number of events in the table.
    site_reach_km : float, default 15
        An asset takes the shaking of the nearest site, which must lie within this distance, in km.

    Returns
    -------
    GivenFields
        Its `catalog` holds the events.

    Examples
    --------
    >>> shaking = {"event_id": [0, 0, 1], "site_id": [0, 1, 0], "PGA": [0.3, 0.2, 0.1]}
    >>> sites = {"site_id": [0, 1], "lon": [-71.6, -71.5], "lat": [-33.0, -33.0]}
    >>> len(qr.read_fields(shaking, sites, years=100).catalog)
    2
    """
    return GivenFields(load_table(source, "fields"), read_sites(sites, "sites"), years, events, site_reach_km)
