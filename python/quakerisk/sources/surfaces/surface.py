"""A rupture's whole surface, and the text by which a catalog or a job holds it."""

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.sources.ruptures import MAX_DEPTH_KM, RUPTURE_COLUMNS
from quakerisk.sources.sphere import wrap_lon
from quakerisk.sources.surfaces.gridded import cloud_properties, ring_around
from quakerisk.sources.surfaces.mesh import PickledByFields
from quakerisk.sources.surfaces.sections import (
    SECTION_KINDS,
    WHOLE_WINDOW,
    WIDEST_FAULT_KM,
    Lines,
    Section,
    SimpleFault,
    as_lines,
    shared,
)

# What a surface gives to the columns of its rupture.
GEOMETRY_COLUMNS = ("lon", "lat", "depth_km", "strike", "dip", "length_km", "width_km", "ztor_km")
# So many surfaces stay ready for the next events that have them.
_KEPT = 2**15


class Surface(PickledByFields, ABC):
    @property
    @abstractmethod
    def native(self) -> _core.Surface: ...

    @property
    @abstractmethod
    def properties(self) -> dict[str, float]:
        """The `GEOMETRY_COLUMNS` of a rupture of all of it, with its default hypocentre; and its `area_km2`."""

    @abstractmethod
    def rings(self) -> list[Floats]:
        """Around each of its parts, as rows of lon, lat and depth in km."""

    @property
    @abstractmethod
    def text(self) -> str:
        """JSON, from which `surface_of` builds it again."""


@dataclass(frozen=True)
class Sections(Surface):
    """With `in_gc2`, as always for several sections, Rx and Ry0 follow Spudich and Chiou (2015)."""

    sections: tuple[Section, ...]
    in_gc2: bool = False

    @cached_property
    def native(self) -> _core.Surface:
        return _core.Surface([section.mesh.native for section in self.sections], self.in_gc2)

    @cached_property
    def properties(self) -> dict[str, float]:
        """Of several sections, the means by area. The hypocentre is that of the most central one."""
        parts = [section.whole_properties for section in self.sections]
        if len(parts) == 1:
            return parts[0]
        by_name = {name: np.array([part[name] for part in parts]) for name in parts[0]}
        areas_km2 = by_name["area_km2"]
        means = {name: float(np.average(by_name[name], weights=areas_km2)) for name in ("dip", "width_km", "ztor_km")}
        strike = np.angle(areas_km2 @ np.exp(1j * np.radians(by_name["strike"])), deg=True) % 360
        sums = {name: float(by_name[name].sum()) for name in ("length_km", "area_km2")}
        return self._most_central().whole_properties | means | sums | {"strike": float(strike)}

    def _most_central(self) -> Section:
        """The one with the least Rrup from the middle of the box of longitudes and latitudes around all."""
        lon, lat, _ = np.vstack(self.rings()).T
        lon = wrap_lon(lon, lon[0])
        middle = [[(lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2, 0]]

        def rrup_km(section: Section) -> float:
            rupture = [[section.whole_properties.get(name, 0) for name in RUPTURE_COLUMNS]]
            distances_km = section.native.distances(rupture, WHOLE_WINDOW, middle)
            return float(distances_km[0, _core.DISTANCE_COLUMNS.index("rrup")])

        return min(self.sections, key=rrup_km)

    def rings(self) -> list[Floats]:
        return [section.mesh.ring for section in self.sections]

    @cached_property
    def text(self) -> str:
        listed = ",".join(section.text for section in self.sections)
        in_gc2 = ',"in_gc2":true' if self.in_gc2 else ""
        return f'{{"sections":[{listed}]{in_gc2}}}'


@dataclass(frozen=True)
class Gridded(Surface):
    """Its one line is a cloud of points."""

    lines: Lines

    @cached_property
    def native(self) -> _core.Surface:
        return _core.Surface.of_points(self.lines[0], *self.rings())

    @cached_property
    def properties(self) -> dict[str, float]:
        return cloud_properties(np.array(self.lines[0]))

    def rings(self) -> list[Floats]:
        return [ring_around(np.array(self.lines[0]))]

    @cached_property
    def text(self) -> str:
        return json.dumps({"points": self.lines[0]}, separators=(",", ":"))


@lru_cache(_KEPT)
def surface_of(text: str) -> Surface:
    """From its `text`, which is refused if it is not one."""
    try:
        description = json.loads(text)
        if "points" in description:
            surface: Surface = Gridded(_checked_lines([description["points"]]))
        else:
            sections = tuple(_section_of(json.dumps(section)) for section in description["sections"])
            surface = Sections(sections, bool(description.get("in_gc2")))
        surface.native  # noqa: B018  Building it checks it.
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError) as error:
        remedy = "Copy it whole from a catalog, a scenario or read_rupture; or leave it blank for a rectangle"
        raise refuse("surface", f"{text[:40]!r} is not a surface", remedy) from error
    return surface


@lru_cache(_KEPT)
def _section_of(text: str) -> Section:
    """The ruptures of a fault system name each section a great many times, and it is checked once."""
    description = json.loads(text)
    numbers = {name: float(value) for name, value in description.items() if name not in ("kind", "lines")}
    section = SECTION_KINDS[description["kind"]](_checked_lines(description["lines"]), **numbers)
    if isinstance(section, SimpleFault):
        has_layer = 0 <= section.upper_km < section.lower_km
        if not (has_layer and 0 < section.dip <= 90 and section.width_km <= WIDEST_FAULT_KM):
            raise ValueError("no dip or no layer")
    return shared(section)


def _checked_lines(lines: Any) -> Lines:
    for line in lines:
        _, lat, depth_km = np.array(line, dtype=float).T
        if not (np.isfinite(line).all() and (np.abs(lat) <= 90).all() and (np.abs(depth_km) <= MAX_DEPTH_KM).all()):
            raise ValueError("coordinates out of range")
    return as_lines(lines)
