"""Synthetic portfolios (Scheingraber 2018, sections 4.5.1 and 5.2.4)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.checks import check_choice, check_integer, check_number, check_seed
from quakerisk.base.table import TableLike
from quakerisk.systems.portfolio.zones import Zones


class _ValueProfile(NamedTuple):
    even_share: float
    decay: float
    perturbation: float


_VALUE_PROFILES = {
    "flat": _ValueProfile(even_share=1.0, decay=0.0, perturbation=0.0),
    "perturbed-flat": _ValueProfile(even_share=0.0, decay=0.0, perturbation=0.2),
    "mixed-exponential": _ValueProfile(even_share=0.3, decay=1 / 3, perturbation=0.1),
}
# Not far beyond this, exp(-x) underflows.
_LARGEST_EXPONENT = 700
# For a grid that names none. ISO 3166 leaves this country code to its users.
_DEFAULT_COUNTRY = "XX"
_DEFAULT_SCHEME = "XZONE"


def _value_shares(profile: _ValueProfile, size: int, rng: np.random.Generator) -> Floats:
    exponents = np.minimum(profile.decay * np.arange(size), _LARGEST_EXPONENT)
    weights = np.exp(-exponents) * rng.uniform(1 - profile.perturbation, 1 + profile.perturbation, size)
    return np.asarray(profile.even_share / size + (1 - profile.even_share) * weights / weights.sum())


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
    """Invent an OED location table, with its risks drawn on a weighted grid.

    The portfolios are those of Scheingraber (2018), sections 4.5.1 and 5.2.4. Risk i, counted from 0, has the value::

        total_value * (even_share / size + (1 - even_share) * w[i] / sum(w))
        w[i] = exp(-decay * i) * uniform(1 - perturbation, 1 + perturbation)

    Parameters
    ----------
    size : int
        The number of risks.
    zones : DataFrame or dict of columns
        The grid, as `Portfolio` takes it: `zone`, `lon` and `lat` in degrees, and `weight` or `population`.
    seed : int
        Sets the random numbers. One seed gives the same risks whatever `unknown_share` is.
    values : {"flat", "perturbed-flat", "mixed-exponential"}, default "flat"
        "flat" gives all risks one value, and "perturbed-flat" perturbs that by up to 20 %. "mixed-exponential" has an
        even share of 0.3, a decay of 1/3 and a perturbation of 0.1.
    unknown_share : float, default 0
        The share of the risks that keep only their zone, from 0 to 1.
    largest_unknown : bool, default False
        Whether those are the most valuable risks, and not random ones.
    total_value : float, default 1e6
        The total insured value, in USD.

    Returns
    -------
    pandas.DataFrame
        A row for each risk, for `read_locations`. The value is in `BuildingTIV` and the zone in `GeogName1`. The
        grid's site parameters, if it has any, come with the places.

    Examples
    --------
    >>> zones = {"zone": ["port", "hills"], "lon": [-71.62, -71.55], "lat": -33.04, "population": [3000, 1000]}
    >>> rows = qr.synthetic_locations(10, zones, seed=1, unknown_share=0.3)
    >>> float(rows["BuildingTIV"][0]), int(rows["Latitude"].isna().sum())
    (100000.0, 3)
    """
    check_choice("values", values, _VALUE_PROFILES)
    size = check_integer("size", size, 1, 10**8)
    grid = Zones(zones)
    rng = np.random.default_rng(check_seed(seed))
    total_value = check_number("total_value", total_value, 0, above=True)
    unknown_share = check_number("unknown_share", unknown_share, 0, 1)

    insured_values = total_value * _value_shares(_VALUE_PROFILES[values], size, rng)
    zone = rng.choice(len(grid), size, p=grid.shares)
    point = grid.pick(zone, rng.random(size))
    lon = grid.sites.lon[point]
    lat = grid.sites.lat[point]

    order = np.argsort(-insured_values, kind="stable") if largest_unknown else rng.permutation(size)
    unknown = order[: round(unknown_share * size)]
    lon[unknown] = np.nan
    lat[unknown] = np.nan
    site_parameters = {
        name: column[point] for name, column in grid.sites.parameters.items() if np.isfinite(column).any()
    }
    return pd.DataFrame(
        {
            "PortNumber": "synthetic",
            "AccNumber": "1",
            "LocNumber": np.arange(1, size + 1).astype(str),
            "CountryCode": np.where(grid.country == "", _DEFAULT_COUNTRY, grid.country)[zone],
            "LocPerilsCovered": "QEQ",
            "LocCurrency": "USD",
            "Latitude": lat,
            "Longitude": lon,
            "GeogScheme1": np.where(grid.scheme == "", _DEFAULT_SCHEME, grid.scheme)[zone],
            "GeogName1": grid.names[zone],
            "BuildingTIV": insured_values,
            **site_parameters,
        }
    )
