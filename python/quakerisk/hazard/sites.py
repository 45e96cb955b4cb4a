"""Places that can shake, with their site parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from quakerisk.base.arrays import Floats, Indices, Texts, read_only
from quakerisk.base.errors import InputError
from quakerisk.base.table import Origin, Table, TableLike, as_table
from quakerisk.base.written_numbers import as_text
from quakerisk.sources.sphere import arc_km, positions_km


class DepthLimit(NamedTuple):
    deepest: float
    unit: str


# In m/s.
VS30_LIMITS = (30.0, 5000.0)
BASIN_DEPTH_LIMITS = {"z1pt0": DepthLimit(10_000, "metres"), "z2pt5": DepthLimit(30, "kilometres")}
# As OpenQuake writes it.
UNKNOWN_DEPTH = -999.0
# Those of the European models: the attenuation region from 1 to 5, the topographic slope in m/m, the position of the
# geological unit in `GEOLOGIES`, and the distance in km in front of the volcanic arc.
FURTHER_SITE_PARAMETERS = ("region", "slope", "geology", "xvf")
GEOLOGIES = (
    "UNKNOWN",
    "PRECAMBRIAN",
    "PALEOZOIC",
    "JURASSIC-TRIASSIC",
    "CRETACEOUS",
    "CENOZOIC",
    "PLEISTOCENE",
    "HOLOCENE",
)
OTHER_GEOLOGY = -1.0
# The first of these that a table has names its sites.
NAME_COLUMNS = ("id", "name", "custom_site_id", "site_id")


def geology_numbers(units: Texts) -> Floats:
    """The position of each in `GEOLOGIES`; NaN for a blank, and `OTHER_GEOLOGY` for any other text."""
    numbers = {unit: float(number) for number, unit in enumerate(GEOLOGIES)} | {"": np.nan}
    return np.array([numbers.get(unit, OTHER_GEOLOGY) for unit in units])


def with_basin_depths(parameters: Mapping[str, Floats]) -> dict[str, Floats]:
    """The site parameters, with unknown basin depths estimated from Vs30.

    ln z1pt0 = 28.5 − 3.82 / 8 · ln(Vs30⁸ + 378.7⁸), in m (Chiou and Youngs 2008), and
    z2pt5 = 0.519 + 3.595 z1pt0, with both in km (Campbell and Bozorgnia 2007).
    """
    estimated_z1pt0_m = np.exp(28.5 - 3.82 / 8 * np.log(parameters["vs30"] ** 8 + 378.7**8))
    z1pt0_m = _known_or(parameters.get("z1pt0"), estimated_z1pt0_m)
    z2pt5_km = _known_or(parameters.get("z2pt5"), 0.519 + 3.595 * z1pt0_m / 1000)
    return {**parameters, "z1pt0": z1pt0_m, "z2pt5": z2pt5_km}


def _known_or(values: Floats | None, fallback: Floats) -> Floats:
    return fallback if values is None else np.where(np.isnan(values) | (values == UNKNOWN_DEPTH), fallback, values)


@dataclass(frozen=True, eq=False)
class Sites:
    """Places in degrees. `parameters` has `vs30` and the other columns that were given, with NaN where unknown."""

    lon: Floats
    lat: Floats
    parameters: Mapping[str, Floats]
    origin: Origin

    @classmethod
    def from_table(cls, table: Table, lon: Floats, lat: Floats) -> "Sites":
        """With the table's site parameters. Bad cells are noted among its problems."""
        return cls(read_only(lon), read_only(lat), _read_site_parameters(table), table.origin)

    @classmethod
    def read(cls, source: TableLike, name: str) -> "Sites":
        """From a table with `lon` and `lat`. Its problems are raised."""
        table = as_table(source, name)
        table.require("lon", "lat")
        sites = cls.from_table(table, *table.coordinates())
        table.finish()
        return replace(sites, parameters={**sites.parameters, **_read_further_parameters(table)})

    def columns(self) -> dict[str, Floats]:
        return {"lon": self.lon, "lat": self.lat, **self.parameters}

    def take(self, rows: Indices) -> "Sites":
        parameters = {name: values[rows] for name, values in self.parameters.items()}
        return Sites(self.lon[rows], self.lat[rows], parameters, Origin(self.origin.name, self.origin.rows[rows]))

    def joined(self, others: "Sites") -> "Sites":
        """These sites, and then the others. Messages name the rows of the others with their file."""
        if not len(self.lon):
            return others
        if not len(others.lon):
            return self
        both = pd.concat([pd.DataFrame(self.columns()), pd.DataFrame(others.columns())])
        parameters = {name: both[name].to_numpy() for name in both.columns.drop(["lon", "lat"])}
        other_rows = pd.Index([f"{row} of {others.origin.name}" for row in others.origin.rows])
        origin = Origin(self.origin.name, self.origin.rows.append(other_rows))
        return Sites(both["lon"].to_numpy(), both["lat"].to_numpy(), parameters, origin)

    def nearest(self, places: "Sites") -> tuple[Indices, Floats]:
        """For each of the places, the nearest of these sites and its distance in km."""
        from scipy.spatial import KDTree

        # In a canonical order, which settles ties.
        order = np.lexsort(list(self.columns().values()))
        tree = KDTree(positions_km(self.lon[order], self.lat[order]))
        chords_km, nearest = tree.query(positions_km(places.lon, places.lat))
        return order[nearest], arc_km(np.asarray(chords_km))

    def nearest_within(self, places: "Sites", reach_km: float) -> Indices:
        """For each of the places, the nearest of these sites. A place with none in reach is refused."""
        nearest, distances_km = self.nearest(places)
        far = np.flatnonzero(distances_km > reach_km)
        if len(far):
            message = (
                f"{len(far):,} rows, from this one, are over {reach_km:g} km from every site of {self.origin.name}"
            )
            raise InputError(places.origin.problem(far[0], "lon", message, "Check them, or raise site_reach_km"))
        return nearest

    def filled_from(self, site_model: "Sites", reach_km: float) -> tuple["Sites", Indices]:
        """With what is unknown taken from the nearest point of a site model; and the rows that have none in reach."""
        nearest, distances_km = site_model.nearest(self)
        is_far = distances_km > reach_km
        parameters = dict(self.parameters)
        for name, values in site_model.parameters.items():
            from_site_model = np.where(is_far, np.nan, values[nearest])
            parameters[name] = _known_or(self.parameters.get(name), from_site_model)
        return Sites(self.lon, self.lat, parameters, self.origin), np.flatnonzero(is_far)


