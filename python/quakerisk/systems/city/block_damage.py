"""The physical damage of a city's blocks in given earthquakes (Jünemann et al., eq. 6)."""

import numpy as np
import pandas as pd

from quakerisk.base.table import TableLike
from quakerisk.execution.run import ClientLike, Progress, Run, running
from quakerisk.hazard.given_earthquakes import earthquake_draws, warn_once_each
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.city.city import City, check_city
from quakerisk.systems.city.classes import STATES
from quakerisk.systems.sums import totals_by


def damage_shares(draws: Draws, city: City, run: Run) -> pd.DataFrame:
    """The work of `block_damage`, in a run that has been started. Each event has equally many draws, in turn."""
    parts, split = city.split_area_by_block()
    area_m2 = parts["area_m2"].to_numpy()
    divisor_m2 = np.where(area_m2 > 0, area_m2, np.nan)
    sample_count = len(draws) // len(draws.catalog)
    weights = np.full(sample_count, 1 / sample_count)

    tables = []
    for event_id, its_draws in zip(draws.catalog.event_id, draws.blocks(sample_count), strict=True):
        mean_m2, error_m2 = totals_by("block", split, its_draws, weights, sample_count, run)
        shares = mean_m2.reshape(len(STATES), -1) / divisor_m2
        # One field tells nothing of the scatter.
        errors = error_m2.reshape(len(STATES), -1) / divisor_m2 if sample_count > 1 else np.full_like(shares, np.nan)
        table = parts.assign(**dict(zip(STATES, shares, strict=True)))
        table = table.assign(**{f"{state}_error": error for state, error in zip(STATES, errors, strict=True)})
        table.insert(0, "event_id", event_id)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def block_damage(
    events: Catalog | TableLike,
    city: City,
    *,
    n: int,
    seed: int,
    threads: int | None = None,
    progress: bool | Progress = False,
    client: ClientLike = None,
) -> pd.DataFrame:
    """Find the share of each block's area, and of its residential area, that an earthquake leaves in each damage state.

    With the area ``a[k]`` of each class in the block, and the chance ``p[k, state]`` that its structure is in the
    state, the share in one ground-motion field is (Jünemann et al., eq. 6)::

        D[state] = sum_k a[k] p[k, state] / sum_k a[k]

    The result is its mean over the fields. With the same seed, they are those of `sample_losses`. Warnings come as
    `RuntimeWarning`.

    Parameters
    ----------
    events : Catalog, DataFrame or dict
        The earthquakes, as for `sample_fields`. Their rates are not used.
    city : City
        The city, whichever is its `measure`.
    n : int
        The number of ground-motion fields for each earthquake.
    seed : int
        Fixes every random number.
    threads : int, optional
        By default every core. It never changes the result.
    progress : bool or callable, default False
        True shows a bar on standard error. A function is called as ``progress(stage, done, total)``.
    client : distributed.Client or str, optional
        A Dask client, or its scheduler's address, to spread the work over. It never changes the result.

    Returns
    -------
    pandas.DataFrame
        For each `event_id` and `block`, a row whose `buildings` are "all", and if it has homes one for the
        "residential" ones. Each has the block's `lon` and `lat`, those buildings' `area_m2`, and the shares `slight`,
        `moderate`, `extensive` and `complete` from 0 to 1, which are NaN without an area. `slight_error` and so on are
        their standard errors.

    Examples
    --------
    >>> block = {"block": "port", "lon": -71.62, "lat": -33.04, "taxonomy": ["RM1L-LC", "C2M-HC"], "value": 1e6}
    >>> exposure = qr.CityExposure({**block, "occupancy": ["RES1", "COM4"], "area_m2": [900, 2100], "residents": 30})
    >>> shaking = qr.GroundMotion({"all": "MontalvaEtAl2017SInter"}, vs30=400, period_correlation="Candia2020Interface")
    >>> earthquake = {"mag": 8.0, "lon": -71.85, "lat": -33.2, "depth_km": 33, "tectonic_region": "interface"}
    >>> damage = qr.block_damage(earthquake | {"strike": 0, "dip": 20}, qr.City(exposure, shaking), n=100, seed=1)
    >>> damage[["block", "buildings", "area_m2"]]
      block    buildings  area_m2
    0  port          all   3000.0
    1  port  residential    900.0
    """
    check_city(city)
    draws = earthquake_draws(events, n, seed)
    warn_once_each([*draws.catalog.warnings, *city.check(draws.catalog)])
    with running(threads, progress, client) as run:
        return damage_shares(draws, city, run)
