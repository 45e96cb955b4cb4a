"""Synthetic portfolios (Scheingraber 2018, sections 4.5.1 and 5.2.4)."""

import numpy as np
import pandas as pd

from quakerisk.base.checks import check_choice, check_integer, check_number, check_seed
from quakerisk.base.table import TableLike
from quakerisk.systems.portfolio.zones import Zones

# For each kind: the share of the value that is spread evenly, the decay of the rest, and its perturbation.
_KINDS = {"flat": (1.0, 0.0, 0.0), "perturbed-flat": (0.0, 0.0, 0.2), "mixed-exponential": (0.3, 1 / 3, 0.1)}


def synthetic_locations(
    size: int,
    zones: TableLike,
    *,
    seed: int,
    values: str = "flat",
    unknown_share: float = 0.0,
    largest_unknown: bool = False,
    total_value: float = 1e6,
) -> pd.DataFrame:
    """An OED location table of invented risks, drawn on a weighted grid.

    `values` is "flat", "perturbed-flat" or "mixed-exponential". `unknown_share` of the risks keep only their zone:
    random ones, or with `largest_unknown` the most valuable. One seed gives the same risks whatever that share.
    """
    check_choice("values", values, _KINDS)
    size, grid, rng = check_integer("size", size, 1, 10**8), Zones(zones), np.random.default_rng(check_seed(seed))
    even, decay, perturbation = _KINDS[values]
    rest = np.exp(-np.minimum(decay * np.arange(size), 700)) * rng.uniform(1 - perturbation, 1 + perturbation, size)
    value = check_number("total_value", total_value, 0, above=True) * (even / size + (1 - even) * rest / rest.sum())
    zone = rng.choice(len(grid), size, p=grid.shares)
    point = grid.pick(zone, rng.random(size))
    order = np.argsort(-value, kind="stable") if largest_unknown else rng.permutation(size)
    lon, lat = grid.sites.lon[point], grid.sites.lat[point]
    unknown = order[: round(check_number("unknown_share", unknown_share, 0, 1) * size)]
    lon[unknown] = lat[unknown] = np.nan
    return pd.DataFrame(
        {
            "PortNumber": "synthetic",
            "AccNumber": "1",
            "LocNumber": np.arange(1, size + 1).astype(str),
            # A code that ISO 3166 leaves to its users.
            "CountryCode": np.where(grid.country == "", "XX", grid.country)[zone],
            "LocPerilsCovered": "QEQ",
            "LocCurrency": "USD",
            "Latitude": lat,
            "Longitude": lon,
            "GeogScheme1": np.where(grid.scheme == "", "XZONE", grid.scheme)[zone],
            "GeogName1": grid.names[zone],
            "BuildingTIV": value,
            **{name: own[point] for name, own in grid.sites.parameters.items() if np.isfinite(own).any()},
        }
    )
