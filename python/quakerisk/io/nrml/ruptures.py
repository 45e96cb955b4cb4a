"""The rupture of a scenario, as a rectangle."""

from dataclasses import dataclass

import numpy as np

from quakerisk import _core
from quakerisk.io.nrml.geometry import place, surface
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.text import PathLike
from quakerisk.sources.faults import Fault
from quakerisk.sources.mfd import Incremental
from quakerisk.sources.ruptures import MAG_LIMITS, RUPTURE_COLUMNS, RuptureShape
from quakerisk.sources.sphere import coordinates_of, distance_km, east_and_north, positions_km

_KINDS = ("simpleFaultRupture", "complexFaultRupture", "singlePlaneRupture", "multiPlanesRupture")


@dataclass(frozen=True)
class Scenario:
    """The keys of an earthquake; how far the file's surface strays from it, and its hypocentre along and down."""

    keys: dict[str, float]
    off_km: float
    epicentre_off_km: float
    depth_off_km: float


def read_rupture(path: PathLike) -> Scenario:
    """The hypocentre keeps its depth if it can, but moves to the middle of the rupture's length."""
    node = read_nrml(path, *_KINDS)
    mag, rake = node.child("magnitude").number(None, *MAG_LIMITS), node.child("rake").number(None, -180, 180)
    (lines, dip, depths_km), hypocentre = surface(node), place(node.child("hypocenter"))
    with node.blamed():
        fault = Fault(
            id="",
            tectonic_region="",
            rate_per_year=1,
            mfd=Incremental(np.array([mag]), np.ones(1)),
            shape=RuptureShape("WC1994", *depths_km),
            lines=lines,
            dip=dip,
            slip_rake=rake,
            floating=False,
        ).checked()
    keys, off_km = fault.whole_rupture()
    keys |= {"mag": mag, "rake": rake}
    outline = np.column_stack(coordinates_of(fault.surface[..., :3].reshape(-1, 3)))
    rupture = np.tile([keys.get(name, 0.0) for name in RUPTURE_COLUMNS], (len(outline), 1))
    off_km = max(off_km, float(_core.distances(rupture, outline)[:, 1].max()))

    depth_km = float(np.clip(hypocentre[2], keys["ztor_km"], 2 * keys["depth_km"] - keys["ztor_km"]))
    strike, across_km = np.radians(keys["strike"]), (depth_km - keys["depth_km"]) / np.tan(np.radians(keys["dip"]))
    east, north = east_and_north(np.array(keys["lon"]), np.array(keys["lat"]))
    moved = positions_km(keys["lon"], keys["lat"]) + across_km * (east * np.cos(strike) - north * np.sin(strike))
    lon, lat = map(float, coordinates_of(moved))
    keys |= {"lon": lon, "lat": lat, "depth_km": depth_km}
    return Scenario(keys, off_km, float(distance_km(lon, lat, *hypocentre[:2])), abs(depth_km - hypocentre[2]))