def named_sites(source: TableLike, name: str = "sites") -> tuple[Sites, Texts]:
    """Sites and their names: from a column such as `id` or `name`, or else numbers from 0."""
    table = as_table(source, name)
    name_column = next(filter(table.has, NAME_COLUMNS), None)
    names = table.text(name_column, unique=True) if name_column else np.arange(len(table)).astype(str).astype(object)
    return Sites.read(table, name), names


def _read_site_parameters(table: Table) -> dict[str, Floats]:
    parameters = {"vs30": table.numbers("vs30", *VS30_LIMITS, default=np.nan)}
    for name in ("backarc", "vs30measured"):
        if table.has(name):
            is_blank = as_text(table.column(name)) == ""
            parameters[name] = np.where(is_blank, np.nan, table.flags(name))
    if table.has("vs30type") and "vs30measured" not in parameters:
        vs30_type = as_text(table.column("vs30type")).str.lower()
        is_known = vs30_type.isin(["measured", "inferred"]).to_numpy()
        table.flag(~is_known, "vs30type", "{} is unknown", "Give measured or inferred")
        parameters["vs30measured"] = np.where(vs30_type == "measured", 1.0, 0.0)
    for name, (deepest, unit) in BASIN_DEPTH_LIMITS.items():
        if table.has(name):
            remedy = f"Give {unit}, up to {deepest:,}"
            parameters[name] = table.numbers(name, 0, deepest, default=np.nan, remedy=remedy, unknown=UNKNOWN_DEPTH)
    return parameters


def _read_further_parameters(table: Table) -> dict[str, Floats]:
    """A column of such a name may well mean something else, so a bad cell counts as blank until a model needs it.

    Only tables of sites have them. In an exposure, `region` is a province.
    """
    parameters = {}
    for name in filter(table.has, FURTHER_SITE_PARAMETERS):
        if name == "geology":
            parameters[name] = geology_numbers(as_text(table.column(name)).to_numpy())
        else:
            parameters[name] = table.numbers_or_blanks(name)
    return parameters
