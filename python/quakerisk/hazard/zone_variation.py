"""How much the hazard varies within zones, such as provinces (Scheingraber 2018, section 5.3.2).

For the t-year levels y_i at a zone's sites, with weights w_i that add up to 1::

    mean = Σ w_i y_i,    deviation = √(Σ w_i (y_i − mean)²),    cv = deviation / mean    (eq. 5.12)
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.table import Table

# As in a portfolio's zones: two countries, or two schemes, may have a zone's name in common.
_QUALIFIERS = ("CountryCode", "scheme")
_LARGEST_WEIGHT = 1e30


class SiteZones:
    """The zones that each of the columns `by` of a table of sites names. A blank cell puts a site in none."""

    def __init__(self, sites: Table, by: str | Sequence[str], weights: str | None) -> None:
        columns = list(dict.fromkeys([by] if isinstance(by, str) else by))
        if not columns:
            raise refuse("by", "it is empty", "Name the column that has each site's zone")
        sites.require(*columns, numeric=False)
        site_weights = np.ones(len(sites))
        if weights is not None:
            sites.require(weights)
            site_weights = sites.numbers(weights, 0, _LARGEST_WEIGHT)
        qualifiers = {name: sites.text(name, blank=True) for name in _QUALIFIERS if sites.has(name)}
        self._zone_keys = ["by", *qualifiers, "zone"]

        tables = []
        for column in columns:
            names = sites.text(column, blank=True)
            if (names == "").all():
                raise refuse(column, "every cell is blank", "Give each site's zone", sites.origin.name)
            members = pd.DataFrame({"by": column, **qualifiers, "zone": names, "weight": site_weights})
            members = members.rename_axis("position").reset_index()
            if weights is not None:
                zone_weights = members.groupby(self._zone_keys)["weight"].transform("sum").to_numpy()
                is_weightless = (zone_weights == 0) & (names != "")
                sites.flag(is_weightless, weights, "every site of the zone has {}", "Give it a weight, or remove it")
            tables.append(members[(names != "") & (site_weights > 0)])
        sites.finish()
        # A row for each site that counts in each zone, with its `position` among the sites and its `weight`.
        self._members = pd.concat(tables, ignore_index=True)

    def variation(self, maps: pd.DataFrame) -> pd.DataFrame:
        """From the table of `HazardCurves.maps`, whose sites must be in the order of ours."""
        positions, _ = pd.factorize(maps["site"])
        levels = maps[["imt", "return_period", "level"]].assign(position=positions).drop_duplicates()
        keys = [*self._zone_keys, "imt", "return_period"]
        # Sorting keeps the order of the sites out of the sums.
        rows = self._members.merge(levels, on="position").sort_values([*keys, "level", "weight"])
        group = rows.groupby(keys).ngroup().to_numpy()
        starts = np.flatnonzero(np.diff(group, prepend=-1))

        level = rows["level"].to_numpy()
        weight = rows["weight"].to_numpy()
        share = weight / np.bincount(group, weight)[group]
        mean = np.bincount(group, share * level)
        deviation = np.sqrt(np.bincount(group, share * (level - mean[group]) ** 2))
        table: pd.DataFrame = rows[keys].iloc[starts].reset_index(drop=True)
        return table.assign(
            sites=np.bincount(group),
            mean=mean,
            deviation=deviation,
            cv=deviation / mean,
            minimum=np.minimum.reduceat(level, starts),
            maximum=np.maximum.reduceat(level, starts),
        )

    def at_sites(self, variation: pd.DataFrame, site_count: int) -> Floats:
        """Each site's `cv`, from the rows of `variation` for one `by`, IMT and return period. NaN outside the zones."""
        members = self._members.merge(variation, on=self._zone_keys)
        cv = np.full(site_count, np.nan)
        cv[members["position"].to_numpy()] = members["cv"].to_numpy()
        return cv
