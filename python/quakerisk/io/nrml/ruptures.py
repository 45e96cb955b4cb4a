"""The rupture of a scenario, as a rectangle."""

from dataclasses import dataclass

import numpy as np

from quakerisk import _core
from quakerisk.io.nrml.geometry import FaultSurface, read_point, read_surface
from quakerisk.io.nrml.xml import read_nrml
from quakerisk.io.text import PathLike
from quakerisk.sources.faults import Fault
from quakerisk.sources.mfd import Incremental
from quakerisk.sources.ruptures import MAG_LIMITS, RAKE_LIMITS, RUPTURE_COLUMNS, RuptureShape
from quakerisk.sources.sphere import coordinates_of, distance_km, east_and_north, positions_km

_RUPTURE_TAGS = ("simpleFaultRupture", "complexFaultRupture", "singlePlaneRupture", "multiPlanesRupture")


@dataclass(frozen=True)
class RectangularRupture:
    """The rectangle that stands for a file's rupture, and how far the two differ.

    `keys` are those of a job's earthquake, such as `mag` and `ztor_km`. `off_km` is how far the file's surface strays
    from the rectangle. The others tell how far the hypocentre has moved, on the map and in depth.
    """

    keys: dict[str, float]
    off_km: float
    epicentre_off_km: float
    depth_off_km: float


def read_rupture(path: PathLike) -> RectangularRupture:
    """Read a rupture. Its hypocentre keeps its depth if it can, but moves to the middle of the rupture's length."""
    node = read_nrml(path, *_RUPTURE_TAGS)
    mag = node.child("magnitude").number(*MAG_LIMITS)
    rake = node.child("rake").number(*RAKE_LIMITS)
    surface = read_surface(node)
    given_lon, given_lat, given_depth_km = read_point(node.child("hypocenter"))
    with node.blamed():
        fault = _fault_of_one_rupture(surface, mag, rake)

    rectangle, off_plane_km = fault.whole_rupture()
    rectangle |= {"mag": mag, "rake": rake}
    off_km = max(off_plane_km, _overhang_km(fault, rectangle))
    lon, lat, depth_km = _hypocentre_at_depth(rectangle, given_depth_km)
    return RectangularRupture(
        keys=rectangle | {"lon": lon, "lat": lat, "depth_km": depth_km},
        off_km=off_km,
        epicentre_off_km=float(distance_km(lon, lat, given_lon, given_lat)),
        depth_off_km=abs(depth_km - given_depth_km),
    )


def _fault_of_one_rupture(surface: FaultSurface, mag: float, rake: float) -> Fault:
    """Only its geometry counts: the rupture fills it, whatever the rate and the scaling relation."""
    fault = Fault(
        id="",
        tectonic_region="",
        rate_per_year=1,
        mfd=Incremental(np.array([mag]), np.ones(1)),
        shape=RuptureShape("WC1994", *surface.layer_km),
        lines=surface.lines,
        dip=surface.dip,
        slip_rake=rake,
        floating=False,
    )
    return fault.checked()


def _overhang_km(fault: Fault, rectangle: dict[str, float]) -> float:
    """How far the fault reaches beyond the rectangle on the map: the largest Rjb of its points."""
    lon_lat = np.column_stack(coordinates_of(fault.surface.mesh[..., :3].reshape(-1, 3)))
    rupture = [rectangle.get(name, 0.0) for name in RUPTURE_COLUMNS]
    distances_km = _core.distances(np.tile(rupture, (len(lon_lat), 1)), lon_lat)
    rjb_km = distances_km[:, _core.DISTANCE_COLUMNS.index("rjb")]
    return float(rjb_km.max())


def _hypocentre_at_depth(rectangle: dict[str, float], wanted_km: float) -> tuple[float, float, float]:
    """Slide the rectangle's centre up or down the dip, to this depth or to an edge. Gives lon, lat and depth in km."""
    centre_km = rectangle["depth_km"]
    top_km = rectangle["ztor_km"]
    bottom_km = 2 * centre_km - top_km
    depth_km = float(np.clip(wanted_km, top_km, bottom_km))
    shift_km = (depth_km - centre_km) / np.tan(np.radians(rectangle["dip"]))

    strike = np.radians(rectangle["strike"])
    east, north = east_and_north(np.array(rectangle["lon"]), np.array(rectangle["lat"]))
    dip_direction = east * np.cos(strike) - north * np.sin(strike)
    lon, lat = coordinates_of(positions_km(rectangle["lon"], rectangle["lat"]) + shift_km * dip_direction)
    return float(lon), float(lat), depth_km
