"""Places that can shake, with their soil."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices, read_only
from quakerisk.base.errors import InputError
from quakerisk.base.table import Origin, Table, TableLike, as_table
from quakerisk.base.written_numbers import as_text
from quakerisk.sources.sphere import arc_km, positions_km

VS30_LIMITS = (30.0, 5000.0)
# As OpenQuake writes it.
UNKNOWN_DEPTH = -999
DEPTH_LIMITS = {"z1pt0": (10_000, "metres"), "z2pt5": (30, "kilometres")}


def _filled(values: Floats | None, default: Floats) -> Floats:
    return default if values is None else np.where(np.isnan(values), default, values)


def with_basin_depths(soil: Mapping[str, Floats]) -> dict[str, Floats]:
    """Unknown ones follow from Vs30: Chiou and Youngs (2008); Campbell and Bozorgnia (2007)."""
    z1pt0 = _filled(soil.get("z1pt0"), np.exp(28.5 - 3.82 / 8 * np.log(soil["vs30"] ** 8 + 378.7**8)))
    return {**soil, "z1pt0": z1pt0, "z2pt5": _filled(soil.get("z2pt5"), 0.519 + 3.595 * z1pt0 / 1000)}


@dataclass(frozen=True, eq=False)
class Sites:
    """`soil` has the columns that were given, with NaN where a value is unknown."""

    lon: Floats
    lat: Floats
    parameters: Mapping[str, Floats]
    origin: Origin

    @classmethod
    def from_table(cls, table: Table, lon: Floats, lat: Floats) -> "Sites":
        soil = {"vs30": table.numbers("vs30", *VS30_LIMITS, default=np.nan)}
        for name in filter(table.has, ("backarc", "vs30measured")):
            soil[name] = np.where(as_text(table.column(name)) == "", np.nan, table.flags(name))
        if table.has("vs30type") and "vs30measured" not in soil:
            kind = as_text(table.column("vs30type")).str.lower()
            table.flag(
                ~kind.isin(["measured", "inferred"]).to_numpy(),
                "vs30type",
                "{} is unknown",
                "Give measured or inferred",
            )
            soil["vs30measured"] = np.where(kind == "measured", 1.0, 0.0)
        for name in filter(table.has, DEPTH_LIMITS):
            deepest, unit = DEPTH_LIMITS[name]
            remedy = f"Give {unit}, up to {deepest:,}"
            soil[name] = table.numbers(name, 0, deepest, default=np.nan, remedy=remedy, unknown=UNKNOWN_DEPTH)
        return cls(read_only(lon), read_only(lat), soil, table.origin)

    @classmethod
    def read(cls, source: TableLike, name: str) -> "Sites":
        table = as_table(source, name)
        table.require("lon", "lat")
        sites = cls.from_table(table, *table.coordinates())
        table.finish()
        return sites

    def take(self, rows: Indices) -> "Sites":
        origin = Origin(self.origin.name, self.origin.rows[rows])
        return Sites(self.lon[rows], self.lat[rows], {name: own[rows] for name, own in self.parameters.items()}, origin)

    def joined(self, others: "Sites") -> "Sites":
        """Messages then name the rows of the others with their file."""
        if not (len(self.lon) and len(others.lon)):
            return self if len(self.lon) else others
        both = pd.concat([pd.DataFrame(own.columns()) for own in (self, others)])
        rows = self.origin.rows.append(pd.Index([f"{row} of {others.origin.name}" for row in others.origin.rows]))
        soil = {name: both[name].to_numpy() for name in both.columns[2:]}
        return Sites(both["lon"].to_numpy(), both["lat"].to_numpy(), soil, Origin(self.origin.name, rows))

    def columns(self) -> dict[str, Floats]:
        return {"lon": self.lon, "lat": self.lat, **self.parameters}

    def nearest(self, places: "Sites") -> tuple[Indices, Floats]:
        """For each of the places, the nearest of these sites and its distance in km."""
        from scipy.spatial import KDTree

        # In a canonical order, which settles ties.
        order = np.lexsort(list(self.columns().values()))
        tree = KDTree(positions_km(self.lon[order], self.lat[order]))
        chords_km, nearest = tree.query(positions_km(places.lon, places.lat))
        return order[nearest], arc_km(np.asarray(chords_km))

    def nearest_within(self, places: "Sites", reach_km: float) -> Indices:
        nearest, away_km = self.nearest(places)
        if len(far := np.flatnonzero(away_km > reach_km)):
            message = (
                f"{len(far):,} rows, from this one, are over {reach_km:g} km from every site of {self.origin.name}"
            )
            raise InputError(places.origin.problem(far[0], "lon", message, "Check them, or raise site_reach_km"))
        return nearest

    def filled_from(self, model: "Sites", reach_km: float) -> tuple["Sites", Indices]:
        """With what is unknown taken from the nearest point of a site model; and the rows that have none in reach."""
        nearest, away_km = model.nearest(self)
        far = away_km > reach_km
        taken = {
            name: _filled(self.parameters.get(name), np.where(far, np.nan, own[nearest]))
            for name, own in model.parameters.items()
        }
        return Sites(self.lon, self.lat, {**self.parameters, **taken}, self.origin), np.flatnonzero(far)
